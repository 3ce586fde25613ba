import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { listDisks } from '../../../src/drivers/support/sysfs/block-devices.js';
import { Bench, read } from '../../support/drivers.js';

const MINUTE = 60_000;

/** A smartctl whose disk is in the mode that the file `mode` names. */
function withDisk(diskOptions = {}, options = {}) {
  const bench = new Bench();
  const disk = bench.disk('sda', diskOptions);
  bench.set('.', { mode: 'ACTIVE', temp: 35 });
  bench.tool(
    'smartctl',
    `read mode < mode; read temp < temp
    case "$mode $*" in
      BROKEN*) exit 127 ;;
      S*"-n standby"*) said="{\\"string\\": \\"Device is in $mode mode, exit(2)\\"}"; status=2 ;;
      *-A*) more=", \\"temperature\\": {\\"current\\": $temp}" ;;
    esac
    echo "{\\"smartctl\\": {\\"messages\\": [$said]}, \\"device\\": {}$more}"; exit $status`,
  );
  const sensor = bench.sensor('disk', { id: 'ata-DISK_sda', spin_down: '10min', ...options });
  const later = (ms: number) => bench.clock.advance(ms).then(() => read(sensor));
  const setTemp = (temp: number) => {
    bench.set('.', { temp });
    if ('drivetemp' in diskOptions) bench.set(`${disk.device}/hwmon/hwmon7`, { temp1_input: temp * 1000 });
  };
  return { bench, disk, later, setTemp };
}

describe.each([
  ['smartctl', {}],
  ['drivetemp', { drivetemp: 35_000 }],
])('fault 16: through %s', (_, route) => {
  test('a disk that the kernel has suspended gets no command', async () => {
    const { bench, disk, later } = withDisk(route);
    bench.set(disk.device, { 'power/runtime_status': 'suspended' });
    expect([await later(0), bench.calls('smartctl')]).toEqual(['asleep', []]);
  });

  test('a disk in standby is asleep, is never probed for its type, and is read when it wakes', async () => {
    const { bench, disk, later } = withDisk(route);
    bench.set('.', { mode: 'STANDBY' });
    expect([await later(0), await later(5 * MINUTE)]).toEqual(['asleep', 'asleep']);
    for (const call of bench.calls('smartctl')) expect(call).toMatch(/-n standby .*-d sat .*\/dev\/sda$/);
    bench.set('.', { mode: 'ACTIVE' });
    disk.use();
    expect(await later(10_000)).toBe(35);
  });

  test('an idle disk is left to spin down', async () => {
    const { bench, later, setTemp } = withDisk(route);
    expect(await later(0)).toBe(35);
    setTemp(36);
    expect([await later(3 * MINUTE), await later(8 * MINUTE)]).toEqual([35, 35]);
    expect(bench.calls('smartctl').slice(1).join()).not.toContain('-A');
    bench.set('.', { mode: 'STANDBY' });
    expect(await later(MINUTE)).toBe('asleep');
  });

  test("a disk on the kernel's timer is not even asked whether it sleeps", async () => {
    const { bench, disk, later } = withDisk(route);
    bench.set(`${disk.device}/power`, { control: 'auto', autosuspend_delay_ms: 10 * MINUTE });
    await later(0);
    expect([await later(3 * MINUTE), await later(16 * MINUTE)]).toEqual([35, 35]);
    expect(bench.calls('smartctl')).toHaveLength(1);
  });

  test('an idle disk that goes on spinning is read at twice its timer', async () => {
    const { later, setTemp } = withDisk(route);
    await later(0);
    setTemp(40);
    expect([await later(19 * MINUTE), await later(MINUTE)]).toEqual([35, 40]);
  });

  test.each([
    ['in use', 35, {}, {}, true],
    ['hot', 50, {}, {}, false],
    ['always spinning', 35, {}, { spin_down: 'never' }, false],
    ['solid', 35, { rotational: 0 }, {}, false],
  ])('a disk that is %s is read every time', async (_, temp, kind, options, used) => {
    const { disk, later, setTemp } = withDisk({ ...route, ...kind }, options);
    setTemp(temp);
    await later(0);
    setTemp(temp + 1);
    if (used) disk.use();
    expect(await later(5 * MINUTE)).toBe(temp + 1);
  });
});

