import { stat } from 'node:fs/promises';
import * as v from 'valibot';
import { described } from '../../util/described.js';
import { type Awaitable, ignore } from '../../util/awaitable.js';
import { evenLevels, FULL_DUTY, stepAt } from '../../util/duty.js';
import { absolutePath, coolerKind, text } from '../../util/units.js';
import {
  type Cooler,
  type CoolerDriver,
  type CoolerReport,
  fixedDuty,
  type FoundCooler,
  type PlainWrite,
  type ReleaseMode,
  SelectorError,
  staysFixed,
} from '../driver.js';
import type { Machine } from '../machine.js';
import { Attribute } from '../support/sysfs/attribute.js';
import { tryInteger, tryText, writeValue } from '../support/sysfs/files.js';
import {
  lift,
  liftWrites,
  type CapFile,
  moveCaps,
  needsLifting,
  type CapRecord,
  capRecord,
  SharedCap,
  withUnknownWrite,
} from '../support/caps/shared-cap.js';

const WHOLE = 'this must be a whole number';
const whole = v.pipe(v.number(WHOLE), v.safeInteger(WHOLE));

/** A value for the file itself, or for another, such as a switch between automatic and manual control. */
const action = v.union(
  [v.strictObject({ path: absolutePath, value: text }), text],
  'write a value, or { path: /another/file, value: 1 }',
);
type Action = v.InferOutput<typeof action>;

const options = v.object({
  path: described(absolutePath, 'The file to write a whole number to.'),
  least: described(v.optional(whole, 0), 'The value for the least cooling, which may be the larger one.'),
  most: described(v.optional(whole, FULL_DUTY), 'The value for the most cooling.'),
  take: described(
    v.optional(action),
    'What to write to take control: a value, or `{ path: FILE, value: 1 }` for another file.',
  ),
  release: described(v.optional(action), 'What to write to hand back, in the same form.'),
  rpm: described(v.optional(absolutePath), 'A file that holds the speed.'),
  kind: described(v.optional(coolerKind, 'fan'), '`fan` or `limit`.'),
});
type Options = v.InferOutput<typeof options>;

const savedFile = v.object({
  path: absolutePath,
  least: whole,
  most: whole,
  release: v.optional(action),
  kind: coolerKind,
  /** Null if it could not be read. */
  value: v.nullable(v.number()),
  /** The file that `take` writes already had that value, so the output was in manual mode. */
  manual: v.optional(v.boolean()),
  /** There is a `take` to undo. */
  switched: v.optional(v.boolean()),
  /** Only a cap has this. The key is that of the stored format. */
  limit: v.optional(capRecord),
});
type Saved = v.InferOutput<typeof savedFile>;

/**
 * The first release recorded only the value of a cap, and always wrote its `release`. After this migration every cap
 * has a `limit`, and no fan does.
 */
function migrate(saved: Saved): Saved {
  if (saved.kind !== 'limit' || saved.limit) return saved;
  return { ...saved, switched: true, limit: withUnknownWrite(saved.value ?? saved.least) };
}

function writeFor(machine: Machine, own: string, what: Action | number): PlainWrite {
  const { path, value } = typeof what === 'object' ? what : { path: own, value: what };
  return { path: machine.path(path), text: String(value) };
}

/** What to write when a fan is handed back; undefined if it must stay at one duty. */
function releaseAction({ release, value }: Saved, mode: ReleaseMode): Action | number | undefined {
  if (staysFixed(mode)) return undefined;
  return release ?? (mode === 'found' ? (value ?? undefined) : undefined);
}

function capFile(machine: Machine, { path, least, most }: Saved | Options): CapFile {
  const file = new Attribute(machine.path(path));
  return { path: file.path, tighter: most < least ? 'lower' : 'higher', read: () => tryInteger(file) };
}

function valueAt({ least, most }: Options, duty: number): number {
  return least + Math.sign(most - least) * stepAt(duty, Math.abs(most - least));
}

function dutyAt(
  { least, most }: Pick<Options, 'least' | 'most'>,
  value: number | undefined,
): number | undefined {
  const share = value === undefined ? NaN : (value - least) / (most - least);
  return share >= 0 && share <= 1 ? Math.round(Math.abs(share) * FULL_DUTY) : undefined;
}

async function requireFile(machine: Machine, path: string, option: string): Promise<void> {
  const found = await stat(machine.path(path)).catch(() => undefined);
  if (!found || found.isDirectory())
    throw new SelectorError(
      'absent',
      `there is no file ${machine.path(path)}, and none is ever created`,
      option,
    );
}

class FileCooler implements Cooler<Saved> {
  readonly #file: Attribute;
  readonly #tach: Attribute | undefined;
  #cap: SharedCap | undefined;
  #save: () => void = ignore;

  constructor(
    private readonly options: Options,
    private readonly machine: Machine,
  ) {
    this.#file = new Attribute(machine.path(options.path));
    this.#tach = options.rpm === undefined ? undefined : new Attribute(machine.path(options.rpm));
  }

