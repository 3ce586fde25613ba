// Lists the keys of the config, with their descriptions, from its valibot schema.
import * as v from 'valibot';

/** The fields through which valibot's schemas hold other schemas. */
export interface Schema extends v.GenericSchema {
  readonly entries?: Readonly<Record<string, Schema>>;
  readonly wrapped?: Schema;
  readonly item?: Schema;
  readonly value?: Schema;
  readonly options?: readonly Schema[];
  readonly literal?: unknown;
}

export interface ConfigKey {
  /** Without the names of entries, and with the driver for a driver's own key: `sensors(hwmon).chip`. */
  readonly path: string;
  readonly schema: Schema;
  readonly description: string | undefined;
  readonly defaultText: string | undefined;
  /** Whether the key holds other keys. */
  readonly isGroup: boolean;
}

/** Keys that mean the same in several places are listed once, under the path on the right. */
const SHARED: readonly (readonly [RegExp, string])[] = [
  [/^zones\.(trips\.)?(coolers|then)\./, 'binding.'],
  [/^zones\.mix\.(?=curve|hysteresis|pid)/, 'zones.'],
  [/^\w+\((ipmi|supermicro|dell)\)\.(?=(host|port|user|password_file|cipher)$)/, 'bmc.'],
  [/^(coolers\(file\)\.(take|release))\.\w+$/, '$1'],
];

const sharedPath = (path: string): string =>
  SHARED.reduce((result, [from, to]) => result.replace(from, to), path);

function keysOfObject({ entries = {} }: Schema, pathOf: (key: string) => string): ConfigKey[] {
  return Object.entries(entries).flatMap(([key, schema]) => {
    const path = pathOf(key);
    const inner = keysUnder(schema, `${path}.`);
    const { defaultText }: { defaultText?: string } = v.getMetadata(schema);
    const description = v.getDescription(schema);
    return [
      { path: sharedPath(path), schema, description, defaultText, isGroup: inner.length > 0 },
      ...inner,
    ];
  });
}

function keysOfDrivers(drivers: readonly Schema[], prefix: string): ConfigKey[] {
  const isCommon = (key: string): boolean => drivers.every(({ entries = {} }) => key in entries);
  return drivers.flatMap((driver) => {
    const ownPrefix = prefix.replace(/\.$/, `(${String(driver.entries?.driver?.literal)}).`);
    return keysOfObject(driver, (key) => (isCommon(key) ? prefix : ownPrefix) + key);
  });
}

function keysUnder(schema: Schema, prefix: string): ConfigKey[] {
  const { type, entries, wrapped, item, value, options = [] } = schema;
  if (entries) return keysOfObject(schema, (key) => prefix + key);
  if (type === 'variant') return keysOfDrivers(options, prefix);
  const inner = type === 'union' ? options : [wrapped, item, value];
  return inner.flatMap((each) => (each ? keysUnder(each, prefix) : []));
}

/** Each key once, in the order of the schema. A key that only groups others is left out unless it has a description. */
export function configKeys(schema: Schema): ConfigKey[] {
  const keys = new Map<string, ConfigKey>();
  for (const key of keysUnder(schema, ''))
    if (!keys.has(key.path) && (key.description !== undefined || !key.isGroup)) keys.set(key.path, key);
  return [...keys.values()];
}
