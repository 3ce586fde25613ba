import type { Clock } from '../../../core/clock.js';
import { type Steps, wait } from '../../../util/steps.js';
import type { Attribute } from '../sysfs/attribute.js';

/** A higher result is discarded. It comes from a counter that was reset, as by a suspend. */
const MOST_WATTS = 2000;

/** Undefined if it cannot be read. */
export function* numberIn(file: Attribute): Steps<number | undefined> {
  try {
    const value = parseInt(yield* wait(file.poll()), 10);
    return Number.isNaN(value) ? undefined : value;
  } catch {
    return undefined;
  }
}

/** An energy counter in microjoules, which wraps around at `range`. */
export class EnergyCounter {
  #last: { readonly microjoules: number; readonly atMs: number } | undefined;

  constructor(
    private readonly file: Attribute,
    private readonly range: number,
    private readonly clock: Clock,
  ) {}

  /** The mean power since the counter was last seen to change. */
  *watts(): Steps<number | undefined> {
    const microjoules = yield* numberIn(this.file);
    const last = this.#last;
    if (microjoules === undefined || microjoules === last?.microjoules) return undefined;
    const atMs = this.clock.now();
    this.#last = { microjoules, atMs };
    if (!last) return undefined;
    const used = microjoules - last.microjoules;
    const watts = (used < 0 ? used + this.range : used) / (atMs - last.atMs) / 1000;
    return watts > 0 && watts < MOST_WATTS ? watts : undefined;
  }
}
