import * as v from 'valibot';
import type { Clock } from '../../../core/clock.js';
import { type Awaitable, ignore } from '../../../util/awaitable.js';
import type { PlainWrite } from '../../driver.js';
import { writeValue } from '../sysfs/files.js';

/** What it takes to undo our part in one limit. */
export const savedLimit = v.object({
  /** The lasting setting of whoever else has a say. */
  found: v.number(),
  /** The value that we wrote, or null if there is nothing to undo. It equals `found` if the value is unknown. */
  written: v.nullable(v.number()),
  /** How that reads back, once it has been seen. */
  readback: v.optional(v.number()),
  /** A tighter setting has come since. It may have replaced ours, or may only hide it. */
  covered: v.optional(v.boolean()),
  /** A passing setting that ours has replaced. It comes back if its cause is still there. */
  passing: v.optional(v.number()),
});
export type SavedLimit = v.InferOutput<typeof savedLimit>;

/** Migrates a record of the first release, which did not say what had been written. */
export const withUnknownWrite = (found: number): SavedLimit => ({ found, written: found });

/** A file whose number holds a processor back, and which the firmware, the kernel or other programs set too. */
export interface LimitFile {
  readonly path: string;
  /** Which way its number goes to hold the processor back more. */
  readonly tighter: 'lower' | 'higher';
  /** It reads the tightest of several requests, and a write replaces only one of them. */
  readonly layered?: boolean | undefined;
  /** It reads back a measurement, which cannot show whether our setting still stands. */
  readonly drifts?: boolean | undefined;
  /** Undefined if it cannot tell. */
  read(): Promise<number | undefined>;
  /** Whether this setting is known to have a cause that will pass. */
  isPassing?(value: number): Promise<boolean>;
}

/** cpufreq applies a write a moment after taking it, so an unchanged reading means nothing at first. */
const SETTLE_MS = 1000;

const isTighter = ({ tighter }: LimitFile, value: number, than: number): boolean =>
  tighter === 'lower' ? value < than : value > than;

function isOurs(file: LimitFile, { found, written, readback }: SavedLimit, now: number): boolean {
  if (written === null) return false;
  // Until it has been seen, nobody knows how the hardware rounds it.
  if (readback === undefined) return isTighter(file, now, found);
  return Math.min(written, readback) <= now && now <= Math.max(written, readback);
}

/** Whether our request still stands, behind a passing one that is tighter. */
async function isHidden(file: LimitFile, saved: SavedLimit, now: number): Promise<boolean> {
  if (!file.layered || saved.covered || !isTighter(file, now, saved.written ?? saved.found)) return false;
  return (await file.isPassing?.(now)) ?? false;
}

/** Where the limit would stand without us. */
async function withoutUs(file: LimitFile, { found, passing }: SavedLimit): Promise<number> {
  return passing !== undefined && (await file.isPassing?.(passing)) ? passing : found;
}

/** The guardian cannot look first, so it writes only where our setting was the last one seen. */
export function liftWrites(path: string, { found, written, covered, passing }: SavedLimit): PlainWrite[] {
  return written === null || covered ? [] : [{ path, text: String(passing ?? found) }];
}

/** Whether the limit still holds a setting that we put there. */
export async function needsLifting(file: LimitFile, saved: SavedLimit): Promise<boolean> {
  const { found, written, readback, passing } = saved;
  if (written === null) return false;
  const now = file.drifts ? undefined : await file.read().catch(() => undefined);
  if (now === undefined) return !saved.covered;
  const onItsWay = now === found && written !== found && readback === undefined;
  return onItsWay || now === passing || isOurs(file, saved, now) || isHidden(file, saved, now);
}

/** Undoes our part, from the record alone. What anybody has set since is left. */
export async function lift(file: LimitFile, saved: SavedLimit): Promise<void> {
  if (!(await needsLifting(file, saved))) return;
  const value = await withoutUs(file, saved);
  await writeValue(file.path, value).catch(async (error: unknown) => {
    // One that the firmware has locked refuses every write, so it was never changed.
    if ((await file.read().catch(() => undefined)) !== value) throw error;
  });
}

/** Our part in one limit. It is written only to hold the processor back more than the others do, and to undo that. */
export class SharedLimit {
  #seen: number | undefined;
  #writtenMs = -Infinity;

  constructor(
    readonly file: LimitFile,
    public saved: SavedLimit,
    private readonly clock: Clock,
  ) {}

