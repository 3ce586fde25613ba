import { meanOf } from '../../util/mean.js';
import type { History } from './history.js';

/** The figures of one part of a machine file, and of its fan. */
export interface PartFigures {
  readonly kelvinPerWatt: number;
  readonly lagSeconds: number;
  readonly joulesPerKelvin: number;
  readonly stillWattsPerKelvin: number;
  readonly fanWattsPerKelvin: number;
  readonly roomCelsius: number;
  /** The idle and peak powers matter only where the load is a percentage. */
  readonly idleWatts: number;
  readonly peakWatts: number;
  /** How much warmer the sink was at the first row than that row suggests. */
  readonly startKelvin: number;
}

/** A range of rows, without `to` itself. */
export type Span = readonly [from: number, to: number];

/** The simulator takes backward Euler steps of this length, which lengthen a short lag a little. `decayOf` does the same. */
const STEP_SECONDS = 0.25;

/** Forced convection grows with the air's speed to this power, as in the simulator. */
const CONVECTION_EXPONENT = 0.8;

const decayOf = (seconds: number, lagSeconds: number): number =>
  Math.exp((-seconds / STEP_SECONDS) * Math.log1p(STEP_SECONDS / lagSeconds));

/**
 * The temperatures that the simulator's `Part` would have at the times of a log. Between two rows its equations
 * are linear, so they are solved in one go, which is what makes the thousands of runs of a fit quick.
 */
export class PartResponse {
  readonly airflows: readonly number[];
  readonly #roomDrift: readonly number[];

  /** `isLoadTrailing`: a row's load is the mean since the row before, rather than what holds until the next. */
  constructor(
    readonly history: History,
    readonly isLoadTrailing: boolean,
  ) {
    this.airflows = history.speeds.map((speed) => speed ** CONVECTION_EXPONENT);
    const room = history.roomCelsius ?? [];
    const mean = meanOf(room);
    this.#roomDrift = history.timesMs.map((_, row) => (room[row] ?? mean) - mean || 0);
  }

  /**
   * The chip's temperature at each row. The model starts from the logged one, and again after each gap, and otherwise
   * runs open loop.
   */
  over([from, to]: Span, figures: PartFigures): number[] {
    const { timesMs, loads, celsius, isShare, breaks } = this.history;
    const { kelvinPerWatt, lagSeconds, idleWatts, peakWatts } = figures;
    const base = isShare ? idleWatts : 0;
    const scale = isShare ? peakWatts - idleWatts : 1;
    const chips: number[] = [];
    let chip = NaN;
    let sink = NaN;
    let warmer = figures.startKelvin;
    for (let row = from; row < to; row++) {
      if (Number.isNaN(chip) || breaks.has(row)) {
        chip = celsius[row] ?? NaN;
        sink = chip - (base + scale * (loads[row] ?? 0)) * kelvinPerWatt + warmer;
        if (!Number.isNaN(chip)) warmer = 0;
      } else {
        const seconds = ((timesMs[row] ?? 0) - (timesMs[row - 1] ?? 0)) / 1000;
        const watts = base + scale * (loads[this.isLoadTrailing ? row : row - 1] ?? 0);
        const airflow = ((this.airflows[row - 1] ?? 0) + (this.airflows[row] ?? 0)) / 2;
        const wattsPerKelvin = figures.stillWattsPerKelvin + figures.fanWattsPerKelvin * airflow;
        const sinkSeconds = figures.joulesPerKelvin / wattsPerKelvin;
        const restingSink = figures.roomCelsius + (this.#roomDrift[row] ?? 0) + watts / wattsPerKelvin;
        const restingChip = restingSink + watts * kelvinPerWatt;
        // The sink decays to its resting temperature, and the chip follows: `followed` is its part of that slow mode.
        const followed = ((sink - restingSink) * sinkSeconds) / (sinkSeconds - lagSeconds || 1e-9);
        const slow = decayOf(seconds, sinkSeconds);
        chip = restingChip + followed * slow + (chip - restingChip - followed) * decayOf(seconds, lagSeconds);
        sink = restingSink + (sink - restingSink) * slow;
      }
      chips.push(chip);
    }
    return chips;
  }

  /** The model's temperature minus the logged one, for each row. NaN where the log has no reading. */
  errors(span: Span, figures: PartFigures): number[] {
    return this.over(span, figures).map((chip, at) => chip - (this.history.celsius[span[0] + at] ?? NaN));
  }
}
