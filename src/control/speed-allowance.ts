import { approach } from '../util/approach.js';
import { leastShare } from '../util/bisect.js';
import { clamp } from '../util/clamp.js';
import type { Allocation } from './allocation.js';
import type { ClockModel } from './clock-model.js';
import type { Forecast } from './forecast.js';
import type { Goal } from './inputs.js';
import type { Tuning } from './tuning.js';
import { settling, type Work } from './work.js';

/**
 * A processor protects itself, so only a certain fan speed is allowed for holding its limit. That speed depends on the
 * present workload alone, and lowering the limit never lowers it.
 */
export class SpeedAllowance {
  /** Holding the limit would take more than the allowed fan speed. */
  isTooLoud = false;

  /** By how many °C the last burst of heavy work was too hot. It decays, and keeps the next burst from starting the fans at high speed. */
  #burstExcess = 0;
  /** The highest fan speed granted under this workload, and the limit that it was granted for. */
  #granted = 0;
  #grantedFor = NaN;

  constructor(
    private readonly allocation: Allocation,
    private readonly clock: ClockModel,
    private readonly tuning: Tuning,
  ) {}

  /** Clamps the cooling `wanted` to the allowed fan speed. Under a steady workload that speed never falls while it is needed. */
  grant(
    wanted: number,
    forecast: Forecast,
    work: Work,
    { limit, speedLoss, tjmax }: Goal,
    elapsedS: number,
  ): number {
    const { betweenBurstsS, steadyS } = this.tuning;
    // With neither power nor load there is no forecast, so the limit gets all the cooling that it asks for.
    const isBlind = forecast.model.source === 'none';
    const isFree = speedLoss === 0 || tjmax === undefined || isBlind || wanted === -Infinity;
    if (isFree || forecast.workloadS < steadyS || limit !== this.#grantedFor) this.#granted = 0;
    this.#grantedFor = limit;
    this.#burstExcess = approach(this.#burstExcess, 0, elapsedS, betweenBurstsS);
    this.isTooLoud = false;
    if (isFree) return wanted;
    const coolingAt = (speed: number): number => this.allocation.coolingAt(forecast.model, speed);
    const most = Math.max(this.#allowedSpeed(forecast, work, limit), this.#granted);
    const mostCooling = coolingAt(most);
    this.isTooLoud = mostCooling < wanted;
    this.#granted = this.isTooLoud ? most : most * leastShare((share) => coolingAt(share * most) >= wanted);
    return Math.min(wanted, mostCooling);
  }

  /** The fan speed that is allowed if it holds the limit. */
  #usualAir({ isHeavy, load }: Forecast): number {
    const { moderateAir, fullLoadAir, fastRpm, fastFanShare, heavyLoad } = this.tuning;
    // Airflow does little for a few hot cores, and small fast fans are unpleasant at speed.
    const spread = isHeavy ? clamp(2 * (load - heavyLoad) + 0.2, 0, 1) : 0;
    const fanShare = clamp(3 * (1 - this.allocation.leadingRpm / fastRpm), fastFanShare, 1);
    return moderateAir + (fullLoadAir - moderateAir) * spread * fanShare;
  }

  /** The allowed fan speed. It falls with the excess that would remain anyway, and rises as the owner lowers the limit. */
  #allowedSpeed(forecast: Forecast, work: Work, limit: number): number {
    const { usualLimit, airByExcess, leastAir, airByLimit, optimism, onsetMargin, turboS, calm, mostExcess } =
      this.tuning;
    const { isHeavy, latest, workloadS, model } = forecast;
    const air = this.#usualAir(forecast);
    const { temp, sd } = settling(forecast, work, this.allocation, air);
    // Light work is smoothed for long, and may be hotter than it yet seems.
    const unseen = isHeavy ? 0 : Math.max(latest - forecast.temp - calm, 0);
    const settled = temp + unseen - optimism * sd - usualLimit;
    if (this.clock.heavyS > 0) this.#burstExcess = Math.min(settled, mostExcess);
    const onsetExcess = onsetMargin * (model.source === 'meter' ? 1 : 2) * Math.exp(-workloadS / turboS);
    const excess = Math.max(settled + onsetExcess, this.#burstExcess, 0);
    // Under light work, only the share of the rise that is in the die counts against the allowance, since fans cannot remove that.
    const dieShare = isHeavy ? 1 : Math.min(work.dieRise / (temp - model.ambient), 1);
    return (
      Math.max(air - airByExcess * excess * dieShare ** 2, leastAir) +
      airByLimit * Math.max(usualLimit - limit, 0)
    );
  }
}
