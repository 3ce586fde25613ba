import { expect, test } from 'vitest';
import { liquidctlCooler } from '../../../src/drivers/coolers/liquidctl.js';
import { becomes } from '../../support/cli.js';
import { liquidctlCalls } from '../../support/devices/usb-coolers.js';
import { Bench, read } from '../../support/drivers.js';

const UNITS = [
  [/temp/i, '°C'],
  [/speed/, 'rpm'],
  [/duty/, '%'],
] as const;

/** A device of another of liquidctl's drivers, by what that prints. */
function device(driver: string, values: object, listed = {}, script = '') {
  const bench = new Bench();
  const place = { bus: 'hid', address: '/dev/hidraw3', description: 'Some Cooler', ...listed };
  const status = Object.entries(values).map(([key, value]) => {
    return { key, value, unit: UNITS.find(([pattern]) => pattern.test(key))?.[1] ?? '' };
  });
  bench.write('list.json', JSON.stringify([{ ...place, vendor_id: 0x2433, product_id: 0xb200, driver }]));
  bench.write('status.json', JSON.stringify([{ ...place, status }]));
  bench.tool(
    'liquidctl',
    `${script}\ncase "$*" in list*) cat list.json ;; *status*) cat status.json ;; esac`,
  );
  return { bench, writes: () => liquidctlCalls(bench).filter((call) => /\bset /.test(call)) };
}

const COOLANT = { 'Liquid temperature': 31.5 };
const FAN_CURVE = '20 30 30 40 35 60 40 80 45 100';

test.each([
  [
    'CommanderCore',
    { 'Water temperature': 35, 'Fan speed 1': 810, 'Fan speed 2': 0 },
    'fan',
    [`fans speed ${FAN_CURVE}`],
  ],
  [
    'Modern690Lc',
    { ...COOLANT, 'Fan speed': 900, 'Firmware version': '2.10' },
    'fan',
    [`fan speed ${FAN_CURVE}`],
  ],
  ['Modern690Lc', { ...COOLANT, 'Pump speed': 2000 }, 'pump', ['pump speed 100']],
  ['GA2LCD', { ...COOLANT, 'Fan speed': 900 }, 'fan', ['fan speed 100']],
  ['AsusRyujin', { ...COOLANT, 'Pump fan speed': 0, 'External fan 1 speed': 900 }, 'fan', ['fans speed 100']],
  [
    'Unheard',
    { 'Fan 1 speed': 900, 'Fan 2 speed': 900, 'Pump mode': 'x' },
    'fan',
    ['fan1 speed 100', 'fan2 speed 100'],
  ],
])('the hand-back of a %s', async (driver, values, channel, wanted) => {
  const { bench, writes } = device(driver, values);
  await (await bench.take('liquidctl', { channel })).handBack('safe');
  expect(writes()).toEqual(wanted.map((words) => `set ${words}`));
});

test.each([
  ['HydroPlatinum', 'extreme'],
  ['HydroPro', 'performance'],
])('the fastest pump mode of a %s is called %s', async (driver, word) => {
  const { bench } = device(driver, { ...COOLANT, 'Fan 1 speed': 900 });
  await bench.take('liquidctl', { pump_mode: 'extreme' });
  expect(liquidctlCalls(bench)).toContain(`initialize --pump-mode ${word}`);
});

test('a device that refuses the curve is left at full', async () => {
  const { bench, writes } = device(
    'Unheard',
    { ...COOLANT, 'Fan speed': 900 },
    {},
    '[ $# -lt 14 ] || exit 1',
  );
  expect(await (await bench.take('liquidctl')).handBack('safe')).toBe('full');
  expect(writes().at(-1)).toBe('set fan speed 100');
});

test("a remark in a device's name, which a later liquidctl may drop, is not part of its selector", async () => {
  const { bench } = device(
    'CommanderCore',
    { 'Fan speed 1': 810 },
    { description: 'Commander Core (broken)' },
  );
  expect((await bench.take('liquidctl')).saved.device).toEqual({ match: 'Commander Core' });
});

test('a device that is not HID is selected by its port', async () => {
  const { bench } = device('Modern690Lc', COOLANT, { bus: 'usb1', address: 7, port: [4, 2] });
  expect(await read(bench.sensor('liquidctl'))).toBe(31.5);
  expect(bench.calls('liquidctl')[1]).toBe(
    '--vendor 2433 --product b200 --bus usb1 --usb-port 4.2 status --json',
  );
});

test("a power supply's temperatures are read, and its fan is refused", async () => {
  const { bench } = device('CorsairHidPsu', { 'VRM temperature': 44, 'Fan speed': 0 });
  expect(await read(bench.sensor('liquidctl', { input: 'vrm temperature' }))).toBe(44);
  await expect(read(bench.sensor('liquidctl'))).rejects.toThrow(
    'no input "coolant": use one of VRM temperature',
  );
  await expect(bench.cooler('liquidctl').find()).rejects.toThrow('it is a power supply');
});

