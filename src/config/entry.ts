import * as v from 'valibot';
import type { CoolerDriver, SensorDriver } from '../drivers/driver.js';
import { nearest } from '../util/suggest.js';
import { keyword } from '../util/units.js';
import { unknownKey } from './yaml/conform.js';
import type { Findings } from './findings.js';
import type { Path } from './yaml/read.js';

type Driver = SensorDriver | CoolerDriver;

const acceptAnyValues = (entries: v.ObjectEntries): v.ObjectEntries =>
  Object.fromEntries(Object.keys(entries).map((key) => [key, v.optional(v.unknown())]));

const choices = (drivers: ReadonlyMap<string, Driver>): string => [...drivers.keys()].join(', ');

function reportNoDriver(findings: Findings, path: Path, drivers: ReadonlyMap<string, Driver>): void {
  const typo = findings.keys(path).find((key) => nearest(key, ['driver']) ?? /^driver\W/i.test(key));
  if (typo) findings.error([...path, typo], unknownKey(typo, ['driver']).message);
  else findings.error(path, `"driver" is missing: add one of ${choices(drivers)}`);
}

/** Reads a sensor or a cooler. The common keys and the driver's are validated separately, so that errors in both are reported. */
export function readEntry<Common extends v.ObjectEntries>(
  findings: Findings,
  path: Path,
  drivers: ReadonlyMap<string, Driver>,
  common: Common,
): {
  entry: { driver: string; options: object } | undefined;
  keys: v.InferOutput<v.ObjectSchema<Common, undefined>> | undefined;
} {
  if (!findings.yaml.node(path)?.entries) {
    findings.error(
      path,
      `this needs keys, indented below it or in braces: start with "driver", one of ${choices(drivers)}`,
    );
    return { entry: undefined, keys: undefined };
  }
  if (!findings.mentions(path, 'driver')) reportNoDriver(findings, path, drivers);
  const { driver: name = '' } =
    findings.read(v.looseObject({ driver: v.optional(keyword(...drivers.keys())) }), path) ?? {};

  const keys = findings.read(v.looseObject(common), path) as v.InferOutput<v.ObjectSchema<Common, undefined>>;
  const driver = drivers.get(name);
  if (!driver) return { entry: undefined, keys };

  const own = driver.options.entries;
  const schema = v.pipe(
    v.object({ driver: v.unknown(), ...acceptAnyValues(common), ...own }),
    v.transform((all) => Object.fromEntries(Object.entries(all).filter(([key]) => Object.hasOwn(own, key)))),
  );
  const errorsBefore = findings.errors.length;
  const options = findings.read(schema, path);
  const problem = options && findings.errors.length === errorsBefore && driver.check?.(options);
  if (problem) findings.error(path, problem);
  for (const [key, why] of Object.entries((options && driver.unusedOptions?.(options)) ?? {}))
    if (why) findings.unused([...path, key], why);
  return { entry: options && { driver: name, options }, keys };
}
