import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { listCoolingDevices } from '../../src/drivers/coolers/cooling-device.js';
import { readThinkpadFan } from '../../src/drivers/coolers/thinkpad.js';
import { listThinkpadTemperatures } from '../../src/drivers/sensors/thinkpad.js';
import { listPolicies } from '../../src/drivers/support/caps/cpufreq-policies.js';
import { listIpmiSensors } from '../../src/drivers/support/bmc/sdr.js';
import { Bench, read } from '../support/drivers.js';

const CORPUS = new URL('../../../shared/corpus/', import.meta.url).pathname;
const sample = (path: string) => readFileSync(join(CORPUS, path), 'utf8');

function playing(tool: string, path: string, status = 0) {
  const bench = new Bench();
  bench.write('output', sample(`tools/${path}`));
  bench.tool(tool, `cat output; exit ${status}`);
  return bench;
}

function tree(name: string) {
  const bench = new Bench();
  const { files, links } = JSON.parse(sample(`sysfs/${name}.json`));
  for (const [path, text] of Object.entries<string>(files)) bench.write(`sys/${path}`, text);
  for (const [path, target] of Object.entries<string>(links)) bench.link(`sys/${path}`, target);
  return bench;
}

test.each([
  ['sata-hdd', 49],
  ['sata-hdd-xall', 36],
  ['sata-hdd-failing', 25],
  ['sata-ssd', 27],
  ['sata-megaraid', 36],
  ['sas-extended', 24],
  ['sas-hitachi', 26],
  ['nvme', 48],
  ['nvme-samsung', 40],
  ['standby', 'asleep'],
  ['raid-volume', expect.stringMatching(/^absent: .*gives no temperature/)],
  ['usb-bridge', expect.stringMatching(/^absent: .*gives no temperature/)],
  ['open-failed', expect.stringMatching(/^absent: .*Open failed/)],
  ['scan-megaraid', expect.stringMatching(/^absent/)],
])('smartctl: %s', async (name, wanted) => {
  const path = `smartctl/${name}.json`;
  const bench = playing('smartctl', path, JSON.parse(sample(`tools/${path}`)).smartctl.exit_status);
  bench.disk();
  expect(await read(bench.sensor('disk', { id: 'ata-DISK_sda' }))).toEqual(wanted);
});

test.each([
  ['l40s-idle', '01:00.0', 63],
  ['rtx-4080-super-load', 'GPU-00000000-0000-0000-0000-000000000000', 46],
  ['tesla-p100-nounits', 0, 37],
])('nvidia-smi: %s', async (name, gpu, wanted) => {
  const bench = playing('nvidia-smi', `nvidia-smi/${name}.csv`);
  expect([await read(bench.sensor('nvidia', { gpu })), await read(bench.sensor('nvidia'))]).toEqual([
    wanted,
    wanted,
  ]);
});

test.each([
  ['dell-idrac-sdr-temperature', { number: '0Fh' }, 38],
  ['dell-idrac6-sdr-elist', { input: 'Ambient Temp' }, 20],
  ['dell-idrac6-sdr-elist', { input: 'System Level' }, expect.stringMatching(/in Watts/)],
  ['dell-sdr-temperature-negative', { number: 1 }, -56],
  ['dell-sdr-temperature-negative', { number: '0Ch' }, 45],
  ['dell-sdr-temperature-negative', { number: '06h' }, expect.stringMatching(/^absent.*Disabled/)],
  ['hp-microserver-g8-sensor', { input: '02-CPU' }, 40],
  ['hp-microserver-g8-sensor', { input: '04-HD Max' }, expect.stringMatching(/^absent/)],
  ['hp-microserver-g8-sensor', { input: 'UID Light' }, expect.stringMatching(/^absent/)],
  ['sdr-elist-short', { input: 'Inlet Temp' }, 25],
  ['sdr-long-listing', { input: 'Ambient Temp' }, 20],
  ['sdr-long-listing', { input: 'DIMM 1 Temp' }, expect.stringMatching(/^absent/)],
  ['supermicro-sdr-elist', { input: 'CPU Temp' }, 77],
  ['supermicro-sensor-decimal-comma', { input: 'CPU Temp' }, 49],
])('ipmitool: %s %j', async (name, selector, wanted) => {
  expect(await read(playing('ipmitool', `ipmitool/${name}.txt`).sensor('ipmi', selector))).toEqual(wanted);
});

test.each(existsSync(CORPUS) ? readdirSync(join(CORPUS, 'tools/ipmitool')) : [])(
  'ipmitool: every row of %s, and every speed',
  async (name) => {
    const lines = sample(`tools/ipmitool/${name}`).trim().split('\n');
    const sensors = await listIpmiSensors(playing('ipmitool', `ipmitool/${name}`).machine);
    expect(sensors).toHaveLength(lines.length);
    const speeds = lines.flatMap((line) => /\| (\d+)[.,0 |]* RPM/.exec(line)?.[1] ?? []).map(Number);
    expect(sensors.filter(({ unit }) => unit === 'RPM').map(({ value }) => value)).toEqual(speeds);
  },
);

test.each([
  ['h150i-pro-xt-and-rgb', 'HydroPlatinum', 30.11, { rpm: 971, duty: 102 }],
  ['kraken-2024-elite', 'KrakenZ3', 36.3, { rpm: 840, duty: 89 }],
])('liquidctl: %s', async (name, driver, temp, report) => {
  const bench = new Bench();
  const devices = JSON.parse(sample(`tools/liquidctl/${name}.json`));
  const cooler = devices.at(-1);
  bench.write('list.json', JSON.stringify(devices.map((device) => ({ ...device, driver }))));
  bench.write('status.json', JSON.stringify([cooler]));
  bench.tool('liquidctl', 'case "$*" in list*) cat list.json ;; *status*) cat status.json ;; esac');
  const selector = { match: cooler.description };
  expect(await read(bench.sensor('liquidctl', selector))).toBe(temp);
  expect(await (await bench.take('liquidctl', selector)).report(255)).toEqual(report);
});