  async find(): Promise<FoundCooler<Saved>> {
    const { path, least, most, take, release, kind } = this.options;
    await requireFile(this.machine, path, 'path');
    for (const [option, what] of Object.entries({ take, release }))
      if (typeof what === 'object') await requireFile(this.machine, what.path, option);
    const value = await tryInteger(this.#file);
    const manual =
      (typeof take === 'object' && (await tryText(this.machine.path(take.path))) === take.value) || undefined;
    const limit = kind === 'limit' ? { found: value ?? least, written: null } : undefined;
    return {
      id: `file:${this.#file.path}`,
      where: this.#file.path,
      hasTach: this.#tach !== undefined,
      duty: dutyAt(this.options, value),
      saved: {
        path,
        least,
        most,
        release,
        kind,
        value: value ?? null,
        manual,
        switched: take !== undefined || undefined,
        limit,
      },
    };
  }

  async take(_held: ReadonlySet<string>, saved: Saved, update: (saved: Saved) => void): Promise<void> {
    const { machine, options } = this;
    if (options.kind === 'limit' && saved.limit) {
      const cap = (this.#cap = new SharedCap(capFile(machine, options), saved.limit, machine.clock));
      this.#save = () => update({ ...saved, limit: cap.saved });
    }
    if (options.take === undefined) return;
    const { path, text } = writeFor(machine, options.path, options.take);
    await writeValue(path, text);
  }

  async set(duty: number): Promise<void> {
    const value = valueAt(this.options, duty);
    if (!this.#cap) return this.#file.write(value);
    const [error] = await moveCaps([this.#cap], () => value, this.#save);
    if (error) throw error;
  }

  async report(duty: number): Promise<CoolerReport> {
    const { machine, options } = this;
    const { path, take } = options;
    await requireFile(machine, path, 'path');
    const value = await tryInteger(this.#file);
    const rpm = this.#tach && (await tryInteger(this.#tach));
    const mode = typeof take === 'object' ? await tryInteger(machine.path(take.path)) : undefined;
    const switched = typeof take === 'object' && mode !== undefined && String(mode) !== take.value;
    // Another program may have set a tighter cap than ours.
    const asSet =
      value === valueAt(options, duty) || (value !== undefined && this.#cap?.isLoosened(value, 0) === false);
    return {
      lost: switched ? `${take.path} reads ${mode}` : undefined,
      duty: asSet ? duty : dutyAt(options, value),
      rpm,
    };
  }

  keepAlive(duty: number): Awaitable<void> {
    return this.#cap && this.set(duty);
  }

  guardianWrites(saved: Saved, mode: ReleaseMode): PlainWrite[] {
    const { machine } = this;
    const { path, release } = saved;
    if (!saved.limit)
      return [writeFor(machine, path, releaseAction(saved, mode) ?? valueAt(saved, fixedDuty(mode)))];
    const lifting = liftWrites(machine.path(path), saved.limit);
    return release !== undefined && (alwaysReleases(saved) || lifting.length > 0)
      ? [writeFor(machine, path, release)]
      : lifting;
  }
}

/**
 * Whether `release` must be written even if our cap is no longer in place: it undoes a `take`, or goes to another
 * file.
 */
const alwaysReleases = ({ release, path, switched }: Saved): boolean =>
  switched === true || (typeof release === 'object' && release.path !== path);

async function handBackCap(saved: Saved, record: CapRecord, machine: Machine): Promise<'restored'> {
  const file = capFile(machine, saved);
  if (saved.release === undefined) await lift(file, record);
  else if (alwaysReleases(saved) || (await needsLifting(file, record))) {
    const { path, text } = writeFor(machine, saved.path, saved.release);
    await writeValue(path, text);
  }
  return 'restored';
}

async function handBackFan(saved: Saved, mode: ReleaseMode, machine: Machine): Promise<'restored' | 'full'> {
  const what = releaseAction(saved, mode);
  try {
    if (what !== undefined) {
      const { path, text } = writeFor(machine, saved.path, what);
      await writeValue(path, text);
      return 'restored';
    }
  } catch {
    // Fall back to full speed.
  }
  await writeValue(machine.path(saved.path), valueAt(saved, fixedDuty(mode)));
  return 'full';
}

function isRegulated(saved: Saved): boolean {
  const { kind, release, manual } = saved;
  if (kind === 'limit') return true;
  // A release that is one of the fan's own speeds leaves it at that speed.
  const isSpeed = typeof release === 'string' && dutyAt(saved, Number(release)) !== undefined;
  return release !== undefined && !isSpeed && !manual;
}

/** Any file that takes a number. */
export const fileCooler: CoolerDriver<Options, Saved> = {
  options,
  trustsConfig: true,
  check({ least, most, take, release }) {
    if (least === most) return 'least and most must differ';
    return take !== undefined && release === undefined ? 'take needs a release that undoes it' : undefined;
  },
  kind: ({ kind }) => kind,
  levels: ({ least, most }) => evenLevels(Math.min(Math.abs(most - least), FULL_DUTY)),
  traits: ({ path, rpm }) => ({ hasTach: rpm !== undefined, selects: { by: 'path', path } }),
  open: (options, { machine }) => new FileCooler(options, machine),
  saved: v.pipe(savedFile, v.transform(migrate)),
  isRegulated,
  handBack: (saved, mode, machine) =>
    saved.limit ? handBackCap(saved, saved.limit, machine) : handBackFan(saved, mode, machine),
};
