import { isDeepStrictEqual } from 'node:util';
import { isMap, isNode, isScalar, isSeq, type Node, type Pair, parseDocument, type YAMLMap } from 'yaml';
import { type DraftEntry, entryText, inline, type Value } from './write.js';

/** One change to a config. Its path leads to a map, and is empty for the top of the file. */
export type Amendment =
  /** A further sensor, cooler or zone. */
  | { readonly does: 'add'; readonly section: string; readonly entry: DraftEntry }
  | { readonly does: 'set'; readonly path: readonly string[]; readonly key: string; readonly value: Value }
  /** A further item of a list, which is made if it is not there. */
  | {
      readonly does: 'append';
      readonly path: readonly string[];
      readonly key: string;
      readonly value: string;
    };

/** Thrown when the text is written in a way that `amend` cannot change safely. */
export class CannotAmend extends Error {}

const INDENT = 2;

const splice = (text: string, from: number, to: number, inserted: string): string =>
  text.slice(0, from) + inserted + text.slice(to);

function rangeOf(node: unknown): readonly [start: number, end: number] {
  if (!isNode(node) || !node.range) throw new CannotAmend();
  return [node.range[0], node.range[1]];
}

const columnOf = (text: string, offset: number): number => offset - text.lastIndexOf('\n', offset - 1) - 1;

/** Where a node's own text ends, before any white space. */
const endOf = (text: string, node: unknown): number => text.slice(0, rangeOf(node)[1]).trimEnd().length;

/** Puts lines below the one on which a node ends, so that a comment there stays on its line. */
function linesBelow(text: string, node: unknown, column: number, lines: readonly string[]): string {
  const lineEnd = `${text}\n`.indexOf('\n', endOf(text, node));
  return splice(text, lineEnd, lineEnd, lines.map((line) => `\n${' '.repeat(column)}${line}`).join(''));
}

const pairIn = (map: YAMLMap, key: string): Pair | undefined =>
  map.items.find((pair) => isScalar(pair.key) && String(pair.key.value) === key);

function mapAt(root: Node | null, path: readonly string[]): YAMLMap {
  const node = path.reduce<unknown>((parent, key) => isMap(parent) && pairIn(parent, key)?.value, root);
  if (isMap(node)) return node;
  throw new CannotAmend();
}

/** `lines` is the pair for a map of several lines, and `flow` the same for one in braces. */
function addPair(text: string, map: YAMLMap, lines: readonly string[], flow: string): string {
  const last = map.items.at(-1);
  if (!last) return splice(text, ...rangeOf(map), `{ ${flow} }`);
  const end = endOf(text, last.value);
  if (map.flow) return splice(text, end, end, `, ${flow}`);
  return linesBelow(text, last.value, columnOf(text, rangeOf(map)[0]), lines);
}

function addKey(text: string, map: YAMLMap, key: string, value: Value): string {
  const pair = `${inline(key)}: ${inline(value)}`;
  return addPair(text, map, [pair], pair);
}

function addEntry(text: string, root: YAMLMap, section: string, entry: DraftEntry): string {
  const pair = pairIn(root, section);
  const lines = entryText(entry);
  const flow = `${inline(entry.name)}: ${inline(entry.keys)}`;
  if (isMap(pair?.value)) return addPair(text, pair.value, lines, flow);
  if (pair) return linesBelow(text, pair.key, columnOf(text, rangeOf(pair.key)[0]) + INDENT, lines);
  const indented = lines.map((line) => ' '.repeat(INDENT) + line);
  return addPair(text, root, [`${section}:`, ...indented], `${section}: { ${flow} }`);
}

function append(text: string, map: YAMLMap, key: string, value: string): string {
  const list = pairIn(map, key)?.value;
  if (list === undefined) return addKey(text, map, key, [value]);
  if (isScalar(list))
    return splice(text, ...rangeOf(list), `[${text.slice(...rangeOf(list))}, ${inline(value)}]`);
  if (!isSeq(list)) throw new CannotAmend();
  const last = list.items.at(-1);
  if (!last) return splice(text, ...rangeOf(list), inline([value]));
  const end = endOf(text, last);
  if (list.flow) return splice(text, end, end, `, ${inline(value)}`);
  return linesBelow(text, last, columnOf(text, rangeOf(list)[0]), [`- ${inline(value)}`]);
}

function inText(text: string, root: Node | null, amendment: Amendment): string {
  if (amendment.does === 'add') return addEntry(text, mapAt(root, []), amendment.section, amendment.entry);
  const { path, key } = amendment;
  const map = mapAt(root, path);
  if (amendment.does === 'append') return append(text, map, key, amendment.value);
  const old = pairIn(map, key)?.value;
  return old
    ? splice(text, ...rangeOf(old), inline(amendment.value))
    : addKey(text, map, key, amendment.value);
}

type Data = Record<string, unknown>;

/** The JSON round trip copies aliased values, so that a change at one place shows at no other. */
function dataOf(text: string): Data {
  const document = parseDocument(text, { merge: true });
  if (document.errors.length > 0) throw new CannotAmend();
  return JSON.parse(JSON.stringify(document.toJS())) as Data;
}

function inData(data: Data, amendment: Amendment): Data {
  const path = amendment.does === 'add' ? [amendment.section] : amendment.path;
  const map = path.reduce((parent, key) => (parent[key] ??= {}) as Data, data);
  if (amendment.does === 'add') map[amendment.entry.name] = dataOf(inline(amendment.entry.keys));
  else if (amendment.does === 'set') map[amendment.key] = amendment.value;
  else map[amendment.key] = [map[amendment.key] ?? [], amendment.value].flat();
  return data;
}

/** Makes the changes, and leaves every other character as it is. Throws unless the result parses to exactly the intended data. */
export function amend(original: string, amendments: readonly Amendment[]): string {
  return amendments.reduce((text, amendment) => {
    const expected = inData(dataOf(text), amendment);
    const amended = inText(text, parseDocument(text).contents, amendment);
    if (!isDeepStrictEqual(dataOf(amended), expected)) throw new CannotAmend();
    return amended;
  }, original);
}

/** A change in words, for the owner to read or to make by hand. */
export function describeAmendment(amendment: Amendment): string {
  if (amendment.does === 'add')
    return `${amendment.section}: add ${inline(amendment.entry.name)}: ${inline(amendment.entry.keys)}`;
  const { does, path, key, value } = amendment;
  const place = [...path, key].join('.');
  return does === 'set' ? `${place}: set to ${inline(value)}` : `${place}: add ${inline(value)}`;
}
