import { expect, test } from 'vitest';
import { HARDWARE } from '../../../src/exec/machines/hardware.js';
import { machineTree } from '../../../src/exec/machines/tree.js';
import { ManualClock } from '../../../src/index.js';
import { Sysfs } from '../../../src/sysfs/sysfs.js';

function serve(name: keyof typeof HARDWARE, load?) {
  const clock = new ManualClock();
  const { tree, notes } = machineTree(HARDWARE[name], clock, load);
  const sysfs = new Sysfs(tree);
  return { clock, sysfs, notes, number: async (path: string) => Number(await sysfs.read(path)) };
}

test.each([
  ['desktop', 'acpitz k10temp amdgpu nvme nct6798', 'nvme0n1'],
  ['nas', 'acpitz coretemp nvme nct6798 drivetemp drivetemp drivetemp drivetemp', 'nvme0n1 sda sdb sdc sdd'],
] as const)('the simulated %s has its chips and disks', async (name, chips, disks) => {
  const { sysfs, notes } = serve(name);
  const folders = await sysfs.list('class/hwmon');
  const names = await Promise.all(folders.map((folder) => sysfs.read(`class/hwmon/${folder}/name`)));
  expect(names.map((text) => text.trim()).join(' ')).toBe(chips);
  expect((await sysfs.list('block')).join(' ')).toBe(disks);
  expect(notes).toEqual([]);
});

test('a simulated fan obeys only in manual mode, and the temperature follows it', async () => {
  const { clock, sysfs, number } = serve('nas', 'full');
  const disk = 'block/sda/device/hwmon/hwmon4/temp1_input';
  const pwm = 'class/hwmon/hwmon3/pwm1';
  await sysfs.write(pwm, '255');
  expect(await number(pwm)).toBeLessThan(200);
  await sysfs.write(`${pwm}_enable`, '1');
  await sysfs.write(pwm, '255');
  await clock.advance(3_600_000);
  const cooled = await number(disk);
  expect(await number('class/hwmon/hwmon3/fan1_input')).toBe(1800);
  await sysfs.write(pwm, '0');
  await clock.advance(3_600_000);
  expect(await number(disk)).toBeGreaterThan(cooled + 15_000);
  await sysfs.write(`${pwm}_enable`, '5');
  await clock.advance(10_000);
  expect(await number(pwm)).toBe(255);
  await expect(sysfs.write(`${pwm}_enable`, '9')).rejects.toMatchObject({ code: 'EINVAL' });
});
