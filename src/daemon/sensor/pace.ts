import type { Pace } from '../../drivers/driver.js';
import { clamp } from '../../util/clamp.js';

/** What a zone with no `interval` tells its sensors, so that each can choose its own. */
export interface PaceRequest {
  /** The temperature that must not be reached between two reads, in millidegrees. */
  readonly limit: number;
  /** Reads fall on multiples of their interval from this time, so that the sensors of one device are read together. */
  readonly originMs: number;
  /** The pace of a sensor whose driver sets none. */
  readonly usual: Pace;
}

/** With this much headroom, a steady part is read at the slowest rate. With less, the interval shrinks in proportion. */
const FAR = 15_000;
/** Between two reads a part may warm by this fraction of its headroom, clamped to `LEAST_RISE` and `MOST_RISE`. */
const SHARE_OF_HEADROOM = 1 / 4;
const LEAST_RISE = 1500;
const MOST_RISE = 5000;

/** Chooses a sensor's read interval from its headroom and from how fast it is warming. */
export class ReadPace {
  #temp: number | undefined;
  #atMs = 0;
  /** Infinity until there are two readings. */
  #risePerMs = Infinity;

  observe(temp: number | undefined, atMs: number): void {
    const before = this.#temp;
    if (temp === undefined || before === undefined) this.#risePerMs = Infinity;
    else this.#risePerMs = atMs > this.#atMs ? Math.max(temp - before, 0) / (atMs - this.#atMs) : 0;
    this.#temp = temp;
    this.#atMs = atMs;
  }

  /**
   * The longest safe interval of the form fastestMs * 2^n, so that a device's slower reads coincide with its
   * faster ones.
   */
  intervalMs({ fastestMs, slowestMs, far = FAR }: Pace, limit: number): number {
    if (this.#temp === undefined || slowestMs === fastestMs) return fastestMs;
    const headroom = limit - this.#temp;
    const byNearness = slowestMs * Math.min(headroom / far, 1);
    const bySpeed = clamp(headroom * SHARE_OF_HEADROOM, LEAST_RISE, MOST_RISE) / this.#risePerMs;
    let intervalMs = fastestMs;
    while (2 * intervalMs <= Math.min(byNearness, bySpeed)) intervalMs *= 2;
    return intervalMs;
  }
}
