import type * as v from 'valibot';
import { HIDDEN } from '../../drivers/support/tools/secrets.js';
import { foldKey, nearest, shorten, suggest } from '../../util/suggest.js';
import { A_DUTY } from '../../util/units.js';
import type { YamlNode } from './tree.js';
import type { Path } from './view.js';

/** The parts of valibot's schemas that say what shape a value has. */
interface Shape {
  readonly type: string;
  readonly entries?: Readonly<Record<string, Shape>>;
  readonly rest?: Shape;
  readonly wrapped?: Shape;
  readonly item?: Shape;
  readonly items?: readonly Shape[];
  readonly key?: unknown;
  readonly value?: Shape;
  readonly options?: readonly unknown[];
  readonly literal?: unknown;
  readonly pipe?: readonly Shape[];
  readonly metadata?: { readonly quantity?: string; readonly mayBeSecret?: boolean };
  readonly getter?: (input: unknown) => Shape;
}

/** A duty as it was written. */
export interface TypedDuty {
  readonly path: Path;
  readonly source: string;
  /** The duty is an entry of a list, or of a map such as a curve. */
  readonly isEntry: boolean;
}

const isDuty = (shape: Shape | undefined): boolean =>
  shape?.metadata?.quantity === A_DUTY || (shape?.pipe?.some(isDuty) ?? false);

const mayBeSecret = (shape: Shape | undefined): boolean =>
  shape !== undefined &&
  (shape.metadata?.mayBeSecret ?? [shape.wrapped, ...(shape.pipe ?? [])].some(mayBeSecret));

/** Stands in for a list where keys belong, since valibot would take the list for an object. */
export const A_LIST = Symbol('a list');

const TRUTH = /^(?:(true|yes|on|y)|false|no|off|n)$/i;
/** Not 1,000, which may be one or a thousand. */
const NUMBER = /^[-+]?(?![1-9]\d{0,2},\d{3}$)\d+(?:[.,]\d+)?$/;
const LISTS = ['array', 'tuple', 'strict_tuple', 'loose_tuple', 'tuple_with_rest'];
const MAPS = ['object', 'strict_object', 'loose_object', 'object_with_rest', 'record', 'map', 'variant'];

function fits(shape: Shape, node: YamlNode): boolean {
  if (shape.type === 'union') return (shape.options as Shape[]).some((option) => fits(option, node));
  if (shape.wrapped) return fits(shape.wrapped, node);
  if (LISTS.includes(shape.type)) return node.items !== undefined;
  return MAPS.includes(shape.type) ? node.entries !== undefined : node.source !== undefined;
}

function conformScalar(shape: Shape, { value, source = '' }: YamlNode): unknown {
  if (source === '' || value === null) return value;
  if (shape.type === 'string') return source;
  if (shape.type === 'number' && NUMBER.test(source)) return Number(source.replace(',', '.'));
  const truth = shape.type === 'boolean' && TRUTH.exec(source);
  if (truth) return truth[1] !== undefined;
  const words = shape.type === 'picklist' ? (shape.options ?? []) : [shape.literal];
  return words.find((word) => typeof word === 'string' && foldKey(word) === foldKey(source)) ?? value;
}

/** What to say about a key that is not among `keys`, and the one that was probably meant. */
export function unknownKey(
  typed: string,
  keys: readonly string[],
  quotesValue = true,
): { meant: string | undefined; message: string } {
  const [, head, tail = ''] = /^(\w+) ?[:= ] ?(.+)$/.exec(typed) ?? [];
  const runOn = keys.find((key) => key === head?.toLowerCase());
  const cure = runOn
    ? `write "${runOn}: ${quotesValue ? shorten(tail) : HIDDEN}", with a colon and a space`
    : suggest(typed, keys);
  return { meant: runOn ?? nearest(typed, keys), message: `unknown key: ${cure}` };
}

/**
 * Normalises a value for its schema: keys in the schema's letter case, `yes` as true, `0,5` as a number, `007` as
 * text where text is wanted, and a Map for `v.map`, which unlike `v.record` keeps every name and their order.
 */
export class Conformer {
  readonly keyProblems: { path: Path; message: string; named?: Path }[] = [];
  /** The paths, as JSON, of commands and of other values that may hold a password. No message may quote them. */
  readonly secrets = new Set<string>();
  /** The paths, as JSON, of keys that seem to be there but misspelt. */
  readonly misspelt = new Set<string>();
  readonly duties: TypedDuty[] = [];

