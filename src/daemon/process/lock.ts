import { join } from 'node:path';
import { errnoOf } from '../../core/errors.js';
import { daemonAnswers } from './sockets.js';
import { isUnwritable, type Lock, lockFile, makeStateFolder } from './state-folder.js';

/** The guardian of a daemon that has just died keeps the lock until it has handed back. */
const GUARDIAN_SECONDS = 5;

/** For a folder that is full or read-only, and has no lock file. The locks on the outputs still hold. */
const NO_LOCK: Lock = { fd: undefined, release() {} };

function lockFolder(folder: string): Lock | undefined {
  const path = join(folder, 'lock');
  for (const flags of ['a', 'r'] as const)
    try {
      return lockFile(path, flags, GUARDIAN_SECONDS);
    } catch (error) {
      if (!isUnwritable(error) && !(flags === 'r' && errnoOf(error) === 'ENOENT')) throw error;
    }
  return NO_LOCK;
}

/** Takes a state folder for this process alone. Gives undefined if another has it. */
export async function tryAcquireLock(folder: string): Promise<Lock | undefined> {
  try {
    makeStateFolder(folder);
  } catch (error) {
    if (isUnwritable(error)) return NO_LOCK;
    throw error;
  }
  // A daemon whose folder was deleted answers in the new one, and has its lock on the old file.
  return (await daemonAnswers(folder)) ? undefined : lockFolder(folder);
}

export async function acquireLock(folder: string): Promise<Lock> {
  const lock = await tryAcquireLock(folder);
  if (lock) return lock;
  throw new Error(`another trippoint is already running on ${folder}: stop it first`);
}
