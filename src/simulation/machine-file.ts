import { basename } from 'node:path';
import type { Config } from '../config/config.js';
import { isFan } from '../config/coolers.js';
import { unknownKey } from '../config/yaml/conform.js';
import { ConfigError, type Problem } from '../config/problems.js';
import { parseYaml, type Path, validate, type Yaml } from '../config/yaml/read.js';
import { shorten, suggest } from '../util/suggest.js';
import { autoBase } from './auto-base.js';
import { classifyAll, withKnownPartsOnly, withProcessors, writtenTjmax } from './build-machine.js';
import type { FanEffects } from './effects.js';
import type { Model } from './links.js';
import {
  AUTO,
  type ReportProblem,
  type CurveKeys,
  type FanKeys,
  machineKeys,
  type PartKeys,
  WHOLE_PART,
} from './machine-keys.js';
import { curveOfRamp } from './model/firmware.js';
import { PRESETS, TYPICAL } from './model/presets.js';
import {
  type FanSpec,
  type FirmwareCurve,
  type MachineSpec,
  PART_KINDS,
  type PartSpec,
  ROOM,
  USUAL_THRESHOLDS,
} from './model/spec.js';
import { partNameAt, SINK } from './model/thermometer.js';
import { partNamedBy } from './name-hints.js';
import { sourcesOf } from './sensor-inputs.js';

const VERSION = 1;
const MOST_ENTRIES = 64;
const USUAL_ROOM_CELSIUS = 24;
const USUAL_FAN = { fullRpm: 2000, fullDba: 40, lagSeconds: 2 };

function buildPart(
  name: string,
  keys: PartKeys,
  base: PartSpec | undefined,
  report: ReportProblem,
): PartSpec {
  const needed = base ? [] : WHOLE_PART;
  for (const key of needed.filter((one) => keys[one] === undefined))
    report(['parts', name], `"${key}" is missing: add it`);
  const kind = keys.kind ?? base?.kind ?? PART_KINDS.find((one) => one === partNamedBy(name)) ?? 'cpu';
  const inside = keys.inside ?? base?.inside;
  const part: PartSpec = {
    name,
    kind,
    slowest: keys.slowest ?? (base ?? TYPICAL[kind]).slowest,
    tjmaxCelsius: keys.tjmax ?? base?.tjmaxCelsius,
    idleWatts: keys.idle ?? base?.idleWatts ?? 0,
    peakWatts: keys.peak ?? base?.peakWatts ?? Infinity,
    joulesPerKelvin: keys.capacity ?? base?.joulesPerKelvin ?? 1,
    wattsPerKelvin: keys.cooling ?? base?.wattsPerKelvin ?? 1,
    kelvinPerWatt: keys.resistance ?? (base ?? TYPICAL[kind]).kelvinPerWatt,
    lagSeconds: keys.lag ?? (base ?? TYPICAL[kind]).lagSeconds,
    jitterKelvin: keys.jitter ?? (base ?? TYPICAL[kind]).jitterKelvin,
    resolutionKelvin: keys.resolution ?? (base ?? TYPICAL[kind]).resolutionKelvin,
    inside: inside === ROOM ? undefined : inside,
    ...(keys.fit_error !== undefined && { fitErrorKelvin: keys.fit_error }),
  };
  if (part.peakWatts < part.idleWatts)
    report(
      ['parts', name],
      `its peak of ${part.peakWatts} W is below its idle ${part.idleWatts} W: raise it`,
    );
  return part;
}

function buildCurve(keys: CurveKeys, path: Path, report: ReportProblem): FirmwareCurve | undefined {
  const { from, to, least = 0, curve, follows, measured = true } = keys;
  const origin = measured ? 'measured' : 'stand-in';
  if (curve && (from ?? to ?? keys.least) !== undefined)
    report(path, 'a "curve" takes the place of "from", "to" and "least": remove one or the others');
  if (curve) return { points: [...curve].sort(([a], [b]) => a - b), sets: 'duty', follows, origin };
  if (from === undefined || to === undefined)
    return void report(path, 'this needs a "curve", or "from" and "to": add them');
  if (to <= from) report(path, '"to" must be above "from": raise it');
  return { ...curveOfRamp({ fromCelsius: from, toCelsius: to, least }, origin), follows };
}

