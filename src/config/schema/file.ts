import * as v from 'valibot';
import { coolerDrivers, sensorDrivers } from '../../drivers/table.js';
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
  drivers: typeof sensorDrivers | typeof coolerDrivers,
  common: v.ObjectEntries,
): v.GenericSchema {
  const kinds = [...drivers].map(([name, { options }]) =>
    v.object({ driver: v.literal(name), ...options.entries, ...common }),
  );
  return v.variant('driver', kinds);
}

/** The pieces that the loader reads one by one, as one schema. The build makes the JSON Schema from it. */
export const fileSchema = v.object({
  version: v.literal(VERSION),
  sensors: v.nullish(named(byDriver(sensorDrivers, sensorKeys))),
  coolers: v.nullish(named(byDriver(coolerDrivers, coolerKeys))),
  zones: named(zoneSchema(anyName)),
  profiles: v.nullish(named(profileSchema(anyName))),
  failsafe,
  ...settings,
});
