import { describe, expect, test } from 'vitest';
import { Bench } from '../../support/drivers.js';

/** Takes pwm1 of such a chip, and sets it to 60 %. */
async function taken(name: string, files: Record<string, number>, options = {}, bench = new Bench()) {
  const chip = bench.chip(name, files);
  const fan = await bench.take('pwm', { chip: name, ...options });
  await fan.set(153);
  return { bench, chip, fan };
}

describe('a hand-back gives the behaviour that was found', () => {
  test.each([
    ['a Kraken that had never been set', 'x53', [179, 0], '179/1', '255/1'],
    ['a handheld whose automatic mode is 0', 'oxpec', [90, 0], '90/0', '90/0'],
    ['an IT8689, whose curve starts from the duty', 'it8689', [60, 2], '60/2', '60/2'],
    ['a max6650 that holds one speed', 'max6650', [100, 2], '100/2', '255/1'],
  ])('to %s', async (_, name, [pwm1, pwm1_enable], afterStop, afterCrash) => {
    const { chip, fan } = await taken(name, { pwm1, pwm1_enable });
    await fan.handBack('found');
    expect(chip.fan()).toBe(afterStop);
    fan.guardianWrites('safe');
    expect(chip.fan()).toBe(afterCrash);
    await fan.handBack('safe');
    expect(chip.fan()).toBe(afterCrash);
  });

  test("and not an Aquaero's unused preset", async () => {
    const { chip, fan } = await taken('aquaero', { pwm1: 0 });
    expect([fan.found.duty, fan.found.whyOneWay]).toEqual([undefined, expect.stringContaining('own curve')]);
    expect([await fan.handBack('found'), chip.fan()]).toEqual(['full', '255/-']);
  });

  test('and a handheld that is back in mode 0 at full duty counts as lost', async () => {
    const { chip, fan } = await taken('oxpec', { pwm1: 90, pwm1_enable: 0 });
    await fan.set(255);
    chip.set('pwm1_enable', 0);
    expect((await fan.report(255)).lost).toBe('pwm1_enable reads 0');
  });
});

test.each([
  ['rise', 'nct6798', 5, [30, 50, 70], [60, 120, 255], false],
  ['fall in temperature', 'nct6798', 5, [30, 70, 50], [60, 120, 255], true],
  ['fall in duty', 'nct6798', 5, [30, 50, 70], [120, 60, 255], true],
  ['end in a critical point that is off', 'nct6798', 5, [30, 50, 0], [60, 120, 0], false],
  ['fall, under another mode', 'nct6798', 2, [30, 70, 50], [60, 120, 255], false],
  ['fall, on an IT87', 'it8628', 2, [30, 70, 50], [], true],
])("a board's curve whose points %s", async (_, name, pwm1_enable, temps, duties, isOneWay) => {
  const points = (quantity: string, values: number[]) =>
    Object.fromEntries(values.map((value, at) => [`pwm1_auto_point${at + 1}_${quantity}`, value]));
  const { fan } = await taken(name, {
    pwm1: 77,
    pwm1_enable,
    ...points('temp', temps),
    ...points('pwm', duties),
  });
  expect(fan.found.whyOneWay !== undefined).toBe(isOneWay);
});

test('a cached mode of 0 just after full duty is no loss, and a lasting one is', async () => {
  const { bench, chip, fan } = await taken('nct6798', { pwm1: 77, pwm1_enable: 5 });
  await fan.set(255);
  await bench.clock.advance(60_000);
  chip.set('pwm1_enable', 0);
  await fan.set(200);
  expect((await fan.report(200)).lost).toBeUndefined();
  await bench.clock.advance(4000);
  expect((await fan.report(200)).lost).toBe('pwm1_enable reads 0');
});

test('an Aquacomputer is written once a minute at most, and its configuration is not read back', async () => {
  const { bench, fan } = await taken('quadro', { pwm1: 100, fan1_input: 700 });
  expect([bench.cooler('pwm', { chip: 'quadro' }).writeMs, await fan.report(153)]).toEqual([
    60_000,
    { rpm: 700 },
  ]);
});