test('fault 16: with no way to ask, an idle disk is taken to sleep and is not read again until it is used', async () => {
  const { bench, disk, later } = withDisk({ drivetemp: 35_000 });
  bench.set('.', { mode: 'BROKEN' });
  expect([await later(0), await later(10 * MINUTE), await later(90 * MINUTE)]).toEqual([
    35,
    'asleep',
    'asleep',
  ]);
  disk.use();
  expect(await later(10_000)).toBe(35);
});

test('a bridge that always says SLEEP does not hide a busy disk', async () => {
  const { bench, disk, later } = withDisk();
  bench.set('.', { mode: 'SLEEP' });
  expect(await later(0)).toBe('asleep');
  disk.use();
  expect(await later(10_000)).toBe(35);
  // It has had no time to spin down.
  expect(await later(10_000)).toBe(35);
  expect(await later(20 * MINUTE)).toBe('asleep');
});

test('fault 2: a slot follows whichever disk is in it, and a partition stands for its disk', async () => {
  const bench = new Bench();
  const [, { folder }] = ['sda', 'sdb'].map((block, at) =>
    bench.disk(block, { rotational: 0, drivetemp: 30_000 + at * 1000 }),
  );
  bench.set(`${folder}/sdb1`, { partition: 1 });
  bench.link('sys/class/block/sdb1', `../../../${folder}/sdb1`);
  const slot = 'dev/disk/by-path/pci-ata-1';
  const sensor = bench.sensor('disk', { slot: '/dev/disk/by-path/pci-ata-1' });
  bench.link(slot, '../../sda');
  expect(await read(sensor)).toBe(30);
  rmSync(join(bench.root, slot));
  await expect(read(sensor)).rejects.toMatchObject({ kind: 'absent', option: 'slot' });
  bench.link(slot, '../../sdb1');
  expect(await read(sensor)).toBe(31);
});

test('a disk that has just moved data is not asked whether it spins', async () => {
  const { bench, disk, later } = withDisk({ drivetemp: 35_000 });
  await later(0);
  for (let turn = 0; turn < 5; turn++) {
    disk.use();
    expect(await later(10_000)).toBe(35);
  }
  expect(bench.calls('smartctl')).toHaveLength(1);
});

test('a chip that comes late or gets another number is found', async () => {
  const { bench, disk, later } = withDisk({ rotational: 0 });
  expect(await later(0)).toBe(35);
  bench.set(`${disk.device}/hwmon/hwmon3`, { temp1_input: 41_000 });
  expect(await later(MINUTE)).toBe(41);
  rmSync(join(bench.root, disk.device, 'hwmon'), { recursive: true });
  bench.set(`${disk.device}/hwmon/hwmon4`, { temp1_input: 42_000 });
  expect(await later(10_000)).toBe(42);
});

test('a type goes to smartctl, even past drivetemp', async () => {
  const { bench, later } = withDisk({ drivetemp: 20_000 }, { type: 'sat+megaraid,3' });
  expect([await later(0), bench.calls('smartctl')[0]]).toEqual([
    35,
    expect.stringContaining('-d sat+megaraid,3'),
  ]);
});

test('the listing has each disk once, under its most telling name, and runs nothing', async () => {
  const { bench } = withDisk();
  for (const [name, block] of [
    ['wwn-0x5', 'sda'],
    ['ata-DISK_sda-part1', 'sda1'],
    ['ata-DVD', 'sr0'],
  ])
    bench.link(`dev/disk/by-id/${name}`, `../../${block}`);
  expect(await listDisks(bench.machine)).toMatchObject([
    { id: 'ata-DISK_sda', model: 'Big Disk', rotational: true },
  ]);
  expect(bench.calls('smartctl')).toEqual([]);
});

test.each([
  [{}, /either id/],
  [{ id: 'a', slot: 'b' }, /either id/],
  [{ all: 'hdd', id: 'a' }, /either id/],
  [{ all: 'tape' }, /hdd, ssd or nvme/],
  [{ id: 'a', except: ['b'] }, /use all/],
  [{ id: 'sda' }, /change between boots/],
  [{ id: '/dev/sda' }, /change between boots/],
  [{ id: 'a', type: '--scan' }, /smartctl -d/],
])('refuses %j', (options, why) => expect(() => new Bench().sensor('disk', options)).toThrow(why));
