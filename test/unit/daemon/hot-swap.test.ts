import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { statusLines } from '../../../src/cli/status/lines.js';
import { Bench, read } from '../../support/drivers.js';
import { daemonOn } from './reading-bench.js';

/** The duty is 10 for each degree above 30. */
const CURVE = 'curve: { 30: 0, 55: 250 }';

async function bays(
  celsius: Record<string, number>,
  { zone = CURVE, keys = '', more = (bench: Bench): unknown => bench } = {},
) {
  const bench = new Bench();
  // No disk here answers smartctl.
  bench.tool('smartctl', `echo '{"smartctl": {}, "device": {}}'`);
  const devices: Record<string, string> = {};
  const insert = (block: string, temp: number) =>
    (devices[block] = bench.disk(block, { drivetemp: temp * 1000 }).device);
  const remove = (...paths: string[]) =>
    paths.forEach((path) => rmSync(join(bench.root, path), { recursive: true }));
  for (const [block, temp] of Object.entries(celsius)) insert(block, temp);
  more(bench);
  const running = await daemonOn(
    bench,
    `sensors:\n  disks: { driver: disk, all: hdd, spin_down: never${keys} }
zones:\n  disks: { sensor: disks, ${zone}, critical: 60, coolers: [fan] }`,
  );
  await running.wait(2);
  return {
    ...running,
    bench,
    insert,
    remove,
    pull: (block: string) =>
      remove(devices[block], `sys/class/block/${block}`, `dev/disk/by-id/ata-DISK_${block}`),
    show: (block: string, text: unknown) =>
      bench.set(`${devices[block]}/hwmon/hwmon7`, { temp1_input: text }),
    parts: () => running.sensor().parts!.map(({ name, celsius, state }) => `${name} ${celsius ?? state}`),
    alarms: () => running.log.filter((line) => line.startsWith('alarm')),
  };
}

test('the hottest disk counts, and the status shows each with its model', async () => {
  const { duty, sensor, daemon } = await bays({ sda: 35, sdb: 42 });
  expect(duty()).toBe(120);
  expect(sensor()).toMatchObject({
    celsius: 42,
    where: '2 hard disks',
    parts: [
      { id: 'ata-DISK_sda', name: 'sda', model: 'Big Disk', state: 'ok', celsius: 35 },
      { id: 'ata-DISK_sdb', name: 'sdb', model: 'Big Disk', state: 'ok', celsius: 42 },
    ],
  });
  expect(statusLines(daemon.status()).join('\n')).toMatch(/^ {4}sdb .*42.*Big Disk/m);
});

test('a pulled disk is no failure, and its replacement is watched without a reload', async () => {
  const { pull, insert, wait, duty, parts, alarms, log } = await bays({ sda: 35, sdb: 42 });
  pull('sdb');
  await wait(10);
  expect([duty(), parts()]).toEqual([50, ['sda 35']]);
  await wait(60);
  insert('sdc', 48);
  await wait(10);
  expect([duty(), parts(), alarms()]).toEqual([180, ['sda 35', 'sdc 48'], []]);
  expect(log).toContain('info: sensor disks: sdb (Big Disk) has gone');
});

test('a pulled disk that the kernel takes 15 s to give up keeps its last reading until then', async () => {
  const { pull, show, wait, duty, alarms } = await bays({ sda: 35, sdb: 42 });
  await wait(17);
  show('sdb', '');
  await wait(15);
  expect(duty()).toBe(120);
  pull('sdb');
  await wait(60);
  expect([duty(), alarms()]).toEqual([50, []]);
});

test('a disk that is swapped between two looks, and gets the same name, is another disk', async () => {
  const { bench, remove, show, wait, sensor } = await bays({ sda: 35 });
  remove('dev/disk/by-id/ata-DISK_sda');
  bench.link('dev/disk/by-id/ata-NEW', '../../sda');
  show('sda', 25_000);
  await wait(10);
  expect(sensor().parts).toMatchObject([{ id: 'ata-NEW', celsius: 25 }]);
});

