import { existsSync, mkdirSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import * as v from 'valibot';
import { storedId } from '../../daemon/hardware-id.js';
import { PUBLIC } from '../../daemon/process/atomic-write.js';
import { type Lock, lockFile, requirePrivate } from '../../daemon/process/state-folder.js';
import { type FileFormat, type Stored, StoredFile } from '../../daemon/process/stored-file.js';

/** An absolute path without `..`, so that a record can only name files under the root. */
const path = v.pipe(v.string(), v.regex(/^(\/(?!\.\.?(\/|$))[^/]+)+$/));
const word = v.pipe(v.string(), v.regex(/^\w[\w.@-]*$/));

const change = v.variant('kind', [
  // `written` has the SHA-256 of each content that setup gave it. `backup` holds what was there before.
  v.object({ kind: v.literal('file'), path, written: v.array(v.string()), backup: v.optional(path) }),
  // A file of the state folder, by its name, and whether it has a backup beside it. `written` is its SHA-256 as the
  // calibration left it. Release a5ceb2f noted neither that nor the backup's name.
  v.object({
    kind: v.literal('measurement'),
    name: word,
    existed: v.boolean(),
    backup: v.optional(word),
    written: v.optional(v.string()),
  }),
  v.object({ kind: v.literal('folder'), path }),
  v.object({ kind: v.literal('program') }),
  v.object({ kind: v.literal('module'), name: word }),
  // How the unit was before setup first touched it. `unmask` says that setup has masked it.
  v.object({
    kind: v.literal('unit'),
    unit: word,
    enabled: v.boolean(),
    active: v.boolean(),
    unmask: v.optional(v.boolean()),
  }),
]);
export type Change = v.InferOutput<typeof change>;
export type ChangeOf<Kind> = Extract<Change, { kind: Kind }>;

const contents = v.object({
  changes: v.array(change),
  /** How many folders were made to hold this file. */
  madeFolders: v.optional(v.number(), 0),
  /** Outputs that a calibration had to skip, so that the next setup does not offer them again. */
  skipped: v.optional(v.array(storedId), []),
});
type Contents = v.InferOutput<typeof contents>;

export const RECORD_FORMAT: FileFormat<Contents> = { version: 1, contents, access: PUBLIC, indented: true };

/** The folders that do not exist yet on the way to one, from the outermost in. */
export const missingFolders = (folder: string): string[] =>
  existsSync(folder) ? [] : [...missingFolders(dirname(folder)), folder];

export function removeIfEmpty(folder: string): boolean {
  try {
    rmdirSync(folder);
    return true;
  } catch {
    return false;
  }
}

/**
 * What setup has changed, oldest first. Each change is on the disk before it is made, so undoing one must
 * allow for its never having been made.
 */
export class ChangeRecord {
  readonly #file: StoredFile<Contents>;
  /** What the file held when we last read or wrote it. */
  #seen: Stored<Contents>;
  #contents: Contents;
  #lock: Lock | undefined;

  /** Writes nothing. */
  constructor(private readonly folder: string) {
    this.#file = new StoredFile(join(folder, 'setup.json'), RECORD_FORMAT);
    const stored = this.#file.read();
    if (stored.state !== 'absent') requirePrivate(folder);
    if (stored.state === 'newer') throw new Error(`${stored.problem}: run that one's setup`);
    if (stored.state === 'damaged')
      throw new Error(
        `${stored.problem}, so what an earlier setup changed cannot be undone: move it away to set up afresh`,
      );
    this.#seen = stored;
    this.#contents = stored.contents ?? { changes: [], madeFolders: 0, skipped: [] };
  }

  get exists(): boolean {
    return this.#seen.state !== 'absent';
  }

  get skipped(): readonly string[] {
    return this.#contents.skipped;
  }

  all<Kind extends Change['kind']>(kind: Kind): ChangeOf<Kind>[] {
    return this.#contents.changes.filter((each): each is ChangeOf<Kind> => each.kind === kind);
  }

  add(fresh: Change): void {
    this.#update({ changes: [...this.#contents.changes, fresh] });
  }

  /** Replaces a change, or without `fresh` removes it because it has been undone. */
  replace(old: Change, fresh?: Change): void {
    this.#update({
      changes: this.#contents.changes.flatMap((each) => (each === old ? (fresh ?? []) : each)),
    });
  }

  addSkipped(id: string): void {
    this.#update({ skipped: [...this.skipped, id] });
  }

  /** Locks out any other setup until `close`. The first change calls this automatically. */
  lock(): void {
    if (this.#lock) return;
    const missing = missingFolders(this.folder);
    mkdirSync(this.folder, { recursive: true, mode: 0o755 });
    requirePrivate(this.folder);
    this.#lock = lockFile(this.#lockPath, 'a');
    if (!this.#lock || !isDeepStrictEqual(this.#file.read(), this.#seen)) {
      this.close();
      throw new Error('another `trippoint setup` is at work: let it finish, and run this one again');
    }
    if (missing.length > 0) this.#update({ madeFolders: missing.length });
  }

  close(): void {
    this.#lock?.release();
    this.#lock = undefined;
  }

  /** Deletes the record after a complete undo. Returns whether the state folder was removed too. */
  remove(): boolean {
    for (const file of [this.#file.path, this.#lockPath]) rmSync(file, { force: true });
    let folder = this.folder;
    for (let left = this.#contents.madeFolders; left > 0 && removeIfEmpty(folder); left--)
      folder = dirname(folder);
    return folder !== this.folder;
  }

  get #lockPath(): string {
    return join(this.folder, 'setup.lock');
  }

  #update(parts: Partial<Contents>): void {
    this.lock();
    const next = { ...this.#contents, ...parts };
    this.#file.write(next);
    this.#seen = this.#file.read();
    this.#contents = next;
  }
}
