import { describe, expect, test } from 'vitest';
import { becomes, startDaemon } from '../../support/cli.js';
import { AT_60, configOf, desktop, FOUND, FULL } from './desktop.js';

describe.concurrent('the guardian', () => {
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
    await daemon.holds();
    machine.write(daemon.file, configOf().replaceAll('rear', 'front').replace('pwm1', 'pwm2'));
    daemon.signal('SIGHUP');
    await becomes(() => [fan(), board.fan(2)], [FULL, AT_60]);
    // The guardian is told just before this is written.
    await becomes(() => machine.read('state/saved.json'), /"handedBack": true/);
    board.set('pwm1', 90);
    daemon.signal('SIGKILL');
    await daemon.gone;
    expect([fan(), board.fan(2)]).toEqual(['90/1', FOUND]);
  });
});
