import { clamp } from './clamp.js';

/** The state of an extended Kalman filter: some unknown numbers, and their covariance. */
export class KalmanFilter {
  readonly mean: Float64Array;
  /** Row by row. */
  readonly covariance: Float64Array;
  readonly #scratch: Float64Array;

  constructor(readonly size: number) {
    this.mean = new Float64Array(size);
    this.covariance = new Float64Array(size * size);
    this.#scratch = new Float64Array(size);
  }

  value(index: number): number {
    return this.mean[index] ?? NaN;
  }

  /** The standard deviation of one unknown. */
  sd(index: number): number {
    return Math.sqrt(Math.max(this.covariance[index * (this.size + 1)] ?? 0, 0));
  }

  /** The standard deviation of a weighted sum of the unknowns. */
  sdOfSum(weights: Float64Array): number {
    return Math.sqrt(Math.max(this.#project(weights), 0));
  }

  /** Sets one unknown to a new prior, which is uncorrelated with the others. */
  reset(index: number, value: number, sd: number): void {
    const { size, covariance } = this;
    for (let other = 0; other < size; other++)
      covariance[index * size + other] = covariance[other * size + index] = 0;
    covariance[index * (size + 1)] = sd * sd;
    this.mean[index] = value;
  }

  /**
   * A Gauss-Markov step: multiplies one unknown by `kept`, and adds the noise that makes its steady-state standard
   * deviation `sd`.
   */
  fade(index: number, kept: number, sd: number): void {
    const { size, mean, covariance } = this;
    for (let other = 0; other < size; other++) {
      covariance[index * size + other] = kept * (covariance[index * size + other] ?? 0);
      covariance[other * size + index] = kept * (covariance[other * size + index] ?? 0);
    }
    mean[index] = kept * this.value(index);
    this.addNoise(index, (1 - kept ** 2) * sd ** 2);
  }

  clamp(index: number, min: number, max: number): void {
    this.mean[index] = clamp(this.value(index), min, max);
  }

  /**
   * Loads a stored estimate, whose covariance is given as its lower triangle. `sources` has each unknown's index in
   * the stored estimate. An unknown whose index is -1, or whose stored mean is null, is left unchanged. Returns false
   * if the triangle is not a valid covariance.
   */
  restore(
    mean: readonly (number | null)[],
    triangle: readonly number[],
    sources: readonly number[],
  ): boolean {
    const between = (a: number, b: number): number =>
      a < b ? between(b, a) : (triangle[(a * (a + 1)) / 2 + b] ?? NaN);
    const isKnown = sources.map((source) => typeof mean[source] === 'number');
    const known = sources.filter((_, index) => isKnown[index]);
    const isPossible = (a: number, b: number): boolean =>
      between(a, a) >= 0 && between(a, b) ** 2 <= 1.01 * between(a, a) * between(b, b) + 1e-12;
    if (!known.every((a) => known.every((b) => isPossible(a, b)))) return false;
    sources.forEach((source, row) => {
      this.mean[row] = mean[source] ?? this.value(row);
      sources.forEach((other, column) => {
        if (isKnown[row] || isKnown[column])
          this.covariance[row * this.size + column] =
            isKnown[row] && isKnown[column] ? between(source, other) : 0;
      });
    });
    return true;
  }

  /** Adds process noise to one unknown. Its standard deviation does not grow past `maxSd`. */
  addNoise(index: number, variance: number, maxSd = Infinity): void {
    const at = index * (this.size + 1);
    const before = this.covariance[at] ?? 0;
    this.covariance[at] = Math.max(before, Math.min(before + variance, maxSd * maxSd));
  }

  /**
   * The prediction step for one unknown. `value` is its new mean, and `jacobian` the derivatives of that with respect
   * to each unknown.
   */
  advance(index: number, value: number, jacobian: Float64Array): void {
    const { size, covariance } = this;
    const variance = this.#project(jacobian);
    for (let other = 0; other < size; other++)
      covariance[index * size + other] = covariance[other * size + index] = this.#scratch[other] ?? 0;
    covariance[index * (size + 1)] = variance;
    this.mean[index] = value;
  }

  /**
   * The update step. `error` is the innovation (measurement − prediction), and `jacobian` has the derivatives of the
   * prediction with respect to each unknown. An innovation of more than `outlier` standard deviations is
   * down-weighted to that size.
   */
  correct(error: number, jacobian: Float64Array, noiseVariance: number, outlier = Infinity): void {
    const { size, mean, covariance } = this;
    const crossCovariance = this.#scratch;
    const expected = this.#project(jacobian) + noiseVariance;
    const variance = Math.max(expected, (Math.abs(error) * Math.sqrt(expected)) / outlier);
    for (let row = 0; row < size; row++) {
      const gain = (crossCovariance[row] ?? 0) / variance;
      if (gain === 0) continue;
      mean[row] = (mean[row] ?? 0) + gain * error;
      for (let column = 0, at = row * size; column < size; column++, at++)
        covariance[at] = (covariance[at] ?? 0) - gain * (crossCovariance[column] ?? 0);
    }
  }

  /** Returns the variance wᵀPw of a weighted sum of the unknowns, and leaves Pw in `#scratch`. */
  #project(weights: Float64Array): number {
    const { size, covariance } = this;
    const crossCovariance = this.#scratch.fill(0);
    for (let row = 0; row < size; row++) {
      const weight = weights[row] ?? 0;
      if (weight === 0) continue;
      for (let column = 0, at = row * size; column < size; column++, at++)
        crossCovariance[column] = (crossCovariance[column] ?? 0) + weight * (covariance[at] ?? 0);
    }
    let variance = 0;
    for (let row = 0; row < size; row++) variance += (weights[row] ?? 0) * (crossCovariance[row] ?? 0);
    return variance;
  }
}
