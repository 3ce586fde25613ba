import * as v from 'valibot';
import type { SensorDriver } from '../drivers/driver.js';
import { sensorDrivers } from '../drivers/table.js';
import { described } from '../util/described.js';
import { temperature } from '../util/units.js';
import type { SensorConfig } from './config.js';
import { readEntry } from './entry.js';
import { defined, interval, nameChecker, oneOrMore } from './schema/fields.js';
import type { Findings } from './findings.js';
import type { Path } from './yaml/read.js';

const RANGE = 'write the lowest and then the highest temperature to believe, such as [5, 110]';
const MAX_DERIVATIONS = 32;
const TOO_DEEP = `sensors are derived from each other more than ${MAX_DERIVATIONS} deep: name a real sensor here`;

export const sensorKeys = {
  interval: described(v.optional(interval), 'The least time between reads.', "the driver's"),
  timeout: described(v.optional(interval), 'A read that takes longer has failed.', "`2s`, or the driver's"),
  optional: described(
    v.optional(v.boolean()),
    'When the sensor fails it counts as asleep, and brings no fail-safe.',
    '`false`',
  ),
  ignore: described(
    v.optional(oneOrMore(temperature)),
    'Temperatures that mean "no reading" on this hardware, such as `[85, -128]`.',
  ),
  range: described(
    v.optional(
      v.pipe(
        v.array(temperature, RANGE),
        v.length(2, RANGE),
        v.transform(([low = 0, high = 0]) => [low, high] as const),
        v.check(([low, high]) => low < high, RANGE),
      ),
    ),
    'The readings that are believed at once. Heat above it is believed if it lasts.',
    '`[-55, 125]`',
  ),
  frozen_after: described(
    v.optional(interval),
    'The sensor has failed if it gives the same reading for this long.',
  ),
};

function warnOfUnusedKeys(findings: Findings, path: Path, driver: SensorDriver | undefined): void {
  if (driver?.inputs)
    for (const key of ['interval', 'timeout'])
      findings.unused(
        [...path, key],
        'a derived sensor is worked out whenever its inputs are read: set it on those',
      );
  if (driver?.fedBy)
    findings.unused(
      [...path, 'timeout'],
      'this sensor is sent its readings: say how long one holds with "expires"',
    );
}

export function readSensor(findings: Findings, name: string): SensorConfig | undefined {
  const path = ['sensors', name];
  const { entry, keys } = readEntry(findings, path, sensorDrivers, sensorKeys);
  if (findings.yaml.node([...path, 'ignore'])?.split)
    findings.warn([...path, 'ignore'], 'a comma here may be meant as a decimal comma');
  if (entry) warnOfUnusedKeys(findings, path, sensorDrivers.get(entry.driver));
  return (
    entry &&
    defined({
      name,
      ...entry,
      intervalMs: keys?.interval,
      timeoutMs: keys?.timeout,
      optional: keys?.optional,
      ignore: keys?.ignore,
      range: keys?.range,
      frozenMs: keys?.frozen_after,
    })
  );
}

const inputsOf = ({ driver, options }: SensorConfig): readonly string[] =>
  sensorDrivers.get(driver)?.inputs?.(options) ?? [];

/** The key under which a derived sensor names that input, whatever its driver calls it. */
function inputPath(findings: Findings, { name, options }: SensorConfig, input: string): Path {
  for (const key of Object.keys(options)) {
    const node = findings.yaml.node(['sensors', name, key]);
    const at = (node?.items ?? [node]).findIndex((item) => item?.source === input);
    if (at >= 0) return ['sensors', name, key, at];
  }
  return ['sensors', name];
}

/** The inputs of derived sensors must exist, and must lead to hardware sensors without a cycle. */
export function checkInputs(findings: Findings, sensors: readonly SensorConfig[]): void {
  const check = nameChecker('sensor', findings.keys(['sensors']));
  const byName = new Map(sensors.map((sensor) => [sensor.name, sensor]));
  /** For each sensor, the length of its longest chain of inputs down to a hardware sensor. */
  const depths = new Map<string, number>();
  const visit = (name: string, trail: readonly string[]): number => {
    const sensor = byName.get(name);
    const known = depths.get(name);
    if (!sensor || known !== undefined) return known ?? 0;
    const chain = [...trail, name];
    let depth = 0;
    for (const input of new Set(inputsOf(sensor))) {
      const unusable = check(input) ?? cycleProblem(chain, input);
      const below = unusable || chain.length > MAX_DERIVATIONS ? 0 : visit(input, chain);
      const problem = unusable ?? (chain.length + below > MAX_DERIVATIONS ? TOO_DEEP : undefined);
      if (problem) findings.error(inputPath(findings, sensor, input), problem);
      else depth = Math.max(depth, below + 1);
    }
    depths.set(name, depth);
    return depth;
  };
  for (const { name } of sensors) visit(name, []);
}

function cycleProblem(chain: readonly string[], input: string): string | undefined {
  const start = chain.indexOf(input);
  if (start < 0) return undefined;
  return `"${input}" is derived from itself (${[...chain.slice(start), input].join(' → ')}): name another sensor`;
}
