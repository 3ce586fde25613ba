// The times that docs/reference/safety.md promises, in real time. No other test file runs beside this one.
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { becomes, isAlive, startDaemon } from '../support/cli.js';
import { liveChip } from '../support/live-chip.js';
import { lacksFuse } from '../support/tools.js';
import { AT_60, AT_70, configOf, desktop, FOUND, FULL } from '../system/daemon/desktop.js';
import { withLiveFan } from '../system/daemon/live-fan.js';
import { witness } from '../system/daemon/witness.js';

/** The desktop, with a fan before its own whose writes can be made to hang until the test ends. */
async function withStuckFan(context) {
  const { machine, fan } = desktop(context);
  const state = { pwm1: 77, pwm1_enable: 2, hangs: false };
  let free: () => void;
  const freed = new Promise<void>((resolve) => (free = resolve));
  const file = (name: string) => ({
    read: () => state[name],
    write: async (value) => (state.hangs && (await freed), (state[name] = value)),
  });
  await liveChip(machine, 'it8728', { pwm1: file('pwm1'), pwm1_enable: file('pwm1_enable') });
  const config = configOf()
    .replace('coolers:\n', 'coolers:\n  stuck: { driver: pwm, chip: it8728, output: pwm1 }\n')
    .replace('[rear]', '[stuck, rear]');
  const daemon = startDaemon(machine, config);
  context.onTestFinished(() => free());
  await daemon.holds();
  await becomes(() => [state.pwm1, fan()], [153, AT_60]);
  state.hangs = true;
  return { daemon, fan, state, free: () => free() };
}

describe('fault 9: after a crash', () => {
  test('the guardian hands back within 2 s of kill -9, and then goes', async (context) => {
    const { start, fan } = desktop(context);
    const daemon = start();
    await daemon.holds();
    const guardian = daemon.guardianPid()!;
    daemon.signal('SIGKILL');
    await becomes(fan, FOUND, 2000);
    await becomes(() => isAlive(guardian), false);
  });

  test('the guardian survives a kill of the whole process group', async (context) => {
    const { start, fan } = desktop(context);
    const daemon = start();
    await daemon.holds();
    process.kill(-daemon.pid, 'SIGKILL');
    await becomes(fan, FOUND, 2000);
  });

  test.for([
    ['was in manual mode', { pwm1: 179, pwm1_enable: 1 }, '255/1', '179/1'],
    ['has no enable file', { pwm1: 179 }, '255/-', '179/-'],
  ])(
    'a fan that %s goes to full, and its own duty is not forgotten',
    async ([, files, full, found], context) => {
      const { start, fan, board } = desktop(context, files);
      if (found.endsWith('-')) board.remove('pwm1_enable');
      const first = start();
      await first.holds();
      first.signal('SIGKILL');
      await becomes(fan, full, 2000);
      const second = start();
      await second.holds();
      expect([await second.stop(), fan()]).toEqual([0, found]);
    },
  );

  test.skipIf(lacksFuse())(
    'the guardian hands back within 2 s though a write to another chip hangs',
    async (context) => {
      const { daemon, fan, state, free } = await withStuckFan(context);
      daemon.signal('SIGKILL');
      await becomes(fan, FOUND, 2000);
      await becomes(daemon.log, /rear is handed back/);
      expect(state.pwm1_enable).toBe(1);
      free();
      await daemon.gone;
      expect(state.pwm1_enable).toBe(2);
    },
  );

  test('in a pause, the guardian obeys on_exit: full, and nothing touches the fan again', async (context) => {
    const { start, fan, board } = desktop(context);
    const daemon = start({ fan: 'on_exit: full' });
    await daemon.holds();
    await daemon.cli('pause');
    expect(fan()).toBe(FOUND);
    daemon.signal('SIGKILL');
    await becomes(fan, FULL, 2000);
    await daemon.gone;
    board.set('pwm1', 90);
    const { stderr } = await daemon.cli('restore');
    expect([stderr, fan()]).toEqual([expect.stringContaining('nothing to hand back'), '90/1']);
  });
});

describe('a fan that is taken away', () => {
  test('fault 4: a fan that a resume has reset is retaken within 5 s, though its target is the same', async (context) => {
    const { start, fan, board } = desktop(context);
    const daemon = start();
    await daemon.holds();
    board.set('pwm1', 33);
    board.set('pwm1_enable', 2);
    await becomes(fan, AT_60, 5000);
    expect([await daemon.stop(), fan()]).toEqual([0, FOUND]);
  });

  test.skipIf(lacksFuse())('fault 4: so is one that answers a new duty with EBUSY', async (context) => {
    const { chip, fan, heat } = await withLiveFan(context, () => ({}));
    chip.mode = 2;
    heat(70);
    await becomes(fan, AT_70, 5000);
  });

  test('faults 7 and 8: a duty that another writer changes is put back, though the mode is still ours', async (context) => {
    const { start, fan, board } = desktop(context);
    await start().holds();
    board.set('pwm1', 20);
    await becomes(fan, AT_60, 5000);
  });
});

describe('a critical trip', () => {
  test('full cooling comes at once, and the command once, later, with no shell', async (context) => {
    const { machine, start, fan, heat } = desktop(context);
    const { command, notes } = witness(machine);
    const zone = 'trips: [{ type: hot, temp: 90 }, { type: critical, temp: 100 }]';
    const daemon = start({ fan: 'max: 70%, ceiling: 60%', zone, top: `critical: { command: ${command} }` });
    await daemon.holds();
    heat(101);
    await becomes(fan, FULL);
    expect(notes()).toEqual([]);
    await becomes(notes, ['$(id);* critical  board']);
    await daemon.runsFor(4);
    heat(60);
    await becomes(fan, AT_60);
    expect(notes()).toHaveLength(1);
  });
});

// Their daemons stand still for most of the time, so these take no time from each other.
describe.concurrent('a daemon that is frozen', () => {
  test('a stopped daemon is relieved within 10 s, and takes its fan again when it wakes', async (context) => {
    const { start, fan, heat } = desktop(context);
    const daemon = start();
    await daemon.holds();
    daemon.signal('SIGSTOP');
    await becomes(fan, FOUND, 10_000);
    heat(70);
    daemon.signal('SIGCONT');
    await becomes(daemon.log, /the guardian handed back/);
    await becomes(fan, AT_70);
    expect([await daemon.stop(), fan()]).toEqual([0, FOUND]);
  });

  test('a suspend, which freezes both processes, is not a hang', async (context) => {
    const { start, fan, heat } = desktop(context);
    const daemon = start();
    await daemon.holds();
    const both = [daemon.guardianPid()!, daemon.pid];
    for (const pid of both) process.kill(pid, 'SIGSTOP');
    await sleep(11_000);
    for (const pid of both) process.kill(pid, 'SIGCONT');
    heat(70);
    await becomes(fan, AT_70);
    await daemon.stop();
    await daemon.gone;
    expect(daemon.log()).not.toContain('guardian');
  });

  test.skipIf(lacksFuse())(
    'and then crashes is noticed while a write of the first hand-back hangs',
    async (context) => {
      const { daemon, fan } = await withStuckFan(context);
      daemon.signal('SIGSTOP');
      await becomes(daemon.log, /rear is handed back/);
      daemon.signal('SIGCONT');
      await becomes(fan, AT_60);
      daemon.signal('SIGKILL');
      await becomes(fan, FOUND, 2000);
    },
  );
});
