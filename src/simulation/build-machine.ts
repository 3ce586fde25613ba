// Builds the simulated machine from a preset and from what the classified entries show the real machine to have.
import type { Config } from '../config/config.js';
import { isFan } from '../config/coolers.js';
import { coolerTraits } from '../drivers/table.js';
import { choosePreset } from './choose-preset.js';
import { type ClassifiedConfig, type ClassifiedCooler, classifyConfig, partKindOf } from './classify.js';
import { fanFor, isFrontFan } from './cooler-links.js';
import type { FanEffects } from './effects.js';
import type { Model } from './links.js';
import { type ExtraPart, EXTRAS, withLiquid } from './model/extras.js';
import { type PresetName, PRESETS } from './model/presets.js';
import type { FanSpec, FirmwareCurve, MachineSpec, PartKind, PartSpec } from './model/spec.js';
import { partFor } from './model/stand-ins.js';

/** Classifies the configs of a comparison. What was measured on the real machine applies to all of them. */
export const classifyAll = (
  configs: readonly Config[],
  effects?: FanEffects,
): Map<Config, ClassifiedConfig> =>
  new Map(configs.map((config) => [config, classifyConfig(config, effects)]));

export const withProcessors = (
  spec: MachineSpec,
  change: (cpu: PartSpec) => Partial<PartSpec>,
): MachineSpec => ({
  ...spec,
  parts: spec.parts.map((part) => (part.kind === 'cpu' ? { ...part, ...change(part) } : part)),
});

/** The `tjmax` of a zone that reads the processor, in °C. */
export function writtenTjmax(config: ClassifiedConfig | undefined): number | undefined {
  const tjmax = config?.sensors
    .filter(({ subject }) => partKindOf(subject) === 'cpu')
    .flatMap(({ zones }) => zones.map(({ params }) => params.tjmax))
    .find((value) => typeof value === 'number');
  return tjmax && tjmax / 1000;
}

/** How many different case fans the config is sure to drive. It follows the rules of cooler-links.ts. */
function countCaseFans({ coolers }: ClassifiedConfig): number {
  const fans = coolers.filter(({ entry, isUsed, whyPump }) => isFan(entry) && isUsed && !whyPump);
  const cools = ({ hint }: ClassifiedCooler, kind: PartKind): boolean => partKindOf(hint?.subject) === kind;
  const reads = ({ sensors }: ClassifiedCooler, kind: PartKind): boolean =>
    sensors.some(({ subject }) => partKindOf(subject) === kind);
  const isAtFront = (fan: ClassifiedCooler): boolean =>
    cools(fan, 'ssd') || cools(fan, 'disk') || (cools(fan, 'board') && isFrontFan(fan.entry));
  const unidentified = fans.filter(
    ({ hint, sensors }) => !hint && sensors.some(({ subject }) => subject !== 'room'),
  );
  // One of those takes the processor's fan, and one that is on no header takes the card's, if these are still free.
  const takesFanOf = (kind: PartKind, candidates: readonly ClassifiedCooler[]): number =>
    Number(!fans.some((fan) => cools(fan, kind)) && candidates.some((fan) => reads(fan, kind)));
  const offBoard = unidentified.filter(({ entry }) => !coolerTraits(entry).isChipOutput);
  const spare = Math.max(
    unidentified.length - takesFanOf('cpu', unidentified) - takesFanOf('gpu', offBoard),
    0,
  );
  return (
    Number(fans.some(isAtFront)) + fans.filter((fan) => cools(fan, 'board') && !isAtFront(fan)).length + spare
  );
}

/** Puts every fan on one firmware curve that follows the processor, as most boards do. */
function withCurve(spec: MachineSpec, curve: FirmwareCurve): MachineSpec {
  const cpuFan = fanFor(spec, 'cpu');
  const firmware = { ...curve, follows: 'cpu' };
  const fans = spec.fans.map((fan): FanSpec => ({
    ...fan,
    firmware,
    role: fan === cpuFan ? undefined : 'case',
  }));
  return { ...spec, fans };
}

function withPart(spec: MachineSpec, extra: ExtraPart): MachineSpec {
  const parts = [...spec.parts, extra.part];
  if ('fan' in extra) return { ...spec, parts, fans: [...spec.fans, extra.fan] };
  const cooled = { part: extra.part.name, wattsPerKelvin: extra.wattsPerKelvin };
  const last = spec.fans.at(-1);
  const fans = spec.fans.map((fan) => (fan === last ? { ...fan, cools: [...fan.cools, cooled] } : fan));
  return { ...spec, parts, fans };
}

