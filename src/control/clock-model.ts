import { approach } from '../util/approach.js';
import { clamp } from '../util/clamp.js';
import { FlatTop } from './flat-top.js';
import { USUAL_CLOCK } from './forecast.js';
import type { Activity } from './inputs.js';
import { PinnedLevel } from './pinned-level.js';
import type { Tuning } from './tuning.js';

/** The two sums of a regression through the origin. Their ratio is its slope. */
export type Evidence = readonly [effect: number, cause: number];

/** What has been learned about a processor's clock, and is kept across restarts. */
export interface ClockMemory {
  /** The temperature at which the processor was seen to throttle, if that is below its rated Tjmax. */
  readonly foundThrottlePoint: number | null;
  /** How many times throttling was detected there. */
  readonly sightings: number;
  /** The power to which the processor drops after a turbo burst (PL1). */
  readonly sustainedPower: number | null;
  /** The highest clock seen under full load. */
  readonly allCoreClock: number | null;
  readonly elasticity: Evidence;
  readonly leakage: Evidence;
}

/** Smoothed readings, and for how long the load had been steady by then. */
interface Point {
  readonly temp: number;
  readonly logPower: number;
  readonly logClock: number;
  /** The heat model's `warmed`. */
  readonly warmed: number;
  readonly atS: number;
}

/** The processor counts as busy from this share of one thread. */
export const BUSY_THREAD = 0.7;
/** Near its top clock, a chip's power grows as about this power of that clock. */
const POWER_BY_CLOCK = 3;
const FULL_LOAD = 0.85;
/** Above this share of the top clock, the voltage is at its highest. */
const TOP_CLOCK = 0.97;

/** Learns where a processor throttles, how long its turbo lasts, and what heat costs its clock. */
export class ClockModel {
  /** The temperature at which the processor slows itself. */
  throttlePoint = Infinity;
  /** The processor is busy and at its throttle point. */
  isThrottled = false;
  /** For how long the load has been steady, the power has been steady, and the load has been heavy. */
  steadyS = 0;
  evenS = 0;
  heavyS = 0;
  /** The share by which the clock has fallen under this workload, while below the throttle point. */
  sag = 0;
  foundThrottlePoint: number | null = null;
  sightings = 0;
  sustainedPower: number | null = null;

  #elasticity: Evidence = [0, 0];
  #leakage: Evidence = [0, 0];
  /** The highest clock seen under full load. */
  #allCoreClock: number | null = null;
  #powerFall = 0;
  #load = 0;
  #clock: number | undefined;
  /** The clock of this workload when the processor was last below its throttle point. */
  #freeClock: number | undefined;
  /** Points of this workload: the latest, the start of the present temperature level, the highest power, and the highest sustained clock. */
  #now: Point | undefined;
  #level: Point | undefined;
  #burst: Point | undefined;
  #best: Point | undefined;

  readonly #flatTop: FlatTop;
  readonly #pinnedLevel: PinnedLevel;

  constructor(private readonly tuning: Tuning) {
    this.#flatTop = new FlatTop(tuning);
    this.#pinnedLevel = new PinnedLevel(tuning);
  }

  /** d ln(clock) / d ln(power), at the present clock. */
  get elasticity(): number {
    const { elasticityWeight } = this.tuning;
    const [seen, expected] = this.#elasticity;
    return (
      clamp((seen + elasticityWeight) / (Math.max(expected, 0) + elasticityWeight), 1 / 2, 2) *
      this.#usualElasticity
    );
  }

  /** The share of the clock that is lost for each °C, below the throttle point. */
  get leakage(): number {
    const { leakageWeight } = this.tuning;
    const leakage = this.tuning.droop + this.tuning.leakage * this.#usualElasticity;
    const [lost, warmed] = this.#leakage;
    return clamp((lost + leakageWeight * leakage) / (Math.max(warmed, 0) + leakageWeight), 0, 2 * leakage);
  }

