import { chmodSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { mount } from '../../../src/fuse/index.js';
import { BIN, trippoint } from '../../support/cli.js';
import { FakeMachine } from '../../support/machine.js';
import { mountPoint, plainTree } from '../../support/mount.js';
import { lacksFuse } from '../../support/tools.js';
import { inside, lacksExec } from './support.js';

async function snapshotOf(root: string) {
  const { status, stdout, stderr } = await trippoint(['snapshot', '--root', root]);
  expect(status, stderr).toBe(0);
  return { ...JSON.parse(stdout), stdout, stderr };
}

describe.concurrent('snapshot', () => {
  test('has no serial number or address, whether in a file, a path or a name', async (context) => {
    const machine = new FakeMachine(context);
    machine.chip(
      'nvme',
      { temp1_input: 41_000, serial_number: 'S4EWNX0N' },
      'pci0000:00/0000:01:00.0/nvme/nvme0',
    );
    for (const [name, text] of Object.entries({
      serial: 'S4EWNX0N',
      subsysnqn: 'nqn.S4EWNX0N',
      model: 'SSD 970',
    }))
      machine.write(`sys/devices/pci0000:00/0000:01:00.0/nvme/nvme0/${name}`, `${text}\n`);
    machine.chip('w1_slave_temp', { temp1_input: 21_000 }, 'w1_bus_master1/28-0316a2794aff');
    machine.chip('w1_slave_temp', { temp1_input: 22_000 }, 'w1_bus_master1/28-0316a2794b00');
    machine.chip(
      'hid_e4:17:d8:9c:0b:5e_battery',
      { uevent: 'HID_UNIQ=S4EWNX0N' },
      'hid/hid-e4:17:d8:9c:0b:5e-battery',
    );
    const { stdout, files, links } = await snapshotOf(machine.root);
    expect(stdout).not.toMatch(/S4EWNX0N|0316a2794|e4.17|0b.5e/);
    const input = (chip: string) => files[join('class/hwmon', links[`class/hwmon/${chip}`], 'temp1_input')];
    expect(['hwmon0', 'hwmon1', 'hwmon2'].map(input)).toEqual(['41000\n', '21000\n', '22000\n']);
    expect(files['devices/pci0000:00/0000:01:00.0/nvme/nvme0/model']).toBe('SSD 970\n');
  });

  test('reads no value of a sleeping card, or of a disk that may have spun down', async (context) => {
    const machine = new FakeMachine(context);
    machine.chip('amdgpu', { temp1_input: 91_001, temp1_label: 'edge' }, 'pci/gpu');
    machine.write('sys/devices/pci/gpu/power/runtime_status', 'suspended\n');
    machine.write('sys/devices/pci/gpu/gpu_od/fan_ctrl/fan_curve', '91002\n');
    machine.chip('nvme', { temp1_input: 91_003 }, 'pci/ssd/nvme/nvme0');
    machine.write('sys/devices/pci/ssd/power/runtime_status', 'suspended\n');
    for (const [disk, rotational, temp] of [['sda', 1, 91_004] as const, ['sdb', 0, 35_000] as const]) {
      machine.chip('drivetemp', { temp1_input: temp }, `ata/${disk}`);
      machine.write(`sys/devices/ata/${disk}/block/${disk}/queue/rotational`, `${rotational}\n`);
    }
    const { stdout, stderr, files, errors } = await snapshotOf(machine.root);
    expect(stdout).not.toMatch(/9100\d/);
    expect(errors['devices/pci/gpu/hwmon/hwmon0/temp1_input']).toBe('ENODATA');
    expect(files['devices/pci/gpu/hwmon/hwmon0/temp1_label']).toBe('edge\n');
    expect(files['devices/ata/sdb/hwmon/hwmon3/temp1_input']).toBe('35000\n');
    expect(stderr).toMatch(
      /hwmon0 is asleep.*\n.*hwmon1 is asleep.*\n.*hwmon2 is a disk that may have spun down/,
    );
  });

  test('follows no link out of /sys, and none in a circle', async (context) => {
    const machine = new FakeMachine(context);
    const chip = machine.chip('it87', { temp1_input: 40_000 });
    const secret = machine.write('private/temp1_input', 'secret\n');
    symlinkSync(secret, chip.path('temp2_input'));
    symlinkSync(join(machine.root, 'private'), join(machine.root, 'sys/class/hwmon/hwmon7'));
    symlinkSync('hwmon8', join(machine.root, 'sys/class/hwmon/hwmon8'));
    symlinkSync('hwmon/hwmon0', chip.path('../../device'));
    const { stdout, files } = await snapshotOf(machine.root);
    expect(stdout).not.toMatch(/secret|private/);
    expect(Object.values(files)).toEqual(['it87\n', '40000\n']);
  });
});

test.skipIf(lacksFuse())(
  'snapshot records the errno of a failing file, and gives up on one that hangs',
  async () => {
    const chip = {
      name: { read: () => 'slow\n' },
      temp1_input: { read: () => new Promise(() => {}) },
      temp2_input: { read: () => Promise.reject(Object.assign(new Error('gone'), { code: 'ENXIO' })) },
      temp3_input: { read: () => '33000\n' },
    };
    const mounted = await mount(
      plainTree({ class: { hwmon: { hwmon0: chip } } }) as never,
      await mountPoint(),
    );
    const { files, errors, stderr } = await snapshotOf(join(mounted.directory, '..'));
    await mounted.unmount();
    expect(errors).toEqual({
      'class/hwmon/hwmon0/temp1_input': 'ETIMEDOUT',
      'class/hwmon/hwmon0/temp2_input': 'ENXIO',
    });
    expect(files['class/hwmon/hwmon0/temp3_input']).toBe('33000\n');
    expect(stderr).toMatch(/hwmon0 is slow to answer/);
  },
);

describe.skipIf(lacksExec()).concurrent('exec --snapshot', () => {
  const again = `'${process.execPath}' '${BIN}' snapshot`;

  test('serves a machine so that its snapshot is the same again, also when given to --config', async (context) => {
    const machine = new FakeMachine(context);
    chmodSync(machine.chip('nct6798', { temp1_input: 40_000, pwm1: 90 }).path('temp1_input'), 0o444);
    machine.chip('applesmc', {}, 'platform/applesmc.768');
    machine.write('sys/devices/platform/applesmc.768/fan1_input', '2160\n');
    const { stdout, stderr, kernel, ...recorded } = await snapshotOf(machine.root);
    expect([stderr, kernel, recorded.files['devices/platform/applesmc.768/fan1_input']]).toEqual([
      '',
      undefined,
      '2160\n',
    ]);
    const file = machine.write('machine.json', stdout);
    for (const flag of ['--snapshot', '--config'])
      expect(JSON.parse((await inside(again, [flag, file])).stdout)).toEqual({
        ...recorded,
        kernel: expect.any(String),
      });
  });

  test("shows a NAS's disks, and their temperatures if they may be woken", async (context) => {
    const file = new FakeMachine(context).write(
      'nas.json',
      (await inside(`${again} --wake-disks`, ['--machine', 'nas'])).stdout,
    );
    const script = `cd /sys; echo $(ls block class/block); cat block/sdb/queue/rotational block/sdb/device/hwmon/*/temp1_input; '${process.execPath}' '${BIN}' detect`;
    const { stdout } = await inside(script, ['--snapshot', file]);
    expect(stdout).toMatch(/^block: (nvme0n1 sda sdb sdc sdd) class\/block: \1\n1\n[34]\d000\n/);
    expect(stdout).toMatch(/all: hdd/);
  });

  test("hides the host's device at the same path, so that no write gets through to it", async (context) => {
    const links = {
      'class/hwmon/hwmon0': '../../devices/virtual/net/lo',
      'class/hwmon/hwmon1': '../../devices/virtual/mem',
    };
    const file = new FakeMachine(context).write(
      's.json',
      JSON.stringify({ files: { 'devices/virtual/net/lo/name': 'x' }, links }),
    );
    const { stdout, stderr } = await inside(
      'cd /sys; ls class/hwmon class/hwmon/hwmon0/; cat class/mem/null/dev',
      ['--snapshot', file],
    );
    expect(stdout).toBe('class/hwmon:\nhwmon0\n\nclass/hwmon/hwmon0/:\nname\n1:3\n');
    expect(stderr).toMatch(/"class\/hwmon\/hwmon1" leads out of the snapshot/);
  });

  test('refuses an endless file quickly, with status 2', async () => {
    expect(await inside('echo ran', ['--snapshot', '/dev/zero'])).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(/over the limit/),
    });
  });
});
