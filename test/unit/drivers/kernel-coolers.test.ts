import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Bench } from '../../support/drivers.js';

describe('cooling_device', () => {
  test('a fan has its own states, and with no zone to return to goes to full after a crash', async () => {
    const bench = new Bench();
    const file = bench.coolingDevice(0, 'gpio-fan', 1, 4);
    const fan = await bench.take('cooling_device', { type: 'gpio-fan' });
    expect(fan.found.levels).toEqual([0, 64, 128, 191, 255]);
    await fan.set(191);
    expect([bench.get(file), await fan.report(191)]).toEqual(['3', { duty: 191 }]);
    expect([await fan.handBack('found'), bench.get(file)]).toEqual(['restored', '1']);
    expect((await fan.report(191)).lost).toBe('cur_state reads 1');
    expect([await fan.handBack('safe'), bench.get(file)]).toEqual(['full', '4']);
  });

  test('a limit stays as deep as it was found, and is never left deeper', async () => {
    const bench = new Bench();
    const file = bench.coolingDevice(0, 'Processor', 2, 10);
    const limit = await bench.take('cooling_device', { type: 'Processor' });
    await limit.set(0);
    expect(bench.get(file)).toBe('2');
    await limit.set(255);
    expect([await limit.handBack('full'), bench.get(file)]).toEqual(['restored', '2']);
  });

  test('a device that has passed its number on is not written', async () => {
    const bench = new Bench();
    bench.coolingDevice(0, 'Fan', 0, 1);
    const fan = await bench.take('cooling_device', { type: 'Fan' });
    const other = bench.coolingDevice(0, 'Processor', 0, 3);
    const moved = bench.coolingDevice(1, 'Fan', 0, 1);
    await expect(fan.set(255)).rejects.toThrow(/moved or gone/);
    await fan.handBack('safe');
    expect([bench.get(other), bench.get(moved)]).toEqual(['0', '1']);
  });
});

