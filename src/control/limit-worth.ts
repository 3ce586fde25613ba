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
 * A processor protects itself, so its limit is worth only so much air. That depends on the present work alone, and it
 * never falls as the limit does.
 */
export class LimitWorth {
  /** The limit would take more air than it is worth. */
  isTooDear = false;

  /** By how much the last burst of heavy work was too hot. It fades, so that the next burst does not start with a roar. */
  #burstExcess = 0;
  /** The speed of the fans that the limit has been given under this work, and that limit. */
  #granted = 0;
  #grantedFor = NaN;

  constructor(
    private readonly allocation: Allocation,
    private readonly clock: ClockModel,
    private readonly tuning: Tuning,
  ) {}

  /** As much of the cooling `wanted` as is worth it. Under steady work it takes back nothing that the limit still wants. */
  grant(
    wanted: number,
    forecast: Forecast,
    work: Work,
    { limit, speedLoss, tjmax }: Goal,
    elapsedS: number,
  ): number {
    const { betweenBurstsS, steadyS } = this.tuning;
    // With neither power nor load, nothing tells what air would do.
    const isBlind = forecast.model.source === 'none';
    const isFree = speedLoss === 0 || tjmax === undefined || isBlind || wanted === -Infinity;
    if (isFree || forecast.spellS < steadyS || limit !== this.#grantedFor) this.#granted = 0;
    this.#grantedFor = limit;
    this.#burstExcess = approach(this.#burstExcess, 0, elapsedS, betweenBurstsS);
    this.isTooDear = false;
    if (isFree) return wanted;
    const coolingAt = (speed: number): number => this.allocation.coolingAt(forecast.model, speed);
    const most = Math.max(this.#worth(forecast, work, limit), this.#granted);
    const mostCooling = coolingAt(most);
    this.isTooDear = mostCooling < wanted;
    this.#granted = this.isTooDear ? most : most * leastShare((share) => coolingAt(share * most) >= wanted);
    return Math.min(wanted, mostCooling);
  }

  /** The speed of the fans that any limit is worth if that holds it. */
  #usualAir({ isHeavy, load }: Forecast): number {
    const { moderateAir, fullLoadAir, fastRpm, shrillShare, heavyLoad } = this.tuning;
    // Air does little for a few hot cores, and small fast fans are shrill.
    const spread = isHeavy ? clamp(2 * (load - heavyLoad) + 0.2, 0, 1) : 0;
    const mellow = clamp(3 * (1 - this.allocation.leadingRpm / fastRpm), shrillShare, 1);
    return moderateAir + (fullLoadAir - moderateAir) * spread * mellow;
  }

  /** The speed of the fans that this limit is worth under this work. */
  #worth(forecast: Forecast, work: Work, limit: number): number {
    const { usualLimit, airByExcess, leastAir, airByLimit, optimism, caution, turboS, calm, mostExcess } =
      this.tuning;
    const { isHeavy, latest, spellS, model } = forecast;
    const air = this.#usualAir(forecast);
    const { temp, sd } = settling(forecast, work, this.allocation, air);
    // Light work is smoothed for long, and may be hotter than it yet seems.
    const unseen = isHeavy ? 0 : Math.max(latest - forecast.temp - calm, 0);
    const settled = temp + unseen - optimism * sd - usualLimit;
    if (this.clock.heavyS > 0) this.#burstExcess = Math.min(settled, mostExcess);
    const doubt = caution * (model.source === 'meter' ? 1 : 2) * Math.exp(-spellS / turboS);
    const excess = Math.max(settled + doubt, this.#burstExcess, 0);
    // Light work keeps its air as far as its heat is in the sink, where air reaches it.
    const dieShare = isHeavy ? 1 : Math.min(work.dieRise / (temp - model.ambient), 1);
    return (
      Math.max(air - airByExcess * excess * dieShare ** 2, leastAir) +
      airByLimit * Math.max(usualLimit - limit, 0)
    );
  }
}
