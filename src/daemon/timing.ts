import type { Clock } from '../core/clock.js';
import { type Awaitable, isPromise } from '../util/awaitable.js';

/** The heartbeat. However slow its zones, the daemon wakes this often to check its fans and to signal the guardian. */
export const HOUSEKEEPING_MS = 2000;

/** How often a zone is read while a sensor is failing, or while it is hot or critical. */
export const ALERT_MS = 1000;

/** The longest backoff for a failing output while the machine is hot, or while nothing watches its temperature. */
export const URGENT_RETRY_MS = 30_000;

/** The loop waits for hardware that answers within this time, and goes on without any that is slower. */
export const QUICK_MS = 250;

/** How long to wait for hardware that is being handed back. */
export const RELEASE_MS = 5000;

/**
 * How long a fan may take to respond to a new duty. Some embedded controllers act after 8 s, and the fan and
 * its tachometer need a few more.
 */
export const RESPONSE_MS = 14_000;

/** Timers fire slightly late, each by a different amount, so a time span is accepted this much early. */
const JITTER_MS = 50;

export const hasPassed = (spanMs: number, sinceMs: number, nowMs: number): boolean =>
  nowMs - sinceMs >= spanMs - JITTER_MS;

/** The next multiple of the period. Tasks with a common period then share their wake-ups. */
export const nextOnGrid = (afterMs: number, periodMs: number): number =>
  (Math.floor(afterMs / periodMs) + 1) * periodMs;

/** Waits for `work`, but no longer than `timeoutMs`. Returns true if it finished. */
export async function finishesWithin(
  clock: Clock,
  timeoutMs: number,
  work: Awaitable<unknown>,
): Promise<boolean> {
  if (!isPromise(work)) return true;
  let giveUp: (finished: boolean) => void;
  const timer = clock.schedule(timeoutMs, () => giveUp(false));
  try {
    return await Promise.race([
      Promise.resolve(work).then(() => true),
      new Promise<boolean>((resolve) => (giveUp = resolve)),
    ]);
  } finally {
    timer.cancel();
  }
}
