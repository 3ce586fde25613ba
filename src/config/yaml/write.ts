import { MAX_ZONE_TYPE_LENGTH } from '../../core/zone-spec.js';
import { FULL_DUTY } from '../../util/duty.js';

/** A value as people write it: °C, `20%`, `2s`. A Map keeps the order of keys that are numbers. */
export type Value = string | number | boolean | readonly Value[] | ReadonlyMap<string | number, Value> | Keys;

/** A key whose value is undefined is left out. */
export interface Keys {
  readonly [key: string]: Value | undefined;
}

/** A sensor, a cooler or a zone. Its comments go above it. */
export interface DraftEntry {
  readonly name: string;
  readonly keys: Keys;
  readonly comments?: readonly string[];
}

export interface Draft {
  /** Paragraphs for the top of the file. */
  readonly comments: readonly string[];
  readonly sensors: readonly DraftEntry[];
  readonly coolers: readonly DraftEntry[];
  readonly zones: readonly DraftEntry[];
  /** Other sections, such as `critical`. */
  readonly rest?: readonly DraftEntry[];
  /** A zone that fits on one line is written on one. */
  readonly compact?: boolean;
  readonly profiles?: { readonly first: string; readonly entries: readonly DraftEntry[] } | undefined;
}

const WIDTH = 110;
const INDENT = '  ';

/** What some reader would take for the end of a line, or would not show. */
const UNSEEN = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}\ufffe\uffff]/gu;
const PLAIN = /^([a-z/][\w./-]*|\d+(\.\d+)?(%|%\/s|ms|s|min|m?W))$/i;
const RESERVED = /^(true|false|null|yes|no|on|off|y|n|e\d+)$/i;

const escaped = (text: string): string =>
  text.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

function scalar(value: string | number | boolean): string {
  if (typeof value !== 'string' || (PLAIN.test(value) && !RESERVED.test(value))) return String(value);
  return JSON.stringify(value).replace(UNSEEN, escaped);
}

const isList = (value: Value): value is readonly Value[] => Array.isArray(value);

function pairsOf(value: ReadonlyMap<string | number, Value> | Keys): [string, Value][] {
  const pairs: [string | number, Value | undefined][] =
    value instanceof Map ? [...(value as Map<string | number, Value>)] : Object.entries(value as Keys);
  return pairs.flatMap(([key, item]) => (item === undefined ? [] : [[scalar(key), item]]));
}

export function inline(value: Value): string {
  if (typeof value !== 'object') return scalar(value);
  if (isList(value)) return `[${value.map(inline).join(', ')}]`;
  const pairs = pairsOf(value).map(([key, item]) => `${key}: ${inline(item)}`);
  return pairs.length > 0 ? `{ ${pairs.join(', ')} }` : '{}';
}

/** A list of maps reads as a table, one row to a line. */
const hasTable = (value: Value): boolean =>
  typeof value === 'object' &&
  (isList(value)
    ? value.length > 1 && value.every((item) => typeof item === 'object')
    : pairsOf(value).some(([, item]) => hasTable(item)));

function fits(lead: string, value: Value, width: number): boolean {
  if (typeof value !== 'object' || inline(value).length === 2) return true;
  return !hasTable(value) && lead.length + inline(value).length < width;
}

const indented = (lines: string[]): string[] => lines.map((line) => INDENT + line);

function wrap(words: readonly string[], width: number): string[] {
  const lines: string[] = [];
  for (const word of words) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + word.length < width) lines.splice(-1, 1, `${last} ${word}`);
    else lines.push(word);
  }
  return lines;
}

function block(value: Value, width: number): string[] {
  if (typeof value !== 'object') return [scalar(value)];
  if (!isList(value)) return pairsOf(value).flatMap(([key, item]) => pair(key, item, width));
  return value.flatMap((item) => {
    const [first, ...more] = fits('-', item, width) ? [inline(item)] : block(item, width - INDENT.length);
    return [`- ${first}`, ...indented(more)];
  });
}

