import type { CoolerConfig, SensorConfig } from '../config/config.js';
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

/** The options whose values may name a part, the most reliable first. */
const DESCRIPTIVE_KEYS = ['input', 'type', 'chip', 'command', 'set', 'path', 'topic', 'device'];
/** The options whose values may show that a disk is an SSD. */
const STORAGE_KEYS = ['id', 'slot', 'type', 'chip', 'path', 'command'];

export const optionOf = ({ options }: SensorConfig | CoolerConfig, key: string): unknown =>
  (options as Record<string, unknown>)[key];

/** The value of an option as text to search. */
export function textOf(value: unknown): string {
  // Every path in /sys has the word "sys" in it, and many have "system" and "drivers".
  if (typeof value === 'string') return value.replace(/^\/sys\/(devices\/system\/)?|\/drivers\//g, ' ');
  return Array.isArray(value) ? value.map(textOf).join(' ') : '';
}

/** The part that the words of a name, a label or a path suggest. */
export function partNamedBy(text: string): HintedPart | undefined {
  const plain = text.replace(/([a-z])([A-Z])/g, '$1 $2').toLowerCase();
  // The text is split twice: with digits inside words, for "k10temp", and with digits as separators, for "sys2fan".
  const words = `${plain.replace(/[^a-z\d]+/g, ' ')} / ${plain.replace(/fan|temp|[^a-z]+/g, ' ')}`;
  return SUBJECTS.find(([, pattern]) => pattern.test(words))?.[0];
}

/** What a sensor reads or a cooler cools. */
export interface Hint {
  readonly subject: HintedPart;
  /** The reason, which is only shown to the user, such as "its chip". */
  readonly why: string;
}

function firstHint(
  sources: readonly (readonly [why: string, text: string])[],
  wanted?: HintedPart,
): Hint | undefined {
  for (const [why, text] of sources) {
    const subject = partNamedBy(text);
    if (subject && subject === (wanted ?? subject)) return { subject, why };
  }
  return undefined;
}

const textsOf = (entry: SensorConfig | CoolerConfig, keys: readonly string[]): [string, string][] =>
  keys.map((key) => [`its ${key}`, textOf(optionOf(entry, key))]);

/** The part that an entry's driver, name or options suggest. */
export const hintInWords = (entry: SensorConfig | CoolerConfig, driver = entry.driver): Hint | undefined =>
  firstHint([['its driver', driver], ['its name', entry.name], ...textsOf(entry, DESCRIPTIVE_KEYS)]);

/** People say "disk" and "drive" of any storage, so a word for an SSD anywhere in the entry overrules those. */
export const solidStateHintOf = (sensor: SensorConfig): Hint | undefined =>
  firstHint([...textsOf(sensor, STORAGE_KEYS), ['its name', sensor.name]], 'ssd');
