import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, existsSync, openSync, readSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { becomes, BIN, startDaemon } from '../../support/cli.js';
import { AT_60, AT_70, configOf, desktop, FOUND, FULL } from './desktop.js';

/** What a call on a pipe that does not block gives, or 0 if it would have to wait. */
function unlessBlocked(call: () => number) {
  try {
    return call();
  } catch {
    return 0;
  }
}

describe.concurrent('the process', () => {
  test('controls and hands back while nobody reads its log, and loses none of it', async (context) => {
    const { machine, fan, heat } = desktop(context);
    const path = join(machine.root, 'log');
    execFileSync('mkfifo', [path]);
    const pipe = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
    const page = Buffer.alloc(4096, '\n');
    while (unlessBlocked(() => writeSync(pipe, page)));
    const stderr = openSync(path, 'w');
    const file = machine.write('trippoint.yaml', configOf());
    const place = ['--root', machine.root, '--state-dir', machine.stateDir];
    const child = spawn(process.execPath, [BIN, 'run', file, ...place], {
      stdio: ['ignore', 'ignore', stderr],
    });
    const exited = once(child, 'exit');
    context.onTestFinished(async () => {
      for (const fd of [pipe, stderr]) closeSync(fd);
      child.kill();
      await exited;
    });
    await becomes(fan, AT_60);
    heat(70);
    await becomes(fan, AT_70);
    child.kill();
    await becomes(fan, FOUND);
    let log = '';
    const read = () =>
      (log += page
        .toString(
          'utf8',
          0,
          unlessBlocked(() => readSync(pipe, page)),
        )
        .trim());
    await becomes(read, /rear is taken[^]*rear is handed back/);
    expect(await exited).toEqual([0, null]);
  });

  test('runs the critical command to its end though the log has no reader', async (context) => {
    const { machine, fan, heat } = desktop(context);
    const marker = join(machine.root, 'ran');
    const top = `critical: { command: [sh, -c, 'echo too hot; sleep 0.2; echo again; touch "$0"', ${marker}], hold: 1s }`;
    const file = machine.write(
      'trippoint.yaml',
      configOf({ zone: 'trips: [{ type: critical, temp: 100 }]', top }),
    );
    const child = spawn(process.execPath, [BIN, 'run', file, '--root', machine.root]);
    const exited = once(child, 'exit');
    context.onTestFinished(() => (child.kill(), exited));
    await becomes(fan, AT_60);
    child.stderr.destroy();
    heat(104);
    await becomes(() => existsSync(marker), true);
  });

  test('gives a command fan with no release its fail-safe if its sensor never loads', async (context) => {
    const { machine, cpu } = desktop(context);
    const duty = machine.write('duty', '0\n');
    const rear = `rear: { driver: command, set: [sh, -c, 'echo "$1" >"$0"', ${duty}, '{duty}'] }`;
    cpu.unplug();
    startDaemon(
      machine,
      configOf({ zone: 'failsafe: { grace: 1s }' }).replace(/rear: .*/, () => rear),
    );
    await becomes(() => machine.read('duty'), '255\n');
  });

  test("ignores the signals of thinkfan's sleep hooks", async (context) => {
    const { start, fan, heat } = desktop(context);
    const daemon = start();
    await daemon.holds();
    daemon.signal('SIGUSR1');
    daemon.signal('SIGUSR2');
    heat(70);
    await becomes(fan, AT_70);
    expect([await daemon.stop(), daemon.count(/debugger/i)]).toEqual([0, 0]);
  });

  test('gives a fan found in manual mode its fail-safe if its sensor never loads', async (context) => {
    const { start, fan, cpu } = desktop(context, { pwm1_enable: 1 });
    cpu.unplug();
    const daemon = start({ zone: 'failsafe: { grace: 1s }' });
    await becomes(fan, FULL);
    // Its heat cannot be seen, so it is not slowed at the stop either.
    expect([await daemon.stop(), fan()]).toEqual([0, FULL]);
  });
});