function buildFan(name: string, keys: FanKeys, base: FanSpec | undefined, report: ReportProblem): FanSpec {
  const path = ['fans', name];
  const cools = keys.cools
    ? [...keys.cools].map(([part, wattsPerKelvin]) => ({ part, wattsPerKelvin }))
    : base?.cools;
  if (!cools?.length) report(path, 'it cools nothing: add "cools: { cpu: 5 W/K }"');
  const start = keys.start ?? Math.max(USUAL_THRESHOLDS.start, keys.stop ?? 0);
  const stop = keys.stop ?? Math.min(USUAL_THRESHOLDS.stop, start);
  if (stop > start) report([...path, 'stop'], 'a turning fan needs no more than a standing one: lower it');
  const own = typeof keys.firmware === 'object' && buildCurve(keys.firmware, [...path, 'firmware'], report);
  const inherited = keys.firmware === undefined ? base?.firmware : undefined;
  return {
    name,
    role: keys.pump ? 'pump' : keys.pump === false && base?.role === 'pump' ? undefined : base?.role,
    cools: cools ?? [],
    fullRpm: keys.rpm ?? (base ?? USUAL_FAN).fullRpm,
    fullDba: keys.noise ?? (base ?? USUAL_FAN).fullDba,
    lagSeconds: keys.lag ?? (base ?? USUAL_FAN).lagSeconds,
    thresholds: (keys.start ?? keys.stop) === undefined ? undefined : { start, stop },
    firmware: own ? { ...own, follows: own.follows ?? base?.firmware?.follows } : inherited,
  };
}

/** The entries of the base, with the file's changes and additions. */
function merge<Keys, Spec extends { name: string }>(
  base: readonly Spec[] = [],
  written: Map<string, Keys> | null | undefined,
  build: (name: string, keys: Keys, base: Spec | undefined) => Spec,
): Spec[] {
  const specs = new Map(base.map((spec) => [spec.name, spec]));
  for (const [name, keys] of written ?? []) specs.set(name, build(name, keys, specs.get(name)));
  return [...specs.values()];
}

function oneOf(names: readonly string[], what: string, report: ReportProblem) {
  return (path: Path, typed: string): void => {
    if (!names.includes(typed))
      report(path, `there is no ${what} "${shorten(typed)}": ${suggest(typed, names)}`);
  };
}

function checkSpec({ parts, fans }: MachineSpec, report: ReportProblem): void {
  const requirePart = oneOf(
    parts.map((part) => part.name),
    'part',
    report,
  );
  if (parts.length === 0) report([], 'a machine needs parts: add "parts", or a preset such as "base: tower"');
  for (const { name, inside } of parts) {
    if (name === ROOM || name.endsWith(SINK))
      report(['parts', name], 'this name has a meaning already: choose another');
    if (inside === undefined) continue;
    requirePart(['parts', name, 'inside'], inside);
    if (parts.find((part) => part.name === inside)?.inside !== undefined)
      report(
        ['parts', name, 'inside'],
        `"${inside}" is inside something itself: name a part that stands in the room`,
      );
  }
  for (const { name, cools, firmware } of fans) {
    for (const { part } of cools) requirePart(['fans', name, 'cools', part], part);
    if (firmware?.follows !== undefined) requirePart(['fans', name, 'firmware', 'follows'], firmware.follows);
  }
}

