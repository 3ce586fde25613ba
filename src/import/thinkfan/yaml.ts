import * as v from 'valibot';
import { temperatureStep, text } from '../../util/units.js';
import { integer, oneOrMore } from '../../config/schema/fields.js';
import { MOST_ITEMS } from '../plan.js';
import { listOf, type YamlSource } from '../yaml-source.js';
import { limit } from './limit.js';
import type { Source, SourceLevel } from './source.js';

const path = v.optional(text);
const device = {
  hwmon: path,
  tpacpi: path,
  name: path,
  model: path,
  indices: v.optional(oneOrMore(integer(0, MOST_ITEMS))),
  optional: v.optional(v.boolean()),
  max_errors: v.optional(integer(0)),
};

const sensor = v.object({
  ...device,
  atasmart: path,
  nvml: path,
  nvidia: path,
  chip: path,
  ids: v.optional(oneOrMore(text)),
  correction: v.optional(oneOrMore(temperatureStep)),
});

const limits = v.optional(v.union([listOf(limit), limit]));
const ROW = 'a level is [SPEED, LOW, HIGH], in whole degrees';
const level = v.union(
  [
    v.strictTuple([oneOrMore(text), limit, limit], ROW),
    v.object({ speed: oneOrMore(text), lower_limit: limits, upper_limit: limits }),
  ],
  ROW,
);

const file = v.object({
  sensors: v.optional(listOf(sensor), []),
  fans: v.optional(listOf(v.object(device)), []),
  levels: v.optional(listOf(level), []),
});

export function parseThinkfanYaml(source: YamlSource): Source {
  const { sensors, fans, levels } = source.read(file);
  const deviceOf = <Kind extends string>(
    entry: Partial<Record<Kind, string>> & { max_errors?: number | undefined },
    kinds: readonly Kind[],
    at: [string, number],
  ): { kind: Kind; path: string; line: number; maxErrors: number | undefined } => {
    const [kind, other] = kinds.filter((one) => entry[one] !== undefined);
    if (!kind || other) throw source.refusal(at, `give exactly one of ${kinds.join(', ')}`);
    return { kind, path: entry[kind] ?? '', line: source.line(...at), maxErrors: entry.max_errors };
  };
  return {
    sensors: sensors.map(({ nvidia, ...rest }, at) => {
      const entry = { ...rest, nvml: rest.nvml ?? nvidia };
      return {
        ...entry,
        ...deviceOf(entry, ['hwmon', 'tpacpi', 'atasmart', 'nvml', 'chip'], ['sensors', at]),
      };
    }),
    fans: fans.map((entry, at) => ({ ...entry, ...deviceOf(entry, ['hwmon', 'tpacpi'], ['fans', at]) })),
    levels: levels.map((row, at): SourceLevel => {
      const line = source.line('levels', at);
      if (!Array.isArray(row))
        return { speeds: row.speed, lower: row.lower_limit, upper: row.upper_limit, line };
      const [speeds, lower, upper] = row;
      return { speeds, lower, upper, line };
    }),
    lastLine: source.line('levels'),
  };
}
