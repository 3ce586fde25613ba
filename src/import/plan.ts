import * as v from 'valibot';
import { MAX_NAME_LENGTH } from '../config/schema/fields.js';
import { type Draft, type DraftEntry, type Keys, Names } from '../config/yaml/write.js';

/** Something that the user must know. A device tree has no lines. */
export interface Note {
  readonly line: number | undefined;
  readonly message: string;
}

/** Thrown when a file cannot be imported. */
export class ImportError extends Error implements Note {
  constructor(
    readonly line: number | undefined,
    message: string,
  ) {
    super(message);
  }
}

/** A sensor, a cooler or a zone that has no name yet. */
export interface ImportedEntry {
  /** Its name, before that is made valid and unique. */
  readonly preferredName: string;
  readonly keys: Keys;
  /** A cooler that is an output of a hwmon chip, and so can use that chip's tachometers. */
  readonly isChipOutput?: boolean;
  /** What differs from the source or needs fixing. These also go to stderr. */
  readonly notes?: readonly string[];
  /** Comments that go only into the config. */
  readonly comments?: readonly string[];
}

/** Far above any real file, and low enough to keep an import quick. */
export const MOST_ITEMS = 512;
export const MOST_FANS = 64;

export function limited<T>(
  items: readonly T[],
  what: string,
  line: number | undefined,
  most = MOST_ITEMS,
): readonly T[] {
  if (items.length <= most) return items;
  throw new ImportError(line, `there are more than ${most} ${what}, which is the most that can be imported`);
}

/** A piece of the source, for a message. */
export const quoted = (text: string): string =>
  JSON.stringify(text.length > 200 ? `${text.slice(0, 200)}…` : text);

/** Reads a value as our own config would, units and all. */
export function parsed<T>(
  schema: v.GenericSchema<unknown, T>,
  value: unknown,
  what: string,
  line?: number,
): T {
  const result = v.safeParse(schema, value);
  if (result.success) return result.output;
  throw new ImportError(line, `${what}: ${result.issues[0].message}`);
}

/** A text that is equal for equal values, for use as a map's key. */
export const identity = (value: unknown): string =>
  JSON.stringify(value, (_, item: unknown) => (item instanceof Map ? [...item] : item));

const asComment = ({ line, message }: Note): string =>
  `NOTE${line === undefined ? '' : ` (line ${line})`}: ${message}`;

class Section {
  /** Where in the source each entry comes from. */
  readonly lines = new Map<string, number | undefined>();
  readonly #entries = new Map<string, ImportedEntry>();
  readonly #names = new Names(MAX_NAME_LENGTH);
  readonly #known = new Map<string, string>();
  /** The entries that each note is about, so that a note is printed only once. */
  readonly #subjects = new Map<string, string[]>();

  constructor(private readonly what: string) {}

  get notes(): Note[] {
    return [...this.#subjects].map(([note, names]) => ({
      line: this.lines.get(names[0] ?? ''),
      message: `${this.what}${names.length > 1 ? 's' : ''} ${names.join(', ')}: ${note}`,
    }));
  }

  get entries(): DraftEntry[] {
    return [...this.#entries].map(([name, { keys, notes = [], comments = [] }]) => {
      const remarks = notes.flatMap((note) => {
        const [first, ...others] = this.#subjects.get(note) ?? [];
        const message = others.length > 0 ? `${note} (also for ${others.join(', ')})` : note;
        return first === name ? [asComment({ line: this.lines.get(name), message })] : [];
      });
      return { name, keys, comments: [...comments, ...remarks] };
    });
  }

  /** Adds an entry, and returns its name. */
  add(part: ImportedEntry, line?: number): string {
    const name = this.#names.take(part.preferredName);
    this.#entries.set(name, part);
    this.lines.set(name, line);
    for (const note of part.notes ?? [])
      this.#subjects.set(note, [...(this.#subjects.get(note) ?? []), name]);
    limited([...this.#entries], `${this.what}s`, line);
    return name;
  }

  /** Adds an entry unless one has the same keys, and returns the name of either. */
  share(part: ImportedEntry, line?: number): string {
    const name = this.#known.get(identity(part.keys)) ?? this.add(part, line);
    this.#known.set(identity(part.keys), name);
    return name;
  }
}

/** The config that an importer is building, with its notes for the user. */
export class Plan {
  readonly comments: string[] = [];
  readonly sensors = new Section('sensor');
  readonly coolers = new Section('cooler');
  readonly zones = new Section('zone');
  readonly #notes: Note[] = [];

  get notes(): Note[] {
    return [...this.#notes, ...this.sensors.notes, ...this.coolers.notes, ...this.zones.notes];
  }

  /** Adds a note that is about no single entry. */
  note(line: number | undefined, message: string): void {
    this.#notes.push({ line, message });
    limited(this.#notes, 'things that do not carry over', line);
  }

  draft(title: string): Draft {
    const notes = this.#notes.toSorted((a, b) => (a.line ?? 0) - (b.line ?? 0));
    return {
      comments: [title, ...this.comments, ...notes.map(asComment)],
      sensors: this.sensors.entries,
      coolers: this.coolers.entries,
      zones: this.zones.entries,
    };
  }
}
