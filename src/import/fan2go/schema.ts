import * as v from 'valibot';
import { integer } from '../../config/schema/fields.js';
import { FULL_DUTY } from '../../util/duty.js';
import { duty, keyword, temperature, temperatureStep, text } from '../../util/units.js';
import { listOf } from '../yaml-source.js';

const MS_IN: Readonly<Record<string, number>> = {
  h: 3_600_000,
  m: 60_000,
  s: 1000,
  ms: 1,
  us: 1e-3,
  µs: 1e-3,
  ns: 1e-6,
};
const SPAN = /(\d+(?:\.\d+)?)(ms|us|µs|ns|h|m|s)/g;

/** Go's durations, such as `1m30s`. Gives milliseconds. */
const period = v.pipe(
  text,
  v.transform((typed) => typed.slice(0, 40).toLowerCase().replace(/\s/g, '').replace(',', '.')),
  v.check((typed) => typed.replace(SPAN, '') === '', 'write a duration, such as 200ms or 1s'),
  v.transform((typed) =>
    [...typed.matchAll(SPAN)].reduce(
      (ms, [, amount, unit = '']) => ms + Number(amount) * (MS_IN[unit] ?? 0),
      0,
    ),
  ),
  v.check((ms) => ms >= 1 && ms <= 86_400_000, 'write a duration from 1ms to 24h'),
);

/** Gives 0 to 255. For fan2go 1% is 1, the least at which a fan turns. */
const speed = v.pipe(
  text,
  v.transform((typed) => {
    const amount = Number(typed.replace(/%$/, '').replace(',', '.').trim() || NaN);
    return typed.endsWith('%') && amount > 1 ? 1 + ((amount - 1) * (FULL_DUTY - 1)) / 99 : amount;
  }),
  v.check((value) => value >= 0 && value <= FULL_DUTY, 'a speed is 0 to 255, or 0% to 100%'),
);

/** A map, or a list of maps with one key each. Gives the pairs in the order of their keys. */
function points(
  key: v.GenericSchema<unknown, number>,
  value: v.GenericSchema<unknown, number>,
): v.GenericSchema<unknown, [number, number][]> {
  const map = v.map(key, value, 'write pairs, such as "- 40: 128"');
  return v.pipe(
    v.union([listOf(map), map]),
    v.transform((given) => [...new Map([given].flat().flatMap((one) => [...one]))].sort(([a], [b]) => a - b)),
    v.check((pairs) => pairs.length >= 1 && pairs.length <= 256, 'give 1 to 256 pairs'),
  );
}

const { optional, nullish } = v;
const other = optional(v.unknown());
const number = optional(integer(0, 10_000));
const gain = optional(v.pipe(v.number(), v.minValue(-1e6), v.maxValue(1e6)), 0);
const programArguments = v.pipe(listOf(v.string()), v.metadata({ mayBeSecret: true }));
const program = v.object({ exec: text, args: nullish(programArguments, []) });
const nvidia = v.object({ device: optional(text, 'nvidia'), index: number });
const dutyMap = points(duty, duty);

const fan = v.object({
  id: text,
  hwmon: optional(
    v.object({ platform: text, index: number, rpmChannel: number, channel: number, pwmChannel: number }),
  ),
  file: optional(v.object({ path: text, rpmPath: optional(text) })),
  cmd: optional(v.object({ setPwm: program, getPwm: other, getRpm: optional(program) })),
  nvidia: optional(nvidia),
  acpi: other,
  // The schema of 2021.
  platform: optional(text),
  fan: number,
  sensor: optional(text),

  curve: optional(text),
  neverStop: optional(v.boolean(), false),
  minPwm: optional(duty),
  startPwm: optional(duty),
  maxPwm: optional(duty),
  useUnscaledCurveValues: optional(v.boolean(), false),
  pwmMap: other,
  controlAlgorithm: optional(
    v.union([
      keyword('direct', 'pid'),
      v.object({ direct: nullish(v.object({ maxPwmChangePerCycle: number })), pid: other }),
    ]),
  ),
  controlLoop: other,
  controlMode: optional(
    v.object({
      active: optional(text),
      onExit: optional(v.union([text, v.object({ mode: other, speed: optional(duty) })])),
    }),
  ),
  setPwmToGetPwmMap: other,
  pwmSetDelay: other,
  sanityCheck: other,
});

export const pwmMaps = {
  bare: dutyMap,
  named: v.object({
    values: optional(dutyMap),
    linear: optional(dutyMap),
    identity: other,
    autodetect: other,
  }),
  word: keyword('autodetect', 'identity'),
};

const sensor = v.object({
  id: text,
  hwmon: optional(v.object({ platform: text, index: number, channel: number })),
  file: optional(v.object({ path: text })),
  cmd: optional(program),
  nvidia: optional(nvidia),
  disk: optional(v.object({ device: text })),
  acpi: other,
  // The schema of 2021.
  platform: optional(text),
  index: number,
  min: optional(temperature),
  max: optional(temperature),
});

const steps = points(temperature, speed);
const linear = v.object({
  sensor: text,
  min: optional(temperature),
  max: optional(temperature),
  minTemp: optional(temperature),
  maxTemp: optional(temperature),
  steps: optional(steps),
});
const combined = keyword('minimum', 'maximum', 'average', 'delta', 'sum', 'difference');
const curves = v.pipe(listOf(text), v.nonEmpty('name at least one curve'));

const curve = v.object({
  id: text,
  linear: optional(linear),
  staircase: optional(
    v.object({ sensor: text, steps, hysteresis: nullish(v.object({ down: optional(temperatureStep) })) }),
  ),
  pid: optional(v.object({ sensor: text, setPoint: temperature, p: gain, i: gain, d: gain })),
  function: optional(v.object({ type: combined, curves })),
  // Late in 2021 the kind was a word, with its keys under `params`.
  type: optional(keyword('linear', 'function')),
  params: other,
});

export const oldCurves = { linear, function: v.object({ function: combined, curves }) };

/** These serve fan2go's own measuring, storage and servers. */
export const OWN_SETTINGS = [
  'dbPath',
  'runFanInitializationInParallel',
  'maxRpmDiffForSettledFan',
  'fanResponseDelay',
  'rpmPollingRate',
  'rpmRollingWindowSize',
  'analysis',
  'statistics',
  'api',
  'profiling',
];

export const fan2goFile = v.object({
  ...Object.fromEntries(OWN_SETTINGS.map((key) => [key, other])),
  tempSensorPollingRate: optional(period, '200ms'),
  tempRollingWindowSize: number,
  rollingWindowSize: number,
  controllerAdjustmentTickRate: optional(period, '200ms'),
  fanController: nullish(v.object({ adjustmentTickRate: optional(period), pwmSetDelay: other })),
  fans: nullish(listOf(fan), []),
  sensors: nullish(listOf(sensor), []),
  curves: nullish(listOf(curve), []),
});

export type Fan2goFile = v.InferOutput<typeof fan2goFile>;
export type Fan = v.InferOutput<typeof fan>;
export type Sensor = v.InferOutput<typeof sensor>;
export type Curve = v.InferOutput<typeof curve>;
export type Program = v.InferOutput<typeof program>;
