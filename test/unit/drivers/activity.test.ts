import { describe, expect, test } from 'vitest';
import { becomes } from '../../support/cli.js';
import { Bench, read } from '../../support/drivers.js';

const RANGE_UJ = 1_000_000_000;

const MOST_KHZ = 4_000_000;
const LEAST_KHZ = 400_000;

function processor({ rapl = true, chip = 'k10temp', files = {} } = {}) {
  const bench = new Bench();
  bench.chip(chip, { temp1_input: 60_000, temp1_crit: 100_000 });
  for (const [path, value] of Object.entries(files)) bench.write(path, `${value}\n`);
  const zone = (entry: string, name: string, energy_uj: number) =>
    bench.set(`sys/class/powercap/${entry}`, { name, energy_uj, max_energy_range_uj: RANGE_UJ });
  const sensor = bench.sensor('hwmon', { chip });
  const busy = [0, 0, 0, 0];
  let seconds = 0;
  /** One second later. Each core has a load and a clock in GHz. The files are changed in place, as the kernel's are. */
  async function next(joules: number, loads: number[], clocks = [3, 3, 3, 3]) {
    await bench.clock.advance(1000);
    seconds++;
    if (rapl) zone('intel-rapl:0', 'package-0', joules * 1e6);
    if (rapl) zone('intel-rapl:1', 'psys', joules * 3e6);
    const line = (name: string, ticks: number, cores: number) =>
      `${name} ${ticks} 0 0 ${100 * seconds * cores - ticks} 0 0 0 0 9 9\n`;
    const cores = loads.map((load, core) => line(`cpu${core}`, (busy[core] += 100 * load), 1));
    bench.write(
      'proc/stat',
      `${line(
        'cpu ',
        busy.reduce((sum, ticks) => sum + ticks),
        4,
      )}${cores.join('')}intr 7 0 0\n`,
    );
    clocks.forEach((ghz, core) =>
      bench.set(`sys/devices/system/cpu/cpu${core}/cpufreq`, {
        cpuinfo_min_freq: LEAST_KHZ,
        cpuinfo_max_freq: MOST_KHZ,
        scaling_cur_freq: ghz * 1e6,
      }),
    );
    await read(sensor);
    return sensor.activity();
  }
  return Object.assign(next, { bench });
}

const HALF = [1, 1, 0, 0];
const FULL = [1, 1, 1, 1];

describe("a processor's activity", () => {
  test('is the power of its packages, its load and the clock of its busy cores', async () => {
    const next = processor();
    expect(await next(100, HALF)).toEqual({});
    expect(await next(165, HALF)).toEqual({ watts: 65, load: 0.5, threads: 4, clock: 0.75 });
    expect(await next(175, [0, 0, 0, 0])).toEqual({ watts: 10, load: 0, threads: 4 });
  });

  test.each([
    ['an idle core that shows the top clock', [0, 1, 1, 0], [4, 2, 2, 4]],
    ['a core that has just gone idle, and shows the top clock', FULL, [4, 4, 2, 2]],
    ['a core that has just gone idle, and shows the least clock', FULL, [0.4, 0.4, 2, 2]],
  ])('has the throttled clock in spite of %s', async (_, loads, clocks) => {
    const next = processor();
    await next(100, loads);
    expect((await next(165, loads, clocks)).clock).toBe(0.5);
  });

  test('has the top clock if every busy core has', async () => {
    const next = processor();
    await next(100, FULL);
    expect((await next(165, FULL, [4, 4, 4, 4])).clock).toBe(1);
  });

  test('stays right when the energy counter wraps', async () => {
    const next = processor();
    await next(980, FULL);
    expect((await next(45, FULL)).watts).toBe(65);
  });

  test('has no power if the counter stands, or is not there', async () => {
    for (const next of [processor(), processor({ rapl: false })]) {
      await next(100, FULL);
      expect(await next(100, FULL)).toEqual({ load: 1, threads: 4, clock: 0.75 });
    }
  });

  test.each([
    [
      'sys/class/thermal/cooling_device3/cur_state',
      { 'sys/class/thermal/cooling_device3/type': 'TCC Offset' },
    ],
    ['sys/bus/pci/devices/0000:00:04.0/tcc_offset_degree_celsius', {}],
  ])('has the temperature at which it throttles from %s, also when that changes', async (path, more) => {
    const next = processor({ chip: 'coretemp', files: { ...more, [path]: 25 } });
    let joules = 0;
    const throttleTemp = async () => (await next(++joules, FULL)).throttleTemp;
    await becomes(throttleTemp, 75);
    next.bench.write(path, '3\n');
    await next.bench.clock.advance(60_000);
    await becomes(throttleTemp, 97);
  });
});

test("a card's activity is its own power", async () => {
  const bench = new Bench();
  bench.chip('amdgpu', { temp1_input: 60_000, power1_average: 187_000_000 });
  const sensor = bench.sensor('hwmon', { chip: 'amdgpu' });
  await read(sensor);
  expect(await sensor.activity()).toEqual({ watts: 187 });
});

test.each([
  ['idle', '10 0 8 0 5 0 40 0 0 0 0', 1],
  ['seeking half of the time', '90 0 800 0 5 0 40 0 0 5000 0', 1.3],
  ['streaming', '90 0 4000000 0 5 0 40 0 0 0 0', 1.6],
])('a hard disk that is %s has its power estimated', async (_, stat, relativePower) => {
  const bench = new Bench();
  const { folder } = bench.disk('sda', { drivetemp: 40_000 });
  const sensor = bench.sensor('disk', { id: 'ata-DISK_sda', spin_down: 'never' });
  await read(sensor);
  await bench.clock.advance(10_000);
  bench.set(folder, { stat });
  await read(sensor);
  expect((await sensor.activity()).relativePower).toBeCloseTo(relativePower);
});

test('the one busy core among 256 is found, also when /proc/stat is read from a thread', async () => {
  const bench = new Bench();
  bench.chip('k10temp', { temp1_input: 60_000 });
  bench.set('sys/devices/system/cpu/cpu255/cpufreq', { cpuinfo_max_freq: MOST_KHZ, scaling_cur_freq: 3e6 });
  const stat = (ticks: number) => {
    const line = (name: string, busy: number, idle: number) => `${name} ${busy} 0 0 ${idle} 0 0 0 0 0 0\n`;
    const idle = Array.from({ length: 255 }, (_, core) => line(`cpu${core}`, 0, ticks));
    return `${line('cpu ', ticks, 255 * ticks)}${idle.join('')}${line('cpu255', ticks, 0)}intr 7\n`;
  };
  const sensor = bench.sensor('hwmon', { chip: 'k10temp' });
  // The first read of a file is made from a thread, as all are once one has been slow.
  for (const ticks of [100, 200]) {
    bench.write('proc/stat', stat(ticks));
    await bench.clock.advance(1000);
    await read(sensor);
    await sensor.activity();
  }
  expect(await sensor.activity()).toEqual({ load: 1 / 256, threads: 256, clock: 0.75 });
});
