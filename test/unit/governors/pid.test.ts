import { expect, test } from 'vitest';
import { errno, rig, statesAt } from '../../support/library.js';

/** `at` takes readings in °C, `gapMs` apart, and gives the percentages. The set point is 60 °C. */
async function controller(gains, { gapMs = 1000, limits = {}, trip = -1, trips = [] } = {}) {
  const { addDevice, addZone, clock } = rig();
  const fan = await addDevice({ max: 100 });
  const params = { setPoint: 60_000, ...gains };
  const zone = await addZone({ governor: 'pid', params, trips, cooledBy: [[trip, fan, limits]] });
  const at = async (...readings) => {
    const states = [];
    for (const celsius of readings) {
      await clock.advance(gapMs);
      states.push(...(await statesAt(zone, fan, celsius * 1000)));
    }
    return states;
  };
  return { at, zone, fan, clock };
}

test('p is percent for each degree above the set point, from 0 to 100', async () => {
  const { at } = await controller({ p: 5 });
  expect(await at(70, 50, 60, 62, 90)).toEqual([50, 0, 0, 10, 100]);
});

test('i and d count seconds rather than updates', async () => {
  expect(await (await controller({ i: 0.5 }, { gapMs: 2000 })).at(70, 70, 70, 55)).toEqual([0, 10, 20, 15]);
  expect(await (await controller({ d: 8 }, { gapMs: 2000 })).at(70, 75, 75, 70)).toEqual([0, 20, 0, 0]);
});

test('the terms add up', async () => {
  const { at } = await controller({ p: 5, i: 0.5, d: 3 });
  expect(await at(62, 64, 66, 64)).toEqual([10, 28, 41, 21]);
});

test('a long time at either end leaves nothing to unwind', async () => {
  const { at } = await controller({ p: 5, i: 1 });
  await at(...Array(100).fill(30));
  expect(await at(62)).toEqual([12]);
  expect((await at(...Array(100).fill(70))).at(-1)).toBe(100);
  expect(await at(60)).toEqual([50]);
});

test('a second update in the same instant changes nothing, and a suspend counts as a minute', async () => {
  const { at, zone, fan, clock } = await controller({ i: 0.5, d: 10 });
  expect(await at(60, 62)).toEqual([0, 21]);
  expect(await statesAt(zone, fan, 62_000)).toEqual([21]);
  await clock.advance(3_600_000);
  expect(await at(62)).toEqual([61]);
});

test('starts afresh once the zone has rested', async () => {
  const { at, zone } = await controller({ p: 1, i: 1 });
  expect(await at(70, 70, 70)).toEqual([10, 20, 30]);
  await zone.rest();
  expect(await at(70)).toEqual([10]);
});

test("keeps within the binding's limits, and leaves a hot trip's devices alone", async () => {
  const limited = await controller({ p: 5 }, { limits: { lower: 30, upper: 70 } });
  expect(await limited.at(40, 70, 90)).toEqual([30, 50, 70]);
  const on = (type) => controller({ p: 5 }, { trip: 0, trips: [{ type, temp: 95_000 }] });
  expect([await (await on('active')).at(70), await (await on('hot')).at(70)]).toEqual([[50], [0]]);
});

test.each([{}, { p: -5 }, { p: '5' }, { p: 5, i: NaN }, { p: 5, setPoint: undefined }])(
  'refuses %j',
  async (gains) => {
    expect(await errno(controller(gains))).toBe('EINVAL');
  },
);