describe.each([
  ['pwm', { chip: 'pwmfan' }],
  ['cooling_device', { type: 'pwm-fan' }],
])('fault 8: %s on a fan that a kernel zone drives', (driver, selector) => {
  function board(devices = [0], zoneOptions = {}) {
    const bench = new Bench();
    const chip = bench.chip('pwmfan', { pwm1: 75, pwm1_enable: 1 });
    const state = bench.coolingDevice(0, 'pwm-fan', 1, 4);
    bench.coolingDevice(1, 'cpufreq-cpu0', 0, 9);
    const folder = bench.kernelZone(devices, zoneOptions);
    const files = ['policy', 'mode', 'trip_point_0_temp', 'trip_point_1_temp'];
    const zone = () => files.map((file) => bench.get(`${folder}/${file}`)).join(' ');
    const setting = () => `${chip.get('pwm1')} ${bench.get(state)}`;
    const take = (earlier?) => bench.take(driver, { ...selector, take_over: true }, earlier);
    return { bench, folder, zone, setting, take };
  }
  const AS_FOUND = 'step_wise enabled 110000 50000';

  test('is refused unless it is taken over', async () => {
    const { bench, folder } = board();
    await expect(bench.take(driver, selector)).rejects.toThrow(/zone "cpu-thermal".*take_over: true/);
    bench.set(folder, { policy: 'user_space' });
    await bench.take(driver, selector);
  });

  test.each([
    ['only the fan', [0], {}, 'user_space enabled 110000 50000'],
    ['the CPU too', [0, 1], {}, 'step_wise enabled 110000 110000'],
    ['with no user_space policy', [0], { policies: 'step_wise' }, 'step_wise enabled 110000 110000'],
    ['the CPU too, by fixed trips', [0, 1], { tripMode: 0o444 }, 'user_space enabled 110000 50000'],
  ])(
    'keeps the critical trip of a zone that drives %s, and gives all back',
    async (_, devices, options, taken) => {
      const { zone, setting, take } = board(devices, options);
      for (const part of [
        (fan) => fan.guardianWrites(),
        (fan) => fan.handBack('safe'),
        (fan) => fan.handBack('found'),
      ]) {
        const fan = await take();
        await fan.set(0);
        expect([zone(), (await fan.report(0)).lost]).toEqual([taken, undefined]);
        await part(fan);
        expect([zone(), setting()]).toEqual([AS_FOUND, '75 1']);
        expect((await fan.report(0)).lost).toMatch(/^thermal_zone0/);
      }
    },
  );

  test('is not slowed by the restore that follows first aid, if the kernel has sped it up in between', async () => {
    const { bench, setting, take } = board();
    const fan = await take();
    fan.guardianWrites();
    bench.set(join(bench.root, 'sys/class/hwmon/hwmon0'), { pwm1: 175 });
    bench.set(join(bench.root, 'sys/class/thermal/cooling_device0'), { cur_state: 3 });
    expect([await fan.handBack('safe'), setting()]).toEqual(['restored', '175 3']);
  });

  test('is refused if only disabling the zone would do', async () => {
    const { take } = board([0], { policies: 'step_wise', tripMode: 0o444 });
    await expect(take()).rejects.toThrow(/CONFIG_THERMAL_GOV_USER_SPACE/);
  });

  test('is given back by a second run that found it already taken', async () => {
    const { zone, take } = board();
    expect(await (await take(await take())).handBack('safe')).toBe('restored');
    expect(zone()).toBe(AS_FOUND);
  });

  test('gives the zone back even if the fan has gone', async () => {
    const { bench, zone, take } = board();
    const fan = await take();
    for (const path of ['sys/class/hwmon', 'sys/class/thermal/cooling_device0'])
      rmSync(join(bench.root, path), { recursive: true });
    await expect(fan.handBack('safe')).rejects.toMatchObject({ kind: 'absent' });
    expect(zone()).toBe(AS_FOUND);
  });

  test('goes to full if the zone will not take it back', async () => {
    const { bench, folder, setting, take } = board();
    const fan = await take();
    rmSync(join(bench.root, folder, 'policy'));
    await expect(fan.handBack('safe')).rejects.toThrow(/policy/);
    expect(setting()).toBe(driver === 'pwm' ? '255 1' : '75 4');
  });
});

test("fault 8: a zone's other fans run at full, until they are coolers too", async () => {
  const bench = new Bench();
  const files = [0, 1].map((number) => bench.coolingDevice(number, 'Fan', 0, 1));
  const zone = bench.kernelZone([0, 1], { tripMode: 0o444 });
  const look = () => [...files, `${zone}/policy`].map((file) => bench.get(file)).join(' ');
  const options = { type: 'Fan', take_over: true };
  const first = await bench.take('cooling_device', { ...options, index: 0 });
  expect(look()).toBe('0 1 user_space');
  const second = await bench.take('cooling_device', { ...options, index: 1 }, { sibling: first.saved });
  await second.set(0);
  await bench.take('cooling_device', { ...options, index: 0 }, first);
  expect([look(), second.found.group]).toEqual(['0 0 user_space', first.found.group]);
  for (const fan of [first, second]) expect(await fan.handBack('safe')).toBe('restored');
  expect(look()).toBe('0 0 step_wise');
});

test('of two pwm-fans, only the one that a zone drives needs taking over', async () => {
  const bench = new Bench();
  for (const number of [0, 1]) {
    bench.chip('pwmfan', { pwm1: 75 }, `platform/fan${number}`);
    bench.coolingDevice(number, 'pwm-fan', 1, 4);
  }
  bench.kernelZone([1]);
  await bench.take('pwm', { chip: 'pwmfan', device: 'fan0' });
  await expect(bench.take('pwm', { chip: 'pwmfan', device: 'fan1' })).rejects.toThrow(/take_over/);
});
