import * as v from 'valibot';
import type { CoolerDriver, SensorDriver } from '../drivers/driver.js';
import { keyword } from '../drivers/units.js';
import type { Findings } from './findings.js';
import type { Path } from './yaml.js';

type Driver = SensorDriver | CoolerDriver;

/** A sensor or a cooler has the keys that all have, and those of its driver. */
export const entrySchema = (name: string, driver: Driver, common: v.ObjectEntries): v.GenericSchema =>
  v.object({ driver: keyword(name), ...driver.options.entries, ...common });

const quietly = (entries: v.ObjectEntries): v.ObjectEntries =>
  Object.fromEntries(Object.keys(entries).map((key) => [key, v.optional(v.unknown())]));

/** Reads the two sets of keys apart, so that a mistake in one does not hide those in the other. */
export function readEntry<Common extends v.ObjectEntries>(
  findings: Findings,
  path: Path,
  drivers: ReadonlyMap<string, Driver>,
  common: Common,
): {
  entry: { driver: string; options: object } | undefined;
  keys: v.InferOutput<v.ObjectSchema<Common, undefined>> | undefined;
} {
  const { driver: name = '' } =
    findings.read(v.looseObject({ driver: keyword(...drivers.keys()) }), path) ?? {};
  if (!findings.yaml.node(path)?.entries) return { entry: undefined, keys: undefined };
  const keys = findings.read(v.looseObject(common), path) as v.InferOutput<v.ObjectSchema<Common, undefined>>;
  const driver = drivers.get(name);
  if (!driver) return { entry: undefined, keys };

  const own = driver.options.entries;
  const schema = v.pipe(
    v.object({ driver: v.unknown(), ...quietly(common), ...own }),
    v.transform((all) => Object.fromEntries(Object.entries(all).filter(([key]) => Object.hasOwn(own, key)))),
  );
  const options = findings.read(schema, path);
  const problem = options && driver.check?.(options);
  if (problem) findings.error(path, problem);
  return { entry: options && !problem ? { driver: name, options } : undefined, keys };
}
