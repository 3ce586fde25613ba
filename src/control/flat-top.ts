import type { Tuning } from './tuning.js';

/** Detects a throttle point from very different loads all stopping at one temperature, which no reading has exceeded. */
export class FlatTop {
  #highest = -Infinity;
  /** The temperature at which the chip is level now, and for how long it has been. */
  #level = NaN;
  #levelS = 0;
  /** The highest such level, and the range of the loads under which it was reached. */
  #top = -Infinity;
  #leastLoad = Infinity;
  #mostLoad = 0;

  constructor(private readonly tuning: Tuning) {}

  /** Returns the throttle point while the chip is at it. `workS` is for how long the load has been steady. */
  observe(temp: number, load: number, workS: number, elapsedS: number): number | undefined {
    const { sensorSd, steadyS, nearThrottlePoint } = this.tuning;
    this.#highest = Math.max(this.#highest, temp);
    this.#levelS = Math.abs(temp - this.#level) <= sensorSd ? this.#levelS + elapsedS : 0;
    if (this.#levelS === 0) this.#level = temp;
    // A level that is approached slowly comes from the fans, and not from throttling.
    if (workS - this.#levelS > steadyS) return undefined;
    if (
      this.#levelS < steadyS ||
      this.#level < Math.max(this.#top - sensorSd, this.#highest - nearThrottlePoint)
    )
      return undefined;
    if (this.#level > this.#top + sensorSd) {
      this.#top = this.#level;
      this.#leastLoad = this.#mostLoad = load;
    }
    this.#leastLoad = Math.min(this.#leastLoad, load);
    this.#mostLoad = Math.max(this.#mostLoad, load);
    return this.#mostLoad > 2 * this.#leastLoad ? this.#top : undefined;
  }
}
