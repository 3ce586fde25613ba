import { rmSync } from 'node:fs';
import { firstAidPath, RecordFile } from './record.js';
import { daemonAnswers } from './sockets.js';
import { type Lock, lockStateFolder, makeStateFolder } from './state-folder.js';

/** The guardian of a daemon that has just died keeps the lock until it has handed back. */
const GUARDIAN_SECONDS = 5;

/** Takes a state folder for this process alone. Gives undefined if another has it. */
export async function tryOccupy(folder: string): Promise<Lock | undefined> {
  makeStateFolder(folder);
  return (
    lockStateFolder(folder) ??
    ((await daemonAnswers(folder)) ? undefined : lockStateFolder(folder, GUARDIAN_SECONDS))
  );
}

export async function occupy(folder: string): Promise<Lock> {
  const lock = await tryOccupy(folder);
  if (lock) return lock;
  throw new Error(`another trippoint is already running on ${folder}: stop it first`);
}

/** Opens the record for the process that holds the lock, and is about to start a guardian. */
export function openRecord(folder: string, root: string, warn: (message: string) => void): RecordFile {
  const record = new RecordFile(folder, root, warn);
  rmSync(firstAidPath(folder), { force: true });
  return record;
}
