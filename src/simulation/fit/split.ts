import type { History } from './history.js';
import type { Span } from './response.js';
import { standardDeviationOf } from './statistics.js';

/** The training and test sets: a fit uses the temperatures of the seen rows, and is judged on the unseen ones. */
export interface Split {
  readonly span: Span;
  readonly isSeen: (row: number) => boolean;
}

/**
 * Which eighths of the log are fitted. People log from idle to full load, so either half alone would show little of
 * the cooler. The order is irregular, so that a periodic load does not line up with it.
 */
const SEEN_STRETCHES = [true, false, false, true, false, true, true, false];
/** More rows than this make a fit slower, and hardly better. */
const LONGEST_SPAN = 12_000;

/** All of the log, or in a long one, the part in which the temperature moves most. */
function mostVariedSpan({ celsius }: History): Span {
  const length = Math.min(celsius.length, LONGEST_SPAN);
  let best = { from: 0, spread: 0 };
  for (let start = 0; start < celsius.length - length / 2; start += length / 2) {
    const from = Math.min(Math.floor(start), celsius.length - length);
    const known = celsius.slice(from, from + length).filter(Number.isFinite);
    const spread = standardDeviationOf(known) * known.length;
    if (spread > best.spread) best = { from, spread };
  }
  return [best.from, best.from + length];
}

export function splitOf(history: History): Split {
  const span = mostVariedSpan(history);
  const [from, to] = span;
  const stretchOf = (row: number): number => Math.floor(((row - from) * SEEN_STRETCHES.length) / (to - from));
  return { span, isSeen: (row) => SEEN_STRETCHES[stretchOf(row)] ?? false };
}
