import * as v from 'valibot';
import { coolerDrivers, sensorDrivers } from '../../drivers/table.js';
import { described } from '../../util/described.js';
import { text } from '../../util/units.js';
import { coolerKeys } from '../coolers.js';
import { MAX_NAME_LENGTH, type References } from './fields.js';
import { profileSchema } from '../profiles.js';
import { sensorKeys } from '../sensors.js';
import { settings, VERSION } from './settings.js';
import { failsafe, zoneSchema } from './zone.js';

const anyName: References = { sensor: text, cooler: text, zone: text };

const named = (entry: v.GenericSchema): v.GenericSchema =>
  v.map(v.pipe(v.string(), v.minLength(1), v.maxLength(MAX_NAME_LENGTH)), entry);

function byDriver(
  kind: 'sensor' | 'cooler',
  drivers: typeof sensorDrivers | typeof coolerDrivers,
  common: v.ObjectEntries,
): v.GenericSchema {
  const kinds = [...drivers].map(([name, { options }]) =>
    v.object({
      driver: described(v.literal(name), `One of the ${kind} drivers, whose own keys go beside these.`),
      ...options.entries,
      ...common,
    }),
  );
  return v.variant('driver', kinds);
}

/** The pieces that the loader reads one by one, as one schema. The build makes the JSON Schema from it. */
export const fileSchema = v.object({
  version: described(v.literal(VERSION), 'The version of the format, which is `1`.'),
  sensors: described(
    v.nullish(named(byDriver('sensor', sensorDrivers, sensorKeys))),
    'The temperatures to read, by name.',
  ),
  coolers: described(
    v.nullish(named(byDriver('cooler', coolerDrivers, coolerKeys))),
    'The fans and caps to drive, by name.',
  ),
  zones: described(
    named(zoneSchema(anyName)),
    'The zones, by name. Each joins sensors to coolers through a governor.',
  ),
  profiles: described(
    v.nullish(named(profileSchema(anyName))),
    'The profiles, by name. Each changes limits and ceilings while the daemon runs.',
  ),
  failsafe,
  ...settings,
});
