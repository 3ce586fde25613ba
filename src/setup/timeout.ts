import type { Awaitable } from '../util/awaitable.js';
import { finishesWithin } from '../daemon/timing.js';
import type { Machine } from '../drivers/machine.js';

/** Returns the result of `work`, or throws if it takes longer than `timeoutMs`. */
export async function withTimeout<T>(
  { clock }: Pick<Machine, 'clock'>,
  work: Awaitable<T>,
  timeoutMs: number,
): Promise<T> {
  if (await finishesWithin(clock, timeoutMs, work)) return work;
  throw new Error(`it gave no answer within ${timeoutMs / 1000} s`);
}
