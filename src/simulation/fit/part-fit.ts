import type { Ramp } from '../model/spec.js';
import { spanOf } from '../report/summary.js';
import { type Prior, type FittedFigures, estimate } from './estimate.js';
import { fanCurveOf } from './fan-curve.js';
import { type History, withoutFan } from './history.js';
import { type PartFigures, PartResponse, type Span } from './response.js';
import { type Split, splitOf } from './split.js';
import { quantilesOf, rangeOf, rmsOf, standardDeviationOf } from './statistics.js';

export type FittedKind = 'cpu' | 'gpu';

export interface PartFit extends Pick<FittedFigures, 'figures' | 'standardErrorOf'> {
  readonly kind: FittedKind;
  readonly history: History;
  readonly isLoadTrailing: boolean;
  /** The rows that were considered. Half of them were fitted, and the others are unseen. */
  readonly span: Span;
  /** The RMS errors on the fitted rows and on all others. */
  readonly seenKelvin: number;
  readonly unseenKelvin: number;
  /** The fan's speed makes the error on the unseen rows smaller, so its effect may be called measured. */
  readonly fanImprovesFit: boolean;
  readonly curve: Ramp;
  readonly jitterKelvin: number;
  readonly resolutionKelvin: number;
}

const LEAST_ROWS = 30;
const LEAST_SECONDS = 60;

/** The least range of the load, as a fraction of its highest. Less is only the noise of steady work. */
const LEAST_LOAD_CHANGE = 0.15;
const LEAST_KELVIN_CHANGE = 2;
/** A fit is refused if its RMS error is more than this fraction of the temperature's standard deviation. */
const MOST_UNEXPLAINED = 0.75;
/** The load is taken as trailing only if that cuts the error to this fraction. */
const TRAILING_ERROR_RATIO = 0.9;
/** With the fan's speed, the unseen error must fall under this share of the error without it. */
const FAN_IMPROVES = 0.95;
/** If the fan's speed raises the unseen error by more than this factor, the fan is left out of the fit. */
const FAN_SPOILS = 1.05;
const OUTLIER_KELVIN = 5;
/** Watts are only a scale where the load is a share: the temperatures come out the same with any. */
const ASSUMED_PEAK_WATTS = { cpu: 65, gpu: 200 };

const BETTER_LOG = 'log a few minutes each of idling, full load and idling again';

/** Says why the history cannot be fitted, or gives undefined. */
function whyUnfittable({ timesMs, loads, celsius, isShare }: History): string | undefined {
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

interface Attempt extends FittedFigures {
  readonly response: PartResponse;
  /** The model's temperature minus the logged one, for every row and for the seen rows. */
  readonly errors: readonly number[];
  readonly seenErrors: readonly number[];
  readonly unseenKelvin: number;
}

function attempt(response: PartResponse, split: Split, prior: Prior): Attempt {
  const { span, isSeen } = split;
  const found = estimate(response, split, prior);
  const errors = [
    ...response.errors([0, span[0]], { ...found.figures, startKelvin: 0 }),
    ...response.errors([span[0], response.history.loads.length], found.figures),
  ];
  return {
    ...found,
    response,
    errors,
    seenErrors: errors.filter((_, row) => isSeen(row)),
    unseenKelvin: rmsOf(errors.filter((_, row) => !isSeen(row))),
  };
}

/**
 * Chooses between the two timings of the load. They differ only at jumps in load, which either fit may have dropped
 * as outliers, so they are compared on all rows that at least one fits well.
 */
function closerOf(leading: Attempt, trailing: Attempt): Attempt {
  const isInlier = (_: number, at: number): boolean =>
    [leading, trailing].some(({ seenErrors }) => Math.abs(seenErrors[at] ?? NaN) < OUTLIER_KELVIN);
  return rmsOf(trailing.seenErrors.filter(isInlier)) <
    rmsOf(leading.seenErrors.filter(isInlier)) * TRAILING_ERROR_RATIO
    ? trailing
    : leading;
}

/** The sensor's resolution, which is the smallest step between its readings, and its noise beyond that rounding. */
function sensorOf(
  celsius: readonly number[],
  errors: readonly number[],
): Pick<PartFit, 'jitterKelvin' | 'resolutionKelvin'> {
  const levels = Float64Array.from(new Set(celsius.filter(Number.isFinite))).sort();
  const step = levels.reduce((least, level, at) => Math.min(least, level - (levels[at - 1] ?? -Infinity)), 1);
  // For Gaussian noise, 90 % of the changes from row to row are within 1.645 √2 σ = 2.33 σ. Rounding adds a variance of
  // step² / 12, and the simulator's uniform jitter reaches √3 σ.
  const noise =
    quantilesOf(errors.map((error, row) => Math.abs(error - (errors[row - 1] ?? NaN))))(0.9) / 2.33;
  const jitterKelvin = Math.min(Math.sqrt(3 * Math.max(noise ** 2 - step ** 2 / 12, 0)) || 0, 20);
  return { jitterKelvin, resolutionKelvin: Math.max(step, 0.001) };
}

/** Fits a part on some of its history and tries it on the rest, or gives the reason why it cannot. */
export function fitPart(
  kind: FittedKind,
  history: History,
  room: Omit<Prior, 'peakWatts'>,
): PartFit | string {
  const reason = whyUnfittable(history);
  if (reason !== undefined) return reason;
  const { loads, celsius, isShare } = history;
  const [least, most] = rangeOf(loads);
  const split = splitOf(history);
  const { span, isSeen } = split;
  const prior = { ...room, peakWatts: isShare ? ASSUMED_PEAK_WATTS[kind] : most };
  const fit = (fitted: History, isLoadTrailing: boolean): Attempt =>
    attempt(new PartResponse(fitted, isLoadTrailing), split, prior);
  const withFan = closerOf(fit(history, false), fit(history, true));
  const { isLoadTrailing } = withFan.response;
  // A fan that follows the load can be fitted to any part, whether it cools that part or not.
  const fanless = history.fan === 'changing' ? fit(withoutFan(history), isLoadTrailing) : withFan;
  const best = withFan.unseenKelvin > fanless.unseenKelvin * FAN_SPOILS ? fanless : withFan;
  const figures: PartFigures = { ...best.figures, ...(!isShare && { idleWatts: least }) };
  const spread = standardDeviationOf(celsius.filter((_, row) => isSeen(row)));
  if (!(best.rmsKelvin <= spread * MOST_UNEXPLAINED))
    return `the temperature does not follow the ${isShare ? 'load' : 'power'}, as the best model is out by ${best.rmsKelvin.toFixed(1)} °C and a constant by ${spread.toFixed(1)} °C: check with --column that both are of one chip, or ${BETTER_LOG}`;
  return {
    standardErrorOf: best.standardErrorOf,
    kind,
    history: best.response.history,
    figures,
    span,
    isLoadTrailing,
    seenKelvin: rmsOf(best.seenErrors),
    unseenKelvin: best.unseenKelvin,
    fanImprovesFit: withFan.unseenKelvin < fanless.unseenKelvin * FAN_IMPROVES,
    curve: fanCurveOf(best.response.history),
    ...sensorOf(celsius, best.errors),
  };
}
