import { approach } from '../util/approach.js';
import { clamp } from '../util/clamp.js';
import { KalmanFilter } from '../util/kalman.js';
import type { Tuning } from './tuning.js';

// The model of one part, in °C, watts and seconds:
//
//   temperature = ambient + sink + die × power + spot × oneCore + residual
//   ambient = room + neighbour × the power of the other chip in the case
//   the sink moves toward resistance × power ÷ cooling, with the lag timeConstant ÷ cooling
//   cooling = the product, over the fans, of (speed ÷ half speed) to the power of that fan's effect
//
// So an effect of 0.5 means that 10 % more speed carries off 5 % more heat. The residual is what the present kind of work
// adds beyond its power. Where a processor's power is only estimated, the intensity is the factor by which that is wrong.
// Any other part whose power cannot be read has no die, and its resistance stands for its load and changes as often.
const SINK = 0;
const ROOM = 1;
const RESIDUAL = 2;
const LOG_INTENSITY = 3;
export const LOG_RESISTANCE = 4;
export const LOG_TIME_CONSTANT = 5;
export const DIE = 6;
const SPOT = 7;
const NEIGHBOUR = 8;
/** Each fan's effect follows from here. */
export const EFFECTS = 9;

const HOUR_S = 3600;
/** That of a processor's heat sink, and what is assumed of a part that does not say. */
export const USUAL_TIME_CONSTANT_S = 100;

/** From the least informative to the most: nothing, a disk's I/O, a processor's load and clock, and a power meter. */
export const POWER_SOURCES = ['none', 'disk', 'processor', 'meter'] as const;
export type PowerSource = (typeof POWER_SOURCES)[number];

export interface Sample {
  readonly temp: number;
  readonly power: number;
  /** From 0 to 1: how much the load is that of a single core. */
  readonly oneCore: number;
  readonly neighbourWatts: number;
  /** For each fan, the `logAir` of its speed. */
  readonly airs: readonly number[];
  /** `trial`: the fans are being explored in turn. `idle`: the load is known to be constant. `unsure`: a fan's speed is unknown. */
  readonly conditions: 'usual' | 'trial' | 'idle' | 'unsure';
}

/** What a model keeps across restarts. A state that is null has to be learned anew. */
export interface HeatMemory {
  /** The highest power that the model has seen. */
  readonly triedPower: number;
  readonly mean: readonly (number | null)[];
  /** The lower triangle, row by row. */
  readonly covariance: readonly number[];
}

/** What a fan with an effect of 1 adds to the logarithm of the cooling. */
export const logAir = (speed: number, { stillAir }: Tuning): number =>
  Math.log((speed + stillAir) / (0.5 + stillAir));

/** One step of a sink that has risen by `sink`, and its derivatives by the sink and by the logarithms of the other three. */
export function sinkAfter(
  sink: number,
  heat: number,
  cooling: number,
  timeConstants: number,
): { value: number; bySink: number; byHeat: number; byTimeConstant: number; byCooling: number } {
  const lags = timeConstants * cooling;
  const kept = Math.exp(-lags);
  const settled = heat / cooling;
  const byHeat = (1 - kept) * settled;
  const byTimeConstant = (sink - settled) * kept * lags;
  return {
    value: settled + kept * (sink - settled),
    bySink: kept,
    byHeat,
    byTimeConstant,
    byCooling: -byHeat - byTimeConstant,
  };
}

/** Learns how one part warms, and what each fan does for it, with an extended Kalman filter. */
export class HeatModel {
  /** Part of the temperature follows the power at once, as on a chip's die. */
  readonly hasDie: boolean;
  /** The sum of the sink's predicted changes, without the filter's corrections. */
  warmed = 0;

  readonly #filter: KalmanFilter;
  readonly #jacobian: Float64Array;
  readonly #leastEffect: number;
  #triedPower = 0;
  #isRunning = false;
  #laggedPower = 0;
  #laggedOneCore = 0;
  #neighbourWatts = 0;
  #lastError = 0;
  #sensorVariance = 0;