/** Joins the case fans into one. A second one would follow the firmware's curve, and its noise would hide the config's. */
function withOneCaseFan(spec: MachineSpec): MachineSpec {
  const caseFans = spec.fans.filter(({ role }) => role === 'case');
  const totals = new Map<string, number>();
  for (const { part, wattsPerKelvin } of caseFans.flatMap(({ cools }) => cools))
    totals.set(part, (totals.get(part) ?? 0) + wattsPerKelvin);
  const cools = [...totals].map(([part, wattsPerKelvin]) => ({ part, wattsPerKelvin }));
  const fans = spec.fans.flatMap((fan) => {
    if (fan === caseFans[0]) return { ...fan, cools };
    return fan.role === 'case' ? [] : fan;
  });
  return { ...spec, fans };
}

/** A preset with the parts, the pump, the case fans and the Tjmax that the configs show. The first config chooses the preset. */
export function machineFor(configs: readonly ClassifiedConfig[], preset?: PresetName): MachineSpec {
  const [first] = configs;
  const name = preset ?? (first ? choosePreset(first) : 'desktop');
  const { tjmaxCelsius, boosting, curve, parts = [], takesLiquid } = EXTRAS[name];
  const fans = configs.flatMap(({ coolers }) => coolers).filter(({ entry }) => isFan(entry));
  const subjects = [
    ...configs.flatMap(({ sensors }) => sensors).map(({ subject }) => subject),
    ...fans.map(({ hint }) => hint?.subject),
  ];
  const written = writtenTjmax(first);
  let spec = withProcessors(PRESETS[name], (cpu) =>
    written ? { ...boosting, tjmaxCelsius: written } : { tjmaxCelsius: cpu.tjmaxCelsius ?? tjmaxCelsius },
  );
  // A single-board computer has a fan only if a config names one.
  if (curve && (fans.length > 0 || spec.fans.some(({ firmware }) => firmware))) spec = withCurve(spec, curve);
  for (const extra of parts) if (subjects.includes(extra.part.kind)) spec = withPart(spec, extra);
  if (takesLiquid && (subjects.includes('coolant') || fans.some(({ whyPump }) => whyPump)))
    spec = withLiquid(spec);
  return configs.some((config) => countCaseFans(config) > 1) ? spec : withOneCaseFan(spec);
}

/** Keeps only the parts that the configs read or cool, and the parts and fans in `names`. */
export function withKnownPartsOnly(
  spec: MachineSpec,
  configs: readonly ClassifiedConfig[],
  names: readonly string[],
): MachineSpec {
  const nameOf = (kind: PartKind | undefined): string | undefined => kind && partFor(spec.parts, kind)?.name;
  const read = configs.flatMap(({ sensors }) => sensors).map(({ subject }) => nameOf(partKindOf(subject)));
  const hinted = configs.flatMap(({ coolers }) => coolers).filter(({ isUsed, hint }) => isUsed && hint);
  const cooled = hinted.map(({ entry, hint }) => {
    const part = nameOf(partKindOf(hint?.subject));
    return isFan(entry) ? fanFor(spec, part)?.cools[0]?.part : part;
  });
  const drivesCaseFan = configs.some((config) => countCaseFans(config) > 0);
  const known = new Set([...read, ...cooled, ...names]);
  const isKept = ({ name, role, cools }: FanSpec): boolean =>
    names.includes(name) || (drivesCaseFan && role === 'case') || known.has(cools[0]?.part);
  // A part needs its case and its fan. A fan needs the main part that it cools, and the one that its curve follows.
  for (let size = 0; size < known.size;) {
    size = known.size;
    for (const { name, inside = name } of spec.parts) if (known.has(name)) known.add(inside);
    for (const { cools, firmware } of spec.fans.filter(isKept))
      known.add(cools[0]?.part).add(firmware?.follows);
  }
  const fans = spec.fans
    .filter(isKept)
    .map((fan) => ({ ...fan, cools: fan.cools.filter(({ part }) => known.has(part)) }));
  return { ...spec, parts: spec.parts.filter(({ name }) => known.has(name)), fans };
}

export interface BuildOptions {
  /** By default, the preset that suits the first config. */
  readonly preset?: PresetName | undefined;
  readonly effects?: FanEffects | undefined;
  /** For a load that uses every part, which would otherwise heat parts that the real machine may not have. */
  readonly onlyKnownParts?: boolean;
}

/** The simulated machine for these configs. */
export function buildModel(configs: readonly Config[], options: BuildOptions = {}): Model {
  const classified = classifyAll(configs, options.effects);
  const all = [...classified.values()];
  const spec = machineFor(all, options.preset);
  return { spec: options.onlyKnownParts ? withKnownPartsOnly(spec, all, ['cpu']) : spec, classified };
}
