import { isAlias, isMap, isScalar, isSeq, type Pair, type ParsedNode, type YAMLMap } from 'yaml';
import { ConfigError, type Problem } from '../problems.js';
import { MAX_DEPTH, type Syntax, TOO_DEEP } from './syntax.js';

/** The most values that a file's aliases may expand to. A long text counts as one value per `CHARACTERS_IN_VALUE`. */
const MAX_ALIASED_VALUES = 100_000;
const CHARACTERS_IN_VALUE = 64;

/** A parsed value, with its position in the file and its source text. */
export interface YamlNode {
  readonly value: unknown;
  /** The offset of the value's key, or of the value itself if it has no key. */
  readonly offset: number;
  /** A scalar as typed, such as `007`. */
  readonly source?: string;
  readonly entries?: ReadonlyMap<string, YamlNode>;
  readonly items?: readonly YamlNode[];
  /** Two items of a list that might be one number with a decimal comma, such as `60,5`. */
  readonly split?: string | undefined;
}

type ParsedPair = Pair<ParsedNode | null, ParsedNode | null>;

class TreeBuilder {
  readonly problems: Problem[] = [];
  readonly #anchors = new Map<string, { node: YamlNode; size: number; height: number }>();
  #size = 0;
  #aliased = 0;
  #deepest = 0;

  constructor(private readonly syntax: Syntax) {}

  build(parsed: ParsedNode | null, offset: number, depth: number): YamlNode {
    if (isAlias(parsed)) return { ...this.#follow(parsed.source, parsed.range[0], depth), offset };
    const sizeBefore = this.#size++;
    const deepestBefore = this.#deepest;
    this.#deepest = depth;
    const node = this.#plain(parsed, offset, depth);
    if (parsed?.anchor)
      this.#anchors.set(parsed.anchor, {
        node,
        size: this.#size - sizeBefore,
        height: this.#deepest - depth,
      });
    this.#deepest = Math.max(this.#deepest, deepestBefore);
    return node;
  }

  #plain(parsed: ParsedNode | null, offset: number, depth: number): YamlNode {
    if (isMap(parsed)) {
      const entries = this.#entries(parsed, depth + 1);
      return {
        offset,
        entries,
        value: Object.fromEntries([...entries].map(([key, { value }]) => [key, value])),
      };
    }
    if (isSeq(parsed)) {
      // An ordered map, `!!omap`, is a list of pairs.
      if (!parsed.items.every((item) => item.range))
        throw this.#refuse(offset, 'this tag is not supported: remove it');
      const items = parsed.items.map((item) => this.build(item, item.range[0], depth + 1));
      const split = parsed.items.map((item, at) => this.#joined(item, parsed.items[at + 1])).find(Boolean);
      return { offset, items, split, value: items.map(({ value }) => value) };
    }
    if (!isScalar(parsed)) return { offset, value: null, source: '' };
    const { value, source } = parsed;
    this.#size += Math.floor(source.length / CHARACTERS_IN_VALUE);
    const exotic = typeof value === 'symbol' || (typeof value === 'object' && value !== null);
    return { offset, source, value: exotic ? source : value };
  }

  #follow(name: string, offset: number, depth: number): YamlNode {
    const anchor = this.#anchors.get(name);
    if (!anchor)
      throw this.#refuse(
        offset,
        // It may be a password that starts with a star, so it is not quoted.
        'a word that starts with * here refers to no such word with & above it: add one, or put the text in quotes',
      );
    this.#size += anchor.size;
    this.#aliased += anchor.size;
    this.#deepest = Math.max(this.#deepest, depth + anchor.height);
    if (this.#deepest > MAX_DEPTH) throw this.#refuse(offset, TOO_DEEP);
    if (this.#aliased > MAX_ALIASED_VALUES)
      throw this.#refuse(offset, `the aliases stand for over ${MAX_ALIASED_VALUES} values: use fewer`);
    return anchor.node;
  }

  #entries(map: YAMLMap.Parsed, depth: number): Map<string, YamlNode> {
    const entries = new Map<string, YamlNode>();
    const inherited: YamlNode[] = [];
    const pairs: ParsedPair[] = map.items;
    for (let at = 0, pair; (pair = pairs[at]); at++) {
      const offset = (pair.key ?? pair.value ?? map).range[0];
      // Between braces, YAML splits `40,5: 60,5` into three pairs, of which only the middle one has a value.
      const joinedKey = pair.value ? undefined : this.#joined(pair.key, pairs[at + 1]?.key);
      const key = joinedKey ?? this.build(pair.key, offset, depth).source;
      if (joinedKey) pair = pairs[++at] ?? pair;
      const joinedValue = pairs[at + 1]?.value ? undefined : this.#joined(pair.value, pairs[at + 1]?.key);
      if (joinedValue && this.#joined(pairs[++at]?.key ?? null, pairs[at + 1]?.key))
        throw this.#refuse(
          offset,
          'it is not clear which of these commas are decimal ones: write decimal points',
        );
      const node = joinedValue
        ? { offset, value: joinedValue, source: joinedValue }
        : this.build(pair.value, offset, depth);

      if (key === undefined)
        throw this.#refuse(offset, 'a key must be a word: remove the brackets around it');
      const earlier = entries.get(key);
      if (key === '<<' && (node.items ?? [node]).every((base) => base.entries))
        inherited.push(...(node.items ?? [node]));
      else if (!earlier) entries.set(key, node);
      else {
        const { line } = this.syntax.placeOf(earlier.offset);
        const message = `"${key}" is already given on line ${line}: remove or rename one of the two`;
        this.problems.push({ ...this.syntax.placeOf(offset), message });
      }
    }
    for (const base of inherited)
      for (const [key, node] of base.entries ?? []) if (!entries.has(key)) entries.set(key, node);
    return entries;
  }

  /** The number that two scalars make, if only a comma stands between their digits. */
  #joined(whole: ParsedNode | null, fraction: ParsedNode | null | undefined): string | undefined {
    if (!isScalar(whole) || !isScalar(fraction)) return undefined;
    const typed = this.syntax.text.slice(whole.range[0], fraction.range[1]);
    return /^[-+]?\d+,\d[^,]*$/.test(typed) ? typed : undefined;
  }

  #refuse(offset: number, message: string): ConfigError {
    return new ConfigError([{ ...this.syntax.placeOf(offset), message }]);
  }
}

/**
 * Expands aliases and `<<` merges. Of two equal keys the first is kept, and the second is a problem.
 * The library's `toJS` is not used: it drops positions and source text, and its alias limit names no line.
 */
export function buildTree(syntax: Syntax): { root: YamlNode; problems: Problem[] } {
  const builder = new TreeBuilder(syntax);
  return { root: builder.build(syntax.root, syntax.root?.range[0] ?? 0, 0), problems: builder.problems };
}
