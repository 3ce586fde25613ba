import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { parseConfig } from '../../../src/config/load.js';
import { percentOf } from '../../../src/util/duty.js';
import { dutiesFor, imported } from '../../support/imported.js';
import { FakeMachine } from '../../support/machine.js';

const sha = (text: string) => createHash('sha256').update(text).digest('hex');

type Device = [uid: string, name: string, channels?: string];

/** Each channel follows one graph, whose source is `input` of the first device. */
function fileOf(devices: Device[], input = 'temp1', rest = '') {
  const tables = devices.map(([uid, , channels = '']) => {
    const lines = channels
      .split(' ')
      .filter(Boolean)
      .map((name) => `${name} = { profile_uid = "p" }`);
    return `[device-settings.${uid}]\n${lines.join('\n')}\n`;
  });
  return `[devices]
${devices.map(([uid, name]) => `${uid} = "${name}"`).join('\n')}
${tables.join('')}
[[profiles]]
uid = "p"
p_type = "Graph"
speed_profile = [[0.0, 0], [100.0, 100]]
temp_source = { temp_name = "${input}", device_uid = "${devices[0][0]}" }
${rest}`;
}

async function partsOf(source: string, machine?: FakeMachine) {
  const { config, data, notes } = await imported(source, machine?.root);
  expect(parseConfig(config).warnings).toEqual([]);
  return { config, sensors: Object.values(data.sensors), coolers: Object.values(data.coolers), notes };
}

const FAN = { temp1_input: 40_000, pwm1: 0, pwm1_enable: 2 };
const KRAKEN = 'NZXT Kraken Z (Z53, Z63 or Z73)';
const PUMP = { pump: true, min: '20%' };

test('equal chips are told apart by the hash of their path, serial, disk id or place on a bus', async (context) => {
  const machine = new FakeMachine(context);
  const places = ['platform/it87.2608', 'pci0/one', 'pci0/two', 'pci0/three', 'pci0/smbus/i2c-7/7-002e'];
  for (const place of places) machine.chip('it8686', FAN, place);
  machine.write('sys/devices/pci0/one/serial', 'S123  \n');
  machine.write('sys/devices/pci0/two/uevent', 'DRIVER=x\nHID_UNIQ=U456\n');
  machine.write('sys/devices/pci0/three/wwid', 'naa.5000\\0\\0\n');
  machine.write('sys/devices/pci0/smbus/i2c-7/name', 'SMBus port 0\n');
  const ids = [
    '/sys/devices/pci0/smbus/SMBus port 0/002e',
    'naa.5000',
    'U456',
    'S123',
    `/sys/devices/${places[0]}`,
  ];
  const { coolers, notes } = await partsOf(
    fileOf(ids.map((id) => [sha(`Hwmon${id}`), 'it8686', 'fan1'])),
    machine,
  );
  expect(coolers.map(({ device }) => device)).toEqual(['7-002e', 'three', 'two', 'one', 'it87.2608']);
  expect(notes).toEqual([]);
});

test('the settings of a board that has gone give way to those of the one that is here', async (context) => {
  const machine = new FakeMachine(context);
  machine.chip('nct6798', FAN, 'platform/nct6775.656');
  const here = sha('Hwmon/sys/devices/platform/nct6775.656');
  const { coolers, notes } = await partsOf(
    fileOf([
      ['old', 'nct6798', 'fan1'],
      [here, 'nct6798', 'fan1'],
    ]),
    machine,
  );
  expect(coolers).toEqual([{ driver: 'pwm', chip: 'nct6798', output: 'pwm1' }]);
  expect(notes).toEqual(['5: "fan1" of "nct6798" is left out: on this machine it is the fan of line 7']);
});

test('elsewhere, equal chips stay two, and the second is marked', async () => {
  const { coolers, notes } = await partsOf(
    fileOf([
      ['a', 'it8686', 'fan1'],
      ['b', 'it8686', 'fan1'],
    ]),
  );
  expect(coolers.map(({ device }) => device)).toEqual([undefined, 'FIXME']);
  expect(notes.join()).toMatch(/several chips named "it8686": replace FIXME/);
});

