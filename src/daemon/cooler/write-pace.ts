import type { Clock } from '../../core/clock.js';
import type { Cooler } from '../../drivers/driver.js';
import { FULL_DUTY } from '../../util/duty.js';
import { hasPassed } from '../timing.js';
import type { Hold } from './decision.js';

/** A rise of 10 % or more is written at once. */
const LARGE_RISE = 25;
/** A change of 2 % or less is inaudible, and waits `SMALL_CHANGE_WAITS` times as long. */
const SMALL_CHANGE = 6;
const SMALL_CHANGE_WAITS = 6;

/** Rate-limits a governor's changes for hardware whose writes are costly. */
export class WritePace {
  #changedMs = -Infinity;

  constructor(
    private readonly cooler: Cooler,
    private readonly clock: Clock,
  ) {}

  /** The duty to write to a cooler that is at `present`. `adjusted` is the decision's duty, or that of a kick. */
  next(present: number, adjusted: number, { duty, reason }: Hold): number {
    const { writeMs } = this.cooler;
    const change = adjusted - present;
    if (writeMs === undefined || change === 0 || adjusted !== duty || reason.cause !== 'governor')
      return adjusted;
    const isUrgent = change >= LARGE_RISE || adjusted === FULL_DUTY;
    const waitMs = Math.abs(change) <= SMALL_CHANGE ? SMALL_CHANGE_WAITS * writeMs : writeMs;
    if (!isUrgent && !hasPassed(waitMs, this.#changedMs, this.clock.now())) return present;
    this.#changedMs = this.clock.now();
    return adjusted;
  }
}
