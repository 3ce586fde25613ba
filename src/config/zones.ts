import { governors, governorTraits } from '../governors/table.js';
import {
  type BindingConfig,
  type CoolerConfig,
  DEFAULT_INTERVAL_MS,
  type TripConfig,
  type ZoneConfig,
} from './config.js';
import { defined } from './schema/fields.js';
import type { Findings } from './findings.js';
import { isTooFineToStep } from './checks/governors.js';
import type { PlacedZone } from './checks/zone-check.js';
import { governorKeys } from './schema/governors.js';
import type { Path } from './yaml/read.js';
import type { TripKeys, ZoneKeys } from './schema/zone.js';

/** The hysteresis of the `hot` and `critical` shorthands, so that a zone hovering at such a trip raises only one alarm. */
export const ALARM_HYSTERESIS = 5000;

export const isGoverned = ({ type }: Pick<TripConfig, 'type'>): boolean =>
  type !== 'hot' && type !== 'critical';

/** The governor that the zone names or that its keys imply. Undefined if the named governor does not exist. */
function chooseGovernor(
  keys: ZoneKeys,
  mentions: (key: string) => boolean,
  coolers: ReadonlyMap<string, CoolerConfig>,
): string | undefined {
  if (mentions('governor')) return keys.governor;
  const [implied] = [...governorKeys].find(([, { needs }]) => needs && mentions(needs.key)) ?? [];
  // step_wise would give a fan with 256 states a duty of 1 at its trip, and no more at a steady temperature.
  const hasFineGrainedFan = keys.trips
    ?.filter(isGoverned)
    .flatMap((trip) => trip.coolers ?? [])
    .some((binding) => isTooFineToStep(binding, coolers.get(binding.cooler)));
  return implied ?? (mentions('limit') || hasFineGrainedFan ? governors.quiet : governors.step_wise).name;
}

function checkSensors(findings: Findings, path: Path, keys: ZoneKeys): void {
  if (keys.sensor && keys.sensors)
    findings.error([...path, 'sensors'], '"sensor" is given too: list them all under one of the two');
  const sensors = keys.sensor ?? keys.sensors;
  if (
    sensors ? sensors.length === 0 : !findings.mentions(path, 'sensor') && !findings.mentions(path, 'sensors')
  )
    findings.error(path, 'a zone needs a temperature: add "sensor" with the name of one');
}

function checkGovernorKeys(findings: Findings, path: Path, keys: ZoneKeys, governor: string): void {
  const { entries = {}, needs } = governorKeys.get(governor) ?? {};
  if (needs && !findings.mentions(path, needs.key))
    findings.error(
      [...path, 'governor'],
      `${governor} lacks its settings: add "${needs.key}: ${needs.example}"`,
    );
  const seen = new Set(Object.keys(entries));
  for (const [owner, other] of governorKeys)
    for (const key of Object.keys(other.entries ?? {}).filter((key) => key in keys && !seen.has(key))) {
      seen.add(key);
      const cure = key === 'hysteresis' ? 'move it into a trip' : `remove it, or set "governor: ${owner}"`;
      findings.error([...path, key], `this is a key of ${owner}, but the governor is ${governor}: ${cure}`);
    }
}

export function buildZone(
  findings: Findings,
  name: string,
  keys: ZoneKeys,
  failsafe: ZoneConfig['failsafe'],
  coolers: ReadonlyMap<string, CoolerConfig>,
): PlacedZone {
  const path = ['zones', name];
  const mentions = (key: string): boolean => findings.mentions(path, key);
  const governor = chooseGovernor(keys, mentions, coolers) ?? '';
  checkSensors(findings, path, keys);
  if (governor) checkGovernorKeys(findings, path, keys, governor);

  const paths = new Map<TripConfig | BindingConfig, Path>();
  const placed = <Part extends TripConfig | BindingConfig>(part: Part, at: Path): Part => {
    paths.set(part, at);
    return part;
  };
  const bindingsOf = ({ coolers, then }: Pick<TripKeys, 'coolers' | 'then'>, at: Path): BindingConfig[] => {
    if (then?.length && governor && !governorKeys.get(governor)?.hasStages)
      findings.error(
        [...at, 'then'],
        `only quiet and adaptive have stages, not ${governor}: move these to "coolers"`,
      );
    return [
      ...(coolers ?? []).map((binding, index) => placed({ ...binding, stage: 0 }, [...at, 'coolers', index])),
      ...(then ?? []).map((binding, index) => placed({ ...binding, stage: 1 }, [...at, 'then', index])),
    ];
  };

  const trips = (keys.trips ?? []).map<TripConfig & { bindings: BindingConfig[] }>((trip, index) => {
    const { type, temp, hysteresis = 0 } = trip;
    const at = [...path, 'trips', index];
    return placed({ type, temp, hysteresis, bindings: bindingsOf(trip, at) }, at);
  });
  if (keys.limit !== undefined)
    trips.unshift(
      placed({ type: 'active', temp: keys.limit, hysteresis: 0, isLimit: true, bindings: [] }, [
        ...path,
        'limit',
      ]),
    );
  for (const type of ['hot', 'critical'] as const) {
    const temp = keys[type];
    if (temp !== undefined)
      trips.push(placed({ type, temp, hysteresis: ALARM_HYSTERESIS, bindings: [] }, [...path, type]));
  }
  // The zone's own `coolers` go on its `limit`, or on the only trip without coolers of a governor that holds limits.
  const unbound = trips.filter((trip) => isGoverned(trip) && trip.bindings.length === 0);
  const bindsToTrip =
    keys.limit !== undefined || (governorTraits(governor).holdsLimits && unbound.length === 1);
  const boundTrip = bindsToTrip ? unbound[0] : undefined;
  const own = bindingsOf(keys, path);
  if (boundTrip) boundTrip.bindings = own;

  const zone: ZoneConfig = defined({
    name,
    id: keys.id,
    sensors: [...new Set(keys.sensor ?? keys.sensors)],
    governor,
    params: defined({
      sustainablePower: keys.sustainable_power,
      slope: keys.slope,
      offset: keys.offset,
      ...governorKeys.get(governor)?.params?.(keys, findings, path),
    }),
    intervalMs: keys.interval,
    passiveMs: keys.passive_interval ?? keys.interval ?? DEFAULT_INTERVAL_MS,
    mode: keys.mode,
    protect: keys.protect,
    trips,
    bindings: boundTrip ? [] : own,
    failsafe: {
      graceMs: keys.failsafe?.grace ?? failsafe.graceMs,
      duty: keys.failsafe?.level ?? failsafe.duty,
    },
  });
  const isComplete = governor !== '' && ['trips', 'limit'].every((key) => key in keys || !mentions(key));
  return { zone, path, isComplete, pathOf: (part) => paths.get(part) ?? path };
}