test('a drive is found by its model, whatever its number is now', async (context) => {
  const machine = new FakeMachine(context);
  for (const at of [0, 1]) machine.chip('nvme', { temp1_input: 0 }, `pci0/0000:0${at}:00.0/nvme/nvme${at}`);
  machine.write('sys/devices/pci0/0000:01:00.0/nvme/nvme1/model', 'Corsair MP700   \n');
  const source = fileOf(
    [
      ['d', 'nvme0'],
      ['b', 'it87', 'fan1'],
    ],
    'temp1',
    '[settings.d]\nname = "Corsair MP700"',
  );
  expect((await partsOf(source, machine)).sensors).toEqual([
    { driver: 'hwmon', chip: 'nvme', device: '0000:01:00.0', input: 'temp1' },
  ]);
});

test("a processor's hash gives its socket", async (context) => {
  const machine = new FakeMachine(context);
  for (const at of [0, 1]) machine.chip('coretemp', { temp1_input: 0 }, `platform/coretemp.${at}`);
  const source = fileOf([
    [sha('CPUGenuine Intel 0000\x02'), 'Genuine Intel 0000'],
    ['b', 'it87', 'fan1'],
  ]);
  expect((await partsOf(source, machine)).sensors).toMatchObject([
    { chip: 'coretemp', device: 'coretemp.1' },
  ]);
});

test('a Radeon gets the driver that its generation needs', async (context) => {
  const machine = new FakeMachine(context);
  machine.chip('amdgpu', FAN, 'pci0/0000:03:00.0');
  machine.chip('amdgpu', FAN, 'pci0/0000:07:00.0');
  machine.write('sys/devices/pci0/0000:07:00.0/gpu_od/fan_ctrl/fan_curve', '');
  const cards = ['03', '07'].map((bus): Device => [
    sha(`GPU/sys/devices/pci0/0000:${bus}:00.0`),
    'amdgpu',
    'fan1',
  ]);
  expect((await partsOf(fileOf(cards), machine)).coolers).toEqual([
    { driver: 'pwm', chip: 'amdgpu', device: '0000:03:00.0', output: 'pwm1' },
    { driver: 'radeon', device: '0000:07:00.0' },
  ]);
  const elsewhere = fileOf(
    [['g', 'amdgpu', 'fan1']],
    'temp2',
    '[settings.g]\nname = "AMD Radeon RX 9070 XT"',
  );
  expect((await partsOf(elsewhere)).coolers).toEqual([{ driver: 'radeon' }]);
});

test("NVIDIA's cards are found by number and model, and their fans count from 0", async (context) => {
  const machine = new FakeMachine(context);
  const small = 'NVIDIA GeForce GTX 1650';
  const large = 'NVIDIA GeForce RTX 4090';
  for (const [bus, model] of [
    ['01', large],
    ['05', small],
  ]) {
    machine.write(`sys/bus/pci/drivers/nvidia/0000:${bus}:00.0`, '');
    machine.write(`proc/driver/nvidia/gpus/0000:${bus}:00.0/information`, `Model: \t\t ${model}\nIRQ: 1\n`);
  }
  const source = fileOf(
    [
      [sha(`GPU${small}\x03`), small, 'fan1'],
      [sha(`GPU${large}\x02`), large, 'fan1 fan2'],
    ],
    'GPU Temp',
  );
  const { coolers, sensors } = await partsOf(source, machine);
  expect(sensors).toEqual([{ driver: 'nvidia', gpu: '0000:05:00.0' }]);
  expect(coolers).toEqual([
    { driver: 'nvidia', gpu: '0000:05:00.0' },
    { driver: 'nvidia', gpu: '0000:01:00.0', fan: 0 },
    { driver: 'nvidia', gpu: '0000:01:00.0', fan: 1 },
  ]);
  expect((await partsOf(source)).coolers.map(({ gpu }) => gpu)).toEqual(['1', '0', '0']);
});

test("Aquacomputer's Quadro is no graphics card", async () => {
  const { coolers } = await partsOf(
    fileOf([
      ['q', 'quadro', 'fan1'],
      ['u', 'Aquacomputer Quadro'],
      ['g', 'Quadro P400', 'fan1'],
    ]),
  );
  expect(coolers).toEqual([{ driver: 'pwm', chip: 'quadro', output: 'pwm1' }, { driver: 'nvidia' }]);
});

