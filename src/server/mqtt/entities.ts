import type { Status } from '../../daemon/status.js';
import { ZONE_STATES } from '../states.js';
import { slug, type Topics } from './topics.js';

/** A Home Assistant entity: one value on one topic. No Jinja templates are used, so a user's names cannot break one. */
export interface Entity {
  readonly component: 'sensor' | 'binary_sensor' | 'select';
  /** Its topic, under the base. */
  readonly path: string;
  readonly name: string;
  readonly value: string | number | boolean | null;
  /** Further keys of its discovery message. */
  readonly keys: Readonly<Record<string, unknown>>;
  /** The entity is not announced yet, nor withdrawn. An example is the speed of a fan that may have no tachometer. */
  readonly mayNotExist?: boolean;
}

const measurement = (unit: string, digits: number): Entity['keys'] => ({
  state_class: 'measurement',
  unit_of_measurement: unit,
  suggested_display_precision: digits,
});
const TEMPERATURE = { device_class: 'temperature', ...measurement('°C', 1) };
const PROBLEM = { device_class: 'problem' };
const DIAGNOSTIC = { entity_category: 'diagnostic' };

const reading = (path: string, name: string, value: Entity['value'], keys: Entity['keys']): Entity => ({
  component: typeof value === 'boolean' ? 'binary_sensor' : 'sensor',
  path,
  name,
  value,
  keys,
});

export function entitiesOf(status: Status, { base, setProfile }: Topics): Entity[] {
  const { zones, sensors, coolers, alarms, profile, profiles } = status;
  return [
    reading('alarm', 'Alarm', alarms.length > 0, { ...PROBLEM, json_attributes_topic: `${base}/alarms` }),
    {
      ...reading('profile', 'Profile', profile, { command_topic: setProfile, options: profiles }),
      component: 'select',
    },
    ...zones.flatMap(({ name, celsius, state }) => [
      reading(`zone/${slug(name)}/celsius`, `Zone ${name}`, celsius, TEMPERATURE),
      reading(`zone/${slug(name)}/state`, `Zone ${name} state`, state, {
        device_class: 'enum',
        options: ZONE_STATES,
      }),
    ]),
    ...sensors.flatMap(({ name, celsius, state }) => [
      reading(`sensor/${slug(name)}/celsius`, `Sensor ${name}`, celsius, { ...TEMPERATURE, ...DIAGNOSTIC }),
      reading(`sensor/${slug(name)}/failed`, `Sensor ${name} fault`, state === 'failed', {
        ...PROBLEM,
        ...DIAGNOSTIC,
      }),
    ]),
    ...coolers.flatMap(({ name, kind, percent, rpm, stalled }) => {
      const path = `cooler/${slug(name)}`;
      const icon = kind === 'fan' ? 'mdi:fan' : 'mdi:speedometer-slow';
      const tachometer = [
        reading(`${path}/rpm`, `Cooler ${name} speed`, rpm, { ...measurement('rpm', 0), icon }),
        reading(`${path}/stalled`, `Cooler ${name} stall`, stalled, PROBLEM),
      ];
      return [
        reading(`${path}/percent`, `Cooler ${name}`, percent, { ...measurement('%', 0), icon }),
        ...(kind === 'fan' ? tachometer : []).map((entity) => ({ ...entity, mayNotExist: rpm === null })),
      ];
    }),
  ];
}

/** Home Assistant shows "None" as unknown, and by default takes ON and OFF. */
export function payloadOf({ value }: Entity): string {
  if (typeof value === 'boolean') return value ? 'ON' : 'OFF';
  return String(value ?? 'None');
}
