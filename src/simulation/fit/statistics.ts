import { meanOf } from '../../util/mean.js';

/** The root mean square, ignoring NaN. */
export const rmsOf = (values: readonly number[]): number =>
  Math.sqrt(meanOf(values.filter(Number.isFinite).map((value) => value * value)));

/** The population standard deviation, ignoring NaN. */
export function standardDeviationOf(values: readonly number[]): number {
  const known = values.filter(Number.isFinite);
  const mean = meanOf(known);
  return rmsOf(known.map((value) => value - mean));
}

/** Makes the quantile function of the values, ignoring NaN. */
export function quantilesOf(values: readonly number[]): (share: number) => number {
  const sorted = Float64Array.from(values.filter(Number.isFinite)).sort();
  return (share) => sorted[Math.round(share * (sorted.length - 1))] ?? NaN;
}

/** The lowest and the highest level that two successive values reach, so that a single spike does not count. */
export function rangeOf(values: readonly number[]): [low: number, high: number] {
  const known = values.filter(Number.isFinite);
  let low = Infinity;
  let high = -Infinity;
  for (let at = 1; at < known.length; at++) {
    low = Math.min(low, Math.max(known[at - 1] ?? 0, known[at] ?? 0));
    high = Math.max(high, Math.min(known[at - 1] ?? 0, known[at] ?? 0));
  }
  return [low, high];
}

/** The longest block of errors that is averaged, as a fraction of them all. */
const LONGEST_BLOCK = 1 / 6;

/**
 * The standard deviation that independent errors would need, to average out as slowly as these do (the method of
 * batch means). A model's errors are correlated over minutes, so the rows are worth far less than their number.
 */
export function effectiveNoiseOf(errors: readonly number[]): number {
  let noise = 0;
  for (let size = 1; size === 1 || size <= errors.length * LONGEST_BLOCK; size *= 2) {
    const means: number[] = [];
    for (let at = 0; at + size <= errors.length; at += size) means.push(meanOf(errors.slice(at, at + size)));
    noise = Math.max(noise, rmsOf(means) * Math.sqrt(size));
  }
  return noise;
}