  run(schema: v.GenericSchema, node: YamlNode, path: Path): unknown {
    return this.#conform(schema, node, path);
  }

  #conform(shape: Shape | undefined, node: YamlNode, path: Path, isEntry = false): unknown {
    if (!shape) return node.value;
    if (node.source && isDuty(shape)) this.duties.push({ path, source: node.source, isEntry });
    if (mayBeSecret(shape)) this.secrets.add(JSON.stringify(path));
    if (shape.wrapped) {
      const isNull = node.value === null && shape.type.startsWith('null');
      return isNull ? null : this.#conform(shape.wrapped, node, path);
    }
    if (shape.getter) return this.#conform(shape.getter(node.value), node, path);
    if (shape.type === 'union') return this.#conform(this.#option(shape, node), node, path);
    if (!fits(shape, node)) return MAPS.includes(shape.type) && node.items ? A_LIST : node.value;
    if (shape.type === 'variant') return this.#variant(shape, node, path);
    if (node.items)
      return node.items.map((item, at) =>
        this.#conform(shape.item ?? shape.items?.[at] ?? shape.rest, item, [...path, at], true),
      );
    if (!node.entries) return conformScalar(shape, node);
    if (shape.entries) return this.#object(shape, node, path);
    if (isDuty(shape.key as Shape | undefined))
      for (const source of node.entries.keys())
        this.duties.push({ path: [...path, source], source, isEntry: true });
    const entries = [...node.entries].map(
      ([key, child]) => [key, this.#conform(shape.value, child, [...path, key], true)] as const,
    );
    return shape.type === 'map' ? new Map(entries) : Object.fromEntries(entries);
  }

  /** The option of a union that fits the node. Undefined if several lists or maps fit, which leaves the choice to valibot. */
  #option(union: Shape, node: YamlNode): Shape | undefined {
    const fitting = (union.options as Shape[]).filter((option) => fits(option, node));
    if (node.source === undefined) return fitting.length === 1 ? fitting[0] : undefined;
    const isText =
      fitting[0]?.type === 'string' && fitting.every(({ type }) => /^(string|number)$/.test(type));
    return isText ? fitting[0] : (fitting.find(({ type }) => type === typeof node.value) ?? fitting[0]);
  }

  #variant(variant: Shape, node: YamlNode, path: Path): unknown {
    const key = String(variant.key);
    const [, tag] = [...(node.entries ?? [])].find(([typed]) => foldKey(typed) === foldKey(key)) ?? [];
    const chosen = (variant.options as Shape[]).find(({ entries }) => {
      const shape = entries?.[key];
      return tag && shape && (shape.options ?? [shape.literal]).includes(conformScalar(shape, tag));
    });
    return this.#conform(chosen, node, path);
  }

  #object({ type, entries = {}, rest }: Shape, node: YamlNode, path: Path): object {
    const keys = new Map(Object.keys(entries).map((key) => [foldKey(key), key]));
    const result = new Map<string, unknown>();
    for (const [typed, child] of node.entries ?? []) {
      const key = Object.hasOwn(entries, typed) ? typed : keys.get(foldKey(typed));
      if (key !== undefined && result.has(key))
        this.keyProblems.push({ path: [...path, typed], message: `"${key}" is given twice: remove one` });
      else if (key !== undefined) result.set(key, this.#conform(entries[key], child, [...path, key]));
      else if (rest || type === 'loose_object')
        result.set(typed, this.#conform(rest, child, [...path, typed]));
      else {
        // Where a bracket or a colon is missing, a value reads as a key with no value, or as one of several words.
        const isStray = child.source === '' || /[\s:=@]/.test(typed);
        this.#unknown(typed, [...keys.values()], path, isStray && Object.values(entries).some(mayBeSecret));
      }
    }
    return Object.fromEntries(result);
  }

  #unknown(typed: string, keys: string[], path: Path, isHidden: boolean): void {
    const { meant, message } = unknownKey(typed, keys, !isHidden);
    if (meant) this.misspelt.add(JSON.stringify([...path, meant]));
    const keyPath = [...path, typed];
    this.keyProblems.push({ path: keyPath, message, named: isHidden ? path : keyPath });
  }
}
