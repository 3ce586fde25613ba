import { describe, expect, test, vi } from 'vitest';
import { ReadPace } from '../../../src/daemon/sensor/pace.js';
import { ok } from '../../../src/drivers/reading.js';
import { isInstant, listChips } from '../../../src/drivers/support/sysfs/hwmon-chips.js';
import { Bench } from '../../support/drivers.js';
import { daemonOn } from './reading-bench.js';
import { rig } from './rig.js';

const INPUT = /temp\d_input$/;
const CURVE = 'curve: { 40: 20%, 80: 100% }, coolers: [fan]';
const MIX = 'mix: { own: { sensor: part, curve: { 40: 20%, 80: 100% } } }, coolers: [fan]';
const LADDER =
  'ladder: [{ up: 60 }, { down: 55, up: 80 }, { down: 75, up: 255 }, { down: 250 }], coolers: [fan]';
const ADAPTIVE = 'governor: adaptive, limit: 80, critical: 100, coolers: [fan]';

async function watching(chip: string, celsius: number, zone: string, keys = '') {
  const bench = new Bench();
  const part = bench.chip(chip, { temp1_input: celsius * 1000 });
  const running = await daemonOn(
    bench,
    `sensors:\n  part: { driver: hwmon, chip: ${chip}${keys} }\nzones:\n  part: { sensor: part, ${zone} }`,
  );
  await running.wait(30);
  return { ...running, heat: (to: number) => part.set('temp1_input', to * 1000) };
}

test.each([
  ['a cool NVMe drive', 'nvme', 31, CURVE, '', 8],
  ['a warm one', 'nvme', 70, CURVE, '', 4],
  ['one near the top of its curve', 'nvme', 78, CURVE, '', 2],
  ['a cool one under mix', 'nvme', 31, MIX, '', 8],
  ['one near the top of a mix', 'nvme', 78, MIX, '', 2],
  ['a cool one under ladder', 'nvme', 31, LADDER, '', 8],
  ['one near the top rung', 'nvme', 78, LADDER, '', 2],
  ['one past it', 'nvme', 84, CURVE, '', 2],
  ['one near a hot trip below that', 'nvme', 60, `${CURVE}, hot: 62`, '', 2],
  [
    'one near its set point',
    'nvme',
    60,
    'governor: pid, pid: { set_point: 61, p: 5 }, coolers: [fan]',
    '',
    2,
  ],
  ["one with the zone's interval", 'nvme', 31, `${CURVE}, interval: 1s`, '', 1],
  ['a hot one with a long interval', 'nvme', 79, `${CURVE}, interval: 12s`, '', 12],
  ["one with the sensor's interval", 'nvme', 31, CURVE, ', interval: 3s', 3],
  ['a cool hard disk', 'drivetemp', 35, ADAPTIVE, '', 20],
  ['a cool card that cannot sleep', 'amdgpu', 40, ADAPTIVE, '', 8],
  ['a warmer one', 'amdgpu', 60, ADAPTIVE, '', 4],
  ['an nct67xx, which has nothing new sooner,', 'nct6798', 79, CURVE, '', 2],
  ['a cool processor under a curve', 'k10temp', 40, CURVE, '', 1],
  ['an idle processor under adaptive', 'k10temp', 40, ADAPTIVE, '', 4],
  ['a cool one', 'k10temp', 60, ADAPTIVE, '', 2],
  ['a warm one', 'k10temp', 70, ADAPTIVE, '', 1],
])('%s is read at its own pace', async (_, chip, celsius, zone, keys, seconds) => {
  const { gaps } = await watching(chip, celsius, zone, keys);
  expect(await gaps(INPUT, 60)).toEqual([seconds]);
});

test('a drive that warms fast is read often while it is still cool, and at leisure again afterwards', async () => {
  const { gaps, heat, wait, sensor } = await watching('nvme', 25, CURVE);
  const lags: number[] = [];
  for (let celsius = 27; celsius <= 59; celsius += 2) {
    heat(celsius);
    await wait(1);
    lags.push(celsius - sensor().celsius!);
  }
  expect(Math.max(...lags.slice(10))).toBe(2);
  await wait(10);
  expect(await gaps(INPUT, 30)).toEqual([8]);
});

test.each([
  ['a curve', CURVE, 2],
  ['a curve that averages readings', `${CURVE}, average: 4`, 16],
  ['step_wise', 'trips: [{ type: active, temp: 80, coolers: [fan] }]', 16],
])(
  'under %s, a zone with one slow sensor is updated as often as that governor needs',
  async (_, zone, updates) => {
    const { daemon, wait } = await watching('nvme', 31, zone);
    const run = vi.spyOn([...daemon.thermal.zones][0].updater, 'run');
    await wait(16);
    expect(run).toHaveBeenCalledTimes(updates);
  },
);

test('a reading that is too slow to wait for is used within a second of coming', async () => {
  const { daemon, probes, fans, clock, wait } = rig(
    `sensors: { part: { PROBE } }\ncoolers: { fan: { FAN } }\nzones: { part: { sensor: part, ${CURVE} } }`,
  );
  let temp = 40_000;
  const value = () => clock.sleep(600).then(() => ok(temp));
  Object.assign(probes.part, { pace: { fastestMs: 10_000, slowestMs: 10_000 }, value });
  void daemon.start();
  const until = async (second: number) => {
    while (clock.now() < second * 1000) await new Promise(setImmediate).then(() => wait(0.2));
  };
  await until(25);
  expect(fans.fan.duty).toBe(51);
  temp = 60_000;
  await until(31);
  expect(fans.fan.duty).toBe(153);
});

