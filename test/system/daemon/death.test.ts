import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { becomes, startDaemon, trippoint } from '../../support/cli.js';
import { AT_60, configOf, desktop, FOUND, FULL, killBoth } from './desktop.js';

describe.concurrent('fault 9: a crash strands the fan', () => {
  test('a guardian that is killed is replaced', async (context) => {
    const { start, fan } = desktop(context);
    const daemon = start();
    await daemon.holds();
    const first = daemon.guardianPid()!;
    process.kill(first, 'SIGKILL');
    await becomes(() => ![first, undefined].includes(daemon.guardianPid()), true);
    daemon.signal('SIGABRT');
    await daemon.gone;
    expect(fan()).toBe(FOUND);
  });

  test('a guardian that cannot stay alive is an alarm, and control goes on', async (context) => {
    const { machine, fan } = desktop(context);
    const broken = machine.write('bin/bash', '#!/bin/sh\nexit 3\n', 0o755);
    const daemon = startDaemon(machine, configOf(), [], { PATH: `${machine.root}/bin:${process.env.PATH}` });
    await becomes(daemon.log, /ALARM: no guardian.*exit status 3/);
    await becomes(fan, AT_60);
    rmSync(broken);
    await becomes(() => daemon.guardianPid() !== undefined, true);
    await becomes(async () => (await daemon.status()).alarms, []);
  });

  test('a daemon that hangs again just after waking is relieved again', async (context) => {
    const { start, fan } = desktop(context);
    const daemon = start();
    await daemon.holds();
    for (const times of [1, 2]) {
      daemon.signal('SIGSTOP');
      await becomes(() => daemon.count(/rear is handed back/), times);
      expect(fan()).toBe(FOUND);
      daemon.signal('SIGCONT');
      await becomes(fan, AT_60);
    }
  });

  test('a state folder that is deleted gets its record again', async (context) => {
    const { machine, start, fan } = desktop(context);
    const daemon = start();
    await daemon.holds();
    await daemon.whileFrozen(() => rmSync(machine.stateDir, { recursive: true }));
    await becomes(daemon.log, /is written again/);
    daemon.signal('SIGKILL');
    await becomes(fan, FOUND);
  });

  test('a state folder that is deleted gets its sockets again, and no second daemon', async (context) => {
    const { machine, start, fan } = desktop(context);
    const daemon = start();
    await daemon.holds();
    await daemon.whileFrozen(() => rmSync(machine.stateDir, { recursive: true }));
    await becomes(daemon.log, /the sockets in .* are made again/);
    await becomes(start().log, /another trippoint is already running/);
    await daemon.cli('pause');
    expect(fan()).toBe(FOUND);
  });

  test('a later start in the same boot trusts the record, and a stale lock blocks nothing', async (context) => {
    const { machine, start, fan } = desktop(context);
    await killBoth(start());
    expect(fan()).toBe(AT_60);
    expect(JSON.parse(machine.read('state/saved.json'))).toMatchObject({
      version: 2,
      coolers: [{ saved: { mode: 5 } }],
    });
    const second = start();
    await second.holds();
    expect([await second.stop(), fan()]).toEqual([0, FOUND]);
  });

  test('after a reboot the record is not trusted', async (context) => {
    const { machine, start, fan, board } = desktop(context);
    await killBoth(start());
    machine.reboot();
    board.set('pwm1', 90);
    board.set('pwm1_enable', 2);
    const second = start();
    await second.holds();
    expect([await second.stop(), fan()]).toEqual([0, '90/2']);
  });

  test('a start that cannot take the fan hands back what the last one left', async (context) => {
    const { start, fan, cpu } = desktop(context);
    await killBoth(start());
    cpu.unplug();
    await start().ready();
    await becomes(fan, FOUND);
  });

  test('restore needs no config, and finds a chip that has been renumbered', async (context) => {
    const { machine, start, fan, board } = desktop(context);
    await killBoth(start());
    board.unplug();
    board.plug(7);
    const restore = () => trippoint(['restore', '--state-dir', machine.stateDir]);
    expect([await restore(), fan()]).toMatchObject([{ status: 0, stderr: 'rear is handed back\n' }, FOUND]);
    expect(await restore()).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('nothing to hand back'),
    });
  });

  test('a record in format 1, as every later release must read it, is handed back', async (context) => {
    const { machine, fan } = desktop(context, { pwm1: 153, pwm1_enable: 1 });
    const bootId = machine.read('proc/sys/kernel/random/boot_id').trim();
    const saved = {
      chip: 'nct6798',
      device: 'platform/nct6798.1',
      output: 'pwm1',
      enable: 'pwm1_enable',
      mode: 5,
      duty: 77,
    };
    const rear = {
      id: 'pwm:nct6798:platform/nct6798.1:pwm1',
      name: 'rear',
      driver: 'pwm',
      onExit: 'restore',
      saved,
    };
    machine.write(
      'state/saved.json',
      JSON.stringify({ version: 1, bootId, root: machine.root, coolers: [rear] }),
    );
    const { status } = await trippoint(['restore', '--state-dir', machine.stateDir]);
    expect([status, fan()]).toEqual([0, FOUND]);
  });

  test('a second daemon and a restore are refused while the first runs', async (context) => {
    const { start, fan } = desktop(context);
    const first = start();
    await first.holds();
    const second = start();
    expect(await second.exited).toBe(1);
    await becomes(second.log, /already running/);
    expect(await first.cli('restore')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('is running'),
    });
    expect([fan(), (await first.status()).coolers[0].control]).toEqual([AT_60, 'held']);
  });

  test('a fan is not taken unless its setting can be put on record', async (context) => {
    const { machine, start, fan } = desktop(context);
    machine.write('state/saved.json.new/in-the-way/file', '');
    const daemon = start();
    await daemon.ready();
    await becomes(async () => (await daemon.status()).coolers[0].reason, /cannot write/);
    expect(fan()).toBe(FOUND);
    rmSync(join(machine.stateDir, 'saved.json.new'), { recursive: true });
    await becomes(fan, AT_60);
  });

  test('a damaged record is kept aside, and a newer one is left alone', async (context) => {
    const { machine, start, fan } = desktop(context);
    const bootId = machine.read('proc/sys/kernel/random/boot_id').trim();
    machine.write('state/saved.json', JSON.stringify({ version: 99, bootId }));
    expect([await start().exited, fan()]).toEqual([1, FOUND]);
    machine.write('state/saved.json', '{"version": 1, "boo');
    await start().holds();
    expect([machine.read('state/saved.json.damaged'), fan()]).toEqual(['{"version": 1, "boo', AT_60]);
  });
});

describe.concurrent('fault 10: handing back is unreliable', () => {
  test('a pwm-fan is never switched off by a crash', async (context) => {
    const { machine } = desktop(context);
    const chip = machine.chip('pwmfan', { pwm1: 0, pwm1_enable: 0 });
    const daemon = startDaemon(machine, configOf().replace('nct6798', 'pwmfan'));
    await daemon.holds();
    expect(chip.fan()).toBe(AT_60);
    daemon.signal('SIGKILL');
    await daemon.gone;
    expect(chip.fan()).toBe(FULL);
  });

  test.for(['SIGTERM', 'SIGKILL'] as const)('on_exit with a duty holds after %s', async (signal, context) => {
    const { start, fan } = desktop(context);
    const daemon = start({ fan: 'on_exit: 40%' });
    await daemon.holds();
    daemon.signal(signal);
    await daemon.gone;
    expect(fan()).toBe('102/1');
  });

  test('on_exit: full leaves the fan at full', async (context) => {
    const { start, fan } = desktop(context);
    const daemon = start({ fan: 'on_exit: full' });
    await daemon.holds();
    expect([await daemon.stop(), fan()]).toEqual([0, FULL]);
  });
});
