import { spawn } from 'node:child_process';
import { mkdir, readdir, realpath } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { errnoOf, messageOf, ThermalError } from '../core/errors.js';
import { detach, HELPER, type MountEntry, mounts, SUBTYPE, topMountAt } from './mount-table.js';
import type { Native } from './native.js';

const TYPE = `fuse.${SUBTYPE}`;
const PROBE_TIMEOUT_MS = 3000;
const DEAD = 3;
// Unlike stat, statfs is never answered from a cache.
const PROBE = `try { fs.statfsSync(process.argv[1]) } catch (e) { process.exit(e.code === 'ENOTCONN' ? ${DEAD} : 1) }`;

const isFuse = ({ type }: MountEntry) => type === 'fuse' || type.startsWith('fuse.');

export function cannotMount(directory: string, code: string, reason: string, cause?: unknown): ThermalError {
  return new ThermalError(code, `cannot mount on ${directory}: ${reason}`, { cause });
}

/** Probes from a child process, because a stopped server would block one of our threads, and our exit, forever. */
function isDead(directory: string): Promise<boolean> {
  return new Promise((settle) => {
    const probe = spawn(process.execPath, ['-e', PROBE, directory], {
      stdio: 'ignore',
      env: { ...process.env, NODE_OPTIONS: '' },
    });
    const timer = setTimeout(() => {
      probe.kill('SIGKILL');
      probe.unref();
      settle(false);
    }, PROBE_TIMEOUT_MS);
    const ended = (status: unknown) => {
      clearTimeout(timer);
      settle(status === DEAD);
    };
    probe.on('exit', ended).on('error', ended);
  });
}

async function findOrCreate(path: string): Promise<string> {
  try {
    return await realpath(path);
  } catch (error) {
    // Some C libraries look at the folder itself, which a dead mount does not allow.
    if (errnoOf(error) === 'ENOTCONN') return join(await realpath(dirname(path)), basename(path));
    if (errnoOf(error) !== 'ENOENT') throw error;
    await mkdir(path, { recursive: true });
    return realpath(path);
  }
}

async function clearStaleMounts(native: Native, directory: string): Promise<void> {
  for (;;) {
    const entry = topMountAt(directory);
    if (entry?.type !== TYPE || entry.uid !== process.getuid?.() || !(await isDead(directory))) return;
    // Another process may have cleared it, and mounted its own, in the meantime.
    if (topMountAt(directory)?.source === entry.source) await detach(native, directory);
  }
}

/** Throws if another server has `directory`. */
export function requireUnserved(directory: string): void {
  const entry = topMountAt(directory);
  if (entry && isFuse(entry)) {
    const ours = entry.type === TYPE && entry.uid === process.getuid?.();
    const reason = ours
      ? `it is already served by a live mount (${entry.source}): stop that process`
      : `it already holds a ${entry.type} mount of user ${entry.uid}: unmount that with ${HELPER} -u`;
    throw cannotMount(directory, 'EBUSY', `${reason}, or choose another directory`);
  }
  // libfuse looks at the folder synchronously, so we would wait for our own answer.
  const outer = mounts().find((other) => other.type === TYPE && directory.startsWith(`${other.directory}/`));
  if (outer)
    throw cannotMount(
      directory,
      'EBUSY',
      `it is inside the mount ${outer.directory}: choose another directory`,
    );
}

/** Makes `path` an empty folder with no dead mount of ours on it, and gives its real path. */
export async function prepareMountPoint(native: Native, path: string): Promise<string> {
  try {
    const directory = await findOrCreate(resolve(path));
    await clearStaleMounts(native, directory);
    requireUnserved(directory);
    if ((await readdir(directory)).length > 0)
      throw cannotMount(
        path,
        'ENOTEMPTY',
        'that would hide the files in it: choose an empty or new directory',
      );
    return directory;
  } catch (error) {
    if (error instanceof ThermalError) throw error;
    const code = errnoOf(error);
    const reason =
      code === 'ENOTDIR'
        ? 'it is not a directory: choose an empty or new directory'
        : `${messageOf(error)}: choose a directory that you may create and write to`;
    throw cannotMount(path, code, reason, error);
  }
}
