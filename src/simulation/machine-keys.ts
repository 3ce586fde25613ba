import * as v from 'valibot';
import { name } from '../config/schema/fields.js';
import type { Path } from '../config/yaml/read.js';
import { foldKey } from '../util/suggest.js';
import {
  duration,
  keyword,
  power,
  quantity,
  share,
  temperature,
  temperatureStep,
  text,
} from '../util/units.js';
import { MOST_FIT_ERROR_KELVIN } from './fit/poor-fit.js';
import { PRESET_NAMES } from './model/presets.js';
import { PART_KINDS } from './model/spec.js';

/** As a `base`, or after `--machine`: the machine that suits the config. */
export const AUTO = 'auto';

/** The keys that a part needs if it has no base. */
export const WHOLE_PART = ['idle', 'peak', 'capacity', 'cooling'] as const;

export type ReportProblem = (path: Path, message: string) => void;

type Amount = v.GenericSchema<unknown, number>;

const within = (schema: Amount, scale: number, least: number, most: number, unit: string): Amount =>
  v.pipe(
    schema,
    v.transform((amount) => amount / scale),
    v.check((amount) => amount >= least && amount <= most, `this must be from ${least} to ${most} ${unit}`),
  );

/** A number with this unit or with none. */
function figure(unit: string, example: number, least: number, most: number): Amount {
  const plain = (typed: string): string =>
    foldKey(typed)
      .replace(/°c|c\b/, 'k')
      .replace(/[()]/g, '');
  const read = quantity(`a number of ${unit}, such as ${example}`, (amount, typed) =>
    typed === '' || plain(typed) === plain(unit) ? amount : undefined,
  );
  return within(read, 1, least, most, unit);
}

const watts = within(power, 1000, 0, 10_000, 'W');
const seconds = within(duration, 1000, 0.01, 3600, 's');
const celsius = within(temperature, 1000, -50, 150, '°C');
const fraction = within(share, 100, 0, 1, '');
const conductance = figure('W/K', 1.5, 0.001, 10_000);

const partKeys = v.partial(
  v.object({
    kind: keyword(...PART_KINDS),
    idle: watts,
    peak: watts,
    capacity: figure('J/K', 350, 0.01, 1e7),
    cooling: conductance,
    resistance: figure('K/W', 0.2, 0, 100),
    lag: seconds,
    inside: text,
    slowest: v.pipe(fraction, v.minValue(0.01, 'this must be 1% or more')),
    tjmax: celsius,
    jitter: within(temperatureStep, 1000, 0, 20, '°C'),
    resolution: within(temperatureStep, 1000, 0.001, 20, '°C'),
    fit_error: within(temperatureStep, 1000, 0, MOST_FIT_ERROR_KELVIN, '°C'),
  }),
);

const FIRMWARE_CURE = 'write none, points such as { 40: 25%, 85: 100% }, or { from: 45, to: 90, least: 25% }';
const MOST_POINTS = 64;

const points = v.pipe(
  v.map(celsius, fraction, 'write temperatures with their duties: { 40: 25%, 85: 100% }'),
  v.minSize(1, 'a curve needs points, such as { 40: 25%, 85: 100% }'),
  v.maxSize(MOST_POINTS, `there may be ${MOST_POINTS} points at most: leave some out`),
);

const curveKeys = v.partial(
  v.object({
    from: celsius,
    to: celsius,
    least: fraction,
    curve: points,
    follows: text,
    measured: v.boolean(),
  }),
);
export type CurveKeys = v.InferOutput<typeof curveKeys>;

const barePoints = v.pipe(
  points,
  v.transform((curve) => ({ curve })),
);

const firmware = v.lazy((value): v.GenericSchema<unknown, 'none' | CurveKeys> => {
  if (Array.isArray(value)) return v.never(FIRMWARE_CURE);
  // A bare curve has temperatures as its keys. It is a plain object before `conform` has run, and a Map afterwards.
  const isBare =
    value instanceof Map || (value instanceof Object && /^-?\d/.test(Object.keys(value)[0] ?? ''));
  return isBare ? barePoints : v.union([keyword('none'), curveKeys], FIRMWARE_CURE);
});

const fanKeys = v.partial(
  v.object({
    cools: v.map(text, conductance, 'write parts with what the fan adds to each: { cpu: 5 W/K }'),
    rpm: figure('RPM', 1900, 100, 100_000),
    noise: figure('dBA', 42, 0, 120),
    lag: seconds,
    start: fraction,
    stop: fraction,
    pump: v.boolean(),
    firmware,
  }),
);

const table = <T>(
  entry: v.GenericSchema<unknown, T>,
): v.GenericSchema<unknown, Map<string, T> | null | undefined> => v.nullish(v.map(name, entry));

export const machineKeys = v.object({
  version: v.optional(v.unknown()),
  base: v.optional(keyword(...PRESET_NAMES, AUTO)),
  room: v.optional(celsius),
  parts: table(partKeys),
  fans: table(fanKeys),
  sensors: table(text),
  coolers: table(text),
});

export type PartKeys = v.InferOutput<typeof partKeys>;
export type FanKeys = v.InferOutput<typeof fanKeys>;
export type MachineKeys = v.InferOutput<typeof machineKeys>;