  /** There is nothing to undo. */
  get isIdle(): boolean {
    return this.saved.written === null;
  }

  async read(): Promise<number | undefined> {
    return this.file.drifts && !this.isIdle ? undefined : this.file.read();
  }

  /** Whether a reading shows that somebody has loosened our setting by more than `rounding`. */
  isLoosened(now: number, rounding: number): boolean {
    const { written, readback } = this.saved;
    if (written === null || isOurs(this.file, this.saved, now)) return false;
    const settling = readback === undefined && !this.#hasSettled;
    return !settling && isTighter(this.file, written, now) && Math.abs(now - written) > rounding;
  }

  async isUnchanged(): Promise<boolean> {
    return (await this.read().catch(() => this.#seen)) === this.#seen;
  }

  /** Reads it, and works out whose setting that is. */
  async look(): Promise<void> {
    const now = await this.read();
    const overdue = !this.isIdle && this.saved.readback === undefined && this.#hasSettled;
    if (now === undefined || (now === this.#seen && !overdue)) return;
    this.#seen = now;
    const { file, saved } = this;
    if (this.isIdle) await this.#adopt(now);
    else if (await isHidden(file, saved, now)) return;
    else if (isOurs(file, saved, now))
      this.saved = {
        ...saved,
        readback: saved.readback ?? now,
        covered: undefined,
      };
    else if (isTighter(file, now, saved.written ?? saved.found)) this.saved = { ...saved, covered: true };
    else await this.#adopt(now);
  }

  /** Gives what to write, if anything, and puts that in `saved`. Undefined is wanted when nothing is. */
  async plan(wanted: number | undefined): Promise<number | undefined> {
    const { found, written, covered } = this.saved;
    if (this.isIdle || covered) {
      const now = this.#seen ?? found;
      if (wanted === undefined || !isTighter(this.file, wanted, now)) return undefined;
      if (covered) await this.#adopt(now);
    }
    const loosest = await withoutUs(this.file, this.saved);
    const value = wanted !== undefined && isTighter(this.file, wanted, loosest) ? wanted : loosest;
    if (value === written && value !== found && !covered) return undefined;
    // What is being lifted stays on record until that is done.
    if (value !== this.saved.found) this.saved = { ...this.saved, written: value, readback: undefined };
    return value;
  }

  async write(value: number): Promise<void> {
    await writeValue(this.file.path, value);
    this.#writtenMs = this.clock.now();
    if (value === this.saved.found) this.saved = { found: value, written: null };
    // The write has landed, whatever becomes of this read.
    await this.look().catch(ignore);
  }

  get #hasSettled(): boolean {
    return this.clock.now() - this.#writtenMs >= SETTLE_MS;
  }

  /** Takes note of somebody else's setting. A passing one says nothing of what will be wanted after it. */
  async #adopt(now: number): Promise<void> {
    const { file, saved } = this;
    const passes = isTighter(file, now, saved.found) && (await file.isPassing?.(now));
    this.saved = passes
      ? { found: saved.found, written: null, passing: file.layered ? undefined : now }
      : { found: now, written: null };
  }
}

/**
 * Moves limits to what is wanted of each. `save` is called before the first write and after the last, if any
 * `saved` has changed. One limit that fails does not keep the rest from moving. Gives the errors.
 */
export async function moveLimits(
  limits: readonly SharedLimit[],
  wantedOf: (limit: SharedLimit, at: number) => Awaitable<number | undefined>,
  save: () => void,
): Promise<Error[]> {
  const errors: Error[] = [];
  const records = (): string => JSON.stringify(limits.map(({ saved }) => saved));
  let onRecord = records();
  const saveChanges = (): void => {
    if (records() !== onRecord) save();
    onRecord = records();
  };
  const moves: { limit: SharedLimit; value: number; before: SavedLimit }[] = [];
  for (const [at, limit] of limits.entries()) {
    try {
      await limit.look();
      const before = limit.saved;
      const value = await limit.plan(await wantedOf(limit, at));
      if (value !== undefined) moves.push({ limit, value, before });
    } catch (error) {
      errors.push(error as Error);
    }
  }
  saveChanges();
  for (const { limit, value, before } of moves)
    await limit.write(value).catch((error: Error) => {
      limit.saved = before;
      errors.push(error);
    });
  saveChanges();
  return errors;
}