test.each([
  ['exit 0', '`liquidctl list --json` printed nothing'],
  ['case "$*" in *status*) exit 0 ;; esac', '`liquidctl status --json` printed nothing'],
  ['echo Traceback; exit 0', 'printed "Traceback"'],
  ['echo Usage: >&2; exit 1', 'install version 1.7 or later'],
])('a tool that does `%s` gets a clear message', async (script, message) => {
  const { bench } = device('Unheard', COOLANT, {}, script);
  await expect(read(bench.sensor('liquidctl'))).rejects.toThrow(message);
});

test('a tool that hangs is ended', async () => {
  const { bench } = device('Unheard', COOLANT, {}, 'sleep 60');
  const reading = expect(read(bench.sensor('liquidctl'))).rejects.toThrow('did not finish within 10 s');
  await becomes(() => bench.calls('liquidctl').length, 1);
  await bench.clock.advance(10_000);
  await reading;
});

test('one lost answer does not initialise a device, and a silent one is initialised once a minute', async () => {
  const { bench } = device('Unheard', COOLANT, {}, '[ -e silent ] && case "$*" in *status*) exit 1 ;; esac');
  const sensor = bench.sensor('liquidctl');
  await read(sensor);
  bench.write('silent', '');
  const counts = [];
  for (const waitMs of [5000, 5000, 5000, 55_000]) {
    await bench.clock.advance(waitMs);
    await expect(read(sensor)).rejects.toThrow('exited with 1');
    counts.push(liquidctlCalls(bench).filter((call) => call === 'initialize').length);
  }
  expect(counts).toEqual([0, 1, 1, 2]);
});

test("a Lian Li hub's channel goes back to the board's header, and the others stay where they were set", async () => {
  const { bench } = device('LianLiUni', { 'Fan 1 speed': 900, 'Fan 2 speed': 900, 'Fan 3 speed': 900 });
  const calls = () => liquidctlCalls(bench).filter((call) => /^(set|init)/.test(call));
  const fans = [];
  for (const channel of ['fan1', 'fan2', 'fan3']) fans.push(await bench.take('liquidctl', { channel }));
  for (const fan of fans) await fan.set(102);
  expect([calls().length, liquidctlCooler.isRegulated(fans[0].saved)]).toEqual([3, true]);
  const handBack = (at: number, release) => liquidctlCooler.handBack(fans[at].saved, release, bench.machine);
  expect([await handBack(0, 153), await handBack(1, 'safe'), await handBack(2, 'found')]).toEqual([
    'full',
    'restored',
    'restored',
  ]);
  expect(calls().slice(3)).toEqual([
    'set fan1 speed 60',
    'initialize',
    'set fan1 speed 60',
    'set fan3 speed 40',
    'initialize',
    'set fan1 speed 60',
  ]);
});

test("a Galahad II's duty, which is only its speed, is not held against it", async () => {
  const { bench } = device('GA2LCD', { ...COOLANT, 'Fan speed': 2100, 'Fan duty': 2100 / 25.2 });
  const fan = await bench.take('liquidctl');
  expect([fan.found.duty, await fan.report(255)]).toEqual([undefined, { rpm: 2100, duty: 255 }]);
  expect(await fan.handBack('safe')).toBe('full');
});

test('a duty that does not follow is told in whole percent', async () => {
  const { bench } = device('Unheard', { 'Fan speed': 900, 'Fan duty': 100 / 3 });
  await expect((await bench.take('liquidctl')).handBack('safe')).rejects.toThrow('stays at 33 %,');
});

test.each([
  ['MpgCooler', 'Fan 1 speed'],
  ['AsusRyujin', 'External fan 1 speed'],
])('the fans of a %s are set only together', async (driver, key) => {
  const { bench, writes } = device(driver, { [key]: 900 });
  await expect(bench.take('liquidctl', { channel: 'fan1' })).rejects.toThrow('write "channel: fan"');
  await (await bench.take('liquidctl')).set(102);
  expect(writes()).toEqual(['set fans speed 40']);
});

test('a Commander Core, whose lights flash at each call, gives one status a minute to all who ask', async () => {
  const { bench } = device('CommanderCore', { 'Water temperature': 31, 'Fan speed 1': 810 });
  const sensor = bench.sensor('liquidctl');
  const fan = bench.cooler('liquidctl');
  await read(sensor);
  await fan.find();
  expect([sensor.pace?.slowestMs, fan.reportMs]).toEqual([60_000, 60_000]);
  for (let minute = 0; minute < 2; minute++) {
    await bench.clock.advance(30_000);
    await read(sensor);
    await bench.clock.advance(30_000);
    await fan.report(102);
  }
  expect(liquidctlCalls(bench).filter((call) => call.startsWith('status'))).toHaveLength(3);
});
