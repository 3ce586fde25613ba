import { join } from 'node:path';
import * as v from 'valibot';
import { editList } from '../../config/edits/schema.js';
import { messageOf } from '../../core/errors.js';
import { type EditStore, NO_EDITS, type StoredEdits } from '../editor.js';
import { PUBLIC } from './atomic-write.js';
import { type FileFormat, StoredFile } from './stored-file.js';

const FORMAT: FileFormat<StoredEdits> = {
  version: 1,
  contents: v.object({
    revision: v.pipe(v.number(), v.safeInteger()),
    edits: editList,
    earlier: v.array(editList),
  }),
  // Readable by all, so that `check` needs no root.
  access: PUBLIC,
  indented: true,
};

/** Stores the dashboard's edits in the state folder. The owner's config file is never written. */
export class EditsFile implements EditStore {
  readonly #file: StoredFile<StoredEdits>;

  constructor(
    folder: string,
    /** False for a dry run, which may not change the folder. */
    readonly keeps = true,
  ) {
    this.#file = new StoredFile(join(folder, 'edits.json'), FORMAT);
  }

  read(warn: (message: string) => void): StoredEdits {
    try {
      const stored = this.#file.read();
      if (stored.state === 'damaged') warn(`${stored.problem}, so no edit is used: mend it, or delete it`);
      if (stored.state === 'newer') warn(`${stored.problem}, so no edit is used: upgrade, or delete it`);
      return stored.contents ?? NO_EDITS;
    } catch (error) {
      warn(`no edit is used: ${messageOf(error)}`);
      return NO_EDITS;
    }
  }

  write(stored: StoredEdits): void {
    if (this.keeps) this.#file.write(stored);
  }
}
