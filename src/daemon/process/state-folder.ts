import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { errnoOf, ThermalError } from '../../core/errors.js';

/** A folder on a tmpfs, so it is empty at each boot and is in no backup. */
export const runtimeFolderOf = (root: string): string => join(root, 'run/trippoint');

/** The files in this folder say what to write where and what to run, so no other user may be able to change them. */
export function requirePrivate(folder: string): void {
  const { mode, uid, gid } = statSync(folder);
  const others = mode & 0o002 || (mode & 0o020 && gid !== process.getgid?.());
  // chmod is advised only for the default folder. Any other may be /tmp or shared, and its mode must stay as it
  // is.
  const cure = folder.endsWith('/var/lib/trippoint')
    ? 'run chmod go-w on it'
    : 'choose one of your own with --state-dir';
  if (others) throw new Error(`other users can write to the state folder ${folder}: ${cure}`);
  if (uid !== 0 && uid !== process.getuid?.())
    throw new Error(
      `the state folder ${folder} belongs to another user: choose one of your own with --state-dir`,
    );
}

/** Node's recursive mkdir reports a full or read-only disk as ENOENT, which hides the cause. */
export function makeFolders(folder: string): void {
  if (existsSync(folder) && statSync(folder).isDirectory()) return;
  makeFolders(dirname(folder));
  try {
    mkdirSync(folder, { mode: 0o755 });
  } catch (error) {
    // Another process may have made it meanwhile.
    if (errnoOf(error) !== 'EEXIST' || !statSync(folder).isDirectory()) throw error;
  }
}

export function makeStateFolder(folder: string): void {
  try {
    makeFolders(folder);
  } catch (error) {
    throw new ThermalError(
      errnoOf(error),
      `cannot make the state folder ${folder} (${errnoOf(error)}): run as root, or give --state-dir`,
      { cause: error },
    );
  }
  requirePrivate(folder);
}

/** The disk is full or read-only, so running as root would not help. */
export const isUnwritable = (error: unknown): boolean =>
  ['EROFS', 'ENOSPC', 'EDQUOT'].includes(errnoOf(error));

export function readIfThere(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes(errnoOf(error))) return undefined;
    throw new Error(`cannot read ${path} (${errnoOf(error)}): run as root`, { cause: error });
  }
}

export function bootIdOf(root: string): string {
  const path = 'proc/sys/kernel/random/boot_id';
  return (readIfThere(join(root, path)) ?? readIfThere(join('/', path)) ?? '').trim();
}

/** A flock. The kernel releases it when the last process with this descriptor exits, so it is never stale. */
export interface Lock {
  readonly fd: number | undefined;
  release(): void;
}

/** Blocks for up to `waitSeconds`. Returns undefined if another process still has the lock then. */
export function lockFile(
  path: string,
  open: 'a' | 'w' | 'r',
  waitSeconds = 0,
): (Lock & { fd: number }) | undefined {
  let fd: number;
  try {
    fd = openSync(path, open, 0o600);
  } catch (error) {
    throw new ThermalError(
      errnoOf(error),
      `cannot open ${path} (${errnoOf(error)}): run as root, or give --state-dir`,
      {
        cause: error,
      },
    );
  }
  // Node has no flock(2), so flock(1) is run. The lock belongs to the open file, and stays ours when flock
  // exits.
  const flags = waitSeconds > 0 ? ['-w', String(waitSeconds)] : ['-n'];
  const { status, error } = spawnSync('flock', [...flags, '3'], {
    stdio: ['ignore', 'ignore', 'ignore', fd],
  });
  if (status === 0) return { fd, release: () => closeSync(fd) };
  closeSync(fd);
  if (error) throw new Error(`cannot run flock (${errnoOf(error)}): install util-linux`);
  return undefined;
}
