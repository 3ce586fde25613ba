import { foldKey, shorten } from '../../util/suggest.js';
import type { FilePosition, Problem } from '../problems.js';
import type { YamlNode } from './tree.js';

/** Keys and list positions, from the top of the file. */
export type Path = readonly (string | number)[];

export interface Yaml {
  readonly data: unknown;
  /** The position of the value at `path`, or else of its nearest parent that exists. */
  readonly place: (path: Path) => FilePosition & { column: number };
  readonly node: (path: Path) => YamlNode | undefined;
  /** A problem at `path`, with the path before its message. With `quotesNothing`, no part of the value is added to it. */
  readonly problem: (path: Path, message: string, quotesNothing?: boolean) => Problem;
}

const splitHint = (split: string): string =>
  `in a list, ${split} is two items: write ${split.replace(',', '.')} for one, or ${split.replace(',', ', ')} for two`;

const foldedEntries = new WeakMap<YamlNode, Map<string, YamlNode>>();

function childOf(node: YamlNode, step: string | number): YamlNode | undefined {
  if (node.items) return typeof step === 'number' ? node.items[step] : undefined;
  // One item may stand for a list of one.
  if (step === 0 && !node.entries?.has('0')) return node;
  const exact = node.entries?.get(String(step));
  if (exact || !node.entries) return exact;
  const folded =
    foldedEntries.get(node) ??
    new Map([...node.entries].reverse().map(([key, child]) => [foldKey(key), child]));
  foldedEntries.set(node, folded);
  return folded.get(foldKey(String(step)));
}

function label(path: Path): string {
  const steps = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${shorten(step)}`));
  return steps.join('').replace(/^\./, '');
}

export function yamlOf(root: YamlNode, placeOf: (offset: number) => FilePosition & { column: number }): Yaml {
  /** The nodes from the root along `path`, as far as they exist. */
  const trail = (path: Path): YamlNode[] => {
    const nodes = [root];
    let node: YamlNode | undefined = root;
    for (const step of path) if ((node &&= childOf(node, step))) nodes.push(node);
    return nodes;
  };
  const place: Yaml['place'] = (path) => placeOf((trail(path).at(-1) ?? root).offset);
  return {
    data: root.value,
    place,
    node: (path) => trail(path)[path.length],
    problem(path, message, quotesNothing) {
      const nodes = trail(path);
      const split = nodes.at(-1)?.split ?? nodes.at(-2)?.split;
      const named = label(path.filter((_, at) => at + 1 >= nodes.length || nodes[at] !== nodes[at + 1]));
      const hint = split && !quotesNothing ? ` (${splitHint(shorten(split))})` : '';
      return { ...place(path), message: `${named && `${named}: `}${message}${hint}` };
    },
  };
}
