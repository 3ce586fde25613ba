import { approach } from '../../util/approach.js';
import { clamp } from '../../util/clamp.js';

/** The time constant of the noise filter. With a longer one, the fan reacts too late to a sudden load near the limit. */
const SMOOTH_S = 1;
/**
 * The time constant with which the peak decays. It bridges pauses in a job, and lets the fan slow a few minutes after
 * it.
 */
const PEAK_S = 110;
const SLOPE_S = 30;
/**
 * The largest slope that counts, in °C/s. A faster change is a transient of the die, and does not predict the final
 * temperature.
 */
const MAX_SLOPE = 1.5;
/** The longest time step, so that a suspend or an outage counts as one slow poll. */
const LONGEST_STEP_S = 15;

/** Filters a zone's readings into a smoothed value, a peak and a slope. The units are °C and seconds. */
export class Readings {
  latest: number;
  smooth: number;
  /** The recent peak, which predicts the temperature of the next burst of the same work. */
  peak: number;
  slope = 0;
  /** The time since the reading before. */
  elapsedS = 0;

  constructor(first: number) {
    this.latest = this.smooth = this.peak = first;
  }

  add(temp: number, elapsedS: number): void {
    const rate = (temp - this.smooth) / (SMOOTH_S + elapsedS);
    this.latest = temp;
    this.smooth += rate * elapsedS;
    this.slope = approach(this.slope, clamp(rate, -MAX_SLOPE, MAX_SLOPE), elapsedS, SLOPE_S);
    this.peak = Math.max(temp, approach(this.peak, temp, elapsedS, PEAK_S));
    this.elapsedS = elapsedS;
  }

  /** The time step of the latest reading. */
  get stepS(): number {
    return Math.min(this.elapsedS, LONGEST_STEP_S);
  }

  /** Extrapolates the temperature. Half a polling interval is added, because a slow poll reacts later. */
  ahead(seconds: number): number {
    return this.smooth + this.slope * (seconds + this.stepS / 2);
  }
}
