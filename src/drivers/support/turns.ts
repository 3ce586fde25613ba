import { ignore } from '../../util/awaitable.js';
import type { Machine } from '../machine.js';

/** A mutex by key: runs `work` once all earlier work with this key has ended. */
export function inTurn<T>(machine: Machine, key: string, work: () => Promise<T>): Promise<T> {
  const queue = machine.shared(`turns ${key}`, () => ({ last: Promise.resolve() }));
  const result = queue.last.then(work);
  queue.last = result.then(ignore, ignore);
  return result;
}
