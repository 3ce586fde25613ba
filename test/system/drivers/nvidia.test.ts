import { rmSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Nvml } from '../../../src/drivers/support/nvidia/nvml.js';
import { becomes, isAlive } from '../../support/cli.js';
import { FakeNvidia } from '../../support/devices/nvidia.js';
import { Bench, read } from '../../support/drivers.js';
import { lacks } from '../../support/tools.js';

const SECOND = '0000:0a:00.0';
const SLEEPER = { control: 'auto', runtime_suspended_time: 900 };

function desktop(facts = {}, driver?: number) {
  const bench = new Bench();
  const nvml = new FakeNvidia(bench, { driver });
  vi.stubEnv('LD_LIBRARY_PATH', nvml.env.LD_LIBRARY_PATH);
  // The library's process is started from the source.
  vi.stubEnv('NODE_OPTIONS', '--import tsx');
  const pids = () => [...new Set(nvml.calls().map(({ pid }) => pid))];
  onTestFinished(async () => {
    await Nvml.of(bench.machine).close();
    for (const pid of pids().filter(isAlive)) process.kill(pid, 'SIGKILL');
  });
  const smi = () =>
    bench.tool('nvidia-smi', "printf 'index, pci.bus_id, temperature.gpu\\n0, 00000000:01:00.0, 77\\n'");
  return { bench, nvml, card: nvml.card(undefined, facts), pids, smi };
}

