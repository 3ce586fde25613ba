import type { Binding } from '../../core/binding.js';
import type { Control, Limit } from './control.js';
import { approach } from '../../util/approach.js';
import type { Readings } from './readings.js';

// Speeds are shares of full speed. Distances from the limit are in headroom: see `Limit`.

/**
 * The headroom at which the curve starts. A low speed is barely audible, and a cool heat sink can absorb a sudden
 * load.
 */
const CURVE_START = 0.7;
/** The curve's speed at the limit, until learning raises it. */
const INITIAL_SPEED = 0.265;
/** Within this headroom of the limit, a proportional term with `PUSH_GAIN` is added to the curve. */
const NEAR = 0.05;
const LOOK_AHEAD_S = 8;
/** `status` looks further ahead, so that it reports a rise just before the fan speeds up. */
const REPORT_AHEAD_S = 15;
const PUSH_GAIN = 6;
/** The headroom that learning aims for. Each degree of it costs about a decibel. */
const MARGIN = 0.025;
/** The learning gains inside that margin: per second spent there, and per unit of headroom lost. */
const LEARN_PER_S = 0.05;
const LEARN_PER_RISE = 40;
/** The learned speed decays only this far below the limit. The dead band is wider than a sensor's step of 1 °C. */
const DECAY_BELOW_C = 2;
const DECAY_S = 1800;
/** While a later stage is active, the learned speed approaches the fan's maximum with this time constant. */
const LATER_STAGE_S = 120;
/** This far over the limit, the fan runs at full speed. */
const OVER = 0.01;
/** Hysteresis against ripple: the fan slows only when the demand has fallen by HYSTERESIS + HYSTERESIS_SHARE × speed. */
const HYSTERESIS = 0.03;
const HYSTERESIS_SHARE = 0.12;
/** The speeds at which the fan starts and stops. They are far apart, so that it does not cycle on an idle machine. */
const START = 0.1;
const STOP = 0.02;
/**
 * For a fan with few states: the share of the gap at which the upper state is taken, and the hysteresis as a share of
 * the gap.
 */
const STEP_UP = 0.25;
const GAP_HYSTERESIS = 0.05;
/** A step this large is audible, so the fan stays up for at least `DWELL_S` after one. */
const LARGE_STEP = 0.04;
const DWELL_S = 90;

/**
 * Sound power grows as the fifth power of speed, so the quietest way to remove heat is at a constant speed. The fan
 * follows a curve, speed = learned × (1 − (headroom / CURVE_START)²), where the headroom is that of the zone's recent
 * peak. It learns the speed that the curve needs at the limit.
 */
export class Fan implements Control {
  /** The curve's speed at the limit. */
  #learned = INITIAL_SPEED;
  #learnedAtLimit = Infinity;
  #state = 0;
  #sinceRiseS = 0;

  constructor(private readonly binding: Binding) {}

  next(readings: Readings, limit: Limit, top: number): number {
    // The speed that was learned for a lower limit would be needlessly loud now.
    if (limit.temp > this.#learnedAtLimit) this.#learned = INITIAL_SPEED;
    this.#learnedAtLimit = limit.temp;

    const topSpeed = this.binding.device.speedAt(top);
    const predicted = limit.headroom(Math.max(readings.smooth, readings.ahead(LOOK_AHEAD_S)));
    // The peak is clamped at the limit, so that one outlier does not hold the fan at full speed.
    const atPeak = Math.max(limit.headroom(readings.peak), 0);
    // The curve is flat near the limit, so a change of load there changes the speed little.
    const curve = this.#learned * Math.max(1 - (atPeak / CURVE_START) ** 2, 0);
    const push = PUSH_GAIN * Math.max(NEAR - Math.min(predicted, atPeak), 0);
    // A reading well over the limit does not wait for the smoothing.
    const excess = -Math.min(limit.headroom(readings.smooth), limit.headroom(readings.latest) + NEAR);
    const speed = curve + push + Math.max(excess, 0) / OVER;
    // Anti-windup: nothing is learned while the fan is at its ceiling.
    if (speed < topSpeed) this.#learn(readings, limit, predicted);
    this.#sinceRiseS += readings.elapsedS;
    return this.#enter(speed >= topSpeed ? top : this.#stateFor(speed, top));
  }

  stayAt(top: number, { stepS }: Readings): number {
    const topSpeed = this.binding.device.speedAt(top);
    this.#learned = Math.max(this.#learned, approach(this.#learned, topSpeed, stepS, LATER_STAGE_S));
    return this.#enter(top);
  }

  reason(readings: Readings, limit: Limit): string | undefined {
    const predicted = limit.headroom(readings.ahead(REPORT_AHEAD_S));
    if (limit.headroom(readings.smooth) < NEAR) return undefined;
    if (predicted < NEAR) return `warming toward ${limit.temp} °C`;
    if (this.#state <= this.binding.lower) return undefined;
    return limit.headroom(readings.smooth) - limit.headroom(readings.peak) > NEAR
      ? `steady after a peak of ${Math.round(readings.peak)} °C`
      : `keeping room for a burst below ${limit.temp} °C`;
  }

  /** Learns only from the zone's temperature, and never from the fan's state, which another zone may have raised. */
  #learn({ peak, slope, stepS }: Readings, limit: Limit, predicted: number): void {
    // The gain grows with the rate of rise. That keeps it low for a disk, which responds slowly to its fan.
    const gain = LEARN_PER_S + LEARN_PER_RISE * limit.share(Math.max(slope, 0));
    if (predicted < MARGIN) this.#learned = Math.min(this.#learned + gain * (MARGIN - predicted) * stepS, 1);
    else if (peak < limit.temp - DECAY_BELOW_C)
      this.#learned = approach(this.#learned, INITIAL_SPEED, stepS, DECAY_S);
  }

  #enter(state: number): number {
    if (state > this.#state) this.#sinceRiseS = 0;
    return (this.#state = state);
  }

  #stateFor(speed: number, top: number): number {
    const { device } = this.binding;
    const gapAbove = (state: number): number => device.speedAt(state + 1) - device.speedAt(state);
    const leavesAt = (state: number): number => device.speedAt(state) + STEP_UP * gapAbove(state);
    // The hysteresis shrinks with the speed, so that the fan can come to a stop.
    const hysteresis = (state: number): number =>
      Math.max(Math.min(HYSTERESIS + HYSTERESIS_SHARE * speed, speed / 2), GAP_HYSTERESIS * gapAbove(state));
    const mayFallTo = (state: number): boolean =>
      (speed < STOP || speed + hysteresis(state) <= leavesAt(state)) &&
      (gapAbove(state) < LARGE_STEP || this.#sinceRiseS >= DWELL_S);
    let state = Math.min(this.#state, top);
    if (state === 0 && speed < START) return 0;
    while (state > 0 && mayFallTo(state - 1)) state--;
    while (state < top && speed >= STOP && speed > leavesAt(state)) state++;
    return state;
  }
}
