import { after, type Awaitable, ignore } from '../util/awaitable.js';
import type { TreeDirectory, TreeFile, TreeLink, TreeNode } from './tree.js';

/** The zone or device behind a file. */
export interface Owner {
  /** Throws ENODEV once it has gone. */
  assertPresent(): void;
}

/** A file whose value is one line. */
export function attribute(
  owner: Owner,
  show: (() => Awaitable<string | number>) | undefined,
  store?: (text: string) => Awaitable<unknown>,
): TreeFile {
  const read = (): Awaitable<string> => {
    owner.assertPresent();
    return after(show?.() ?? '', (value) => `${value}\n`);
  };
  const write = (text: string): Awaitable<void> => {
    owner.assertPresent();
    return after(store?.(text), ignore);
  };
  return { kind: 'file', read: show && read, write: store && write };
}

export function link(target: string): TreeLink {
  return { kind: 'link', target };
}

/** A subset of a folder's entries. Nodes are created on lookup, so the tree holds no state of its own. */
export type Entries = Omit<TreeDirectory, 'kind'>;

export function directory(...parts: Entries[]): TreeDirectory {
  return {
    kind: 'directory',
    list: () => parts.flatMap((part) => part.list()),
    get(name) {
      for (const part of parts) {
        const node = part.get(name);
        if (node) return node;
      }
      return undefined;
    },
  };
}

/** A factory for the node of each name. If a factory returns nothing, the name is absent. */
export type Table<Subject> = Readonly<Record<string, (subject: Subject) => TreeNode | false | undefined>>;

function make<Subject>(table: Table<Subject>, name: string, subject: Subject): TreeNode | undefined {
  return (Object.hasOwn(table, name) && table[name]?.(subject)) || undefined;
}

export function fixed<Subject>(subject: Subject, table: Table<Subject>): Entries {
  return {
    list: () => Object.keys(table).filter((name) => make(table, name, subject)),
    get: (name) => make(table, name, subject),
  };
}

export interface Family<Member> {
  numbers(): Iterable<number>;
  member(number: number): Member | undefined;
}

export function family<Member extends { id: number }>(
  members: Iterable<Member> & { get(id: number): Member | undefined },
): Family<Member> {
  return {
    numbers: () => Array.from(members, ({ id }) => id).sort((a, b) => a - b),
    member: (id) => members.get(id),
  };
}

/** Names such as `cdev3_weight`. In the table's keys, `#` stands for the member's number. */
export function numbered<Member>(members: Family<Member>, table: Table<Member>): Entries {
  return {
    list: () =>
      [...members.numbers()].flatMap((number) => {
        const member = members.member(number) as Member;
        return fixed(member, table)
          .list()
          .map((pattern) => pattern.replace('#', String(number)));
      }),
    get(name) {
      const [, before, digits, rest] = /^([a-z_]+)(0|[1-9]\d*)([a-z_]*)$/.exec(name) ?? [];
      const member = digits === undefined ? undefined : members.member(Number(digits));
      return member === undefined ? undefined : make(table, `${before}#${rest}`, member);
    },
  };
}

/** What the driver core puts in every device's folder. `subsystem` is a link relative to that folder. */
export function common(subsystem: string): Table<Owner> {
  return {
    subsystem: () => link(subsystem),
    uevent: (owner) => ({
      kind: 'file',
      read: () => (owner.assertPresent(), ''),
      write: () => owner.assertPresent(),
    }),
  };
}

export const THERMAL_DEVICE = common('../../../../class/thermal');
