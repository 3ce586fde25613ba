import type { Config, CoolerConfig, SensorConfig } from '../config/config.js';
import { PUMP_FLOOR } from '../config/levels.js';
import { type ChipQuirk, chipQuirk } from '../drivers/quirks.js';
import { coolerTraits, sensorTraits } from '../drivers/table.js';
import { isPumpLabel, isPumpOutput } from '../inventory/pumps.js';
import type { PresetName } from './model/presets.js';
import type { PartKind } from './model/spec.js';

export type HintedPart = PartKind | 'room' | 'coolant';

/** The first row that matches wins, so the narrower words come first. */
const SUBJECTS: readonly (readonly [HintedPart, RegExp])[] = [
  ['coolant', /coolant|water|liquid|\bloop\b|\bpump|\baio\b|radiator|kraken|\bd ?next\b/],
  ['room', /\broom\b|ambient|intake temp|inlet|outside/],
  ['gpu', /gpu|nvidia|radeon|nouveau|geforce|graphics|\bvga\b|\bgfx|mali|\bg d\b|video|\b(xe|i915|vram)\b/],
  ['ssd', /nvme|ssd|\bm 2\b|composite|emmc|\bufs\b/],
  ['disk', /drive|disk|hdd|\bhd\b|smartctl|\bsd[a-z]\b|\bbays?\b|\bsata\b|storage/],
  [
    'cpu',
    /cpu|core|\bk(8|10)temp|zenpower|tctl|tdie|tccd|package|\bpkg|peci|\btsi|\bsoc|processor|powerclamp/,
  ],
  ['cpu', /cluster|\b(big|little|apu|npu|mpu|tcc|rapl)\b/],
  ['board', /board|mobo|\b(mb|sys|systin|system|case|chassis|cha|rear|front|top|bottom|side|aux|auxtin)\b/],
  ['board', /exhaust|intake|chipset|pch|vrm|\bmos|dimm|\b(ram|ddr|mem|memory|psu|bat)\b|jc42|spd5118/],
  ['board', /skin|batt|charg|pmic|wifi|wlan|modem|\bmdm|camera/],
];

/** Keys that say what an entry is, the most telling first. */
const TELLING_KEYS = ['input', 'type', 'chip', 'command', 'set', 'path', 'topic', 'device'];

const STORAGE_KEYS = ['all', 'id', 'slot', 'type', 'chip', 'path', 'command'];
const LEAST_PUMP_RPM = 1000;

const optionOf = ({ options }: SensorConfig | CoolerConfig, key: string): unknown =>
  (options as Record<string, unknown>)[key];

