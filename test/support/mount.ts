import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { chmod, mkdtemp, realpath, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** Runs a program without blocking the event loop, which may be serving the mount that it reads. */
export function runProgram(command: string, args: string[], options = {}) {
  return new Promise<{ status: unknown; stdout: string; stderr: string }>((resolve) => {
    execFile(command, args, { env: { ...process.env, LC_ALL: 'C' }, ...options }, (error, stdout, stderr) =>
      resolve({ status: error ? (error.signal ?? error.code) : 0, stdout, stderr }),
    );
  });
}

/** The types of the mounts on `directory`, lowest first. */
export function mountTypes(directory: string) {
  return readFileSync('/proc/self/mounts', 'utf8')
    .split('\n')
    .map((line) => line.split(' '))
    .filter((fields) => fields[1]?.replaceAll('\\040', ' ') === directory)
    .map((fields) => fields[2]);
}

/** A path to mount on, not yet made. When the test ends, it is unmounted and removed. */
export async function mountPoint(name = 'sys') {
  const folder = await realpath(await mkdtemp(join(tmpdir(), 'trippoint-mount-')));
  await chmod(folder, 0o755);
  const directory = join(folder, name);
  onTestFinished(async () => {
    for (let left = mountTypes(directory).length; left > 0; left--)
      await runProgram('fusermount3', ['-uz', directory]);
    await rm(folder, { recursive: true, force: true });
  });
  return directory;
}

type Plan = { [name: string]: Plan | string | { read?: unknown; write?: unknown } };

/** A tree that follows a plain object: a string is a link, and whatever can read or write is a file. */
export function plainTree(plan: Plan) {
  const listeners = new Set<() => void>();
  const node = (entry) => {
    if (entry === undefined) return undefined;
    if (typeof entry === 'string') return { kind: 'link', target: entry };
    if (entry.read || entry.write) return { kind: 'file', ...entry };
    return {
      kind: 'directory',
      list: () => Object.keys(entry),
      get: (name) => (Object.hasOwn(entry, name) ? node(entry[name]) : undefined),
    };
  };
  return {
    root: node(plan),
    listeners,
    watch: (listener) => (listeners.add(listener), () => void listeners.delete(listener)),
    change(edit: (plan) => unknown) {
      edit(plan);
      for (const listener of listeners) listener();
    },
  };
}
