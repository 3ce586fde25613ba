import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { expect, vi } from 'vitest';
import type { FakeMachine } from './machine.js';
import { runProgram } from './mount.js';

export const BIN = fileURLToPath(new URL('../../dist/cli/bin.cjs', import.meta.url));

/** Runs the built CLI to its end. */
export const trippoint = (args: string[], options = {}) =>
  runProgram(process.execPath, [BIN, ...args], options);

/**
 * Waits until `look` gives `wanted`, or matches it if that is a pattern. The timeout only ends a test that has failed.
 * One that is a deadline of the product's belongs in test/deadlines.
 */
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

/** Stops a process, and waits until it stands. */
export async function freeze(pid: number) {
  process.kill(pid, 'SIGSTOP');
  await becomes(() => readFileSync(`/proc/${pid}/stat`, 'utf8'), /\) T /);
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
  machine.context.onTestFinished(async (context) => {
    if (context?.task.result?.state === 'fail') console.error(`The daemon's log:\n${log}`);
    child.kill('SIGTERM');
    child.kill('SIGCONT');
    await gone;
  });
  const cli = (...words: string[]) => trippoint([...words, ...place]);
  const status = async () => JSON.parse((await cli('status', '--json')).stdout);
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
    /** It is running, and has set a cooler. A start waits only so long for that. */
    holds: () => becomes(() => /^running /m.test(log) && / is taken: /.test(log), true),
    signal: (signal: NodeJS.Signals) => child.kill(signal),
    stop: (signal: NodeJS.Signals = 'SIGTERM') => (child.kill(signal), exited),
    /** Runs another command on the same machine and state folder. */
    cli,
    status,
    /** Makes a change of several steps while the daemon stands, so that it never sees half of that. */
    async whileFrozen(change: () => void) {
      await freeze(child.pid!);
      change();
      child.kill('SIGCONT');
    },
    /** Waits until the daemon says that it has run for so much longer. It is for what must not happen meanwhile. */
    async runsFor(seconds: number) {
      const until = (await status()).uptimeSeconds + seconds;
      await sleep(seconds * 1000);
      await becomes(async () => (await status()).uptimeSeconds >= until, true);
    },
    guardianPid: () =>
      readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, 'utf8')
        .split(' ')
        .filter(Boolean)
        .map(Number)
        .find((pid) => isAlive(pid) && readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('guardian.sh')),
  };
}