function pair(key: string, value: Value, width: number, open = false): string[] {
  if (!open && fits(`${key}:`, value, width)) return [`${key}: ${inline(value)}`];
  if (isList(value) && value.every((item) => typeof item !== 'object'))
    return [
      `${key}: [`,
      ...indented(
        wrap(
          value.map((item) => `${inline(item)},`),
          width - INDENT.length,
        ),
      ),
      ']',
    ];
  return [`${key}:`, ...indented(block(value, width - INDENT.length))];
}

/** Whatever the text holds, every line of it stays a comment. */
function comment(text: string, width: number): string[] {
  const lines = wrap(text.replace(UNSEEN, ' ').split(' ').filter(Boolean), width - '# '.length);
  return lines.length > 0 ? lines.map((line) => `# ${line}`) : ['#'];
}

function entryLines({ name, keys, comments = [] }: DraftEntry, width: number, open: boolean): string[] {
  return [...comments.flatMap((text) => comment(text, width)), ...pair(scalar(name), keys, width, open)];
}

/** The lines of one entry of a section, not yet indented. */
export const entryText = (entry: DraftEntry): string[] => entryLines(entry, WIDTH - INDENT.length, false);

function section(name: string, entries: readonly DraftEntry[], open = false): string[] {
  if (entries.length === 0) return [];
  const lines = entries.flatMap((entry) => entryLines(entry, WIDTH - INDENT.length, open));
  return ['', `${name}:`, ...indented(lines)];
}

/** The YAML of a config, with no final newline. No text in the draft can leave its comment or its scalar. */
export function writeConfig({
  comments,
  sensors,
  coolers,
  zones,
  rest = [],
  compact,
  profiles,
}: Draft): string {
  return [
    ...comments.flatMap((text) => comment(text, WIDTH)),
    'version: 1',
    ...section('sensors', sensors),
    ...section('coolers', coolers),
    ...section('zones', zones, !compact),
    ...(profiles ? [...section('profiles', profiles.entries), `profile: ${scalar(profiles.first)}`] : []),
    ...rest.flatMap((entry) => ['', ...entryLines(entry, WIDTH, false)]),
  ].join('\n');
}

/** Hands out names that the schema takes, each of them once. */
export class Names {
  readonly #taken = new Set<string>();

  constructor(private readonly longest = MAX_ZONE_TYPE_LENGTH) {}

  /** Keeps the names of these entries from being handed out. */
  without(entries: readonly { readonly name: string }[]): this {
    for (const { name } of entries) this.#taken.add(name.toLowerCase());
    return this;
  }

  take(wish: string): string {
    const word = wish.replace(/[^\w-]+/g, '_').replace(/^[_-]+/, '');
    const stem = /^[a-z]/i.test(word) ? word : `n${word}`;
    for (let count = 1; ; count++) {
      const tail = count === 1 ? '' : `_${count}`;
      const name = stem.slice(0, this.longest - tail.length).replace(/[_-]+$/, '') + tail;
      if (this.#taken.has(name.toLowerCase())) continue;
      this.#taken.add(name.toLowerCase());
      return name;
    }
  }
}

export const durationText = (ms: number): string => (ms % 1000 === 0 ? `${ms / 1000}s` : `${ms}ms`);

export const percentText = (percent: number): string => `${Number(percent.toFixed(2))}%`;

/** A low duty as a percentage, since a bare one would be taken for that. One decimal keeps it exact. */
export const dutyText = (duty: number): Value =>
  duty > 0 && duty <= 100 ? percentText(Math.round((duty * 1000) / FULL_DUTY) / 10) : duty;

/** A list of duties, which stay bare if one of them shows that they run to 255. */
export const dutyList = (duties: readonly number[]): Value[] =>
  duties.some((duty) => duty > 100) ? [...duties] : duties.map(dutyText);

/** A `curve` from millidegrees and duties. Low duties become percentages, since bare ones would be taken for those. */
export function curveMap(points: readonly (readonly [number, number])[]): Map<number, Value> {
  const isLow = points.every(([, duty]) => duty <= 100);
  const show = (duty: number): Value =>
    isLow ? percentText((duty * 100) / FULL_DUTY) : Number(duty.toFixed(2));
  return new Map(points.map(([x, duty]) => [x / 1000, show(duty)]));
}
