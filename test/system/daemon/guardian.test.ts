import { describe, expect, test } from 'vitest';
import { becomes, startDaemon } from '../../support/cli.js';
import { liveChip } from '../../support/live-chip.js';
import { lacksFuse } from '../../support/tools.js';
import { AT_60, configOf, desktop, FOUND, FULL } from './desktop.js';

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
  await daemon.ready();
  await becomes(() => [state.pwm1, fan()], [153, AT_60]);
  state.hangs = true;
  return { daemon, fan, state, free: () => free() };
}

describe.concurrent('the guardian', () => {
  test.skipIf(lacksFuse())('hands back within 2 s though a write to another chip hangs', async (context) => {
    const { daemon, fan, state, free } = await withStuckFan(context);
    daemon.signal('SIGKILL');
    await becomes(fan, FOUND, 2000);
    await becomes(daemon.log, /rear is handed back/);
    expect(state.pwm1_enable).toBe(1);
    free();
    await daemon.gone;
    expect(state.pwm1_enable).toBe(2);
  });

  test.skipIf(lacksFuse())('notices a crash while a write of an earlier hand-back hangs', async (context) => {
    const { daemon, fan } = await withStuckFan(context);
    daemon.signal('SIGSTOP');
    await becomes(daemon.log, /rear is handed back/);
    daemon.signal('SIGCONT');
    await becomes(fan, AT_60);
    daemon.signal('SIGKILL');
    await becomes(fan, FOUND, 2000);
  });

  test('obeys on_exit: full after a crash in a pause, and nothing touches the fan again', async (context) => {
    const { start, fan, board } = desktop(context);
    const daemon = start({ fan: 'on_exit: full' });
    await daemon.ready();
    await daemon.cli('pause');
    expect(fan()).toBe(FOUND);
    daemon.signal('SIGKILL');
    await becomes(fan, FULL, 2000);
    await daemon.gone;
    board.set('pwm1', 90);
    const { stderr } = await daemon.cli('restore');
    expect([stderr, fan()]).toEqual([expect.stringContaining('nothing to hand back'), '90/1']);
  });

  test('that replaces a killed one hands back though the daemon dies before it writes to it', async (context) => {
    const { machine, fan } = desktop(context);
    const daemon = startDaemon(machine, configOf(), [], { PATH: `${machine.root}/bin:${process.env.PATH}` });
    await becomes(fan, AT_60);
    // It kills the daemon that starts it, and gets nothing that was written to the pipe meanwhile.
    machine.write('bin/bash', '#!/bin/sh\nkill -9 $PPID\nPATH=${PATH#*:} exec bash "$@" </dev/null\n', 0o755);
    process.kill(daemon.guardianPid()!, 'SIGKILL');
    await daemon.gone;
    expect([await daemon.exited, fan()], daemon.log()).toEqual(['SIGKILL', FOUND]);
    expect(daemon.log()).toContain('rear is handed back');
  });

  test('does not touch a fan that a reload has removed', async (context) => {
    const { machine, start, fan, board } = desktop(context, { pwm1_enable: 1, pwm2: 77, pwm2_enable: 5 });
    const daemon = start({ fan: 'on_exit: full' });
    await daemon.ready();
    machine.write(daemon.file, configOf().replaceAll('rear', 'front').replace('pwm1', 'pwm2'));
    daemon.signal('SIGHUP');
    await becomes(() => [fan(), board.fan(2)], [FULL, AT_60]);
    board.set('pwm1', 90);
    daemon.signal('SIGKILL');
    await daemon.gone;
    expect([fan(), board.fan(2)]).toEqual(['90/1', FOUND]);
  });
});
