import type { Clock } from '../core/clock.js';
import { type Awaitable, isPromise } from '../util/awaitable.js';

/** However slow its zones, the daemon wakes this often: to check its fans, and to tell the guardian that it lives. */
export const HOUSEKEEPING_MS = 2000;

/** How often a zone is read while something is wrong with it. */
export const ALERT_MS = 1000;

/** The longest wait between two tries at an output that refuses, where heat is there or would go unseen. */
export const URGENT_RETRY_MS = 30_000;

/** Hardware that answers within this time is waited for. */
export const QUICK_MS = 250;

/** How long to wait for hardware that is being handed back. */
export const RELEASE_MS = 5000;

/** Some embedded controllers act 8 s after they are told, and a fan and its tachometer take a few more. */
export const ANSWER_MS = 14_000;

/** Wake-ups come a little late, each by its own amount. */
const JITTER_MS = 50;

export const hasPassed = (spanMs: number, sinceMs: number, nowMs: number): boolean =>
  nowMs - sinceMs >= spanMs - JITTER_MS;

/** The next multiple of the period, so that all who have a period in common share their wake-ups. */
export const nextOnGrid = (afterMs: number, periodMs: number): number =>
  (Math.floor(afterMs / periodMs) + 1) * periodMs;

/** Waits for `work`, but no longer than `limitMs`. Says whether it finished. */
export async function finishesWithin(
  clock: Clock,
  limitMs: number,
  work: Awaitable<unknown>,
): Promise<boolean> {
  if (!isPromise(work)) return true;
  let giveUp: (finished: boolean) => void;
  const timer = clock.schedule(limitMs, () => giveUp(false));
  try {
    return await Promise.race([
      Promise.resolve(work).then(() => true),
      new Promise<boolean>((resolve) => (giveUp = resolve)),
    ]);
  } finally {
    timer.cancel();
  }
}
