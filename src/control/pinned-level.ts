import { approach } from '../util/approach.js';
import type { Activity } from './inputs.js';
import type { Tuning } from './tuning.js';

/** Means over about a minute. */
interface Means {
  readonly logClock: number;
  readonly logLoad: number;
  readonly logPower: number;
}

/**
 * Finds a throttle point under uneven work, such as a game. There the temperature stays level for minutes while the mean clock
 * sinks under the same load. A power cap would keep the power.
 */
export class PinnedLevel {
  #temp = NaN;
  #level = NaN;
  #levelS = 0;
  #means: Means | undefined;
  /** The means when the clock was highest at this level. */
  #fastest: Means | undefined;

  constructor(private readonly tuning: Tuning) {}

  /** Returns the throttle point when it has been detected. */
  observe(temp: number, { clock, load = 1, watts }: Activity, elapsedS: number): number | undefined {
    const { sensorLagS, nearThrottlePoint, meanS, steadyS, throttlePowerFall, workStep } = this.tuning;
    this.#temp = approach(this.#temp || temp, temp, elapsedS, sensorLagS);
    if (!(Math.abs(this.#temp - this.#level) < nearThrottlePoint / 2)) {
      this.#level = this.#temp;
      this.#levelS = 0;
      this.#means = this.#fastest = undefined;
    }
    if (clock === undefined) return undefined;
    this.#levelS += elapsedS;
    const follow = (mean: number | undefined, value: number): number =>
      approach(mean ?? Math.log(value), Math.log(value), elapsedS, Math.min(this.#levelS / 2, meanS));
    const means = (this.#means = {
      logClock: follow(this.#means?.logClock, clock),
      logLoad: follow(this.#means?.logLoad, load),
      logPower: follow(this.#means?.logPower, watts ?? 1),
    });
    if (this.#levelS < steadyS || means.logClock > (this.#fastest?.logClock ?? -Infinity))
      this.#fastest = means;
    const fastest = this.#fastest ?? means;
    const clockFall = fastest.logClock - means.logClock;
    const loadRise = means.logLoad - fastest.logLoad;
    // Without a meter, more load under a power cap would look the same, so the rise in load is subtracted.
    const powerFall =
      watts === undefined ? clockFall - Math.max(loadRise, 0) : fastest.logPower - means.logPower;
    if (this.#levelS < 2 * meanS || loadRise < -workStep / 2) return undefined;
    if (clockFall < throttlePowerFall || powerFall < 2 * throttlePowerFall) return undefined;
    this.#fastest = means;
    return this.#temp;
  }
}