describe('a fan that a kernel zone drives through a cooling device', () => {
  function board(type: string) {
    const bench = new Bench();
    const state = bench.coolingDevice(0, type, 2, 10);
    const zone = bench.kernelZone([0]);
    return { bench, state: () => bench.get(state), policy: () => bench.get(`${zone}/policy`) };
  }

  test.each([
    ['gpio_fan', 'gpio-fan', 'pwm1'],
    ['emc2305', 'emc2305_fan', 'pwm2'],
    ['emc2305', 'emc2305_fan2', 'pwm2'],
    ['max6650', 'max6650', 'pwm1'],
    ['tc654', 'tc654', 'pwm1'],
    ['aspeed_pwm_tacho', 'fan1', 'pwm2'],
    ['npcm7xx_pwm_fan', 'fan0', 'pwm1'],
    ['unheard_of', 'unheard-of', 'pwm1'],
  ])('is taken from it or left alone: %s and %s', async (chip, type, output) => {
    const { bench, policy } = board(type);
    bench.chip(chip, { pwm1: 51, pwm2: 51 });
    await expect(bench.take('pwm', { chip, output })).rejects.toThrow(/already drives this fan/);
    const fan = await bench.take('pwm', { chip, output, take_over: true });
    expect(policy()).toBe('user_space');
    await fan.handBack('safe');
    expect(policy()).toBe('step_wise');
  });

  test('is not its neighbour on the chip', async () => {
    const { bench, policy } = board('emc2305_fan2');
    await taken('emc2305', { pwm1: 51, pwm2: 51 }, {}, bench);
    expect(policy()).toBe('step_wise');
  });

  test('keeps no floor of the other owner, where the higher of the two wins', async () => {
    const { bench, state } = board('emc2305_fan');
    const { chip, fan } = await taken('emc2305', { pwm1: 51 }, { take_over: true }, bench);
    expect(state()).toBe('0');
    await fan.handBack('found');
    expect([chip.get('pwm1'), state()]).toEqual(['0', '2']);
  });
});

describe('on_exit with a duty', () => {
  const pwm = (bench: Bench) => {
    const chip = bench.chip('nct6798', { pwm1: 77, pwm1_enable: 5 });
    return [{ chip: 'nct6798' }, () => chip.fan(), '102/1'];
  };
  const cooling_device = (bench: Bench) => {
    const state = bench.coolingDevice(0, 'Fan', 0, 4);
    return [{ type: 'Fan' }, () => bench.get(state), '2'];
  };
  const file = (bench: Bench) => {
    bench.set('sys', { speed: 3 });
    return [{ path: '/sys/speed', least: 0, most: 100, release: 'auto' }, () => bench.get('sys/speed'), '40'];
  };

  test.each(Object.entries({ pwm, cooling_device, file }))(
    'holds for %s, and for its guardian',
    async (driver, make) => {
      const bench = new Bench();
      const [options, setting, left] = make(bench) as [object, () => string, string];
      const fan = await bench.take(driver, options);
      await fan.set(255);
      fan.guardianWrites(102);
      expect(setting()).toBe(left);
      await fan.set(255);
      expect([await fan.handBack(102), setting()]).toEqual(['full', left]);
    },
  );
});

describe("nouveau's duty", () => {
  const CARD = { pwm1: 35, pwm1_enable: 2, pwm1_min: 30, pwm1_max: 80, fan1_input: 1500 };

  test('is in percent, when it is found, set, read back and handed back', async () => {
    const { chip, fan } = await taken('nouveau', CARD);
    expect([fan.found.duty, chip.fan(), (await fan.report(153)).duty]).toEqual([89, '60/1', 153]);
    fan.guardianWrites('full');
    expect(chip.fan()).toBe('100/1');
    await fan.handBack(102);
    expect(chip.fan()).toBe('40/1');
    await fan.handBack('found');
    expect(chip.fan()).toBe('35/2');
  });

  test.each([
    [0, 30, 77],
    [255, 80, 204],
  ])(
    'of %i, which the card keeps at %i %%, is not taken for one that it ignores',
    async (duty, shown, real) => {
      const { chip, fan } = await taken('nouveau', CARD);
      chip.set('pwm1', shown);
      expect(await fan.report(duty)).toEqual({
        rpm: 1500,
        deviation: { why: expect.any(String), duty: real },
      });
      expect((await fan.report(153)).duty).toBe(real);
    },
  );
});

test('a card that has powered down is not touched, and is set again on waking with no word of a loss', async () => {
  const bench = new Bench();
  const device = 'pci0000:00/0000:03:00.0';
  const chip = bench.chip('amdgpu', { pwm1: 0, pwm1_enable: 2 }, device);
  const power = (runtime_status) => bench.set(`sys/devices/${device}/power`, { runtime_status });
  power('suspended');
  const fan = await bench.take('pwm', { chip: 'amdgpu' });
  for (const duty of [102, 153]) {
    power('suspended');
    chip.set('pwm1', 0);
    chip.set('pwm1_enable', 2);
    await fan.set(duty);
    expect([await fan.report(duty), chip.fan()]).toEqual([{}, '0/2']);
    power('active');
    expect([await fan.report(duty), chip.fan()]).toEqual([{}, `${duty}/1`]);
  }
  await fan.handBack('found');
  expect([fan.found.duty, chip.get('pwm1_enable')]).toEqual([undefined, '2']);
});
