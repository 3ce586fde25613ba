import * as v from 'valibot';
import type { Clock } from '../../../core/clock.js';
import { type Awaitable, ignore } from '../../../util/awaitable.js';
import type { PlainWrite } from '../../driver.js';
import { writeValue } from '../sysfs/files.js';

/** The saved record from which our change to one cap can be undone. */
export const capRecord = v.object({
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
export type CapRecord = v.InferOutput<typeof capRecord>;

/** Migrates a record of the first release, which did not say what had been written. */
export const withUnknownWrite = (found: number): CapRecord => ({ found, written: found });

/** A file that caps a processor, and that the firmware, the kernel or other programs also write. */
export interface CapFile {
  readonly path: string;
  /** Whether a lower or a higher value throttles more. */
  readonly tighter: 'lower' | 'higher';
  /** The file shows the tightest of several requests, and a write replaces only the request of user space. */
  readonly showsTightest?: boolean | undefined;
  /** The file shows a measurement and not the setting, so a read cannot confirm our value. */
  readonly showsMeasurement?: boolean | undefined;
  /** Undefined if the value is unknown. */
  read(): Promise<number | undefined>;
  /** Whether this value is known to be transient, such as the kernel's thermal throttling. */
  isTransient?(value: number): Promise<boolean>;
}

/** cpufreq applies a write a moment after taking it, so an unchanged reading means nothing at first. */
const SETTLE_MS = 1000;

const isTighter = ({ tighter }: CapFile, value: number, than: number): boolean =>
  tighter === 'lower' ? value < than : value > than;

function isOurs(file: CapFile, { found, written, readback }: CapRecord, now: number): boolean {
  if (written === null) return false;
  // Without a readback the hardware's rounding is unknown, so any value tighter than `found` counts as ours.
  if (readback === undefined) return isTighter(file, now, found);
  return Math.min(written, readback) <= now && now <= Math.max(written, readback);
}

/** Whether our request is still in force, but masked by a tighter transient one. */
async function isHidden(file: CapFile, saved: CapRecord, now: number): Promise<boolean> {
  if (!file.showsTightest || saved.covered || !isTighter(file, now, saved.written ?? saved.found))
    return false;
  return (await file.isTransient?.(now)) ?? false;
}

/** The value that the cap would have if we had not written it. */
async function valueWithoutUs(file: CapFile, { found, passing }: CapRecord): Promise<number> {
  return passing !== undefined && (await file.isTransient?.(passing)) ? passing : found;
}

/** The guardian does not read before it writes, so it restores only a cap where our value was the last one seen. */
export function liftWrites(path: string, { found, written, covered, passing }: CapRecord): PlainWrite[] {
  return written === null || covered ? [] : [{ path, text: String(passing ?? found) }];
}

/** Whether the cap still has a value that we wrote. */
export async function needsLifting(file: CapFile, saved: CapRecord): Promise<boolean> {
  const { found, written, readback, passing } = saved;
  if (written === null) return false;
  const now = file.showsMeasurement ? undefined : await file.read().catch(() => undefined);
  if (now === undefined) return !saved.covered;
  const isPending = now === found && written !== found && readback === undefined;
  return isPending || now === passing || isOurs(file, saved, now) || isHidden(file, saved, now);
}

/** Undoes our change, using only the record. A value that another program has set since is left in place. */
export async function lift(file: CapFile, saved: CapRecord): Promise<void> {
  if (!(await needsLifting(file, saved))) return;
  const value = await valueWithoutUs(file, saved);
  await writeValue(file.path, value).catch(async (error: unknown) => {
    // A cap that the firmware has locked refuses every write, but then it also still has its original value.
    if ((await file.read().catch(() => undefined)) !== value) throw error;
  });
}

/** A cap that we share with other writers. We write it only to throttle more than they do, and to undo that. */
export class SharedCap {
  #seen: number | undefined;
  #writtenMs = -Infinity;

  constructor(
    readonly file: CapFile,
    public saved: CapRecord,
    private readonly clock: Clock,
  ) {}

  /** There is nothing to undo. */
  get isIdle(): boolean {
    return this.saved.written === null;
  }

  async read(): Promise<number | undefined> {
    return this.file.showsMeasurement && !this.isIdle ? undefined : this.file.read();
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
  async refresh(): Promise<void> {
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
    const loosest = await valueWithoutUs(this.file, this.saved);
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
    await this.refresh().catch(ignore);
  }

  get #hasSettled(): boolean {
    return this.clock.now() - this.#writtenMs >= SETTLE_MS;
  }

  /** Records a value that another program has set. A transient one does not replace `found`. */
  async #adopt(now: number): Promise<void> {
    const { file, saved } = this;
    const isTransient = isTighter(file, now, saved.found) && (await file.isTransient?.(now));
    this.saved = isTransient
      ? { found: saved.found, written: null, passing: file.showsTightest ? undefined : now }
      : { found: now, written: null };
  }
}

/**
 * Sets each cap to its wanted value, and returns the errors. A cap that fails does not stop the others. `save` is
 * called before the first write and after the last, if any record has changed.
 */
export async function moveCaps(
  caps: readonly SharedCap[],
  wantedOf: (cap: SharedCap, at: number) => Awaitable<number | undefined>,
  save: () => void,
): Promise<Error[]> {
  const errors: Error[] = [];
  const records = (): string => JSON.stringify(caps.map(({ saved }) => saved));
  let onRecord = records();
  const saveChanges = (): void => {
    if (records() !== onRecord) save();
    onRecord = records();
  };
  const moves: { cap: SharedCap; value: number; before: CapRecord }[] = [];
  for (const [at, cap] of caps.entries()) {
    try {
      await cap.refresh();
      const before = cap.saved;
      const value = await cap.plan(await wantedOf(cap, at));
      if (value !== undefined) moves.push({ cap, value, before });
    } catch (error) {
      errors.push(error as Error);
    }
  }
  saveChanges();
  for (const { cap, value, before } of moves)
    await cap.write(value).catch((error: Error) => {
      cap.saved = before;
      errors.push(error);
    });
  saveChanges();
  return errors;
}