function checkLinks(
  { spec, sensors, coolers }: Model,
  configs: readonly Config[],
  report: ReportProblem,
): void {
  const real = configs.flatMap((config) => config.sensors).filter((sensor) => !sourcesOf(sensor));
  const spots = [...spec.parts.flatMap((part) => [part.name, part.name + SINK]), ROOM];
  for (const [sensor, spot] of sensors ?? []) {
    oneOf(
      real.map((one) => one.name),
      'hardware sensor in the config named',
      report,
    )(['sensors', sensor], sensor);
    oneOf(spots, 'part', report)(['sensors', sensor], spot);
  }
  const known = configs.flatMap((config) => config.coolers);
  const fans = spec.fans.map((fan) => fan.name);
  const processors = spec.parts.filter((part) => part.slowest !== undefined).map((part) => part.name);
  for (const [cooler, target] of coolers ?? []) {
    const path = ['coolers', cooler];
    oneOf(
      known.map((one) => one.name),
      'cooler in the config named',
      report,
    )(path, cooler);
    for (const fan of new Set(known.filter((one) => one.name === cooler).map(isFan)))
      oneOf(fan ? fans : processors, fan ? 'fan' : 'processor', report)(path, target);
  }
}

/** The version is checked first, since a file of another version would give only errors about unknown keys. */
function checkVersion(yaml: Yaml): void {
  const fail = (path: Path, message: string): ConfigError => new ConfigError([yaml.problem(path, message)]);
  const keys = yaml.node([])?.entries;
  if (!keys)
    throw fail(
      [],
      `this ${yaml.data === null ? 'file is empty' : 'is not a machine file'}: \`trippoint fit\` writes one from a log`,
    );
  const node = yaml.node(['version']);
  const version = Number(node?.source);
  if (version > VERSION)
    throw fail(
      ['version'],
      `this was written by a newer trippoint: upgrade, since this one reads machines of version ${VERSION}`,
    );
  if (node && version !== VERSION) throw fail(['version'], `there is no such version: write ${VERSION}`);
  if (!node && ![...keys.keys()].some((key) => unknownKey(key, ['version']).meant))
    throw fail([], `"version" is missing: add "version: ${VERSION}" as the first line`);
}

/** Reads a machine on which these configs are to run. Throws a ConfigError that lists every problem. */
export function parseMachine(
  typed: string,
  file: string,
  configs: readonly Config[],
  effects?: FanEffects,
): Model {
  const yaml = parseYaml(typed, file);
  checkVersion(yaml);
  const validated = validate(machineKeys, yaml);
  const problems: Problem[] = [...validated.problems];
  const report: ReportProblem = (path, message) => void problems.push(yaml.problem(path, message));
  const keys = validated.output;
  for (const section of ['parts', 'fans'] as const)
    if ((keys?.[section]?.size ?? 0) > MOST_ENTRIES)
      report([section], `there may be ${MOST_ENTRIES} at most: join some`);
  if (!keys || problems.length > 0) throw new ConfigError(problems);
  const classified = classifyAll(configs, effects);
  const { base, fans } =
    keys.base === AUTO
      ? autoBase(keys, classified, report)
      : { base: keys.base && PRESETS[keys.base], fans: keys.fans };
  const spec: MachineSpec = {
    name: basename(file),
    roomCelsius: keys.room ?? base?.roomCelsius ?? USUAL_ROOM_CELSIUS,
    parts: merge(base?.parts, keys.parts, (...args) => buildPart(...args, report)),
    fans: merge(base?.fans, fans, (...args) => buildFan(...args, report)),
  };
  const model: Model = {
    spec,
    classified,
    sensors: keys.sensors ?? new Map(),
    coolers: keys.coolers ?? new Map(),
  };
  checkSpec(spec, report);
  checkLinks(model, configs, report);
  if (problems.length > 0) throw new ConfigError(problems);
  const all = [...classified.values()];
  const whole = withProcessors(spec, (cpu) => ({ tjmaxCelsius: cpu.tjmaxCelsius ?? writtenTjmax(all[0]) }));
  if (keys.base !== AUTO) return { ...model, spec: whole };
  const named = [
    ...(keys.parts?.keys() ?? []),
    ...(fans?.keys() ?? []),
    ...(keys.coolers?.values() ?? []),
    ...[...(keys.sensors?.values() ?? [])].map(partNameAt),
  ];
  return { ...model, spec: withKnownPartsOnly(whole, all, named) };
}