test("an NVIDIA card's hot spot is guessed to be hotter than its core, with a note", async () => {
  const { sensors, notes } = await partsOf(fileOf([['g', 'NVIDIA RTX A4000', 'fan1']], 'GPU Temp Hotspot'));
  expect(sensors).toEqual([{ driver: 'nvidia' }, { driver: 'offset', of: 'gpu', by: 15 }]);
  expect(notes.join()).toMatch(/only the core of an NVIDIA card is read/);
});

test("a USB cooler goes through the kernel's driver if one is bound, and else through liquidctl", async (context) => {
  const source = fileOf([['k', `${KRAKEN} (experimental)`, 'pump fan']], 'liquid');
  const tool = { driver: 'liquidctl', match: KRAKEN };
  const bare = await partsOf(source);
  expect(bare.sensors).toEqual([tool]);
  expect(bare.coolers).toEqual([
    { ...tool, channel: 'pump', ...PUMP },
    { ...tool, channel: 'fan' },
  ]);
  expect((await dutiesFor(bare.config, [10, 24])).flat().map(percentOf)).toEqual([20, 10, 24, 24]);
  expect(bare.notes.join()).toMatch(/a pump must never stop/);

  const machine = new FakeMachine(context);
  machine.chip('z53', { ...FAN, pwm2: 0 });
  const bound = await partsOf(source, machine);
  expect(bound.sensors).toEqual([{ driver: 'hwmon', chip: 'z53', input: 'temp1' }]);
  expect(bound.coolers).toEqual([
    { driver: 'pwm', chip: 'z53', output: 'pwm1', ...PUMP },
    { driver: 'pwm', chip: 'z53', output: 'pwm2' },
  ]);
});

test('equal hubs are told apart by their serials, or else by their order', async (context) => {
  const hub = 'Corsair Commander Core XT';
  const machine = new FakeMachine(context);
  for (const serial of ['A1', 'B2']) machine.write(`sys/bus/usb/devices/1-${serial}/serial`, `${serial}\n`);
  const hubs = (ids: string[]) =>
    fileOf(
      ids.map((id) => [sha(`Liquidctl${id}`), hub, 'fan1']),
      'temp2',
    );
  const known = await partsOf(hubs(['B2', 'A1']), machine);
  expect(known.coolers.map(({ serial }) => serial)).toEqual(['B2', 'A1']);
  expect(known.sensors).toEqual([{ driver: 'liquidctl', match: hub, serial: 'B2', input: 'Temperature 2' }]);
  expect((await partsOf(hubs([`${hub}4`, `${hub}2`]))).coolers.map(({ pick }) => pick)).toEqual([1, 0]);
});

test('a pump with three modes gets one, and a power supply keeps its fan', async () => {
  const source = fileOf(
    [
      ['h', 'Corsair Hydro H100i Platinum', 'fan1 pump'],
      ['s', 'Corsair HX850i', 'fan'],
    ],
    'liquid',
  );
  const { coolers, notes } = await partsOf(
    source.replace('pump = { profile_uid = "p" }', 'pump = { speed_fixed = 50 }'),
  );
  expect(coolers).toMatchObject([{ channel: 'fan1', pump_mode: 'quiet' }]);
  expect(notes).toEqual([
    expect.stringMatching(/^6: .*pump_mode quiet/),
    expect.stringMatching(/^8: .*power supply/),
  ]);
});

test("a Mac's fan gets its driver, and an ASUS laptop's goes to full only at the top", async (context) => {
  const machine = new FakeMachine(context);
  machine.chip('asus', { temp1_input: 0, pwm1_enable: 2 });
  const { config, coolers } = await partsOf(
    fileOf([
      ['a', 'asus', 'fan1'],
      ['m', 'applesmc', 'fan2'],
    ]),
    machine,
  );
  expect(coolers).toEqual([
    { driver: 'asus', output: 'pwm1' },
    { driver: 'applesmc', fan: 2 },
  ]);
  expect((await dutiesFor(config, [80, 95])).map(([asus]) => asus)).toEqual([0, 255]);
});
