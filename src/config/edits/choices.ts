import { SPEED_LOSS } from '../../governors/adaptive/index.js';
import type { CurveParams } from '../../governors/curve.js';
import { governorTraits } from '../../governors/table.js';
import { coolerTraits } from '../../drivers/table.js';
import { percentOf } from '../../util/duty.js';
import { allBindings, type Config, type CoolerConfig, DEFAULT_PROFILE, type ZoneConfig } from '../config.js';
import { isFan } from '../coolers.js';
import { dutiesOf, floorOf } from '../levels.js';
import { baseProfileOf, highestByOffset, limitIn, ownLimit } from '../profile-limits.js';
import { isGoverned } from '../zones.js';
import type { Choices, CurveChoice, FanChoice, LimitChoice, ProfileValues } from './view.js';

/** In °C. Room air cannot keep a part cooler than this. */
const LOWEST_LIMIT = 30;
const LOWEST_POINT = 20;
/** With no hot or critical trip the part's safe range is unknown, so an edit may raise a temperature by only this many °C. */
const MAX_RISE_WITHOUT_ALARM = 10;
/** The minimum for a fan whose stall duty is known from neither the config nor a calibration. */
const USUAL_LEAST_PERCENT = 20;

/** The last whole degree under the zone's hot and critical trips. */
function highestFor({ trips }: ZoneConfig, written: number): number {
  const alarmTemps = trips.filter((trip) => !isGoverned(trip)).map(({ temp }) => temp / 1000);
  return alarmTemps.length > 0
    ? Math.ceil(Math.min(...alarmTemps)) - 1
    : Math.floor(written + MAX_RISE_WITHOUT_ALARM);
}

function limitRange(zone: ZoneConfig, { profiles }: Config): LimitChoice | null {
  const { ignoresTrips, leavesDevicesAlone } = governorTraits(zone.governor);
  const drives = zone.trips.some((trip) => isGoverned(trip) && trip.bindings.length > 0);
  if (ignoresTrips || leavesDevicesAlone || !drives) return null;
  const inProfiles = profiles.flatMap(({ limits }) => limits.filter((limit) => limit.zone === zone.name));
  const written = [ownLimit(zone) / 1000, ...inProfiles.map(({ temp }) => temp / 1000)];
  const { tjmax } = zone.params;
  const reachable = typeof tjmax === 'number' ? Math.max(tjmax / 1000, ...written) : Infinity;
  const lowest = Math.ceil(Math.min(LOWEST_LIMIT, ...written));
  const highest = Math.floor(Math.min(highestFor(zone, Math.max(...written)), reachable));
  const byOffset = highestByOffset(zone) / 1000;
  return lowest < highest
    ? { lowest, highest, highestByOffset: Number.isFinite(byOffset) ? byOffset : null }
    : null;
}

function curveChoice(zone: ZoneConfig): CurveChoice | null {
  const { curve = [] } = zone.params as Partial<CurveParams>;
  const points = curve.map(({ temp, percent }) => ({ celsius: temp / 1000, percent: Math.round(percent) }));
  const first = points[0];
  const last = points.at(-1);
  if (!first || !last || allBindings(zone).length === 0) return null;
  return {
    points,
    lowest: Math.floor(Math.min(LOWEST_POINT, first.celsius)),
    highest: Math.max(highestFor(zone, last.celsius), last.celsius),
    topPercent: Math.max(...points.map(({ percent }) => percent)),
  };
}

function fanChoice(cooler: CoolerConfig): FanChoice {
  const percents = [...new Set(dutiesOf(cooler).map(percentOf))];
  const turnsFrom = Math.max(floorOf(cooler), cooler.spinsFrom ?? 0);
  const least = turnsFrom > 0 ? percentOf(turnsFrom) : cooler.levels ? 1 : USUAL_LEAST_PERCENT;
  return {
    name: cooler.name,
    pump: cooler.pump ?? coolerTraits(cooler).isPump ?? false,
    percents,
    leastPercent: percents.find((percent) => percent >= least) ?? Math.max(...percents),
  };
}

function profileValues({ zones, coolers, profiles }: Config, name: string): ProfileValues {
  const profile = profiles.find((one) => one.name === name);
  const processor = zones.find(({ params }) => params.tjmax !== undefined);
  const speedLoss = profile?.speedLoss ?? processor?.params.speedLoss ?? SPEED_LOSS;
  return {
    name,
    limits: zones
      .filter(({ trips }) => trips.some(isGoverned))
      .map((zone) => {
        const offset = profile?.limits.find((limit) => limit.zone === zone.name)?.offset;
        return {
          zone: zone.name,
          celsius: limitIn(profile, zone) / 1000,
          offset: offset === undefined ? null : offset / 1000,
        };
      }),
    ceilings: coolers.flatMap(({ name: cooler, ceiling }) => {
      const duty = profile?.ceilings.find((one) => one.cooler === cooler)?.duty ?? ceiling;
      return duty === undefined ? [] : [{ cooler, percent: percentOf(duty) }];
    }),
    speedLossPercent: processor ? Number(speedLoss) : null,
  };
}

export function choicesOf(config: Config): Choices {
  const { zones, coolers, profiles, profile: first = DEFAULT_PROFILE } = config;
  const names = [...(first === DEFAULT_PROFILE ? [first] : []), ...profiles.map(({ name }) => name)];
  return {
    zones: zones.map((zone) => ({
      name: zone.name,
      limit: limitRange(zone, config),
      curve: curveChoice(zone),
      tradesSpeed: zone.params.tjmax !== undefined,
    })),
    fans: coolers.filter(isFan).map(fanChoice),
    profiles: names.map((name) => profileValues(config, name)),
    baseProfile: baseProfileOf(config),
  };
}
