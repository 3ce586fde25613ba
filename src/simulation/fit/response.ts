import { meanOf } from '../../util/mean.js';
import type { History } from './history.js';

/** The figures of one part of a machine file, and of its fan. */
export interface Figures {
  readonly kelvinPerWatt: number;
  readonly lagSeconds: number;
  readonly joulesPerKelvin: number;
  readonly stillWattsPerKelvin: number;
  readonly fanWattsPerKelvin: number;
  readonly roomCelsius: number;
  /** These two matter only where the load is a share. */
  readonly idleWatts: number;
  readonly peakWatts: number;
  /** How much warmer the sink was at the first row than that row suggests. */
  readonly startKelvin: number;
}

/** From one row to just before another. */
export type Span = readonly [from: number, to: number];

/** The simulator moves in implicit steps of this length, which slow a short lag a little. */
const STEP_SECONDS = 0.25;

const decayOf = (seconds: number, lagSeconds: number): number =>
  Math.exp((-seconds / STEP_SECONDS) * Math.log1p(STEP_SECONDS / lagSeconds));

/**
 * The temperatures that the simulator's `Part` would have at the times of a log. Between two rows its equations
 * are linear, so they are solved in one go, which is what makes the thousands of runs of a fit quick.
 */
export class Response {
  readonly airflows: readonly number[];
  readonly #roomDrift: readonly number[];

  /** `isLate`: a row's load is that since the row before it, and not that until the next. */
  constructor(
    readonly history: History,
    readonly isLate: boolean,
  ) {
    this.airflows = history.speeds.map((speed) => speed ** 0.8);
    const room = history.roomCelsius ?? [];
    const mean = meanOf(room);
    this.#roomDrift = history.timesMs.map((_, row) => (room[row] ?? mean) - mean || 0);
  }

  /** It takes a logged temperature at its start and after each break, and runs free from there. */
  over([from, to]: Span, figures: Figures): number[] {
    const { timesMs, loads, celsius, isShare, breaks } = this.history;
    const { kelvinPerWatt, lagSeconds, idleWatts, peakWatts } = figures;
    const [base, scale] = isShare ? [idleWatts, peakWatts - idleWatts] : [0, 1];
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
        const watts = base + scale * (loads[this.isLate ? row : row - 1] ?? 0);
        const airflow = ((this.airflows[row - 1] ?? 0) + (this.airflows[row] ?? 0)) / 2;
        const wattsPerKelvin = figures.stillWattsPerKelvin + figures.fanWattsPerKelvin * airflow;
        const sinkSeconds = figures.joulesPerKelvin / wattsPerKelvin;
        const restingSink = figures.roomCelsius + (this.#roomDrift[row] ?? 0) + watts / wattsPerKelvin;
        const restingChip = restingSink + watts * kelvinPerWatt;
        const followed = ((sink - restingSink) * sinkSeconds) / (sinkSeconds - lagSeconds || 1e-9);
        const slow = decayOf(seconds, sinkSeconds);
        chip = restingChip + followed * slow + (chip - restingChip - followed) * decayOf(seconds, lagSeconds);
        sink = restingSink + (sink - restingSink) * slow;
      }
      chips.push(chip);
    }
    return chips;
  }

  /** The model less the log, for each row. NaN where the log has no reading. */
  errors(span: Span, figures: Figures): number[] {
    return this.over(span, figures).map((chip, at) => chip - (this.history.celsius[span[0] + at] ?? NaN));
  }
}