function textOf(value: unknown): string {
  // Every path in /sys has the word "sys" in it, and many have "system" and "drivers".
  if (typeof value === 'string') return value.replace(/^\/sys\/(devices\/system\/)?|\/drivers\//g, ' ');
  return Array.isArray(value) ? value.map(textOf).join(' ') : '';
}

export function partNamedBy(text: string): HintedPart | undefined {
  const plain = text.replace(/([a-z])([A-Z])/g, '$1 $2').toLowerCase();
  // Once with digits as parts of words, for k10temp, and once as gaps between them, for sys2fan.
  const words = `${plain.replace(/[^a-z\d]+/g, ' ')} / ${plain.replace(/fan|temp|[^a-z]+/g, ' ')}`;
  return SUBJECTS.find(([, pattern]) => pattern.test(words))?.[0];
}

export interface NameHint {
  readonly subject: HintedPart;
  /** Such as "its chip". */
  readonly why: string;
}

/** What an entry's own words say that it reads or cools. */
function hintInWords(entry: SensorConfig | CoolerConfig, driverWord = entry.driver): NameHint | undefined {
  const chip = textOf(optionOf(entry, 'chip'));
  const { family } = chipQuirk(chip);
  const sources: [why: string, text: string][] = [
    // A graphics card or a disk has labels such as "mem" and "core" of its own.
    ['its chip', family === 'graphics' || family === 'disk' || chip.includes('gpu') ? chip : ''],
    ['its driver', driverWord],
    ['its name', entry.name],
    ...TELLING_KEYS.map((key): [string, string] => [`its ${key}`, textOf(optionOf(entry, key))]),
  ];
  for (const [why, text] of sources) {
    const subject = partNamedBy(text);
    if (subject) return { subject, why };
  }
  return undefined;
}

/** "Disk" and "drive" are said of any storage, so any word for a solid one overrules them. */
export function solidStateHintOf(sensor: SensorConfig): NameHint | undefined {
  if (optionOf(sensor, 'all') === 'hdd') return undefined;
  const key = STORAGE_KEYS.find((one) => partNamedBy(textOf(optionOf(sensor, one))) === 'ssd');
  if (key) return { subject: 'ssd', why: key === 'all' ? 'its kind of disk' : `its ${key}` };
  return partNamedBy(sensor.name) === 'ssd' ? { subject: 'ssd', why: 'its name' } : undefined;
}

export function sensorHintOf(sensor: SensorConfig): NameHint | undefined {
  const { usualPart } = sensorTraits(sensor);
  const hint = hintInWords(sensor);
  if (hint?.subject === 'disk') return solidStateHintOf(sensor) ?? hint;
  return hint ?? (usualPart && { subject: usualPart, why: 'its slot' });
}

/** Why a cooler is taken for a pump, if it is. */
export function pumpHintOf(cooler: CoolerConfig): string | undefined {
  const { pump, name, speedCurve } = cooler;
  if (pump !== undefined) return pump ? 'a pump' : undefined;
  const { isPump, drivesOnlyFans } = coolerTraits(cooler);
  if (isPump) return 'its driver';
  if (drivesOnlyFans) return undefined;
  if (isPumpOutput(textOf(optionOf(cooler, 'chip')), textOf(optionOf(cooler, 'output')))) return 'its chip';
  if (isPumpLabel(name) && !/fan|rad/i.test(name.replace(/pump.?fan/i, ''))) return 'its name';
  // A calibration slows a fan until it stops, and what may be a pump only to its floor.
  const [leastDuty = 0, rpm = 0] = speedCurve?.[0] ?? [];
  return leastDuty >= PUMP_FLOOR && rpm >= LEAST_PUMP_RPM ? 'its calibration' : undefined;
}

export function coolerHintOf(cooler: CoolerConfig): NameHint | undefined {
  const { usualPart } = coolerTraits(cooler);
  if (usualPart && usualPart !== 'any') return { subject: usualPart, why: 'its driver' };
  return hintInWords(cooler, usualPart ? '' : cooler.driver);
}

/** The preset that a config is most likely written for. */
export function guessPreset({ sensors, coolers }: Config): PresetName {
  const marks = [...sensors, ...coolers].flatMap((entry) =>
    [entry.driver, ...['chip', 'type', 'path', 'output'].map((key) => optionOf(entry, key))].map(textOf),
  );
  const has = (pattern: RegExp): boolean => marks.some((mark) => pattern.test(mark));
  const quirks = marks.flatMap((mark) => mark.split(/[/ ]/)).map(chipQuirk);
  const suggests = (machine: ChipQuirk['usualMachine']): boolean =>
    quirks.some(({ usualMachine }) => usualMachine === machine);
  const subjects = sensors.map((sensor) => sensorHintOf(sensor)?.subject);
  // One sensor may stand for a whole bay.
  const disks = sensors
    .filter((_, at) => subjects[at] === 'disk')
    .reduce((sum, sensor) => sum + (optionOf(sensor, 'all') ? 2 : 1), 0);
  const isLaptop = suggests('laptop') || coolers.some((cooler) => coolerTraits(cooler).isInLaptop);
  if (has(/thinkpad/)) return 'laptop';
  if (disks > 0 && disks * 2 >= sensors.length && !subjects.includes('gpu')) return 'nas';
  if (suggests('desktop')) return 'desktop';
  if (isLaptop) return 'laptop';
  const hasChip = coolers.some((cooler) => coolerTraits(cooler).isChipOutput);
  const kernelOnly =
    sensors.every((sensor) => sensorTraits(sensor).isKernelZone) &&
    !hasChip &&
    !quirks.some(({ family }) => family === 'processor');
  return suggests('board') || kernelOnly ? 'board' : 'desktop';
}
