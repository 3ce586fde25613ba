import { governorTraits } from '../../governors/table.js';
import { allBindings, intervalOf } from '../config.js';
import { isFan } from '../coolers.js';
import { governorKeys } from '../schema/governors.js';
import type { ZoneCheck } from './zone-check.js';

const ofZone: ZoneCheck = ({ zone, path, governedTrips, coolers, findings }) => {
  const { governor, params } = zone;
  const { needsPowerModel } = governorTraits(governor);
  const unused = (why: string, ...key: string[]): void => findings.unused([...path, ...key], why);
  if (!needsPowerModel)
    unused(
      `${governor} shares out no power: remove it, or set "governor: power_allocator"`,
      'sustainable_power',
    );
  // A governor that shares out power also takes it as the period of its derivative.
  if (!needsPowerModel && !governedTrips.some(({ type }) => type === 'passive'))
    unused('the zone has no passive trip: set "interval", or remove it', 'passive_interval');
  const onlyShown =
    'it is only shown in the tree: correct a reading with a sensor whose driver is offset or sum';
  if (params.slope !== 1) unused(onlyShown, 'slope');
  if (params.offset !== 0) unused(onlyShown, 'offset');
  const bound = allBindings(zone).map(({ cooler }) => coolers.get(cooler));
  if (bound.every((cooler) => cooler && !isFan(cooler)))
    unused('a fail-safe drives only fans, and the zone has none: remove it', 'failsafe', 'level');
};

const ofTrips: ZoneCheck = ({ zone, governedTrips, pathOf, findings }) => {
  const { governor } = zone;
  const { ignoresTrips, holdsLimits } = governorTraits(governor);
  const { ignoresHysteresis, usesBareTrips } = governorKeys.get(governor) ?? {};
  // `checkIdle` already warns of a zone with no coolers at all.
  const hasIdleWarning = holdsLimits && allBindings(zone).length === 0;
  for (const trip of governedTrips) {
    const { type, isLimit, hysteresis, bindings } = trip;
    const at = pathOf(trip);
    const changesInterval = type === 'passive' && zone.passiveMs !== intervalOf(zone);
    if (ignoresTrips && isLimit)
      findings.unused(at, `${governor} holds no limit: remove it, or give it a zone of its own`);
    else if (ignoresTrips && bindings.length > 0)
      findings.warn(
        at,
        `${governor} drives these coolers whether or not the trip is reached: list them under the zone's "coolers"`,
      );
    else if (isLimit && bindings.length === 0 && !usesBareTrips && !hasIdleWarning)
      findings.unused(at, 'no cooler is there to hold it: give the zone "coolers", or remove it');
    if (ignoresHysteresis && hysteresis > 0 && !changesInterval)
      findings.unused([...at, 'hysteresis'], `${governor} goes by the trip's temperature alone: remove it`);
  }
};

const ofBindings: ZoneCheck = ({ zone, governedTrips, pathOf, findings }) => {
  const { governor } = zone;
  for (const binding of [...governedTrips, zone].flatMap(({ bindings }) => bindings)) {
    const at = pathOf(binding);
    if (!governorKeys.get(governor)?.usesWeights)
      findings.unused(
        [...at, 'weight'],
        `${governor} has no shares: remove it, or use fair_share or power_allocator`,
      );
    if (governorTraits(governor).leavesDevicesAlone)
      for (const key of ['lower', 'upper'])
        findings.unused(
          [...at, key],
          `${governor} asks for no state: remove it, or set the cooler's "min" or "max"`,
        );
  }
};

/** Warns of the keys that nothing in this zone would use. */
export const warnOfUnusedKeys: ZoneCheck = (zone) => {
  for (const check of [ofZone, ofTrips, ofBindings]) check(zone);
};