  /** The power that the workload would draw without throttling, as a multiple of the present power. */
  get unthrottled(): number {
    if (!this.isThrottled) return 1;
    const freeClock = this.#freeClock ?? (this.#load > FULL_LOAD ? this.#allCoreClock : null) ?? 1;
    return clamp((freeClock / (this.#clock ?? USUAL_CLOCK)) ** (1 / this.elasticity), 1, 3);
  }

  get memory(): ClockMemory {
    const { foundThrottlePoint, sightings, sustainedPower } = this;
    return {
      foundThrottlePoint,
      sightings,
      sustainedPower,
      elasticity: this.#elasticity,
      allCoreClock: this.#allCoreClock,
      leakage: this.#leakage,
    };
  }

  recall({
    foundThrottlePoint,
    sightings,
    sustainedPower,
    elasticity,
    leakage,
    allCoreClock,
  }: ClockMemory): void {
    this.#allCoreClock = allCoreClock;
    this.foundThrottlePoint = foundThrottlePoint;
    this.sightings = sightings;
    this.sustainedPower = sustainedPower;
    this.#elasticity = elasticity;
    this.#leakage = leakage;
  }

  observe(
    temp: number,
    power: number,
    warmed: number,
    activity: Activity,
    tjmax: number,
    elapsedS: number,
  ): void {
    const { heavyLoad, workStep, meanS, nearThrottlePoint, sensorLagS } = this.tuning;
    const { load = 1, threads = 1, clock, throttleTemp = tjmax } = activity;
    const isBusy = load * threads > BUSY_THREAD;
    const isSteady = isBusy && elapsedS > 0 && Math.abs(Math.log(load / this.#load)) < 1.5 * workStep;
    this.throttlePoint = Math.min(tjmax, throttleTemp, this.foundThrottlePoint ?? Infinity);
    this.isThrottled = isBusy && temp > this.throttlePoint - nearThrottlePoint;
    this.heavyS = load > heavyLoad ? this.heavyS + elapsedS : 0;
    const flatTop = this.#flatTop.observe(isBusy ? temp : 0, load, this.steadyS, elapsedS);
    const level = this.#pinnedLevel.observe(temp, activity, elapsedS) ?? flatTop;
    if (level !== undefined && level > this.tuning.leakageFrom) this.#takeThrottlePoint(level);
    if (!isSteady) return this.#startOver(load, clock);

    this.steadyS += elapsedS;
    this.#load = approach(this.#load, load, elapsedS, meanS);
    const reading = {
      temp,
      logPower: Math.log(power),
      logClock: Math.log(clock ?? this.#clock ?? 1),
      warmed,
    };
    const before = this.#now ?? { ...reading, atS: 0 };
    const powerStep = Math.abs(reading.logPower - before.logPower);
    this.evenS = powerStep < workStep / 2 ? this.evenS + elapsedS : 0;
    const smoothS = Math.min(sensorLagS, this.evenS / 3);
    const now = (this.#now = {
      temp: approach(before.temp, temp, elapsedS, smoothS),
      logPower: approach(before.logPower, reading.logPower, elapsedS, smoothS),
      logClock: approach(before.logClock, reading.logClock, elapsedS, smoothS),
      warmed: approach(before.warmed, warmed, elapsedS, smoothS),
      atS: this.steadyS,
    });
    if (clock !== undefined) this.#clock = Math.exp(now.logClock);
    this.#noteFreeClock(Math.max(temp, now.temp) < this.throttlePoint - nearThrottlePoint);

    if (this.heavyS > 0 && powerStep < workStep / 6) this.#findTurbo(now);
    this.#findThrottlePoint(before, now, activity.watts !== undefined, elapsedS);
    if (clock !== undefined)
      this.#findSag(now, Math.abs(reading.logClock - before.logClock), activity.watts !== undefined);
    if (clock !== undefined && activity.watts !== undefined) this.#gatherEvidence(before, now, elapsedS);
  }

  get #usualElasticity(): number {
    const { elasticity, elasticityByClock } = this.tuning;
    return Math.min(
      elasticity + elasticityByClock * Math.max(TOP_CLOCK - (this.#clock ?? USUAL_CLOCK), 0),
      1.1,
    );
  }

  #startOver(load: number, clock: number | undefined): void {
    this.#load = load;
    this.#clock = clock;
    this.steadyS = this.evenS = this.sag = 0;
    this.#now = this.#level = this.#burst = this.#best = this.#freeClock = undefined;
  }

  #noteFreeClock(isFree: boolean): void {
    const clock = this.#clock;
    if (clock === undefined) return;
    if (isFree) this.#freeClock = clock;
    // The clock is higher than the free one, so the workload has changed.
    else if (clock > 1.01 * (this.#freeClock ?? Infinity)) this.#freeClock = undefined;
    if (this.#load < FULL_LOAD || this.evenS < this.tuning.sensorLagS) return;
    if (clock > (this.#allCoreClock ?? 0))
      this.#allCoreClock = isFree
        ? clock
        : clock > 1.01 * (this.#allCoreClock ?? 0)
          ? null
          : this.#allCoreClock;
  }

  /** A turbo ends with a fall of power and clock together, which leaves the chip cooler. */
  #findTurbo(now: Point): void {
    const { turboS, workStep, nearThrottlePoint } = this.tuning;
    const power = Math.exp(now.logPower);
    if (this.heavyS > 2 * turboS && power > (1 + workStep / 2) * (this.sustainedPower ?? Infinity))
      this.sustainedPower = null;
    const burst = (this.#burst = this.#burst && this.#burst.logPower >= now.logPower ? this.#burst : now);
    const hasFallen = now.logPower < burst.logPower - workStep / 2 && now.logClock <= burst.logClock;
    if (hasFallen && now.temp < burst.temp - nearThrottlePoint && !this.isThrottled && now.atS < 2 * turboS)
      this.sustainedPower = power;
  }

  /** The chip is throttling if its heat sink warms while its own temperature stays level and its power and clock fall. */
  #findThrottlePoint(before: Point, now: Point, isMetered: boolean, elapsedS: number): void {
    const { nearThrottlePoint, steadyS, throttlePowerFall } = this.tuning;
    if (now.atS > steadyS && now.temp > (this.foundThrottlePoint ?? Infinity) + nearThrottlePoint)
      this.foundThrottlePoint = null;
    // The end of a turbo lowers both too, and its smoothed temperature may seem level for a while.
    const goesOn =
      this.evenS > steadyS / 2 && Math.abs(now.temp - (this.#level?.temp ?? NaN)) < nearThrottlePoint / 2;
    const level = (this.#level = goesOn ? (this.#level ?? now) : now);
    // A power cap sets in within seconds and throttling gradually, so each step of the fall is clamped.
    const most = (elapsedS * throttlePowerFall) / (1.5 * steadyS);
    const fall = isMetered
      ? before.logPower - now.logPower
      : POWER_BY_CLOCK * (before.logClock - now.logClock);
    this.#powerFall = goesOn ? this.#powerFall + clamp(fall, -most, most) : 0;
    const warming = now.warmed - level.warmed;
    if (Math.abs(warming) < nearThrottlePoint) return;
    // A heat sink that cools while power and clock rise is the same evidence.
    const sign = Math.sign(warming);
    const clockFell =
      this.#clock === undefined || sign * (level.logClock - now.logClock) > throttlePowerFall / 6;
    if (!clockFell || sign * this.#powerFall < throttlePowerFall) return;
    this.#level = { ...now, atS: level.atS };
    this.#powerFall = 0;
    this.sightings++;
    this.#takeThrottlePoint(now.temp);
  }

  #takeThrottlePoint(temp: number): void {
    if (temp > this.throttlePoint - this.tuning.nearThrottlePoint) return;
    this.foundThrottlePoint = this.throttlePoint = temp;
    this.sightings = 1;
    this.#freeClock = undefined;
  }

  /** Detects a slow fall of clock and power together, as when a laptop's skin is hot. A change of workload moves the clock in a step. */
  #findSag(now: Point, clockStep: number, isMetered: boolean): void {
    if (
      this.heavyS < 2 * this.tuning.turboS ||
      this.evenS < this.tuning.steadyS ||
      clockStep > this.tuning.sag
    )
      this.#best = undefined;
    else if (!this.#best || now.logClock > this.#best.logClock) this.#best = now;
    const best = this.#best ?? now;
    const powerFall = isMetered ? best.logPower - now.logPower : Infinity;
    this.sag = this.isThrottled ? 0 : Math.max(Math.min(best.logClock - now.logClock, powerFall), 0);
  }

  /** Updates the regressions. The workload moves the clock too, so each change is weighted by the heat sink's warming rate. */
  #gatherEvidence(before: Point, now: Point, elapsedS: number): void {
    const { steadyS, leakageFrom, forgetS, turboS } = this.tuning;
    const warming = (now.warmed - before.warmed) / elapsedS;
    const lostClock = before.logClock - now.logClock;
    const kept = 1 - elapsedS / forgetS;
    const add = ([effect, cause]: Evidence, change: number): Evidence => [
      kept * effect + warming * lostClock,
      kept * cause + warming * change,
    ];
    if (this.isThrottled && now.atS - (this.#level?.atS ?? Infinity) >= steadyS / 2)
      this.#elasticity = add(this.#elasticity, (before.logPower - now.logPower) * this.#usualElasticity);
    else if (!this.isThrottled && this.evenS > steadyS && this.heavyS > turboS && now.temp > leakageFrom)
      this.#leakage = add(this.#leakage, now.temp - before.temp);
  }
}