test('sudden heat on a cool drive is answered within its slowest interval, and the 3 s that tell it from a glitch', async () => {
  const { heat, wait, duty, daemon } = await watching(
    'nvme',
    31,
    'governor: adaptive, limit: 70, critical: 85, coolers: [fan]',
  );
  await wait(2);
  heat(86);
  await wait(8 + 3);
  expect([duty(), daemon.status().zones[0].state]).toEqual([255, 'critical']);
});

test('a paced sensor that fails gets the usual grace, and is tried again within seconds', async () => {
  const { heat, wait, duty } = await watching('nvme', 31, ADAPTIVE);
  heat(NaN);
  await wait(8 + 5);
  expect(duty()).toBe(255);
  heat(31);
  await wait(1);
  expect(duty()).toBeLessThan(255);
});

test.each([
  ['the nearer limit', 'max, of: [ssd]', 'critical: 45', 2],
  ['an interval', 'max, of: [ssd]', 'interval: 1s', 1],
  ['a limit that only the offset brings near', 'offset, of: ssd, by: 30', 'critical: 75', 2],
  ['no haste', 'offset, of: ssd, by: 30', 'critical: 99', 8],
])('a derived sensor that two zones share follows the one with %s', async (_, derived, second, seconds) => {
  const bench = new Bench();
  bench.chip('nvme', { temp1_input: 40_000 });
  const { wait, gaps } = await daemonOn(
    bench,
    `sensors:\n  ssd: { driver: hwmon, chip: nvme }\n  both: { driver: ${derived} }
zones:\n  first: { sensor: both, critical: 110 }\n  second: { sensor: both, ${second} }`,
  );
  await wait(30);
  expect(await gaps(INPUT, 40)).toEqual([seconds]);
});

describe("a laptop's Radeon", () => {
  async function laptop(delayMs = 5000) {
    const bench = new Bench();
    const device = 'pci0000:00/0000:03:00.0';
    const temps = { temp1_input: 45_000, temp2_input: 47_000, temp3_input: 50_000, power1_average: 6e6 };
    const card = bench.chip('amdgpu', temps, device);
    const power = (files: object) => bench.set(`sys/devices/${device}/power`, files);
    power({ runtime_status: 'active', control: 'auto', autosuspend_delay_ms: delayMs });
    const running = await daemonOn(
      bench,
      `sensors:
  edge: { driver: hwmon, chip: amdgpu }
  junction: { driver: hwmon, chip: amdgpu, input: temp2 }
  unused: { driver: hwmon, chip: amdgpu, input: temp3 }
zones:\n  edge: { sensor: edge, ${ADAPTIVE} }\n  junction: { sensor: junction, ${CURVE} }`,
    );
    await running.wait(33);
    return {
      ...running,
      set: card.set.bind(card),
      power,
      longestRest: async () => Math.max(...(await running.gaps(/03:00.0\/hwmon/, 64))),
    };
  }

  test.each([
    [5000, 8],
    [10_000, 16],
    [60_000, 8],
  ])('with a timer of %i ms, none of its files is read for %i s at a time', async (delayMs, seconds) => {
    expect(await (await laptop(delayMs)).longestRest()).toBe(seconds);
  });

  test('is not read asleep, and is within 2 s of waking', async () => {
    const { power, gaps, wait, set, sensor } = await laptop();
    power({ runtime_status: 'suspended' });
    expect(await gaps(/03:00.0\/hwmon/, 64)).toEqual([]);
    power({ runtime_status: 'active' });
    set('temp1_input', 70_000);
    await wait(2);
    expect(sensor().celsius).toBe(70);
  });

  test('gets no rest once it is hot, or may no longer sleep', async () => {
    const { power, longestRest, wait, set } = await laptop();
    power({ control: 'on' });
    set('temp1_input', 60_000);
    await wait(40);
    expect(await longestRest()).toBe(4);
    power({ control: 'auto' });
    set('temp1_input', 78_000);
    await wait(40);
    expect(await longestRest()).toBe(2);
  });
});

test('an nct67xx, whose read may take a lock for long, is kept off the event loop', async () => {
  const bench = new Bench();
  for (const name of ['nct6798', 'nct6106', 'k10temp']) bench.chip(name, { temp1_input: 40_000 });
  expect((await listChips(bench.machine)).filter(isInstant).map(({ name }) => name)).toEqual(['k10temp']);
});

test('a part is read at its fastest until two readings show how it moves', () => {
  const pace = new ReadPace();
  const device = { fastestMs: 2000, slowestMs: 8000 };
  const after = (temp: number | undefined, atMs: number) => (
    pace.observe(temp, atMs),
    pace.intervalMs(device, 80_000)
  );
  expect([after(30_000, 0), after(29_000, 2000), after(undefined, 8000), after(30_000, 10_000)]).toEqual([
    2000, 8000, 2000, 2000,
  ]);
});
