import { type Node, Pair, Scalar, stringify, YAMLMap, YAMLSeq } from 'yaml';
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
const INDENT = 2;

/** Control, format and separator characters, which an editor would hide or take for a line break. */
const INVISIBLE = /(?!\n)[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}\ufffe\uffff]/gu;
/** A word, a path or a quantity. Other text is quoted, since our reader corrects the typography of unquoted text. */
const NEEDS_NO_QUOTES = /^([a-z/][\w./-]*|\d+(\.\d+)?(%|%\/s|ms|s|min|m?W))$/i;

const unicodeEscape = (text: string): string =>
  text.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** With `compat`, words such as `no` and `on` are quoted. Invisible characters occur only inside double quotes. */
const print = (node: Node): string =>
  stringify(node, { compat: 'yaml-1.1', lineWidth: 0, doubleQuotedAsJSON: true })
    .trimEnd()
    .replace(INVISIBLE, unicodeEscape);

function scalarNode(value: string | number | boolean): Scalar {
  const node = new Scalar(value);
  if (typeof value === 'string' && !NEEDS_NO_QUOTES.test(value)) node.type = Scalar.QUOTE_DOUBLE;
  return node;
}

const isList = (value: Value): value is readonly Value[] => Array.isArray(value);

function pairsOf(value: ReadonlyMap<string | number, Value> | Keys): [string | number, Value][] {
  const pairs: [string | number, Value | undefined][] =
    value instanceof Map ? [...(value as Map<string | number, Value>)] : Object.entries(value as Keys);
  return pairs.flatMap(([key, item]) => (item === undefined ? [] : [[key, item]]));
}

type PrintArguments = Parameters<YAMLMap['toString']>;

// The manual writes `[a, b]` but `{ a: 1 }`, and the library has one padding option for both.
class PaddedMap extends YAMLMap {
  override toString(...[context, ...rest]: PrintArguments): string {
    return super.toString(context && { ...context, flowCollectionPadding: ' ' }, ...rest);
  }
}

class UnpaddedList extends YAMLSeq {
  override toString(...[context, ...rest]: PrintArguments): string {
    return super.toString(context && { ...context, flowCollectionPadding: '' }, ...rest);
  }
}

const mapNode = (items: Pair[], flow = false): YAMLMap => Object.assign(new PaddedMap(), { items, flow });

const listNode = (items: Node[], flow = false): YAMLSeq => Object.assign(new UnpaddedList(), { items, flow });

function flowNode(value: Value): Node {
  if (typeof value !== 'object') return scalarNode(value);
  if (isList(value)) return listNode(value.map(flowNode), true);
  return mapNode(
    pairsOf(value).map(([key, item]) => new Pair(scalarNode(key), flowNode(item))),
    true,
  );
}

/** A value on one line. */
export const inline = (value: Value): string => print(flowNode(value));

/** Whether a value holds a list of maps, which reads best with one map to a line. */
const hasTable = (value: Value): boolean =>
  typeof value === 'object' &&
  (isList(value)
    ? value.length > 1 && value.every((item) => typeof item === 'object')
    : pairsOf(value).some(([, item]) => hasTable(item)));

/** A value on one line if it fits in `width` after `lead` characters, and otherwise as a block. */
function valueNode(value: Value, lead: number, width: number): Node {
  if (typeof value !== 'object' || (!hasTable(value) && lead + inline(value).length < width))
    return flowNode(value);
  if (!isList(value)) return blockMap(value, width - INDENT);
  if (value.every((item) => typeof item !== 'object')) return flowNode(value);
  return listNode(value.map((item) => valueNode(item, '-'.length, width - INDENT)));
}

const pairNode = (key: string | number, value: Value, width: number): Pair<Scalar, Node> =>
  new Pair(scalarNode(key), valueNode(value, `${key}:`.length, width));

