import { execFile, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { messageOf, ThermalError } from '../core/errors.js';
import type { Native } from './native.js';

export const SUBTYPE = 'trippoint';
export const HELPER = 'fusermount3';
const HELPER_TIMEOUT_MS = 5000;

export interface MountEntry {
  directory: string;
  type: string;
  source: string;
  /** Who made a FUSE mount. */
  uid: number | undefined;
}

const unescape = (field = '') =>
  field.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8)));

/** This process's mounts, oldest first. Reading them sends no request to any FUSE server. */
export function mounts(): MountEntry[] {
  return readFileSync('/proc/self/mountinfo', 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => {
      const fields = line.split(' ');
      const [type, source, options = ''] = fields.slice(fields.indexOf('-', 6) + 1);
      const uid = /\buser_id=(\d+)/.exec(options)?.[1];
      return {
        directory: unescape(fields[4]),
        type: unescape(type),
        source: unescape(source),
        uid: uid === undefined ? undefined : Number(uid),
      };
    });
}

export function topMountAt(directory: string): MountEntry | undefined {
  return mounts().findLast((entry) => entry.directory === directory);
}

const helperArguments = (directory: string) => ['-u', '-z', '--', directory];

/** Unmounts lazily: programs that are still inside get errors, and hold nothing up. */
export async function detach(native: Native, directory: string): Promise<void> {
  if (native.detach(directory)) return;
  try {
    await promisify(execFile)(HELPER, helperArguments(directory), {
      timeout: HELPER_TIMEOUT_MS,
      killSignal: 'SIGKILL',
    });
  } catch (cause) {
    if (!topMountAt(directory)) return;
    const message = `cannot unmount ${directory} (${messageOf(cause).trim()}): run umount -l on it as root`;
    throw new ThermalError('EPERM', message, { cause });
  }
}

/** For a process that is ending. If this fails, the next start clears the mount. */
export function detachNow(native: Native, directory: string): void {
  if (native.detach(directory)) return;
  spawnSync(HELPER, helperArguments(directory), {
    stdio: 'ignore',
    timeout: HELPER_TIMEOUT_MS,
    killSignal: 'SIGKILL',
  });
}
