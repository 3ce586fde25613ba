import { describe, expect, test } from 'vitest';
import { becomes, startDaemon } from '../../support/cli.js';
import { errno, liveChip } from '../../support/live-chip.js';
import { lacksFuse } from '../../support/tools.js';
import { AT_60, configOf, desktop, FOUND } from './desktop.js';

/** A daemon whose wall clock and boot clock can be moved on. A suspend moves both, and not the monotonic one. */
async function withClocks(context) {
  const { machine, fan, board } = desktop(context);
  const leads = machine.write('leads', '[0, 0]');
  const looks = machine.write('looks', '');
  const shim = machine.write(
    'clocks.cjs',
    `const os = require('node:os');
const lead = (clock) => JSON.parse(require('node:fs').readFileSync(${JSON.stringify(leads)}))[clock];
const [now, uptime] = [Date.now, os.uptime];
Date.now = () => now() + lead(0) * 1000;
os.uptime = () => {
  require('node:fs').appendFileSync(${JSON.stringify(looks)}, '.');
  return uptime() + lead(1);
};
require('node:module').syncBuiltinESMExports();`,
  );
  const daemon = startDaemon(machine, configOf(), [], { NODE_OPTIONS: `--require ${shim}` });
  await daemon.holds();
  /** Resolves when the daemon has dealt with the step. It asks the boot clock once after each step of the wall clock. */
  async function move(wall: number, boot: number) {
    const before = machine.read('looks').length;
    machine.write(leads, JSON.stringify([wall, boot]));
    await becomes(() => machine.read('looks').length > before, true);
    await daemon.runsFor(0.5);
  }
  return { daemon, fan, board, move };
}

describe.concurrent('pause and suspend', () => {
  test('a suspend has the fans taken afresh, and a step of the wall clock does not', async (context) => {
    const { fan, board, move } = await withClocks(context);
    // Too near to our duty for a report to doubt it.
    board.set('pwm1', 151);
    await move(3600, 0);
    expect(fan()).toBe('151/1');
    await move(7200, 3600);
    await becomes(fan, AT_60);
  });

  test('neither ends a pause', async (context) => {
    const { daemon, fan, move } = await withClocks(context);
    await daemon.cli('pause');
    for (const boot of [0, 3600]) await move(boot + 3600, boot);
    expect([fan(), (await daemon.status()).paused]).toEqual([FOUND, true]);
  });

  test('pause names a fan that stays under control', async (context) => {
    const { start, fan } = desktop(context, { pwm1_enable: 1 });
    const daemon = start();
    await daemon.holds();
    const { status, stderr } = await daemon.cli('pause');
    expect([status, stderr, fan()]).toEqual([0, expect.stringContaining('rear stays under control'), AT_60]);
  });

  test.skipIf(lacksFuse())('pause fails if the chip refuses its automatic mode', async (context) => {
    const { machine } = desktop(context);
    const state = { duty: 77, mode: 2 };
    await liveChip(machine, 'it8728', {
      pwm1: { read: () => state.duty, write: (duty) => (state.duty = duty) },
      pwm1_enable: {
        read: () => state.mode,
        write: (mode) => (mode === 2 ? Promise.reject(errno('EINVAL')) : (state.mode = mode)),
      },
    });
    const daemon = startDaemon(machine, configOf().replace('nct6798', 'it8728'));
    await daemon.holds();
    const { status, stderr } = await daemon.cli('pause');
    expect([status, stderr]).toEqual([1, expect.stringContaining('rear is not handed back')]);
    await becomes(() => state, { duty: 153, mode: 1 });
  });
});
