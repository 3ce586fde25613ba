import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, vi } from 'vitest';
import type { FakeMachine } from './machine.js';
import { runProgram } from './mount.js';

export const BIN = fileURLToPath(new URL('../../dist/cli/bin.cjs', import.meta.url));

/** Runs the built CLI to its end. */
export const trippoint = (args: string[], options = {}) =>
  runProgram(process.execPath, [BIN, ...args], options);

/** Waits until `look` gives `wanted`, or matches it if that is a pattern. */
export function becomes(look: () => unknown, wanted: unknown, timeout = 30_000) {
  return vi.waitFor(
    async () => {
      const seen = await look();
      if (wanted instanceof RegExp) expect(seen).toMatch(wanted);
      else expect(seen).toEqual(wanted);
    },
    { timeout, interval: 25 },
  );
}

export function isAlive(pid: number) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** Starts the built daemon on a fake machine, in a process group of its own. It is ended with the test. */
export function startDaemon(machine: FakeMachine, config: string, args: string[] = [], env = {}) {
  const file = machine.write('trippoint.yaml', config);
  const place = ['--root', machine.root, '--state-dir', machine.stateDir];
  const child = spawn(process.execPath, [BIN, 'run', file, ...place, ...args], {
    detached: true,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let log = '';
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding('utf8').on('data', (text) => (log += text));
  const exited = new Promise((resolve) => child.on('exit', (status, signal) => resolve(signal ?? status)));
  // The guardian shares the pipes, so they close only when it has gone too.
  const gone = new Promise((resolve) => child.on('close', resolve));
  machine.context.onTestFinished(async () => {
    child.kill('SIGTERM');
    child.kill('SIGCONT');
    await gone;
  });
  const cli = (...words: string[]) => trippoint([...words, ...place]);
  return {
    file,
    pid: child.pid!,
    /** Its exit status, or the signal that ended it. */
    exited,
    /** The guardian has finished too. */
    gone,
    log: () => log,
    /** How many lines of the log match. */
    count: (pattern: RegExp) => log.split('\n').filter((line) => pattern.test(line)).length,
    ready: () => becomes(() => log, /^running /m),
    signal: (signal: NodeJS.Signals) => child.kill(signal),
    stop: (signal: NodeJS.Signals = 'SIGTERM') => (child.kill(signal), exited),
    /** Runs another command on the same machine and state folder. */
    cli,
    status: async () => JSON.parse((await cli('status', '--json')).stdout),
    guardianPid: () =>
      readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, 'utf8')
        .split(' ')
        .filter(Boolean)
        .map(Number)
        .find((pid) => isAlive(pid) && readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('guardian.sh')),
  };
}
