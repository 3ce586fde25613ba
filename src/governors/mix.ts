import { invalid } from '../core/errors.js';
import type { BuiltInGovernor } from '../core/governor.js';
import { NO_TEMPERATURE } from '../core/trip.js';
import type { ThermalZone } from '../core/zone.js';
import { clamp } from '../util/clamp.js';
import { FULL_DUTY } from '../util/duty.js';
import { meanOf, sumOf } from '../util/mean.js';
import { type Controller, regulateBy, sensorTemp } from './controller.js';
import { curveController, type CurveParams, risingTemps } from './curve.js';
import { pidController, type PidParams } from './pid.js';

export const COMBINATIONS = {
  max: (efforts: readonly number[]): number => Math.max(...efforts),
  min: (efforts: readonly number[]): number => Math.min(...efforts),
  mean: meanOf,
  sum: sumOf,
  difference: ([first = 0, ...others]: readonly number[]): number => first - sumOf(others),
  spread: (efforts: readonly number[]): number => Math.max(...efforts) - Math.min(...efforts),
};
export type Combination = keyof typeof COMBINATIONS;

/** A step yields a percentage, from a sensor or from earlier steps. `of` holds their indexes. */
export type MixStep =
  | { readonly sensor: string; readonly curve: CurveParams }
  | { readonly sensor: string; readonly pid: PidParams }
  | { readonly combine: Combination; readonly of: readonly number[] };

/** The `params` of a zone under the mix governor. */
export type MixParams = Pick<CurveParams, 'upRate' | 'downRate'> & {
  /** The last step gives the zone's effort. */
  mix: readonly MixStep[];
  /** Turns that effort into the one that the coolers are asked for. Both are percentages. */
  scale?: readonly { readonly from: number; readonly to: number }[];
};

type Evaluate = (temp: number, elapsedMs: number, earlier: readonly number[]) => number;

function evaluator(zone: ThermalZone, step: MixStep, index: number): Evaluate {
  if ('of' in step) {
    const isEarlier = (at: number): boolean => Number.isInteger(at) && at >= 0 && at < index;
    if (!(Object.hasOwn(COMBINATIONS, step.combine) && step.of.length > 0 && step.of.every(isEarlier)))
      throw invalid(
        `step ${index} of a mix must combine earlier steps by ${Object.keys(COMBINATIONS).join(', ')}`,
      );
    return (_, __, earlier) =>
      clamp(COMBINATIONS[step.combine](step.of.map((at) => earlier[at] ?? 0)), 0, 100);
  }
  const make = (): Controller => ('pid' in step ? pidController(step.pid) : curveController(step.curve));
  let control = make();
  return (zoneTemp, elapsedMs) => {
    const temp = sensorTemp(zone, step.sensor, zoneTemp);
    if (temp !== undefined) return control(temp, elapsedMs);
    // A sleeping sensor counts as cold, and its controller is reset for when it wakes.
    control = make();
    return make()(NO_TEMPERATURE, 0);
  };
}

/** A curve over percentages in place of temperatures. */
function reshaping(points: MixParams['scale'], rates?: Partial<CurveParams>): Controller {
  const curve = (points ?? [0, 100].map((end) => ({ from: end, to: end }))).map(({ from, to }) => ({
    temp: from,
    percent: to,
  }));
  return curveController({ ...rates, curve });
}

/** Rounds to a whole duty (1/255), so that a jump in `scale` is never interpolated. Less than one duty gives 0. */
function wholeDuty(percent: number): number {
  const duty = (percent * FULL_DUTY) / 100;
  return duty < 0.999 ? 0 : (Math.round(duty) * 100) / FULL_DUTY;
}

function mixController(zone: ThermalZone, { mix, scale, upRate, downRate }: Partial<MixParams>): Controller {
  if (!(mix instanceof Array && mix.length > 0 && mix.every((step) => step instanceof Object)))
    throw invalid('the mix governor needs params.mix: a list of steps, of which the last gives the effort');
  const steps = mix.map((step, index) => evaluator(zone, step, index));
  const slew = reshaping(undefined, { upRate, downRate });
  const rescale = reshaping(scale);
  return (temp, elapsedMs) => {
    const efforts: number[] = [];
    for (const step of steps) efforts.push(step(temp, elapsedMs, efforts));
    return rescale(wholeDuty(slew(efforts.at(-1) ?? 0, elapsedMs)), elapsedMs);
  };
}

function stepTemps({ mix }: MixParams, only: string | undefined): number[] {
  return mix.flatMap((step) => {
    if ('of' in step || (only !== undefined && step.sensor !== only)) return [];
    return 'curve' in step ? risingTemps(step.curve) : step.pid.setPoint;
  });
}

/** Curves and PID loops, each on its own sensor, combined into one effort. */
export const mix: BuiltInGovernor = {
  name: 'mix',
  ignoresTrips: true,
  targets: { topName: 'curve top', temps: ({ params, sensor }) => stepTemps(params as MixParams, sensor) },
  start(zone) {
    const own = { ...zone.params } as Partial<MixParams>;
    return regulateBy(() => mixController(zone, own));
  },
};