describe.skipIf(lacks('gcc'))('the NVIDIA sensor', () => {
  test.each([470, 570, 999])('reads through the NVML of driver %i, and runs no tool', async (driver) => {
    const { bench, nvml, smi, pids } = desktop({ celsius: 61 }, driver);
    nvml.card(SECOND, { celsius: 48 });
    smi();
    const sensors = [0, 'GPU-000A', SECOND].map((gpu) => bench.sensor('nvidia', { gpu }));
    expect(await Promise.all(sensors.map(read))).toEqual([61, 48, 48]);
    expect(sensors[0].activity!()).toEqual({ watts: 120.5 });
    expect([sensors[2].where, bench.calls('nvidia-smi'), pids().length]).toEqual([`NVML ${SECOND}`, [], 1]);
  });

  test.each([
    ['absent', ({ bench }) => rmSync(`${bench.root}/lib/libnvidia-ml.so.1`), /no stand-in/],
    ['no library', ({ bench }) => bench.write('lib/libnvidia-ml.so.1', 'text'), /does not load.*install/],
    ['without its module', ({ nvml }) => nvml.fail('nvmlInit_v2', 9), /modprobe nvidia/],
    ['of another version', ({ nvml }) => nvml.fail('nvmlInit_v2', 18), /different versions.*reboot/],
    [
      'failing in its own way',
      ({ nvml }) => nvml.fail('nvmlInit_v2', 10),
      /nvmlInit_v2 fails: Timeout \(10\)/,
    ],
    ['crashing', ({ nvml }) => nvml.fail('nvmlDeviceGetTemperatureV', 'crash'), /has ended \(SIGSEGV\)/],
  ])('says so if NVML is %s, and falls back on nvidia-smi', async (_, spoil, message) => {
    const machine = desktop();
    const sensor = machine.bench.sensor('nvidia');
    spoil(machine);
    await expect(read(sensor)).rejects.toThrow(message);
    machine.smi();
    expect([await read(sensor), sensor.where]).toEqual([77, 'nvidia-smi']);
  });

  test('a library that keeps failing is started ever more seldom, and is used once it works', async () => {
    const { bench, nvml, smi, pids } = desktop();
    const sensor = bench.sensor('nvidia');
    nvml.fail('nvmlInit_v2', 9);
    smi();
    for (let round = 0; round < 16; round++) await read(sensor).then(() => bench.clock.advance(2000));
    expect(pids()).toHaveLength(5);
    nvml.fail('nvmlInit_v2');
    expect(await read(sensor)).toBe(40);
  });

  test('a call that hangs is given up, with its process', async () => {
    const { bench, nvml, pids } = desktop();
    const sensor = bench.sensor('nvidia');
    nvml.fail('nvmlInit_v2', 'hang');
    const reading = expect(read(sensor)).rejects.toThrow('NVML gave no answer within 8 s');
    await becomes(() => pids().length, 1);
    await bench.clock.advance(8000);
    await reading;
    await becomes(() => pids().some(isAlive), false);
    nvml.fail('nvmlInit_v2');
    await bench.clock.advance(2000);
    await becomes(() => bench.clock.advance(2000).then(() => read(sensor)), 40);
  });

  test('a card that has fallen off the bus fails alone', async () => {
    const { bench, nvml } = desktop({ fault: 15 });
    nvml.card(SECOND);
    const readings = await Promise.all([0, 1].map((gpu) => read(bench.sensor('nvidia', { gpu }))));
    expect(readings).toEqual([expect.stringMatching(/^absent.*fallen off the bus/), 40]);
  });

  test("under a root, a library from outside it is used only if it is not the host's own", async () => {
    const { bench, nvml } = desktop();
    bench.link('host/libnvidia-ml.so.1', '/bin/sh');
    vi.stubEnv('LD_LIBRARY_PATH', `${bench.root}/host`);
    await expect(bench.cooler('nvidia').find()).rejects.toThrow(/would reach this host's own devices/);
    expect(nvml.calls()).toEqual([]);
  });
});

describe.skipIf(lacks('gcc'))('NVIDIA fans', () => {
  test("are set within the card's range, and go to the driver at 0", async () => {
    const { bench, card } = desktop({ least: 35, driver_percent: 40 });
    const fans = await bench.take('nvidia');
    expect([fans.found.duty, fans.found.levels!.slice(0, 3), card.fans()]).toEqual([
      102,
      [0, 89, 89],
      'auto auto',
    ]);
    const seen = [];
    for (const duty of [153, 1, 255, 0]) seen.push(await fans.set(duty).then(card.fans));
    expect(seen).toEqual(['60 60', '35 35', '100 100', 'auto auto']);
  });

  test('each fan of each card can be a cooler', async () => {
    const { bench, nvml, card } = desktop();
    const second = nvml.card(SECOND, { fans: 3 });
    await expect(bench.cooler('nvidia').find()).rejects.toMatchObject({ kind: 'ambiguous' });
    const one = await bench.take('nvidia', { gpu: 1, fan: 2 });
    const other = await bench.take('nvidia', { gpu: 'GPU-000a', fan: 0 });
    await Promise.all([one.set(255), other.set(128)]);
    await one.handBack('safe');
    expect([card.fans(), second.fans()]).toEqual(['auto auto', '50 auto auto']);
    await expect(bench.take('nvidia', { gpu: 1 })).rejects.toThrow('another cooler has one of its fans');
  });

  test.each([
    [{ fans: 0 }, 570, {}, /no fan that NVML can set: a laptop's/],
    [{}, 570, { fan: 2 }, /no fan 2: use 0 to 1/],
    [{}, 570, { gpu: SECOND }, /no card at 0000:0a:00.0/],
    [{}, 470, {}, /too old.*525 or later/],
  ])('what is missing is explained: %j, driver %i, %j', async (facts, driver, options, message) => {
    await expect(desktop(facts, driver).bench.cooler('nvidia', options).find()).rejects.toThrow(message);
  });

  test('a refusal for lack of root is told as one', async () => {
    const { bench, nvml } = desktop();
    nvml.fail('nvmlDeviceSetFanSpeed_v2', 4);
    await expect((await bench.take('nvidia')).set(128)).rejects.toMatchObject({ code: 'EACCES' });
  });

  test('at 0, a warm card whose driver is loud gets the least speed, until it has cooled', async () => {
    const { bench, card } = desktop();
    const fans = await bench.take('nvidia');
    await fans.set(0);
    const after = async (celsius, driver_percent) => {
      card.set({ celsius, driver_percent });
      await fans.hold(0);
      return [card.fans(), (await fans.report(0)).deviation];
    };
    expect(await after(58, 0)).toEqual(['auto auto', { why: 'the driver keeps it standing', duty: 0 }]);
    expect(await after(60, 32)).toEqual(['auto auto', { why: 'the driver runs it at 32 %', duty: 82 }]);
    expect(await after(65, 50)).toEqual(['30 30', { why: expect.stringMatching(/least speed/), duty: 77 }]);
    expect((await after(52, 0))[0]).toBe('30 30');
    expect((await after(49, 0))[0]).toBe('auto auto');
  });

  test('another program is noticed, and an intended speed of 0 is no stall', async () => {
    const { bench, card } = desktop();
    const fans = await bench.take('nvidia');
    await fans.set(153);
    expect(await fans.report(153)).toEqual({ rpm: 1800, duty: 153 });
    card.set({ percent1: 80, rpm: 0 });
    expect(await fans.report(153)).toEqual({ rpm: undefined, duty: 204 });
    card.set({ policy1: 0 });
    expect((await fans.report(153)).lost).toBe('fan 1 is in automatic mode');
  });

  const DEFAULT = 'nvmlDeviceSetDefaultFanSpeed_v2';
  test.each([
    ['found', {}, 'restored', 'auto auto'],
    ['full', {}, 'full', '100 100'],
    ['safe', { [DEFAULT]: 'ignore' }, 'restored', 'auto auto'],
    ['safe', { [DEFAULT]: 'ignore', nvmlDeviceSetFanControlPolicy: 'ignore' }, 'full', '100 100'],
    ['safe', { [DEFAULT]: 999 }, 'full', '100 100'],
  ] as const)('the hand-back is verified: %s, %j', async (release, faults, outcome, after) => {
    const { bench, nvml, card } = desktop();
    const fans = await bench.take('nvidia');
    await fans.set(102);
    for (const [name, fault] of Object.entries(faults)) nvml.fail(name, fault);
    expect([await fans.handBack(release), card.fans()]).toEqual([outcome, after]);
  });

  test('a card that sleeps is not woken by anything, and gets its duty when it wakes', async () => {
    const { bench, nvml, card } = desktop();
    card.power({ runtime_status: 'suspended' });
    const fans = await bench.take('nvidia');
    await fans.set(153);
    await fans.hold(153);
    expect([await read(bench.sensor('nvidia')), await fans.handBack('safe')]).toEqual(['asleep', 'restored']);
    expect(nvml.calls()).toEqual([]);
    card.power({ runtime_status: 'active' });
    await fans.hold(153);
    expect(card.fans()).toBe('60 60');
    expect([await fans.handBack('safe'), card.fans()]).toEqual(['restored', 'auto auto']);
  });

  test('an idle card that can sleep is left alone for 30 s, with no handle open', async () => {
    const { bench, nvml, card, pids } = desktop({ busy: 0 });
    card.power(SLEEPER);
    const fans = await bench.take('nvidia');
    const sensor = bench.sensor('nvidia');
    await fans.set(0);
    await read(sensor);
    await becomes(() => pids().some(isAlive), false);
    const calls = nvml.calls().length;
    card.set({ celsius: 70 });
    for (let round = 0; round < 14; round++) expect(await fans.hold(0).then(() => read(sensor))).toBe(40);
    expect(nvml.calls()).toHaveLength(calls);
    expect(await fans.hold(0).then(() => read(sensor))).toBe(70);
  });
});
