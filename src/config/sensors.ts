import * as v from 'valibot';
import { sensorDrivers } from '../drivers/table.js';
import { temperature } from '../drivers/units.js';
import type { SensorConfig } from './config.js';
import { readEntry } from './entry.js';
import { defined, interval, nameChecker, oneOrMore } from './fields.js';
import type { Findings } from './findings.js';
import type { Path } from './yaml.js';

const RANGE = 'write the lowest and then the highest temperature to believe, such as [5, 110]';
const MAX_DERIVATIONS = 32;

export const sensorKeys = {
  interval: v.optional(interval),
  timeout: v.optional(interval),
  optional: v.optional(v.boolean()),
  ignore: v.optional(oneOrMore(temperature)),
  range: v.optional(
    v.pipe(
      v.array(temperature, RANGE),
      v.length(2, RANGE),
      v.transform(([low = 0, high = 0]) => [low, high] as const),
      v.check(([low, high]) => low < high, RANGE),
    ),
  ),
  frozen_after: v.optional(interval),
};

export function readSensor(findings: Findings, name: string): SensorConfig | undefined {
  const path = ['sensors', name];
  const { entry, keys } = readEntry(findings, path, sensorDrivers, sensorKeys);
  if (findings.yaml.node([...path, 'ignore'])?.split)
    findings.warn([...path, 'ignore'], 'a comma here may be meant as a decimal comma');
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

export const inputsOf = ({ driver, options }: SensorConfig): readonly string[] =>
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

/** The inputs of derived sensors must exist, and lead to real ones in the end. */
export function checkInputs(findings: Findings, sensors: readonly SensorConfig[]): void {
  const check = nameChecker('sensor', findings.keys(['sensors']));
  const byName = new Map(sensors.map((sensor) => [sensor.name, sensor]));
  const done = new Set<string>();
  const visit = (sensor: SensorConfig | undefined, trail: readonly string[]): void => {
    if (!sensor || done.has(sensor.name)) return;
    done.add(sensor.name);
    const chain = [...trail, sensor.name];
    for (const input of new Set(inputsOf(sensor))) {
      const problem = check(input) ?? chainProblem(chain, input);
      if (problem) findings.error(inputPath(findings, sensor, input), problem);
      else visit(byName.get(input), chain);
    }
  };
  for (const sensor of sensors) visit(sensor, []);
}

function chainProblem(chain: readonly string[], input: string): string | undefined {
  const start = chain.indexOf(input);
  if (start >= 0)
    return `"${input}" is derived from itself (${[...chain.slice(start), input].join(' → ')}): name another sensor`;
  if (chain.length <= MAX_DERIVATIONS) return undefined;
  return `sensors are derived from each other more than ${MAX_DERIVATIONS} deep: name a real sensor here`;
}
