import { type AST, ParseError, parseTOML } from 'toml-eslint-parser';
import { withoutFence } from '../config/file/typography.js';
import type { YamlNode } from '../config/yaml/tree.js';
import { MAX_DEPTH, TOO_DEEP } from '../config/yaml/syntax.js';
import { type Yaml, yamlOf } from '../config/yaml/view.js';
import { ImportError } from './plan.js';

/** Bounds the punctuation marks, since parsing takes more than linear time. A real file has a few thousand. */
const MOST_MARKS = 20_000;

/** Common mistakes in a line that the parser refuses, each with its fix. */
const CURES: readonly (readonly [RegExp, string])[] = [
  [/[“”„‘’]/, 'replace the typographic quotes with straight ones'],
  [/[\u00a0\u2000-\u200b\u202f]/, 'replace the non-breaking or invisible spaces with plain ones'],
  [/^(<{7}|={7}|>{7})/, 'resolve this merge conflict'],
  [/=\s*\d+,\d+\s*$/, 'write a decimal point'],
];
const USUAL_CURE = 'look for a missing quote, comma or bracket on this line or the one above';

/** A table or a list that is still being filled. `offset` holds its line. */
interface Branch {
  readonly offset: number;
  readonly isList: boolean;
  readonly children: Map<string | number, Branch | YamlNode>;
}

type Step = string | number;

function put(root: Branch, path: readonly Step[], line: number, leaf: Branch | YamlNode): void {
  if (path.length > MAX_DEPTH) throw new ImportError(line, TOO_DEEP);
  let branch = root;
  path.forEach((step, at) => {
    const next = path[at + 1];
    const child =
      branch.children.get(step) ??
      (next === undefined ? leaf : { offset: line, isList: typeof next === 'number', children: new Map() });
    branch.children.set(step, child);
    if ('children' in child) branch = child;
  });
}

function addPairs(root: Branch, path: readonly Step[], pairs: readonly AST.TOMLKeyValue[]): void {
  for (const { key, value } of pairs) {
    const steps = key.keys.map((part) => (part.type === 'TOMLBare' ? part.name : part.value));
    addValue(root, [...path, ...steps], value);
  }
}

function addValue(root: Branch, path: readonly Step[], node: AST.TOMLContentNode): void {
  const { line } = node.loc.start;
  if (node.type === 'TOMLValue') {
    const value = node.value instanceof Date ? node.value.toISOString() : node.value;
    return put(root, path, line, { offset: line, value, source: String(value) });
  }
  put(root, path, line, { offset: line, isList: node.type === 'TOMLArray', children: new Map() });
  if (node.type === 'TOMLInlineTable') addPairs(root, path, node.body);
  else node.elements.forEach((element, at) => addValue(root, [...path, at], element));
}

function finished(node: Branch | YamlNode): YamlNode {
  if (!('children' in node)) return node;
  const { offset, isList, children } = node;
  const entries = new Map([...children].map(([key, child]) => [String(key), finished(child)]));
  const items = [...entries.values()];
  if (isList) return { offset, items, value: items.map(({ value }) => value) };
  return { offset, entries, value: Object.fromEntries([...entries].map(([key, { value }]) => [key, value])) };
}

function parse(text: string): AST.TOMLProgram {
  let marks = 0;
  for (const { index } of text.matchAll(/[=,.[{]/g))
    if (++marks > MOST_MARKS)
      throw new ImportError(
        text.slice(0, index).split('\n').length,
        `the limit of ${MOST_MARKS} keys and values is passed here: check that this is the right file`,
      );
  try {
    return parseTOML(text);
  } catch (error) {
    const lines = text.split('\n');
    // A very long or deep value overflows the parser's stack with no position, so the longest line is reported.
    if (error instanceof RangeError)
      throw new ImportError(
        lines.reduce((longest, line, at) => (line.length > (lines[longest]?.length ?? 0) ? at : longest), 0) +
          1,
        'a value is far too long or nested too deeply: check that this is the right file',
      );
    if (!(error instanceof ParseError)) throw error;
    const line = lines[error.lineNumber - 1] ?? '';
    const [, known] = CURES.find(([sign]) => sign.test(line)) ?? [];
    const cure = /multiple times/.test(error.message) ? 'remove one of the two' : (known ?? USUAL_CURE);
    throw new ImportError(error.lineNumber, `this is not valid TOML (${error.message}): ${cure}`);
  }
}

/** Reads TOML into the tree that our YAML gives, so that one validator serves both and names the lines. */
export function parseToml(text: string, file: string): Yaml {
  const root: Branch = { offset: 1, isList: false, children: new Map() };
  for (const node of parse(withoutFence(text)).body[0].body) {
    if (node.type === 'TOMLKeyValue') addPairs(root, [], [node]);
    else {
      const { line } = node.loc.start;
      put(root, node.resolvedKey, line, { offset: line, isList: false, children: new Map() });
      addPairs(root, node.resolvedKey, node.body);
    }
  }
  return yamlOf(finished(root), (line) => ({ file, line, column: 1 }));
}