const blockMap = (keys: ReadonlyMap<string | number, Value> | Keys, width: number): YAMLMap =>
  mapNode(pairsOf(keys).map(([key, item]) => pairNode(key, item, width)));

/** Wraps paragraphs into the text of a comment. A word that is longer than a line is not broken. */
function commentText(paragraphs: readonly string[], width: number): string {
  const line = new RegExp(`\\S.{0,${width - '# '.length - 1}}(?= |$)|\\S+`, 'g');
  return paragraphs
    .flatMap((text) => text.replace(INVISIBLE, ' ').replace(/\s+/g, ' ').trim().match(line) ?? [''])
    .map((text) => ` ${text}`)
    .join('\n');
}

function entryNode(
  { name, keys, comments = [] }: DraftEntry,
  width: number,
  asBlock = false,
): Pair<Scalar, Node> {
  const pair = asBlock
    ? new Pair(scalarNode(name), blockMap(keys, width - INDENT))
    : pairNode(name, keys, width);
  pair.key.commentBefore = commentText(comments, width);
  return pair;
}

/** The lines of one entry of a section, not yet indented. */
export const entryText = (entry: DraftEntry): string[] =>
  print(mapNode([entryNode(entry, WIDTH - INDENT)])).split('\n');

function afterBlankLine(pair: Pair<Scalar>): Pair {
  pair.key.spaceBefore = true;
  return pair;
}

function section(name: string, entries: readonly DraftEntry[], asBlocks = false): Pair[] {
  const map = mapNode(entries.map((entry) => entryNode(entry, WIDTH - INDENT, asBlocks)));
  return entries.length > 0 ? [afterBlankLine(new Pair(scalarNode(name), map))] : [];
}

/** The YAML of a config, with no final newline. No text in the draft can escape from its comment or its scalar. */
export function writeConfig({
  comments,
  sensors,
  coolers,
  zones,
  rest = [],
  compact,
  profiles,
}: Draft): string {
  const version = pairNode('version', 1, WIDTH);
  version.key.commentBefore = commentText(comments, WIDTH);
  return print(
    mapNode([
      version,
      ...section('sensors', sensors),
      ...section('coolers', coolers),
      ...section('zones', zones, !compact),
      ...(profiles
        ? [...section('profiles', profiles.entries), pairNode('profile', profiles.first, WIDTH)]
        : []),
      ...rest.map((entry) => afterBlankLine(entryNode(entry, WIDTH))),
    ]),
  );
}

/** Generates unique names that the config's schema accepts. */
export class Names {
  readonly #taken = new Set<string>();

  constructor(private readonly longest = MAX_ZONE_TYPE_LENGTH) {}

  /** Reserves the names of these entries. */
  without(entries: readonly { readonly name: string }[]): this {
    for (const { name } of entries) this.#taken.add(name.toLowerCase());
    return this;
  }

  take(preferred: string): string {
    const word = preferred.replace(/[^\w-]+/g, '_').replace(/^[_-]+/, '');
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

/** A low duty as a percentage, since a bare number up to 100 draws a warning. One decimal keeps it exact. */
export const dutyText = (duty: number): Value =>
  duty > 0 && duty <= 100 ? percentText(Math.round((duty * 1000) / FULL_DUTY) / 10) : duty;

/** A list of duties, which stay bare if one of them shows that they run to 255. */
export const dutyList = (duties: readonly number[]): Value[] =>
  duties.some((duty) => duty > 100) ? [...duties] : duties.map(dutyText);

/** A `curve` from millidegrees and duties. Low duties become percentages, since bare numbers up to 100 draw a warning. */
export function curveMap(points: readonly (readonly [number, number])[]): Map<number, Value> {
  const isLow = points.every(([, duty]) => duty <= 100);
  const show = (duty: number): Value =>
    isLow ? percentText((duty * 100) / FULL_DUTY) : Number(duty.toFixed(2));
  return new Map(points.map(([x, duty]) => [x / 1000, show(duty)]));
}
