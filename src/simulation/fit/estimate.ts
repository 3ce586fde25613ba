import { levenbergMarquardt } from 'ml-levenberg-marquardt';
import { inverse, Matrix } from 'ml-matrix';
import { meanOf } from '../../util/mean.js';
import type { PartFigures, PartResponse } from './response.js';
import type { Split } from './split.js';
import { effectiveNoiseOf, quantilesOf, rangeOf, rmsOf } from './statistics.js';

/** The prior: what is assumed before the log is looked at. */
export interface Prior {
  readonly roomCelsius: number;
  /** The standard deviation of `roomCelsius`. */
  readonly roomDeviationKelvin: number;
  readonly peakWatts: number;
}

export interface FittedFigures {
  readonly figures: PartFigures;
  readonly rmsKelvin: number;
  /** The standard error of something that is worked out from the figures. */
  readonly standardErrorOf: (quantity: (figures: PartFigures) => number) => number;
}

/** The search's parameters are in standard deviations from their prior, and are bounded by this many. */
const PARAMETER_BOUND = 10;
const DIFFERENCE_STEP = 1e-4;
const MOST_POINTS = 2000;
const MOST_ROUNDS = 8;
const ITERATIONS_A_ROUND = 6;
/** The search has converged when a round lowers the cost by less than this fraction. */
const LEAST_GAIN = 1e-3;
/** A floor for the noise, so that a log without any does not override the prior altogether. */
const LEAST_NOISE_KELVIN = 0.02;
/** A row whose error is this many times the 90th percentile is an outlier, and is left out. */
const OUTLIER_FACTOR = 8;

/** Starting points for a usual, a slow and a quick heat sink, since one search may end in a local minimum. */
const STARTS = [
  [0, 0, 0, 0, 0, 0, 0, 0],
  [1, 1, 0.5, 1.5, 0, 0, 0, 0],
  [-2, -0.5, -0.5, -1.2, 0, 0, 0, 0],
];

/**
 * Makes the function from parameters to figures. With all parameters at 0, it gives a usual cooler of the size that
 * the log suggests.
 */
function figuresFor(
  response: PartResponse,
  { span, isSeen }: Split,
  prior: Prior,
): (parameters: readonly number[]) => PartFigures {
  const { celsius, loads, isShare } = response.history;
  const { peakWatts } = prior;
  const [, hottest] = rangeOf(celsius.filter((_, row) => isSeen(row)));
  const [, most] = rangeOf(loads.slice(...span));
  const kelvinPerWatt =
    Math.max(hottest - prior.roomCelsius, 5) / (isShare ? peakWatts * Math.max(most, 0.3) : most);
  const airflow = meanOf(response.airflows.slice(...span));
  return ([resistance = 0, lag = 0, cooling = 0, slowness = 0, fan = 0, room = 0, idle = 0, start = 0]) => {
    // The log determines the cooling at its mean fan speed and the sink's time constant best, so those are the parameters.
    const wattsPerKelvin = Math.exp(cooling) / (0.6 * kelvinPerWatt);
    const fanGain = 4 * Math.exp(fan);
    const still = wattsPerKelvin / (1 + fanGain * airflow);
    return {
      // The resistance explains a part of the whole rise, 40 % by default, so its prior is narrower than the others.
      kelvinPerWatt: 0.4 * kelvinPerWatt * Math.exp(0.4 * resistance),
      lagSeconds: 1.5 * Math.exp(lag),
      joulesPerKelvin: wattsPerKelvin * 60 * Math.exp(1.2 * slowness),
      stillWattsPerKelvin: still,
      fanWattsPerKelvin: still * fanGain,
      roomCelsius: prior.roomCelsius + prior.roomDeviationKelvin * room,
      idleWatts: peakWatts / (1 + 6 * Math.exp(-idle)),
      peakWatts,
      startKelvin: 5 * start,
    };
  };
}

/** The terms whose squares are minimised: each temperature error over the noise, and then each parameter, as its prior. */
type Residuals = (parameters: readonly number[]) => number[];

