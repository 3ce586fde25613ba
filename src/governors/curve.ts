import { invalid } from '../core/errors.js';
import type { BuiltInGovernor } from '../core/governor.js';
import { clamp } from '../util/clamp.js';
import { meanOf } from '../util/mean.js';
import { type Controller, regulateBy } from './controller.js';

export interface CurvePoint {
  /** Millidegrees Celsius. */
  temp: number;
  /** 0 to 100. */
  percent: number;
}

/** The `params` of a zone under the curve governor. */
export type CurveParams = {
  curve: readonly CurvePoint[];
  /** Millidegrees by which the temperature must fall before the output follows it. */
  hysteresis?: number;
  /** How many readings to take the mean of. */
  average?: number;
  /** The fastest that the output may rise and fall, in percent a second. */
  upRate?: number;
  downRate?: number;
};

export function percentAt(points: readonly CurvePoint[], temp: number): number {
  const next = points.findIndex((point) => point.temp > temp);
  const from = next < 0 ? points.at(-1) : points[next - 1];
  const to = points[next];
  if (!from || !to) return (from ?? to)?.percent ?? 0;
  return from.percent + ((to.percent - from.percent) * (temp - from.temp)) / (to.temp - from.temp);
}

/** The temperatures of a curve's points, up to the first that has its highest duty. */
export function risingTemps({ curve = [] }: Partial<CurveParams>): number[] {
  const most = Math.max(...curve.map(({ percent }) => percent));
  return curve.slice(0, curve.findIndex(({ percent }) => percent === most) + 1).map(({ temp }) => temp);
}

function checked(params: Partial<CurveParams>): Required<CurveParams> {
  const { curve = [], hysteresis = 0, average = 1, upRate = Infinity, downRate = Infinity } = params;
  const isValid = (point: CurvePoint): boolean =>
    Number.isFinite(point?.temp) && clamp(point.percent, 0, 100) === point.percent;
  if (!(curve instanceof Array && curve.length > 0 && curve.every(isValid)))
    throw invalid(
      'the curve governor needs params.curve: a list of { temp, percent }, with percent from 0 to 100',
    );
  if (!(
    Number.isFinite(hysteresis) &&
    hysteresis >= 0 &&
    Number.isInteger(average) &&
    average >= 1 &&
    upRate > 0 &&
    downRate > 0
  ))
    throw invalid('a curve needs a hysteresis of 0 or more, a whole average of 1 or more, and rates above 0');
  return { curve: curve.toSorted((a, b) => a.temp - b.temp), hysteresis, average, upRate, downRate };
}

/** Throws if the params are invalid. */
export function curveController(params: Partial<CurveParams>): Controller {
  const { curve, hysteresis, average, upRate, downRate } = checked(params);
  const recent: number[] = [];
  let held: number | undefined;
  let percent: number | undefined;
  return (temp, elapsedMs) => {
    if (recent.push(temp) > average) recent.shift();
    const mean = meanOf(recent);
    held = clamp(held ?? mean, mean, mean + hysteresis);
    const wanted = percentAt(curve, held);
    const maxChange = (rate: number): number => (rate === Infinity ? rate : (rate * elapsedMs) / 1000);
    percent =
      percent === undefined
        ? wanted
        : clamp(wanted, percent - maxChange(downRate), percent + maxChange(upRate));
    return percent;
  };
}

/** Interpolates linearly between the points. The output is constant below the first and above the last. */
export const curve: BuiltInGovernor = {
  name: 'curve',
  ignoresTrips: true,
  targets: { topName: 'curve top', temps: ({ params }) => risingTemps(params as Partial<CurveParams>) },
  start({ params }) {
    const own = { ...params } as Partial<CurveParams>;
    return {
      ...regulateBy(() => curveController(own)),
      goesByTime: (own.average ?? 1) === 1,
    };
  },
};