  constructor(
    readonly source: PowerSource,
    /** For each fan, whether it is a pump. */
    private readonly pumps: readonly boolean[],
    /** The prior for the time constant, in seconds. */
    readonly usualS: number,
    private readonly tuning: Tuning,
  ) {
    this.hasDie = source === 'meter' || source === 'processor';
    this.#filter = new KalmanFilter(EFFECTS + pumps.length);
    this.#jacobian = new Float64Array(EFFECTS + pumps.length);
    this.#leastEffect = (tuning.leastEffect * tuning.totalEffect) / pumps.length;
    this.#guess();
  }

  /** The heat sink's rise above the air. It is all that fans can take off. */
  get sink(): number {
    return Math.max(this.#filter.value(SINK), this.tuning.sensorSd);
  }

  get ambient(): number {
    return this.#filter.value(ROOM) + this.#filter.value(NEIGHBOUR) * this.#neighbourWatts;
  }

  /** The sink's thermal resistance in °C/W, with every fan at half speed. */
  get resistance(): number {
    return Math.exp(this.#filter.value(LOG_RESISTANCE));
  }

  get timeConstantS(): number {
    return Math.exp(this.#filter.value(LOG_TIME_CONSTANT));
  }

  get intensity(): number {
    return Math.exp(this.#filter.value(LOG_INTENSITY));
  }

  get fanCount(): number {
    return this.pumps.length;
  }

  /** Roughly the largest rise of the sink so far. */
  get triedRise(): number {
    return this.resistance * this.#triedPower;
  }

  effect(fan: number): number {
    return Math.max(this.#filter.value(EFFECTS + fan), this.#leastEffect);
  }

  effectSd(fan: number): number {
    return this.#filter.sd(EFFECTS + fan);
  }

  /** The logarithm of how much better the sink is cooled than with every fan at half speed. */
  logCooling(airs: readonly number[]): number {
    let sum = 0;
    for (let fan = 0; fan < airs.length; fan++) sum += this.effect(fan) * (airs[fan] ?? 0);
    return sum;
  }

  settledSink(power: number, logCooling: number): number {
    return power * Math.exp(this.#filter.value(LOG_RESISTANCE) - logCooling);
  }

  /** The standard deviation of how far the sink would move, were it to settle at this power and these airs. */
  settlingSd(power: number, airs: readonly number[]): number {
    const settled = this.settledSink(power, this.logCooling(airs));
    const weights = this.#jacobian.fill(0);
    weights[SINK] = -1;
    weights[LOG_RESISTANCE] = settled;
    airs.forEach((air, fan) => (weights[EFFECTS + fan] = -settled * air));
    return this.#filter.sdOfSum(weights);
  }

  learn(sample: Sample, elapsedS: number): void {
    // What the sink did in a long gap is not known.
    if (!this.#isRunning || elapsedS > this.usualS || elapsedS <= 0) return this.#start(sample);
    this.#predict(sample, elapsedS);
    this.#drift(sample, elapsedS);
    if (this.hasDie) this.#followWork(sample, elapsedS);
    this.#correct(sample, elapsedS);
    if (this.#filter.mean.every(Number.isFinite)) return;
    this.#guess();
    this.#start(sample);
  }

  /** The readings have a gap. */
  interrupt(): void {
    this.#isRunning = false;
  }

  /** Adds process noise to the room's temperature: a standard deviation of `change` °C per time constant. */
  addRoomNoise(change: number, elapsedS: number): void {
    if (this.hasDie)
      this.#filter.addNoise(ROOM, (change ** 2 * elapsedS) / this.usualS, 3 * this.tuning.roomSd);
  }

  /** Adds this share of the prior's variance to each fan's effect. */
  addEffectNoise(share: number): void {
    this.pumps.forEach((_, fan) => {
      const sd = this.#firstEffectSd(fan);
      this.#filter.addNoise(EFFECTS + fan, share * sd ** 2, sd);
    });
  }

  forgetEffect(fan: number): void {
    const { totalEffect, guessSd } = this.tuning;
    const fanCount = this.pumps.filter((isPump) => !isPump).length;
    const effect = this.pumps[fan] ? this.#leastEffect : totalEffect / fanCount;
    this.#filter.reset(EFFECTS + fan, effect, this.#firstEffectSd(fan));
    this.#filter.addNoise(LOG_RESISTANCE, guessSd ** 2, guessSd);
  }

  get memory(): HeatMemory {
    const { mean, covariance, size } = this.#filter;
    const rounded = (value: number): number => Number(value.toPrecision(7));
    const isLower = (_: number, at: number): boolean => at % size <= Math.floor(at / size);
    return {
      triedPower: this.#triedPower,
      mean: [...mean].map(rounded),
      covariance: [...covariance].filter(isLower).map(rounded),
    };
  }

  /** Restores a stored state, unless it is implausible. `positions` gives each fan's index in it, or -1. */
  recall({ triedPower, mean, covariance }: HeatMemory, positions: readonly number[]): void {
    const sources = [
      ...Array(EFFECTS).keys(),
      ...positions.map((position) => (position < 0 ? -1 : EFFECTS + position)),
    ];
    const isSane = mean.every((value, index) => Math.abs(value ?? 0) < (index < EFFECTS ? 200 : 2));
    if (!isSane || !this.#filter.restore(mean, covariance, sources)) return;
    this.#triedPower = triedPower;
    if (positions.includes(-1) || mean.length !== this.#filter.size)
      this.#filter.addNoise(LOG_RESISTANCE, this.tuning.guessSd ** 2, this.tuning.guessSd);
  }

  #firstEffectSd(fan: number): number {
    return this.pumps[fan] ? this.#leastEffect : this.tuning.effectSd;
  }

  /** Sets the priors. Those of the resistances come from the first reading, in `#start`. */
  #guess(): void {
    const { guessSd, totalEffect } = this.tuning;
    const hotSpot = this.hasDie ? this.tuning.hotSpot : 0;
    const neighbourHeat = this.hasDie ? this.tuning.neighbourHeat : 0;
    const filter = this.#filter;
    filter.mean.fill(0);
    filter.covariance.fill(0);
    filter.reset(LOG_TIME_CONSTANT, Math.log(this.usualS), guessSd);
    filter.reset(SPOT, hotSpot, hotSpot);
    filter.reset(NEIGHBOUR, neighbourHeat, neighbourHeat);
    this.pumps.forEach((_, fan) => this.forgetEffect(fan));
    this.#expectTotalEffect(totalEffect);
    this.#triedPower = 0;
  }

  get #totalEffect(): number {
    let total = 0;
    for (let fan = 0; fan < this.pumps.length; fan++) total += this.#filter.value(EFFECTS + fan);
    return total;
  }

  #expectTotalEffect(total: number): void {
    const weights = this.#jacobian.fill(0).fill(1, EFFECTS);
    this.#filter.correct(total - this.#totalEffect, weights, this.tuning.totalEffectSd ** 2);
  }

  #start({ temp, power, oneCore, neighbourWatts, airs }: Sample): void {
    const { room, roomSd, guessSd, dieShare, intensitySd } = this.tuning;
    const filter = this.#filter;
    if (this.#triedPower === 0 || !this.hasDie) {
      const perWatt = Math.max(temp - room, roomSd) / power;
      const die = this.hasDie ? dieShare * perWatt : 0;
      filter.reset(DIE, die, die);
      filter.reset(LOG_RESISTANCE, Math.log(perWatt - die) + this.logCooling(airs), guessSd);
      this.#triedPower = power;
    }
    filter.reset(ROOM, room, roomSd);
    filter.reset(RESIDUAL, 0, 0);
    filter.reset(LOG_INTENSITY, 0, this.source === 'processor' ? intensitySd : 0);
    filter.reset(SINK, Math.max(temp - room - filter.value(DIE) * power, 1), 3 * roomSd);
    this.#isRunning = true;
    this.#laggedPower = power;
    this.#laggedOneCore = oneCore;
    this.#neighbourWatts = neighbourWatts;
  }

  #predict({ power, airs, conditions, neighbourWatts }: Sample, elapsedS: number): void {
    const filter = this.#filter;
    const sink = filter.value(SINK);
    const heat = power * this.intensity * this.resistance;
    const next = sinkAfter(sink, heat, Math.exp(this.logCooling(airs)), elapsedS / this.timeConstantS);
    const jacobian = this.#jacobian.fill(0);
    jacobian[SINK] = next.bySink;
    jacobian[LOG_RESISTANCE] = jacobian[LOG_INTENSITY] = next.byHeat;
    jacobian[LOG_TIME_CONSTANT] = next.byTimeConstant;
    // Fan speeds correlate with the load. If the load is unknown, only the differences between the fans during exploration identify their effects.
    const isLoadKnown = this.hasDie || conditions === 'idle';
    const common = isLoadKnown ? 0 : airs.reduce((sum, air) => sum + air, 0) / airs.length;
    if (conditions !== 'unsure' && (isLoadKnown || conditions === 'trial'))
      airs.forEach((air, fan) => (jacobian[EFFECTS + fan] = (air - common) * next.byCooling));
    filter.advance(SINK, next.value, jacobian);
    filter.addNoise(SINK, (this.tuning.warmingSd * next.byTimeConstant) ** 2 / elapsedS);
    this.warmed += next.value - sink;
    this.#neighbourWatts = approach(this.#neighbourWatts, neighbourWatts, elapsedS, this.usualS);
  }

  /** Adds the process noise. */
  #drift({ conditions }: Sample, elapsedS: number): void {
    const { room, roomSd, roomDrift, loadDrift, sinkDrift, effectDrift, guessSd, intensitySd } = this.tuning;
    const filter = this.#filter;
    const hours = elapsedS / HOUR_S;
    if (conditions === 'idle') return;
    for (let fan = 0; fan < this.pumps.length; fan++)
      filter.addNoise(EFFECTS + fan, effectDrift ** 2 * hours, this.#firstEffectSd(fan));
    if (!this.hasDie || conditions === 'unsure') {
      // A disk's work accounts for about half of the changes in its power.
      const drift = this.source === 'disk' ? loadDrift / 2 : loadDrift;
      filter.addNoise(LOG_RESISTANCE, (drift ** 2 * elapsedS) / this.timeConstantS, guessSd);
    }
    if (!this.hasDie) {
      // Without a known power these two are not observable, so they are held fixed.
      filter.reset(ROOM, room, 0);
      filter.reset(LOG_TIME_CONSTANT, filter.value(LOG_TIME_CONSTANT), 0);
      return;
    }
    if (this.source === 'processor') filter.addNoise(LOG_INTENSITY, intensitySd ** 2 * hours, intensitySd);
    filter.addNoise(ROOM, roomDrift ** 2 * hours, 2 * roomSd);
    filter.addNoise(LOG_RESISTANCE, sinkDrift ** 2 * hours, guessSd);
    filter.addNoise(LOG_TIME_CONSTANT, sinkDrift ** 2 * hours, guessSd);
    filter.addNoise(DIE, (sinkDrift * filter.value(DIE)) ** 2 * hours);
  }

  /** From 0 to about 1: how much the workload differs from that of the last few seconds. */
  #stepOf({ power, oneCore }: Sample): number {
    const byPower = Math.abs(power - this.#laggedPower) / Math.max(power, this.#laggedPower);
    return byPower + Math.abs(oneCore - this.#laggedOneCore);
  }

  /** When the workload changes, the residual and the intensity, which belong to one workload, fade back to their priors. */
  #followWork(sample: Sample, elapsedS: number): void {
    const { power, oneCore } = sample;
    const { sensorLagS, workStep, residualSd, intensitySd, hotSpot, newPower } = this.tuning;
    const filter = this.#filter;
    const change = clamp(this.#stepOf(sample) / workStep - 0.5, 0, 1);
    this.#laggedPower = approach(this.#laggedPower, power, elapsedS, sensorLagS);
    this.#laggedOneCore = approach(this.#laggedOneCore, oneCore, elapsedS, sensorLagS);
    if (change > 0) {
      const kept = 1 - approach(0, change, elapsedS, sensorLagS / 4);
      filter.fade(RESIDUAL, kept, residualSd * Math.hypot(filter.value(DIE) * power, 2 * hotSpot * oneCore));
      if (this.source === 'processor') filter.fade(LOG_INTENSITY, kept, intensitySd);
    }
    if (this.#laggedPower >= newPower * this.#triedPower) this.#meetNewPower(sample);
  }

  /** Raises the variances again at a much higher power, since readings at low power are dominated by rounding and the case's warming. */
  #meetNewPower({ temp, power }: Sample): void {
    const { guessSd, dieShare, hotSpot } = this.tuning;
    const filter = this.#filter;
    this.#triedPower = Math.max(power, this.#laggedPower);
    filter.addNoise(LOG_RESISTANCE, guessSd ** 2, guessSd);
    filter.addNoise(
      DIE,
      Math.max(filter.value(DIE), (dieShare * (temp - this.ambient)) / this.#triedPower) ** 2,
    );
    filter.addNoise(SPOT, hotSpot ** 2, hotSpot);
  }

  #correct(sample: Sample, elapsedS: number): void {
    const { temp, oneCore, conditions } = sample;
    const { room, roomSd, modelSd, sensorSd, sensorLagSd, errorLasts, outlier } = this.tuning;
    const filter = this.#filter;
    const power = sample.power * this.intensity;
    const dieRise = filter.value(DIE) * power;
    const predicted =
      this.ambient + filter.value(SINK) + dieRise + filter.value(SPOT) * oneCore + filter.value(RESIDUAL);
    const error = temp - predicted;
    // An error that changes from one reading to the next is the sensor's own noise.
    this.#sensorVariance = approach(
      this.#sensorVariance,
      (error - this.#lastError) ** 2 / 2,
      elapsedS,
      this.usualS / 4,
    );
    this.#lastError = error;
    const rise = Math.max(temp - room, 3 * roomSd);
    const misfit = conditions === 'idle' ? 0 : modelSd * rise;
    const lag = this.hasDie ? sensorLagSd * this.#stepOf(sample) * rise : 0;
    // The errors are correlated in time, so the variance is scaled by the number of readings within one correlation time.
    const repeats = Math.max((errorLasts * this.usualS) / elapsedS, 1);
    const jacobian = this.#jacobian.fill(0);
    jacobian[SINK] = jacobian[ROOM] = jacobian[RESIDUAL] = 1;
    jacobian[DIE] = power;
    jacobian[LOG_INTENSITY] = dieRise;
    jacobian[SPOT] = oneCore;
    jacobian[NEIGHBOUR] = this.#neighbourWatts;
    filter.correct(
      error,
      jacobian,
      (sensorSd ** 2 + this.#sensorVariance + misfit ** 2 + lag ** 2) * repeats,
      outlier,
    );
    this.#keepPhysical();
  }

  /** Clamps the states to what real hardware can have, so that the filter cannot diverge. */
  #keepPhysical(): void {
    const { totalEffect, totalEffectSd } = this.tuning;
    const filter = this.#filter;
    const total = this.#totalEffect;
    const possible = clamp(total, totalEffect - 2 * totalEffectSd, totalEffect + 2 * totalEffectSd);
    if (possible !== total) this.#expectTotalEffect(possible);
    filter.clamp(ROOM, 5, 55);
    filter.clamp(DIE, 0, Infinity);
    filter.clamp(SPOT, 0, 60);
    filter.clamp(NEIGHBOUR, 0, Infinity);
    filter.clamp(LOG_INTENSITY, -2, 2);
    // Even the best radiator has a third of the resistance inside the chip.
    filter.clamp(LOG_RESISTANCE, this.hasDie ? Math.log(filter.value(DIE) / 3 + 0.002) : 1, 6);
    filter.clamp(LOG_TIME_CONSTANT, Math.log(this.usualS / 5), Math.log(this.usualS * 5));
    for (let fan = 0; fan < this.pumps.length; fan++) filter.clamp(EFFECTS + fan, 0, 1);
  }
}