function minimise(residuals: Residuals, start: readonly number[]): { parameters: number[]; cost: number } {
  const x = residuals(start).map((_, at) => at);
  const model = (parameters: number[]): ((at: number) => number) => {
    const all = residuals(parameters);
    return (at) => all[at] ?? 0;
  };
  let best = { parameters: [...start], cost: Infinity };
  // The library keeps a step that raised the cost, so it is restarted from the best point every few iterations.
  for (let round = 0, damping = 1; round < MOST_ROUNDS; round++) {
    const { parameterValues, parameterError } = levenbergMarquardt({ x, y: x.map(() => 0) }, model, {
      initialValues: best.parameters,
      minValues: start.map(() => -PARAMETER_BOUND),
      maxValues: start.map(() => PARAMETER_BOUND),
      gradientDifference: DIFFERENCE_STEP,
      maxIterations: ITERATIONS_A_ROUND,
      damping,
    });
    const hasGained = parameterError < best.cost * (1 - LEAST_GAIN);
    if (parameterError < best.cost) best = { parameters: parameterValues, cost: parameterError };
    if (!hasGained && damping > 1) break;
    // If a round gains nothing, one more is tried with heavy damping, and so with short steps.
    damping = hasGained ? 1 : Math.max(best.cost, 100);
  }
  return best;
}

/** The transposed Jacobian by forward differences: a row for each parameter, and a column for each value. */
function jacobianOf(values: Residuals, parameters: readonly number[]): Matrix {
  const here = values(parameters);
  return new Matrix(
    parameters.map((parameter, at) =>
      values(parameters.with(at, parameter + DIFFERENCE_STEP)).map(
        (value, row) => (value - (here[row] ?? 0)) / DIFFERENCE_STEP,
      ),
    ),
  );
}

/** Least squares on the seen rows. A weak prior decides the figures that the log leaves open. */
export function estimate(response: PartResponse, split: Split, prior: Prior): FittedFigures {
  const { span, isSeen } = split;
  const figuresOf = figuresFor(response, split, prior);
  const errorsOf = (parameters: readonly number[]): number[] => response.errors(span, figuresOf(parameters));
  const known = errorsOf([]).flatMap((error, row) =>
    Number.isNaN(error) || !isSeen(span[0] + row) ? [] : row,
  );
  const stride = Math.ceil(known.length / MOST_POINTS);
  let rows = known.filter((_, at) => at % stride === 0);
  let noiseKelvin = 1;
  const atRows = (parameters: readonly number[]): number[] => {
    const errors = errorsOf(parameters);
    return rows.map((row) => errors[row] ?? 0);
  };
  const residuals: Residuals = (parameters) => [
    ...atRows(parameters).map((error) => error / noiseKelvin),
    ...parameters,
  ];

  let { parameters } = STARTS.map((start) => minimise(residuals, start)).reduce((a, b) =>
    b.cost < a.cost ? b : a,
  );
  for (let pass = 0; pass < 2; pass++) {
    const sizes = atRows(parameters).map(Math.abs);
    const outlierKelvin = Math.max(quantilesOf(sizes)(0.9) * OUTLIER_FACTOR, 1);
    rows = rows.filter((_, at) => (sizes[at] ?? 0) <= outlierKelvin);
    noiseKelvin = Math.max(effectiveNoiseOf(atRows(parameters)), LEAST_NOISE_KELVIN);
    ({ parameters } = minimise(residuals, parameters));
  }

  const jacobian = jacobianOf(residuals, parameters);
  const covariance = inverse(jacobian.mmul(jacobian.transpose()));
  return {
    figures: figuresOf(parameters),
    rmsKelvin: rmsOf(atRows(parameters)),
    standardErrorOf(quantity) {
      const gradient = jacobianOf((each) => [quantity(figuresOf(each))], parameters);
      return Math.sqrt(gradient.transpose().mmul(covariance).mmul(gradient).get(0, 0));
    },
  };
}
