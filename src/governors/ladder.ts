import { invalid } from '../core/errors.js';
import type { BuiltInGovernor, Regulator } from '../core/governor.js';
import type { ThermalZone } from '../core/zone.js';
import { requestAll, sensorTemp } from './controller.js';

/** In millidegrees: one threshold for the zone's temperature, or a list with one for each sensor. */
export type Threshold = number | readonly { readonly sensor: string; readonly temp: number }[];

export interface Rung {
  /** The ladder steps down when all sensors are under this. The first rung needs none. */
  readonly down?: Threshold | undefined;
  /** The ladder steps up when any sensor reaches this. The last rung needs none. */
  readonly up?: Threshold | undefined;
}

/** The `params` of a zone under the ladder governor. Rung N asks for state N. */
export type LadderParams = { ladder: readonly Rung[] };

/** Imported ladders end in a rung that is never meant to be reached, such as one at 255 °C. */
const OUT_OF_REACH = 125_000;

function climbingTemps({ ladder }: LadderParams, only: string | undefined): number[] {
  const tempsOf = (up: Threshold): number[] =>
    typeof up === 'number'
      ? [up]
      : up.filter(({ sensor }) => only === undefined || sensor === only).map(({ temp }) => temp);
  return ladder
    .slice(0, -1)
    .flatMap(({ up = [] }) => tempsOf(up))
    .filter((temp) => temp < OUT_OF_REACH);
}

const isValid = (threshold: Threshold | undefined): boolean =>
  threshold instanceof Array
    ? threshold.every((each) => Number.isFinite(each?.temp))
    : Number.isFinite(threshold);

function checked({ ladder }: Partial<LadderParams>): readonly Rung[] {
  const isValidRung = (rung: Rung, at: number, { length }: readonly Rung[]): boolean =>
    (at === 0 || isValid(rung?.down)) && (at === length - 1 || isValid(rung?.up));
  if (ladder instanceof Array && ladder.length > 0 && ladder.every(isValidRung)) return ladder;
  throw invalid('the ladder governor needs params.ladder: a list of { down, up }, in millidegrees');
}

function climb(zone: ThermalZone, rungs: readonly Rung[]): Regulator {
  const top = rungs.length - 1;
  let at = top;
  return {
    decide({ temp, bindings }) {
      const reached = (threshold: Threshold = []): boolean =>
        typeof threshold === 'number'
          ? temp >= threshold
          : threshold.some((each) => (sensorTemp(zone, each.sensor, temp) ?? -Infinity) >= each.temp);
      const mustRise = (): boolean => at < top && reached(rungs[at]?.up);
      if (mustRise()) while (mustRise()) at++;
      else while (at > 0 && !reached(rungs[at]?.down)) at--;
      requestAll(bindings, () => at);
    },
    explain: () => `on rung ${at} of ${top}`,
    forget() {
      at = top;
    },
  };
}

/**
 * Steps up when any sensor is too hot for the present rung, and down when all are cool enough. It starts at the top
 * rung.
 */
export const ladder: BuiltInGovernor = {
  name: 'ladder',
  ignoresTrips: true,
  targets: {
    topName: 'top rung',
    temps: ({ params, sensor }) => climbingTemps(params as LadderParams, sensor),
  },
  start: (zone) => climb(zone, checked((zone.params ?? {}) as Partial<LadderParams>)),
};
