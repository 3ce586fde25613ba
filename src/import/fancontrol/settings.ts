import { nearest } from '../../util/suggest.js';
import { isGlob, searchFor } from '../patterns.js';
import { limited, type Plan, quoted, ImportError } from '../plan.js';

const REQUIRED = ['INTERVAL', 'FCTEMPS', 'MINTEMP', 'MAXTEMP', 'MINSTART', 'MINSTOP'] as const;
const PER_OUTPUT = [
  'FCFANS',
  'MINTEMP',
  'MAXTEMP',
  'MINSTART',
  'MINSTOP',
  'MINPWM',
  'MAXPWM',
  'AVERAGE',
] as const;
const KEYS = [...new Set([...REQUIRED, ...PER_OUTPUT, 'DEVPATH', 'DEVNAME'] as const)];
export type Key = (typeof KEYS)[number];

const MOST_SEARCHES = 1000;

/** One word of a line: `subject=value`, or a bare subject. */
export interface Item {
  readonly subject: string;
  readonly value: string | undefined;
  readonly line: number;
}

export const looksLikeFancontrol = (text: string): boolean =>
  /^[ \t]{0,80}(FCTEMPS|FCFANS|MINTEMP|MAXTEMP|DEVPATH|DEVNAME|INTERVAL)[ \t]{0,80}=/im.test(text);

function itemsOf(rest: string, line: number): Item[] {
  const words: string[] = [];
  for (const word of limited(rest.split(/\s+/).filter(Boolean), 'entries on this line', line)) {
    if (word.startsWith('#')) break;
    // A unit that was typed apart from its number.
    words.push(/^([°º]?[cf]|%|m?s)$/i.test(word) ? `${words.pop() ?? ''}${word}` : word);
  }
  return words.map((word) => {
    const [subject = '', value] = word.split('=');
    return { subject, value, line };
  });
}

/** The lines of a fancontrol file. A key on several lines has the entries of them all. */
export class Settings {
  readonly #items = new Map<Key, readonly Item[]>();
  readonly #lines = new Map<Key, number>();
  readonly #used = new Set<Item>();
  #searches = 0;

  constructor(
    text: string,
    private readonly plan: Plan,
  ) {
    const lines = text.trimEnd().split('\n');
    const typos = new Map<Key, Item>();
    const loose: [Key, string, number][] = [];
    lines.forEach((content, at) => {
      const trimmed = content.trim();
      if (trimmed === '' || trimmed.startsWith('#')) return;
      const [head = ''] = trimmed.split('=', 1);
      const word = head.trim();
      const rest = trimmed.slice(head.length + 1);
      const line = at + 1;
      const key = KEYS.find((known) => known === word.toUpperCase());
      if (key && content.startsWith(`${key}=`)) return this.#add(key, rest, line);
      if (key) return void loose.push([key, rest, line]);
      const near = nearest(word, KEYS) as Key | undefined;
      if (near) typos.set(near, { subject: word, value: rest, line });
      const cure = near ? `; did you mean ${near}?` : ', and it does not carry over';
      plan.note(line, `stock fancontrol ignores ${quoted(word)}${cure}`);
    });

    const strict = new Set(this.#lines.keys());
    for (const [key, rest, line] of loose) {
      const outcome = strict.has(key) ? 'so it is left out' : 'but it is taken as meant';
      plan.note(line, `fancontrol reads only lines that start with exactly ${key}=, ${outcome}`);
      if (!strict.has(key)) this.#add(key, rest, line);
    }

    for (const key of REQUIRED.filter((one) => this.all(one).length === 0)) {
      const typo = typos.get(key);
      if (typo)
        throw new ImportError(typo.line, `${quoted(typo.subject)} is not a key: did you mean ${key}?`);
      const problem = `fancontrol needs ${key}, and this file gives none: run pwmconfig, or add it`;
      throw new ImportError(this.#lines.get(key) ?? lines.length, problem);
    }
  }

  all(key: Key): readonly Item[] {
    return this.#items.get(key) ?? [];
  }

  lineOf(key: Key): number | undefined {
    return this.#lines.get(key);
  }

  /** An output's entries. fancontrol searches for its path as a regular expression, with no anchors. */
  of(key: Key, output: string): Item[] {
    const given = this.all(key).filter(({ value }) => value !== undefined);
    const exact = given.filter(({ subject }) => subject === output);
    const search = (exact.length === 0 && isGlob(output) && searchFor(output)) || undefined;
    if (search && (this.#searches += given.length) > MOST_SEARCHES)
      throw new ImportError(
        this.lineOf(key),
        `too many entries match only as patterns: spell each as FCTEMPS does`,
      );
    const near = given.filter(
      ({ subject }) => subject !== output && (search?.(subject) ?? subject.includes(output)),
    );
    if (near[0]) {
      const outcome =
        exact.length > 0 ? 'fancontrol muddles the two, and here each has its own' : 'it counts';
      this.plan.note(
        near[0].line,
        `${key}: ${quoted(near[0].subject)} also matches ${quoted(output)}; ${outcome}`,
      );
    }
    const items = exact.length > 0 ? exact : near;
    for (const item of items) this.#used.add(item);
    return items;
  }

  /** The entry of a key that is most likely a misspelling of `output`. */
  likelyTypoFor(key: Key, output: string, outputs: readonly string[]): string | undefined {
    const strays = this.all(key).filter(({ subject }) => !outputs.includes(subject));
    return nearest(
      output,
      strays.map(({ subject }) => subject),
    );
  }

  /** Notes the entries that belong to no output, which fancontrol ignores silently. */
  noteUnused(outputs: readonly string[]): void {
    for (const key of PER_OUTPUT)
      for (const item of this.all(key).filter((one) => !this.#used.has(one))) {
        const { subject, value, line } = item;
        const lacking = outputs.filter((output) => !this.all(key).some((one) => one.subject === output));
        const near = nearest(subject, lacking);
        const cure =
          value === undefined ? '; write OUTPUT=VALUE' : near ? `; did you mean ${quoted(near)}?` : '';
        this.plan.note(
          line,
          `${key}: ${quoted(subject)} is no output in FCTEMPS, so it has no effect${cure}`,
        );
      }
  }

  #add(key: Key, rest: string, line: number): void {
    this.#items.set(key, limited([...this.all(key), ...itemsOf(rest, line)], `entries in ${key}`, line));
    if (!this.#lines.has(key)) this.#lines.set(key, line);
  }
}