test.each([
  ['lact-amd-rx7900xtx', [0, 38]],
  ['lact-amd-rx9070xt', [77, 77]],
])('the fan curve of %s', async (name, lowest) => {
  const bench = tree(name);
  const fan = await bench.take('radeon');
  expect(fan.found.levels!.slice(0, 2)).toEqual(lowest);
  await fan.set(128);
  expect([await fan.handBack('found'), readFileSync(fan.found.where, 'utf8')]).toEqual(['restored', 'r\n']);
});

test("a Mac's and an ASUS laptop's fans", async () => {
  const bench = tree('node_exporter');
  const mac = await bench.take('applesmc', { fan: 2 });
  const asus = await bench.take('asus');
  const settings = () => [mac, asus].map(({ found }) => readFileSync(found.where, 'utf8').trim());
  await Promise.all([mac.set(255), asus.set(255)]);
  expect(settings()).toEqual(['5700', '0']);
  expect([await mac.handBack('safe'), await asus.handBack('safe')]).toEqual(['restored', 'restored']);
});

test.each([
  ['good', 28.25],
  ['netdata-edited', 12.435],
  ['crc-no', expect.stringMatching(/^unparsable.*checksum/)],
  ['power-on-85000', expect.stringMatching(/^implausible.*power-on/)],
])('w1: %s', async (name, wanted) => {
  const bench = new Bench();
  bench.write('sys/bus/w1/devices/28-000000000001/w1_slave', sample(`tools/w1/${name}.txt`));
  expect(await read(bench.sensor('ds18b20'))).toEqual(wanted);
});

test.each([
  ['t60-auto', 'auto', 3511],
  ['t60-level-7', '7', 3936],
  ['disabled-level-0', '0', 0],
  ['disengaged-65535', 'full-speed', undefined],
])('thinkpad fan: %s', async (name, level, rpm) => {
  const bench = new Bench();
  bench.write('proc/acpi/ibm/fan', sample(`tools/thinkpad/fan-${name}.txt`));
  expect(await readThinkpadFan(bench.machine)).toEqual({ level, rpm, locked: false });
});

test('thinkpad temperatures', async () => {
  const bench = new Bench();
  bench.write('proc/acpi/ibm/thermal', sample('tools/thinkpad/thermal-t60.txt'));
  const slots = (await listThinkpadTemperatures(bench.machine)).map((one) =>
    one.state === 'ok' ? one.temp / 1000 : '-',
  );
  expect(slots.join(' ')).toBe('72 48 44 - 50 - 35 - 55 55 62 - - - - -');
});

test.each([
  ['procfs', [2_400_000, 3_300_000], [960_000, 1_320_000]],
  [
    'node_exporter',
    [3_700_000, 3_700_000, 4_200_000, 4_200_000],
    [1_480_000, 1_480_000, 1_680_000, 1_680_000],
  ],
])('cpufreq: %s', async (name, found, floors) => {
  const bench = tree(name);
  const limits = async () => (await listPolicies(bench.machine)).map(({ capKhz }) => capKhz);
  const limit = await bench.take('cpufreq');
  await limit.set(255);
  expect(await limits()).toEqual(floors);
  await limit.handBack('safe');
  expect(await limits()).toEqual(found);
});

test('rapl: a package with no limit, one numbered in hex, and a zone that is off', async () => {
  const bench = tree('procfs');
  const file = 'sys/class/powercap/intel-rapl:a/constraint_0_power_limit_uw';
  const limit = await bench.take('rapl', { zone: 'package-10' });
  await limit.set(255);
  expect([bench.get(file), await limit.handBack('safe'), bench.get(file)]).toEqual([
    '38000000',
    'restored',
    '4090000000',
  ]);
  await expect(bench.take('rapl', { zone: 'core' })).rejects.toThrow(/switched off/);
});

test('cooling devices: one with no cur_state, and one that reads -1', async () => {
  const bench = tree('procfs');
  expect((await listCoolingDevices(bench.machine)).map(({ kind }) => kind)).toEqual([
    'limit',
    'fan',
    'limit',
  ]);
  await expect(bench.take('cooling_device', { type: 'TFN1' })).rejects.toThrow(/no states/);
  const limit = await bench.take('cooling_device', { type: 'intel_powerclamp' });
  await limit.set(128);
  await limit.handBack('safe');
  expect(bench.get('sys/class/thermal/cooling_device2/cur_state')).toBe('0');
});

test.each([
  ['its controller', 'devices/pci0000:00/0000:00:02.1/0000:01:00.0/nvme/nvme0'],
  ['a multipath subsystem', 'devices/virtual/nvme-subsystem/nvme-subsys0'],
])('an NVMe disk below %s', async (_, parent) => {
  const bench = tree('procfs');
  bench.link(
    'sys/devices/virtual/nvme-subsystem/nvme-subsys0/nvme0',
    '../../../pci0000:00/0000:00:02.1/0000:01:00.0/nvme/nvme0',
  );
  bench.link(`sys/${parent}/nvme0n1/device`, '..');
  bench.link('sys/class/block/nvme0n1', `../../${parent}/nvme0n1`);
  bench.link('dev/disk/by-id/nvme-CT2000P3SSD8_SERIAL000000', '../../nvme0n1');
  expect(await read(bench.sensor('disk', { id: 'nvme-CT2000P3SSD8_SERIAL000000' }))).toBe(43.85);
});
