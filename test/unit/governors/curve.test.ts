import { expect, test } from 'vitest';
import { errno, rig, statesAt } from '../../support/library.js';

const points = (...pairs) => pairs.map(([celsius, percent]) => ({ temp: celsius * 1000, percent }));
const LINE = points([40, 20], [80, 100]);

/** Gives a function from readings in °C, `gapMs` apart, to the device's states: by default, percentages. */
async function follower(params, { device = { max: 100 }, limits = {}, gapMs = 1000 } = {}) {
  const { addDevice, addZone, clock } = rig();
  const fan = await addDevice(device);
  const zone = await addZone({
    governor: 'curve',
    params: { curve: LINE, ...params },
    cooledBy: [[-1, fan, limits]],
  });
  return async (...readings) => {
    const states = [];
    for (const celsius of readings) {
      await clock.advance(gapMs);
      states.push(...(await statesAt(zone, fan, celsius * 1000)));
    }
    return states;
  };
}

test('joins points with straight lines and is level beyond the ends, with no lag by default', async () => {
  const at = await follower({});
  expect(await at(-5, 40, 60, 80, 120, 50, 49.5, 20)).toEqual([20, 20, 60, 100, 100, 40, 39, 20]);
});

test('takes points in any order, one point alone, and two at one temperature as a step', async () => {
  const unordered = await follower({ curve: points([80, 100], [40, 0], [60, 20]) });
  expect(await unordered(50, 60, 70)).toEqual([10, 20, 60]);
  expect(await (await follower({ curve: points([50, 35]) }))(0, 50, 99)).toEqual([35, 35, 35]);
  expect(await (await follower({ curve: points([50, 0], [50, 70]) }))(49.999, 50)).toEqual([0, 70]);
});

test('points a millidegree apart make a step whose lower side includes its temperature', async () => {
  const step = [...points([50, 10], [70, 100]), { temp: 50_001, percent: 40 }];
  expect(await (await follower({ curve: step }))(49, 50, 50.001, 60)).toEqual([10, 10, 40, 70]);
});

test('hysteresis follows a rise at once and trails a fall', async () => {
  const at = await follower({ hysteresis: 5000 });
  expect(await at(60, 57, 55, 54, 58, 61)).toEqual([60, 60, 60, 58, 58, 62]);
});

test('averaging takes the mean of the last readings, or of as many as there are', async () => {
  const at = await follower({ average: 3 });
  expect(await at(40, 70, 70, 70, 40)).toEqual([20, 50, 60, 80, 60]);
});

test('the up and down rates are separate, and count seconds rather than updates', async () => {
  const at = await follower({ upRate: 15, downRate: 2 }, { gapMs: 2000 });
  expect(await at(40, 80, 80, 80, 40, 40)).toEqual([20, 50, 80, 100, 96, 92]);
  expect(await (await follower({ downRate: 5 }))(40, 80, 40)).toEqual([20, 100, 95]);
});

test('a rate of less than a state for each update still gets there', async () => {
  const at = await follower({ downRate: 20 }, { device: { max: 2 } });
  expect(await at(80, 40, 40, 40, 40)).toEqual([2, 2, 1, 1, 0]);
});

test("keeps within the binding's limits", async () => {
  const at = await follower({}, { limits: { lower: 30, upper: 70 } });
  expect(await at(40, 60, 80)).toEqual([30, 60, 70]);
});

test('with listed duties, takes the first that is enough', async () => {
  const at = await follower({}, { device: { max: 3, pwm: [0, 90, 160, 255] } });
  expect(await at(40, 48, 61, 62)).toEqual([1, 2, 2, 3]);
});

test.each([
  { curve: undefined },
  { curve: [] },
  { curve: '40: 20%' },
  { curve: { 40: 20 } },
  { curve: [null] },
  { curve: points([40, 101]) },
  { curve: points([40, '20']) },
  { curve: points([NaN, 20]) },
  { hysteresis: -1 },
  { hysteresis: '2000' },
  { average: 0 },
  { average: 1.5 },
  { upRate: 0 },
  { downRate: -1 },
])('refuses %j', async (params) => {
  expect(await errno(follower(params))).toBe('EINVAL');
});
