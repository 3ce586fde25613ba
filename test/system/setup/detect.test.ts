import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { mount } from '../../../src/fuse/index.js';
import { becomes, startDaemon, trippoint } from '../../support/cli.js';
import { Hardware } from '../../support/hardware.js';
import { plainTree } from '../../support/mount.js';
import { lacksFuse } from '../../support/tools.js';
import { dmi, nuvoton, ryzen, ZOO } from '../../support/zoo.js';

const detect = ({ root }: Hardware) => trippoint(['detect', '--root', root]);

describe.concurrent('detect', () => {
  test("prints a config that takes a desktop's fans, follows the heat and hands them back", async (context) => {
    const machine = new Hardware(context);
    const cpu = ryzen(machine);
    const board = nuvoton(machine);
    machine.set('proc/812', { comm: 'fan2go' });
    const { status, stdout, stderr } = await detect(machine);
    expect(status).toBe(0);
    expect(stderr).toMatch(/^warning: fan2go is running \(process 812\)[^]*Next:[^]*calibrate.*--root/);

    const fans = () => [1, 3, 4].map((number) => board.fan(number)).join(' ');
    const daemon = startDaemon(machine, stdout);
    await becomes(fans, '102/1 255/5 153/1');
    // Past the hot trip, since below it the governor takes about as long as a test waits.
    cpu.set('temp1_input', 101_000);
    await becomes(fans, '255/1 255/5 255/1');
    expect([await daemon.stop(), fans()]).toEqual([0, '90/5 255/5 255/5']);
  });

  test("prints a config that takes a Raspberry Pi's fan from the kernel, and gives it back", async (context) => {
    const machine = new Hardware(context);
    ZOO['a Raspberry Pi 5'](machine);
    const policy = () => machine.get('sys/class/thermal/thermal_zone0/policy');
    const daemon = startDaemon(machine, (await detect(machine)).stdout);
    await becomes(policy, 'user_space');
    expect([await daemon.stop(), policy()]).toEqual([0, 'step_wise']);
  });

  test('fails with the reason, and prints nothing, in a VM', async (context) => {
    const machine = new Hardware(context);
    dmi(machine, 'QEMU', 'Standard PC', 1);
    expect(await detect(machine)).toEqual({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/^There is nothing to control.\n- this is a virtual machine/),
    });
  });

  test.skipIf(lacksFuse())('ends although a sensor never answers', async (context) => {
    const machine = new Hardware(context);
    const file = (text: string | number) => ({ read: () => `${text}\n`, write() {} });
    const hwmon = {
      hwmon0: { name: file('k10temp'), temp1_input: file(45_000), temp1_label: file('Tctl') },
      hwmon1: { name: file('nct6798'), pwm1: file(90), pwm1_enable: file(5) },
      hwmon2: { name: file('nvme'), temp1_input: { read: () => new Promise(() => {}) } },
    };
    const served = await mount(plainTree({ class: { hwmon } }), join(machine.root, 'sys'));
    context.onTestFinished(() => served.unmount());
    const { status, stdout, stderr } = await detect(machine);
    expect([status, stderr]).toEqual([
      0,
      expect.stringContaining('temp1 of nvme is left out: it gave no answer'),
    ]);
    expect(stdout).toContain('chip: nct6798');
  });
});
