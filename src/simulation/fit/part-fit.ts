import type { Ramp } from '../model/spec.js';
import { spanOf } from '../report/summary.js';
import { type Assumptions, type Estimate, estimate } from './estimate.js';
import { fanCurveOf } from './fan-curve.js';
import type { History } from './history.js';
import { type Figures, Response, type Span } from './response.js';
import { splitOf } from './split.js';
import { quantilesOf, rangeOf, rmsOf, spreadOf } from './statistics.js';

export type FittedKind = 'cpu' | 'gpu';

export interface PartFit extends Pick<Estimate, 'figures' | 'doubtOf'> {
  readonly kind: FittedKind;
  readonly history: History;
  readonly isLate: boolean;
  /** The rows, of which it was fitted on half. */
  readonly span: Span;
  /** Both are RMS. */
  readonly seenKelvin: number;
  readonly unseenKelvin: number;
  readonly curve: Ramp;
  readonly jitterKelvin: number;
  readonly resolutionKelvin: number;
}

const LEAST_ROWS = 30;
const LEAST_SECONDS = 60;

/** As a share of the highest load. Less is the wobble of steady work. */
const LEAST_LOAD_CHANGE = 0.15;
const LEAST_KELVIN_CHANGE = 2;
/** An error of more than this share of the temperature's own spread means that little is explained. */
const MOST_UNEXPLAINED = 0.75;
/** The simulator's own timing is kept unless the other is this much better. */
const MUCH_CLOSER = 0.9;
const GLITCH_KELVIN = 5;
/** Watts are only a scale where the load is a share: the temperatures come out the same with any. */
const ASSUMED_PEAK_WATTS = { cpu: 65, gpu: 200 };

const BETTER_LOG = 'log a few minutes each of idling, full load and idling again';

/** Gives the reason why there is nothing to fit. */
function obstacleIn({ timesMs, loads, celsius, isShare }: History): string | undefined {
  const rows = celsius.filter(Number.isFinite).length;
  const seconds = ((timesMs.at(-1) ?? 0) - (timesMs[0] ?? 0)) / 1000;
  if (rows === 0) return 'no row has both a power and a temperature: choose other columns with --column';
  if (rows < LEAST_ROWS || seconds < LEAST_SECONDS)
    return `the log is too short, with ${rows} readings in ${spanOf(seconds)} where ${LEAST_ROWS} in ${spanOf(LEAST_SECONDS)} are the least: ${BETTER_LOG}`;
  const [least, most] = rangeOf(loads);
  const level = isShare ? `${Math.round(most * 100)} %` : `${Number(most.toPrecision(3))} W`;
  if (most - least <= most * LEAST_LOAD_CHANGE)
    return `the ${isShare ? 'load' : 'power'} stays constant, near ${level}, so the cooler cannot be told from the room: ${BETTER_LOG}`;
  const [coolest, hottest] = rangeOf(celsius);
  if (hottest - coolest >= LEAST_KELVIN_CHANGE) return undefined;
  return `the temperature stays constant, near ${Math.round(hottest)} °C: check with --column that it is the right sensor, or ${BETTER_LOG}`;
}

interface Attempt extends Estimate {
  readonly response: Response;
  readonly seenErrors: readonly number[];
}

/** The timings differ only at a jump in load, which each might take for a glitch. A real glitch is far from both. */
function closerOf(early: Attempt, late: Attempt): Attempt {
  const isSound = (_: number, at: number): boolean =>
    [early, late].some(({ seenErrors }) => Math.abs(seenErrors[at] ?? NaN) < GLITCH_KELVIN);
  return rmsOf(late.seenErrors.filter(isSound)) < rmsOf(early.seenErrors.filter(isSound)) * MUCH_CLOSER
    ? late
    : early;
}

/** The smallest step between two readings, and how much they shake beyond that. */
function sensorOf(
  celsius: readonly number[],
  errors: readonly number[],
): Pick<PartFit, 'jitterKelvin' | 'resolutionKelvin'> {
  const levels = Float64Array.from(new Set(celsius.filter(Number.isFinite))).sort();
  const step = levels.reduce((least, level, at) => Math.min(least, level - (levels[at - 1] ?? -Infinity)), 1);
  // Nine in ten changes of a normal noise are within 2.33 of its deviations. An even one reaches √3 of them.
  const noise =
    quantilesOf(errors.map((error, row) => Math.abs(error - (errors[row - 1] ?? NaN))))(0.9) / 2.33;
  const jitterKelvin = Math.min(Math.sqrt(3 * Math.max(noise ** 2 - step ** 2 / 12, 0)) || 0, 20);
  return { jitterKelvin, resolutionKelvin: Math.max(step, 0.001) };
}

/** Fits a part on some of its history and tries it on the rest, or gives the reason why it cannot. */
export function fitPart(
  kind: FittedKind,
  history: History,
  room: Omit<Assumptions, 'peakWatts'>,
): PartFit | string {
  const obstacle = obstacleIn(history);
  if (obstacle !== undefined) return obstacle;
  const { loads, celsius, isShare } = history;
  const [least, most] = rangeOf(loads);
  const split = splitOf(history);
  const { span, isSeen } = split;
  const assumed = { ...room, peakWatts: isShare ? ASSUMED_PEAK_WATTS[kind] : most };
  const attempt = (isLate: boolean): Attempt => {
    const response = new Response(history, isLate);
    const found = estimate(response, split, assumed);
    const seenErrors = response.errors(span, found.figures).filter((_, at) => isSeen(span[0] + at));
    return { ...found, response, seenErrors };
  };
  const best = closerOf(attempt(false), attempt(true));
  const { response } = best;
  const figures: Figures = { ...best.figures, ...(!isShare && { idleWatts: least }) };
  const errors = [
    ...response.errors([0, span[0]], { ...figures, startKelvin: 0 }),
    ...response.errors([span[0], loads.length], figures),
  ];
  const spread = spreadOf(celsius.filter((_, row) => isSeen(row)));
  if (!(best.rmsKelvin <= spread * MOST_UNEXPLAINED))
    return `the temperature does not follow the ${isShare ? 'load' : 'power'}, as the best model is out by ${best.rmsKelvin.toFixed(1)} °C and a constant by ${spread.toFixed(1)} °C: check with --column that both are of one chip, or ${BETTER_LOG}`;
  return {
    doubtOf: best.doubtOf,
    kind,
    history,
    figures,
    span,
    isLate: response.isLate,
    seenKelvin: rmsOf(errors.filter((_, row) => isSeen(row))),
    unseenKelvin: rmsOf(errors.filter((_, row) => !isSeen(row))),
    curve: fanCurveOf(history),
    ...sensorOf(celsius, errors),
  };
}
