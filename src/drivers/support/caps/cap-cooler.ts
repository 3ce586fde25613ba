import * as v from 'valibot';
import { errnoOf } from '../../../core/errors.js';
import { evenLevels, FULL_DUTY } from '../../../util/duty.js';
import type { Cooler, CoolerDriver, CoolerReport, FoundCooler, PlainWrite } from '../../driver.js';
import type { Machine } from '../../machine.js';
import { Attribute } from '../sysfs/attribute.js';
import {
  lift,
  liftWrites,
  type CapFile,
  moveCaps,
  capRecord,
  SharedCap,
  withUnknownWrite,
} from './shared-cap.js';

/** A file that caps a frequency or a power: the lower its number, the cooler and slower the machine. */
const cap = v.object({
  path: v.pipe(v.string(), v.regex(/^\/sys(\/\w[\w:-]*)+$/)),
  ...capRecord.entries,
  /** The states after 0 run evenly from here down to the floor. */
  top: v.number(),
  /** The least that the hardware or its owner allows, and what the hardware is rated for. */
  lowest: v.number(),
  rated: v.number(),
});
export type Cap = v.InferOutput<typeof cap>;

/** The first release recorded no `written`. */
const storedCap = v.pipe(
  v.partial(cap, ['written']),
  v.transform(({ written, ...rest }): Cap => ({
    ...rest,
    ...(written === undefined ? withUnknownWrite(rest.found) : { written }),
  })),
);
const savedCaps = v.object({ caps: v.array(storedCap) });
export type SavedCaps = v.InferOutput<typeof savedCaps>;

/** Opens a cap by its path, which is without the root. */
type OpenCap = (machine: Machine, path: string) => CapFile;

export interface CapSpec {
  find(): Promise<FoundCooler<SavedCaps>>;
  readonly open: OpenCap;
  floor(cap: Cap): number;
  /** Overrides each cap's `top`. */
  readonly top?: number | undefined;
  /** Throws if a cooler with one of these ids already has the same files. */
  refuseOverlap?(held: ReadonlySet<string>): void;
  /** How far above the value written the hardware may round it. */
  readonly rounding: number;
  /** The error that means only that this part is switched off for now. */
  readonly offlineCode?: string;
}

/** Slow, but a machine that can still be used. */
export const DEFAULT_FLOOR_SHARE = 0.4;
const STEPS = 20;

export function openCap(machine: Machine, path: string): CapFile {
  const file = new Attribute(machine.path(path));
  return { path: file.path, tighter: 'lower', read: async () => Number(await file.read()) || undefined };
}

/**
 * Lowers caps towards a floor. Each state maps to a fixed value, which is written only if it is below what other
 * programs have set.
 */
export class CapCooler implements Cooler<SavedCaps> {
  #caps: Cap[] = [];
  #shared: readonly SharedCap[] = [];
  #update: ((saved: SavedCaps) => void) | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly spec: CapSpec,
  ) {}

  find(): Promise<FoundCooler<SavedCaps>> {
    return this.spec.find();
  }

  take(held: ReadonlySet<string>, { caps }: SavedCaps, update: (saved: SavedCaps) => void): void {
    const { machine, spec } = this;
    spec.refuseOverlap?.(held);
    this.#caps = [...caps];
    this.#shared = caps.map(
      (one) => new SharedCap(spec.open(machine, one.path), v.parse(capRecord, one), machine.clock),
    );
    this.#update = update;
  }

  async set(duty: number): Promise<void> {
    let fresh: Promise<FoundCooler<SavedCaps>> | undefined;
    const wantedOf = async ({ saved }: SharedCap, at: number): Promise<number | undefined> => {
      const one = this.#caps[at];
      // If another program has raised the cap, extend the range of states up to it. Otherwise state 1 would be a large
      // step.
      if (one && saved.found > one.found) this.#raiseTop(at, (await (fresh ??= this.find())).saved);
      return duty === 0 ? undefined : this.#valueAt(at, duty);
    };
    const errors = await moveCaps(this.#shared, wantedOf, () => this.#save());
    const error = errors.find((one) => errnoOf(one) !== this.spec.offlineCode);
    if (error) throw error;
  }

  /** A cap that reads lower than ours was set by another program, and is left in place. */
  async report(): Promise<CoolerReport> {
    for (const shared of this.#shared.filter(({ isIdle }) => !isIdle)) {
      const now = await shared.read().catch(() => undefined);
      if (now !== undefined && shared.isLoosened(now, this.spec.rounding))
        return { lost: `${shared.file.path} reads ${now}` };
    }
    return {};
  }

  async keepAlive(duty: number): Promise<void> {
    // Other programs change all of a machine's caps together, so while we cap nothing it is enough to watch one.
    if (duty === 0 && this.#shared.every(({ isIdle }) => isIdle)) {
      const [first] = this.#shared;
      if (!first || (await first.isUnchanged())) return;
    }
    await this.set(duty);
  }

  guardianWrites({ caps }: SavedCaps): PlainWrite[] {
    return caps.flatMap((one) => liftWrites(this.machine.path(one.path), one));
  }

  #raiseTop(at: number, fresh: SavedCaps): void {
    const one = this.#caps[at];
    const now = fresh.caps.find(({ path }) => path === one?.path);
    if (one && now && now.top > one.top) this.#caps[at] = { ...one, top: now.top, rated: now.rated };
  }

  #save(): void {
    this.#caps = this.#caps.map(({ path, top, lowest, rated, found, written }, at) => ({
      path,
      top,
      lowest,
      rated,
      found,
      written,
      ...this.#shared[at]?.saved,
    }));
    this.#update?.({ caps: [...this.#caps] });
  }

  #valueAt(at: number, duty: number): number | undefined {
    const one = this.#caps[at];
    if (!one) return undefined;
    const floor = Math.max(this.spec.floor(one), one.lowest);
    const top = Math.max(this.spec.top ?? one.top, floor);
    return Math.round(top - ((top - floor) * duty) / FULL_DUTY);
  }
}

/** What all drivers of caps have in common. */
export const capDriver = (open: OpenCap): Omit<CoolerDriver<object, SavedCaps>, 'options' | 'open'> => ({
  kind: () => 'limit',
  levels: () => evenLevels(STEPS),
  saved: savedCaps,
  // A processor protects itself.
  isRegulated: () => true,
  async handBack({ caps }, _release, machine) {
    const errors: Error[] = [];
    for (const one of caps)
      await lift(open(machine, one.path), one).catch((error: Error) => errors.push(error));
    if (errors[0]) throw errors[0];
    return 'restored' as const;
  },
});
