import { governorTraits } from '../governors/table.js';
import type { ZoneConfig } from './config.js';
import { isGoverned } from './zones.js';

type Policy = Pick<ZoneConfig, 'governor' | 'params' | 'trips'>;

/** The temperatures at which a zone's governor acts, lowest first, in millidegrees; with `sensor`, for that one. */
export function targetTempsOf({ governor, params, trips }: Policy, sensor?: string): number[] {
  const governed = trips.filter(isGoverned);
  const bound = governed.filter(({ bindings }) => bindings.length > 0);
  const tripTemps = (bound.length > 0 ? bound : governed).map(({ temp }) => temp);
  const temps = governorTraits(governor).targets?.temps({ params, tripTemps, sensor }) ?? [];
  return temps.toSorted((a, b) => a - b);
}

/** The highest target temperature of a zone's governor: its limit, or where it reaches full cooling. */
export const topTempOf = (zone: Policy, sensor?: string): number | undefined =>
  targetTempsOf(zone, sensor).at(-1);
