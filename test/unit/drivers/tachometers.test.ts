import { expect, test } from 'vitest';
import { Bench } from '../../support/drivers.js';

async function taken(name: string, files: Record<string, number>, options = {}) {
  const bench = new Bench();
  const chip = bench.chip(name, { pwm1: 90, pwm1_enable: 2, ...files });
  const cooler = bench.cooler('pwm', { chip: name, ...options });
  const found = await cooler.find();
  return { chip, cooler, found, rpm: async () => (await cooler.report(90)).rpm };
}

test('a read that fails beside a fault is a standstill, as on cros_ec, and without one is unknown', async () => {
  const { chip, rpm } = await taken('cros_ec', { fan1_input: 2400, fan1_fault: 0 });
  expect(await rpm()).toBe(2400);
  chip.remove('fan1_input');
  expect(await rpm()).toBeUndefined();
  chip.set('fan1_fault', 1);
  expect(await rpm()).toBe(0);
});

test.each([-1, 65_535])('a reading of %i is a standstill', async (fan1_input) => {
  expect(await (await taken('nct6798', { fan1_input })).rpm()).toBe(0);
});

test('of two tachometers, one that stands counts only if it is known to have turned', async () => {
  const { cooler, rpm } = await taken('nct6798', { fan1_input: 900, fan2_input: 0 }, { tach: [1, 2] });
  expect([await rpm(), [...cooler.turnedTachs!]]).toEqual([900, ['fan1']]);
  cooler.turnedTachs!.add('fan2');
  expect(await rpm()).toBe(0);
});

test.each([
  ['amdgpu', true],
  ['nct6798', undefined],
])('a tachometer of %s that reads 0 shows that there is a fan: %s', async (name, hasFan) => {
  expect((await taken(name, { fan1_input: 0 })).found.hasFan).toBe(hasFan);
});
