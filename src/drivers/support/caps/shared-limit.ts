import * as v from 'valibot';
import type { Clock } from '../../../core/clock.js';
import { type Awaitable, ignore } from '../../../util/awaitable.js';
import type { PlainWrite } from '../../driver.js';
import { writeValue } from '../sysfs/files.js';

/** The saved record from which our change to one cap can be undone. */
export const savedLimit = v.object({
  /** The value to restore: the last permanent setting by the firmware, the kernel or another program. */
  found: v.number(),
  /** The value that we wrote, or null if there is nothing to undo. It equals `found` if the value is unknown. */
  written: v.nullable(v.number()),
  /** How `written` reads back after the hardware has rounded it, once that has been seen. */
  readback: v.optional(v.number()),
  /** Something else has set a tighter value since. That may have replaced ours, or may only mask it. */
  covered: v.optional(v.boolean()),
  /**
   * A transient value, such as the kernel's thermal throttling, that ours has overwritten. It is restored if its
   * cause remains.
   */
  passing: v.optional(v.number()),
});
export type SavedLimit = v.InferOutput<typeof savedLimit>;

/** Migrates a record of the first release, which did not say what had been written. */
export const withUnknownWrite = (found: number): SavedLimit => ({ found, written: found });

/** A file that caps a processor, and that the firmware, the kernel or other programs also write. */
export interface LimitFile {
  readonly path: string;
  /** Whether a lower or a higher value throttles more. */
  readonly tighter: 'lower' | 'higher';
  /** The file shows the tightest of several requests, and a write replaces only the request of user space. */
  readonly layered?: boolean | undefined;
  /** The file shows a measurement and not the setting, so a read cannot confirm our value. */
  readonly drifts?: boolean | undefined;
  /** Undefined if the value is unknown. */
  read(): Promise<number | undefined>;
  /** Whether this value is known to be transient, such as the kernel's thermal throttling. */
  isPassing?(value: number): Promise<boolean>;
}

/** cpufreq applies a write a moment after taking it, so an unchanged reading means nothing at first. */
const SETTLE_MS = 1000;

const isTighter = ({ tighter }: LimitFile, value: number, than: number): boolean =>
  tighter === 'lower' ? value < than : value > than;

function isOurs(file: LimitFile, { found, written, readback }: SavedLimit, now: number): boolean {
  if (written === null) return false;
  // Without a readback the hardware's rounding is unknown, so any value tighter than `found` counts as ours.
  if (readback === undefined) return isTighter(file, now, found);
  return Math.min(written, readback) <= now && now <= Math.max(written, readback);
}

/** Whether our request is still in force, but masked by a tighter transient one. */
async function isHidden(file: LimitFile, saved: SavedLimit, now: number): Promise<boolean> {
  if (!file.layered || saved.covered || !isTighter(file, now, saved.written ?? saved.found)) return false;
  return (await file.isPassing?.(now)) ?? false;
}

/** The value that the cap would have if we had not written it. */
async function withoutUs(file: LimitFile, { found, passing }: SavedLimit): Promise<number> {
  return passing !== undefined && (await file.isPassing?.(passing)) ? passing : found;
}

/** The guardian does not read before it writes, so it restores only a cap where our value was the last one seen. */
export function liftWrites(path: string, { found, written, covered, passing }: SavedLimit): PlainWrite[] {
  return written === null || covered ? [] : [{ path, text: String(passing ?? found) }];
}

/** Whether the cap still has a value that we wrote. */
export async function needsLifting(file: LimitFile, saved: SavedLimit): Promise<boolean> {
  const { found, written, readback, passing } = saved;
  if (written === null) return false;
  const now = file.drifts ? undefined : await file.read().catch(() => undefined);
  if (now === undefined) return !saved.covered;
  const onItsWay = now === found && written !== found && readback === undefined;
  return onItsWay || now === passing || isOurs(file, saved, now) || isHidden(file, saved, now);
}

/** Undoes our change, using only the record. A value that another program has set since is left in place. */
export async function lift(file: LimitFile, saved: SavedLimit): Promise<void> {
  if (!(await needsLifting(file, saved))) return;
  const value = await withoutUs(file, saved);
  await writeValue(file.path, value).catch(async (error: unknown) => {
    // A cap that the firmware has locked refuses every write, but then it also still has its original value.
    if ((await file.read().catch(() => undefined)) !== value) throw error;
  });
}

/** A cap that we share with other writers. We write it only to throttle more than they do, and to undo that. */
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

  /** Reads the cap, works out who set that value, and updates `saved`. */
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

  /** Returns the value to write, if any, and records it in `saved`. `wanted` is undefined for no cap. */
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
    // When the cap is being lifted, the record keeps our old value until that write has succeeded.
    if (value !== this.saved.found) this.saved = { ...this.saved, written: value, readback: undefined };
    return value;
  }

  async write(value: number): Promise<void> {
    await writeValue(this.file.path, value);
    this.#writtenMs = this.clock.now();
    if (value === this.saved.found) this.saved = { found: value, written: null };
    // The write has succeeded, so an error of this read is ignored.
    await this.look().catch(ignore);
  }

  get #hasSettled(): boolean {
    return this.clock.now() - this.#writtenMs >= SETTLE_MS;
  }

  /** Records a value that another program has set. A transient one does not replace `found`. */
  async #adopt(now: number): Promise<void> {
    const { file, saved } = this;
    const passes = isTighter(file, now, saved.found) && (await file.isPassing?.(now));
    this.saved = passes
      ? { found: saved.found, written: null, passing: file.layered ? undefined : now }
      : { found: now, written: null };
  }
}

/**
 * Sets each cap to its wanted value, and returns the errors. A cap that fails does not stop the others. `save` is
 * called before the first write and after the last, if any record has changed.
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
