import {
  closeSync,
  fchmodSync,
  fchownSync,
  fsyncSync,
  openSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { errnoOf } from '../../core/errors.js';
import { ignore } from '../../util/awaitable.js';

/** Who may read and write a file. The `Stats` of another file will do. */
export interface Access {
  readonly mode: number;
  readonly uid?: number | undefined;
  readonly gid?: number | undefined;
}

export const PUBLIC: Access = { mode: 0o644 };
export const PRIVATE: Access = { mode: 0o600 };

export interface WriteOptions {
  /** False skips fsync, for a caller that must not block on the disk. */
  readonly durable?: boolean | undefined;
  /** The path of the temporary file. Any existing file at that path is removed. */
  readonly draft?: string;
}

const PERMISSION_BITS = 0o777;
const GROUP_BITS = 0o070;

/** A rename survives a power cut only once the folder has been synced too. */
function syncFolder(folder: string): void {
  const fd = openSync(folder, 'r');
  try {
    fsyncSync(fd);
  } catch (error) {
    // Some network and FUSE file systems cannot sync a folder.
    if (errnoOf(error) !== 'EINVAL') throw error;
  } finally {
    closeSync(fd);
  }
}

/** Syncs a file that was written with `durable: false`, without blocking. Never rejects. */
export async function syncInBackground(path: string): Promise<void> {
  for (const name of [path, dirname(path)]) {
    const handle = await open(name, 'r').catch(ignore);
    await handle?.sync().catch(ignore);
    await handle?.close().catch(ignore);
  }
}

function grant(fd: number, { mode, uid = -1, gid = -1 }: Access): void {
  let bits = mode & PERMISSION_BITS;
  try {
    fchownSync(fd, uid, gid);
  } catch {
    // The file keeps our owner and group, so it must not keep permissions that were meant for another group.
    if (gid !== -1) bits &= ~GROUP_BITS;
  }
  try {
    fchmodSync(fd, bits);
  } catch (error) {
    // On FAT, the mount sets the mode of every file.
    if (errnoOf(error) !== 'EPERM') throw error;
  }
}

/**
 * Replaces a file so that a reader, or the next boot, sees either the old content or the new. The
 * write-file-atomic package is no substitute: it ignores a short write, so on a nearly full disk it replaces
 * the file with a truncated one.
 */
export function writeAtomically(
  path: string,
  content: string | Uint8Array,
  access: Access,
  { durable = true, draft = `${path}.new` }: WriteOptions = {},
): void {
  try {
    rmSync(draft, { force: true });
    const fd = openSync(draft, 'wx', PRIVATE.mode);
    try {
      writeFileSync(fd, content);
      grant(fd, access);
      if (durable) fsyncSync(fd);
      renameSync(draft, path);
    } finally {
      closeSync(fd);
      rmSync(draft, { force: true });
    }
    if (durable) syncFolder(dirname(path));
  } catch (error) {
    throw new Error(`cannot write ${path} (${errnoOf(error)})`, { cause: error });
  }
}