test('with every bay empty the sensor sleeps, and under adaptive a first disk is found within 10 s', async () => {
  const { pull, insert, wait, sensor, alarms, daemon } = await bays(
    { sda: 35 },
    { zone: 'governor: adaptive, limit: 50' },
  );
  await wait(60);
  pull('sda');
  await wait(60);
  expect(sensor()).toMatchObject({ state: 'asleep', parts: [], where: 'no hard disks' });
  insert('sdb', 41);
  await wait(10);
  expect([sensor().celsius, alarms()]).toEqual([41, []]);
  await wait(60);
  expect(daemon.memory).toMatchObject([{ id: 'ata-DISK_sda' }, { id: 'ata-DISK_sdb' }]);
});

test("a disk that stays and no longer answers is a failure, which hides no other's heat", async () => {
  const { show, wait, duty, alarms, daemon } = await bays({ sda: 35, sdb: 42 });
  show('sda', 'junk');
  await wait(20 + 20 + 6);
  expect([duty(), alarms()]).toEqual([
    255,
    [expect.stringMatching(/sensor disks has failed.*sda \(Big Disk\).*junk/)],
  ]);
  show('sdb', 61_000);
  await wait(10);
  expect(daemon.status().zones[0].state).toBe('critical');
  show('sda', 35_000);
  show('sdb', 40_000);
  await wait(12);
  expect([duty(), daemon.status().alarms]).toEqual([100, []]);
});

test('a volume with no sensor is left out with one warning, is seldom asked, and fails nothing when it is the last', async () => {
  const { bench, pull, wait, duty, log, alarms, parts } = await bays(
    { sda: 35 },
    { more: (bench) => void bench.disk('sdv') },
  );
  await wait(300);
  expect([duty(), parts()]).toEqual([50, ['sda 35', 'sdv failed']]);
  expect(log.filter((line) => /warning/.test(line))).toEqual([
    expect.stringMatching(/sdv .* is left out until/),
  ]);
  expect(bench.calls('smartctl').length).toBeLessThan(16);
  pull('sda');
  await wait(30);
  expect(alarms()).toEqual([]);
});

test('disks of which none has ever answered are a failure', async () => {
  const { wait, sensor, alarms } = await bays({}, { more: (bench) => void bench.disk('sda') });
  await wait(30);
  expect([sensor().state, alarms()]).toEqual([
    'failed',
    [expect.stringMatching(/sda.*gives no temperature/)],
  ]);
});

test('other kinds, disks on USB and named exceptions are no members, and a disk needs no name from udev', async () => {
  const { parts, remove, wait } = await bays(
    { sda: 35, sdb: 50 },
    {
      keys: ', except: [wwn-0x5]',
      more(bench) {
        bench.link('dev/disk/by-id/wwn-0x5', '../../sdb');
        bench.disk('sdc', { rotational: 0, drivetemp: 50_000 });
        const usb = 'sys/devices/pci0000:00/usb2/2-1';
        bench.set(usb, {
          vendor: 'ATA',
          'block/sdd/queue/rotational': 1,
          'hwmon/hwmon9/temp1_input': 50_000,
        });
        bench.link(`${usb}/block/sdd/device`, '../..');
        bench.link('sys/class/block/sdd', `../../../${usb}/block/sdd`);
      },
    },
  );
  remove('dev/disk/by-id/ata-DISK_sda');
  await wait(10);
  expect(parts()).toEqual(['sda 35']);
});

test('one look, as `check` takes it, gives the hottest disk that answers', async () => {
  const bench = new Bench();
  const sensor = bench.sensor('disk', { all: 'ssd' });
  expect(await read(sensor)).toBe('asleep');
  bench.tool('smartctl', `echo '{"smartctl": {}, "device": {}}'`);
  bench.disk('sda', { rotational: 0 });
  expect(await read(sensor)).toMatch(/gives no temperature/);
  bench.disk('sdb', { rotational: 0, drivetemp: 30_000 });
  bench.disk('sdc', { rotational: 0, drivetemp: 33_000 });
  expect(await read(sensor)).toBe(33);
});
