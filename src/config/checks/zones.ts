import { NO_TEMPERATURE } from '../../core/trip.js';
import { governorTraits } from '../../governors/table.js';
import { allBindings } from '../config.js';
import { celsius } from '../schema/fields.js';
import type { Findings } from '../findings.js';
import { governorKeys } from '../schema/governors.js';
import { dutiesOf } from '../levels.js';
import { warnOfUnusedKeys } from './unused-zone-keys.js';
import type { PlacedZone, ZoneUnderCheck } from './zone-check.js';
import { isGoverned } from '../zones.js';

function checkBindings({ zone, pathOf, findings, coolers }: ZoneUnderCheck): void {
  for (const { bindings } of [...zone.trips, zone]) {
    const seen = new Set<string>();
    for (const binding of bindings) {
      const { cooler: name, lower, upper } = binding;
      if (seen.has(name)) findings.error(pathOf(binding), `"${name}" is listed twice here: remove one`);
      seen.add(name);
      const cooler = coolers.get(name);
      const top = cooler ? dutiesOf(cooler).length - 1 : Infinity;
      for (const [key, state = 0] of Object.entries({ lower, upper }))
        if (state > top)
          findings.error([...pathOf(binding), key], `"${name}" has no state ${state}: use 0 to ${top}`);
      if (lower !== undefined && upper !== undefined && lower > upper)
        findings.error(pathOf(binding), `lower, ${lower}, is above upper, ${upper}: swap them`);
    }
  }
}

function checkBindingsWithoutTrip({
  zone: { governor, bindings, trips },
  path,
  findings,
}: ZoneUnderCheck): void {
  const { ignoresTrips, leavesDevicesAlone, holdsLimits } = governorTraits(governor);
  if (bindings.length === 0 || ignoresTrips || leavesDevicesAlone) return;
  // The governor's own check reports the missing limit.
  if (holdsLimits && !trips.some(isGoverned)) return;

  findings.error(
    [...path, bindings[0]?.stage ? 'then' : 'coolers'],
    `${governor} never moves a cooler that is on no trip: list them in a trip, or give the zone a "limit"`,
  );
}

function checkTrips({ zone, pathOf, findings }: ZoneUnderCheck): void {
  const highest = Math.max(...zone.trips.filter(isGoverned).map(({ temp }) => temp));
  for (const trip of zone.trips) {
    const { type, temp, hysteresis, bindings } = trip;
    if (temp - hysteresis <= NO_TEMPERATURE)
      findings.error(
        [...pathOf(trip), 'hysteresis'],
        'the trip would let go below absolute zero: lower this',
      );
    if (isGoverned(trip)) continue;
    if (bindings.length > 0)
      findings.warn(
        [...pathOf(trip), 'coolers'],
        `governors ignore the coolers of a ${type} trip, as in the kernel: put them on an active trip`,
      );
    if (temp <= highest)
      findings.warn(
        pathOf(trip),
        `this ${type} trip is reached no later than the cooling at ${celsius(highest)}: raise it above that`,
      );
  }
}

function checkIdle({ zone, path, findings }: ZoneUnderCheck): void {
  const { ignoresTrips, holdsLimits } = governorTraits(zone.governor);
  if ((ignoresTrips || holdsLimits) && allBindings(zone).length === 0)
    findings.warn(path, `${zone.governor} has nothing to drive here: add "coolers"`);
}

function checkFailsafe({ zone, path, findings }: ZoneUnderCheck): void {
  if (zone.failsafe.duty === 0 && findings.yaml.node([...path, 'failsafe', 'level']))
    findings.warn([...path, 'failsafe', 'level'], NO_FAILSAFE);
}

export const NO_FAILSAFE = 'at 0, a failed sensor brings no cooling: raise it';

/** Finds what cannot work in a zone, and what will not work as its writer is likely to expect. */
export function checkZone(findings: Findings, zone: PlacedZone, coolers: ZoneUnderCheck['coolers']): void {
  const ifComplete = zone.isComplete
    ? [checkBindingsWithoutTrip, checkIdle, warnOfUnusedKeys, governorKeys.get(zone.zone.governor)?.check]
    : [];
  const governedTrips = zone.zone.trips.filter(isGoverned);
  for (const check of [checkBindings, checkTrips, checkFailsafe, ...ifComplete])
    check?.({ ...zone, governedTrips, findings, coolers });
}
