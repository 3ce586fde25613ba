import { join } from 'node:path';
import { errnoOf } from '../../core/errors.js';
import { daemonAnswers } from './sockets.js';
import { isUnwritable, type Lock, lockFile, makeStateFolder } from './state-folder.js';

/** How long to wait for the lock. The guardian of a daemon that has just died keeps it until its hand-back is done. */
const GUARDIAN_SECONDS = 5;

/** Used for a full or read-only folder that has no lock file. The locks on the outputs still apply. */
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

/** Locks a state folder for this process. Returns undefined if another process has it. */
export async function tryAcquireLock(folder: string): Promise<Lock | undefined> {
  try {
    makeStateFolder(folder);
  } catch (error) {
    if (isUnwritable(error)) return NO_LOCK;
    throw error;
  }
  // If the folder was deleted and made again, a running daemon's lock is on the old file, but its socket is in
  // the new folder.
  return (await daemonAnswers(folder)) ? undefined : lockFolder(folder);
}

export async function acquireLock(folder: string): Promise<Lock> {
  const lock = await tryAcquireLock(folder);
  if (lock) return lock;
  throw new Error(`another trippoint is already running on ${folder}: stop it first`);
}
