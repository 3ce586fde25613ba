import { chmodSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../core/errors.js';
import { concealId } from '../daemon/hardware-id.js';
import { PRIVATE } from '../daemon/process/atomic-write.js';
import { LEARNED_FORMAT } from '../daemon/process/learned-file.js';
import { readIfThere } from '../daemon/process/state-folder.js';
import { type FileFormat, StoredFile } from '../daemon/process/stored-file.js';
import { CALIBRATION_FORMAT } from './calibration/file.js';
import { RECORD_FORMAT } from './guided/record.js';

/** The world-readable files that hold hardware ids. A backup's name starts with that of its file. */
const FORMATS: Readonly<Record<string, FileFormat<object>>> = {
  'calibration.json': CALIBRATION_FORMAT,
  'learned.json': LEARNED_FORMAT,
  'setup.json': RECORD_FORMAT,
};

/** Looks at the start of each JSON string instead of parsing, so that it works on a damaged file too. */
const spellsOutCommand = (text: string): boolean =>
  (text.match(/(?<=")\w+[ :]/g) ?? []).some((start) => concealId(start) !== start);

function conceal(path: string, format: FileFormat<object>): void {
  if (!spellsOutCommand(readIfThere(path) ?? '')) return;
  const file = new StoredFile(path, format);
  const { contents } = file.read();
  if (contents) file.write(contents);
  else chmodSync(path, PRIVATE.mode);
}

/**
 * Up to release a5ceb2f, the id of a command driver held its whole command line, passwords included. Such ids are
 * migrated on reading, and this rewrites the files too. A file that cannot be migrated is made private. The caller
 * holds the folder's lock.
 */
export function concealStoredCommands(folder: string, warn: (message: string) => void): void {
  try {
    for (const name of readdirSync(folder))
      for (const [start, format] of Object.entries(FORMATS))
        if (name.startsWith(start)) conceal(join(folder, name), format);
  } catch (error) {
    warn(`${folder} may still show the arguments of a command: ${messageOf(error)}`);
  }
}
