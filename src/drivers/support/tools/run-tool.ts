import { constants } from 'node:fs';
import { access, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { errnoOf, ThermalError } from '../../../core/errors.js';
import { SelectorError } from '../../driver.js';
import type { Machine } from '../../machine.js';
import { programOf } from './secrets.js';

export interface ToolBounds {
  readonly timeoutMs: number;
  readonly maxBytes?: number | undefined;
}

export interface ToolResult {
  /** The exit status, or the signal that ended it. */
  readonly status: number | string;
  readonly stdout: string;
  readonly stderr: string;
}

const MAX_BYTES = 64 * 1024;
/** How long to wait for the pipes after the exit, since something left in the background may hold them. */
const DRAIN_MS = 100;
/** An ordinary user's PATH lacks these, and smartctl lies there. */
const SYSTEM_FOLDERS = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';

const isProgram = (path: string): Promise<boolean> =>
  access(path, constants.X_OK).then(
    async () => (await stat(path)).isFile(),
    () => false,
  );

/** The whole path of a program, by PATH. Throws if there is none. */
export async function findProgram(name: string, option?: string): Promise<string> {
  const folders = name.includes('/') ? ['.'] : `${process.env.PATH ?? ''}:${SYSTEM_FOLDERS}`.split(':');
  for (const folder of folders.filter(Boolean))
    if (await isProgram(resolve(folder, name))) return resolve(folder, name);
  const cure = name.includes('/') ? 'it is missing or not executable' : 'install it, or add it to PATH';
  throw new SelectorError('absent', `cannot run ${programOf([name])}: ${cure}`, option);
}

function killGroup(pid: number | undefined): void {
  try {
    if (pid !== undefined) process.kill(-pid, 'SIGKILL');
  } catch {
    // The process has already ended.
  }
}

/** Runs a program with no shell, in the C locale. On a timeout or too much output, its whole process group is killed. */
export async function runTool(
  machine: Machine,
  command: readonly string[],
  { timeoutMs, maxBytes = MAX_BYTES }: ToolBounds,
): Promise<ToolResult> {
  const [name = '', ...args] = command;
  const { spawn } = await import('node:child_process');
  // A missing tool must not be reported as missing hardware, because the hand-back is skipped for that.
  const program = await findProgram(name).catch((error: Error) => {
    throw new ThermalError('ENOENT', error.message);
  });
  // A process that is blocked on a dead device survives SIGKILL. Do not start the same command again until it has
  // ended.
  const overdue = machine.shared('overdue tools', () => new Set<string>());
  const key = command.join('\0');
  if (overdue.has(key)) throw new ThermalError('EBUSY', `${name} is still stuck in an earlier call`);

  return new Promise((succeed, fail) => {
    const env = { ...process.env, LC_ALL: 'C' };
    const child = spawn(program, args, { env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
    const output = { stdout: [] as Buffer[], stderr: [] as Buffer[] };
    let bytes = 0;
    let drain = undefined as NodeJS.Timeout | undefined;

    const deadline = machine.clock.schedule(timeoutMs, () =>
      abort('ETIMEDOUT', `${name} did not finish within ${timeoutMs / 1000} s`),
    );
    function close(): void {
      deadline.cancel();
      clearTimeout(drain);
      child.stdout?.destroy();
      child.stderr?.destroy();
    }
    function abort(code: string, message: string): void {
      if (child.pid !== undefined && child.exitCode === null && child.signalCode === null) overdue.add(key);
      killGroup(child.pid);
      close();
      child.unref();
      fail(new ThermalError(code, message));
    }
    function finish(): void {
      close();
      succeed({
        status: child.exitCode ?? child.signalCode ?? 'no status',
        stdout: Buffer.concat(output.stdout).toString(),
        stderr: Buffer.concat(output.stderr).toString(),
      });
    }

    child.on('error', (error) => abort(errnoOf(error), `cannot run ${name} (${errnoOf(error)})`));
    child.on('close', finish);
    child.on('exit', () => {
      overdue.delete(key);
      deadline.cancel();
      drain = setTimeout(() => setImmediate(finish), DRAIN_MS);
    });
    for (const stream of ['stdout', 'stderr'] as const)
      child[stream]?.on('data', (chunk: Buffer) => {
        if ((bytes += chunk.length) <= maxBytes) output[stream].push(chunk);
        else abort('EFBIG', `${name} printed more than ${maxBytes / 1024} KiB`);
      });
  });
}

/** One line that says how a program failed, in its own words. */
export function failureMessage(name: string, { status, stdout, stderr }: ToolResult): string {
  const words = (stderr.trim() || stdout.trim()).replace(/[\s\p{Cc}]+/gu, ' ').slice(0, 240);
  const ending = typeof status === 'number' ? `exited with ${status}` : `was ended by ${status}`;
  return `${name} ${ending}${words && `: ${words}`}`;
}

interface Call<T> {
  readonly result: Promise<T>;
  endedMs?: number;
}

/**
 * Returns a function through which several sensors share one call. A caller gets the latest result if that is younger
 * than `freshMs` and it has not had it yet. So there is one call per polling round, however many sensors ask.
 */
export function shareCall<T>(
  machine: Machine,
  key: string,
  freshMs: number,
  call: () => Promise<T>,
): () => Promise<T> {
  const { clock } = machine;
  const slot = machine.shared<{ latest?: Call<T> }>(`call ${key}`, () => ({}));
  let seen: Call<T> | undefined;
  return () => {
    let { latest } = slot;
    const endedMs = latest?.endedMs;
    if (!latest || (endedMs !== undefined && (latest === seen || clock.now() - endedMs >= freshMs))) {
      const started: Call<T> = { result: call().finally(() => (started.endedMs = clock.now())) };
      latest = slot.latest = started;
    }
    seen = latest;
    return latest.result;
  };
}
