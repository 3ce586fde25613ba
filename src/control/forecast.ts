import { approach } from '../util/approach.js';
import { clamp } from '../util/clamp.js';
import type { HeatModel, PowerSource } from './heat-model.js';
import type { Activity } from './inputs.js';
import type { Tuning } from './tuning.js';

/** The clock that is assumed of busy cores where it cannot be read. */
export const USUAL_CLOCK = 0.9;

/** A part's power, from the best source that it has. */
export function powerOf(activity: Activity): { source: PowerSource; power: number } {
  const { watts, relativePower, load, threads = 1, clock = USUAL_CLOCK } = activity;
  if (watts !== undefined) return { source: 'meter', power: watts };
  if (load === undefined)
    return { source: relativePower === undefined ? 'none' : 'disk', power: relativePower ?? 1 };
  // A usual desktop processor: at rest, for waking a core, and for the work. The model learns the scale.
  return {
    source: 'processor',
    power: 10 + 10 * Math.min(load * threads, 1) + 100 * load ** 0.7 * (0.7 * clock + 0.3 * clock ** 4),
  };
}

/** From 0 to 1: how much the load is that of a single busy core, which makes a hot spot. */
export const oneCoreOf = ({ load = 0, threads = 1 }: Activity): number =>
  Math.sqrt(Math.min(load * threads, 1)) * (1 - load) ** 3;

/** Smooths a part's readings, and predicts from them and the heat model what cooling the part needs. */
export class Forecast {
  /** The mean temperature, to which a limit applies. */
  mean = NaN;
  latest = NaN;
  power = NaN;
  /** A processor's load, smoothed. */
  load = 0;
  /** For how long the workload has been of its present kind. */
  workloadS = 0;
  isHeavy = false;
  /** The smoothed reading less the heat sink's rise. It comes from the readings, so an error of the model leaves no offset. */
  #base = NaN;
  /** A lagging copy of `temp`, under the same workload. */
  #earlier = NaN;

  constructor(
    readonly model: HeatModel,
    private readonly tuning: Tuning,
  ) {}

  get temp(): number {
    return this.#base + this.model.sink;
  }

  /** The die's rise above its heat sink. */
  get dieRise(): number {
    return Math.max(this.#base - this.model.ambient, 0);
  }

  /** The work has been the same for a while, and the temperature is still rising. */
  get isWarming(): boolean {
    return this.temp > this.#earlier + this.tuning.warming;
  }

  /** To be called after the model has learned from the same reading. `elapsedS` is 0 for the first. */
  observe(temp: number, power: number, load: number | undefined, elapsedS: number): void {
    const { heavyLoad, powerStep, heavySmoothS, lightSmoothS, meanS, steadyS, errorLasts } = this.tuning;
    const { sink, hasDie, usualS } = this.model;
    this.latest = temp;
    this.load = approach(this.load, load ?? 0, elapsedS, heavySmoothS);
    if (elapsedS === 0) {
      this.#base = temp - sink;
      this.mean = temp;
      this.power = power;
      return;
    }
    // Light work comes in bursts, which must not move a fan. Heavy work is followed from its first seconds.
    const isHeavy = (load ?? 1) > heavyLoad;
    const isOtherWork =
      isHeavy !== this.isHeavy || (isHeavy && Math.abs(Math.log(power / this.power)) > powerStep);
    this.isHeavy = isHeavy;
    this.workloadS = isOtherWork ? 0 : this.workloadS + elapsedS;
    const smoothS = hasDie
      ? Math.min((this.workloadS + 1) / 3, isHeavy ? heavySmoothS : lightSmoothS)
      : (2 / 3) * errorLasts * usualS;
    this.#base = approach(this.#base, temp - sink, elapsedS, smoothS);
    this.power = approach(this.power, power, elapsedS, smoothS);
    this.mean = approach(this.mean, temp, elapsedS, meanS);
    this.#earlier =
      this.workloadS < steadyS / 2
        ? this.temp
        : approach(this.#earlier || this.temp, this.temp, elapsedS, steadyS);
  }

  /**
   * The logarithm of the cooling that holds `limit`, if `share` of the present power goes on. It is the cooling at which
   * the sink would settle where the limit allows. At the limit, that is the cooling which the part has now.
   */
  coolingToHold(limit: number, share = 1): number {
    const { margin, horizon, near, room, meanGain, guardFull } = this.tuning;
    const { sink, ambient, resistance, timeConstantS, usualS, hasDie } = this.model;
    const temp = this.temp - (1 - share) * (this.#base - ambient);
    // However wrong the model, a part that is far from its limit makes no noise.
    if (temp < limit - near * Math.max(limit - room, guardFull)) return -Infinity;
    const aim = limit - (hasDie ? margin : margin / 3);
    const comingMean = this.mean + (this.temp - this.mean) / 4;
    const headroom = aim - meanGain * clamp(comingMean - aim, 0, guardFull) - temp;
    // A sink with a long time constant may aim past its headroom, since it will not get there within the horizon.
    const allowedSink = sink + headroom * (1 + timeConstantS / (horizon * usualS));
    return Math.log((this.power * share * resistance) / Math.max(allowedSink, sink / 5));
  }
}
