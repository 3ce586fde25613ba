import fc from 'fast-check';
import { expect, test } from 'vitest';
import { rig, statesAt } from '../../support/library.js';

const ACTIVE = { type: 'active', temp: 75_000 };

/** Each entry of `bound` is a device, its trip and the binding's options. `at` holds a reading for a while. */
async function quiet(bound = [[{ max: 100 }, 0]], trips = [ACTIVE]) {
  const { addDevice, addZone, clock, faults } = rig();
  const devices = await Promise.all(bound.map(([spec]) => addDevice(spec)));
  const cooledBy = bound.map(([, trip, options], n) => [trip, devices[n], options]);
  const zone = await addZone({ governor: 'quiet', trips, cooledBy });
  const at = async (celsius, readings = 1, gapMs = 1000) => {
    for (let n = 0; n < readings; n++) {
      await clock.advance(gapMs);
      await statesAt(zone, devices[0], celsius * 1000);
    }
    return devices.map(({ devdata }) => devdata.state);
  };
  const why = (n = 0) => zone.regulator.explain(zone.bindings[n]);
  return { at, why, zone, devices, faults };
}

test('goes to full speed at once well over the limit, even on the first reading', async () => {
  expect(await (await quiet()).at(77)).toEqual([100]);
  const { at } = await quiet();
  expect([await at(35, 10), await at(80, 1, 250)]).toEqual([[0], [100]]);
});

test('one wild reading does not hold the fan at full speed', async () => {
  const { at } = await quiet();
  await at(50, 60);
  expect(await at(120)).toEqual([100]);
  expect((await at(50, 5))[0]).toBeLessThan(70);
});

test('each trip is a limit for its own devices, and those on a hot trip or none are left alone', async () => {
  const bound = [0, 1, 2, -1].map((trip) => [{ max: 100 }, trip]);
  const { at, zone } = await quiet(bound, [
    ACTIVE,
    { type: 'active', temp: 95_000 },
    { type: 'hot', temp: 60_000 },
  ]);
  const [first, second] = await at(80, 30);
  expect([first, second < 30]).toEqual([100, true]);
  expect(zone.bindings.slice(2).map(({ target }) => target)).toEqual([undefined, undefined]);
});

test('a trip that is switched off lets its fan go', async () => {
  const { at, zone } = await quiet();
  await at(80);
  await zone.setTrip(0, { temp: -274_000 });
  expect(await at(80)).toEqual([0]);
});

test.each([
  ['a Processor', { type: 'Processor' }, 'active'],
  ['a device that has no pwm', { type: 'cpu', pwm: false }, 'active'],
  ['a device on a passive trip', { type: 'gpu' }, 'passive'],
])('%s is not throttled as a precaution', async (_, spec, type) => {
  const { at } = await quiet(
    [
      [{ ...spec, max: 100 }, 0],
      [{ max: 100 }, 0],
    ],
    [{ ...ACTIVE, type }],
  );
  const [limit, fan] = await at(72, 60);
  expect([limit, fan > 20]).toEqual([0, true]);
  expect(await at(80, 60)).toEqual([100, 100]);
});

test('a suspend teaches it no more than one slow poll, and leaves no stale peak', async () => {
  const awake = await quiet();
  const suspended = await quiet();
  await Promise.all([awake.at(75, 5), suspended.at(75, 5)]);
  expect(await suspended.at(75, 1, 86_400_000)).toEqual(await awake.at(75, 1, 15_000));
  expect(await suspended.at(30, 1, 86_400_000)).toEqual([0]);
});

test('starts afresh once the zone has rested', async () => {
  const { at, zone } = await quiet();
  await at(75, 200);
  await zone.rest();
  expect(await at(60)).toEqual(await (await quiet()).at(60));
});

test('takes in a device that is bound while it runs', async () => {
  const { at, zone, devices } = await quiet([
    [{ max: 100 }, 0],
    [{ max: 100 }, -1],
  ]);
  expect(await at(80)).toEqual([100, 0]);
  await zone.bind(0, devices[1]);
  expect(await at(80)).toEqual([100, 100]);
});

test('says in a few words why', async () => {
  const { at, why, devices } = await quiet([
    [{ max: 100 }, 0],
    [{ type: 'Processor' }, 0, { stage: 1 }],
  ]);
  const said = async (...args) => (await at(...args), why());
  expect(why()).toBeUndefined();
  expect(await said(30)).toBe('not needed to hold 75 °C');
  expect(await said(62, 200)).toBe('keeping room for a burst below 75 °C');
  expect(await said(71, 5)).toBe('warming toward 75 °C');
  expect([await said(74, 100), why(1)]).toEqual(['holding 75 °C', 'not needed to hold 75 °C']);
  expect(await said(50, 10)).toBe('steady after a peak of 72 °C');
  devices[0].setBounds(0, 40);
  expect([await said(78, 5), why(1)]).toEqual(['over 75 °C', 'over 75 °C']);
});

test("says that it is at its ceiling if that is the binding's own", async () => {
  const { at, why } = await quiet([[{ max: 100 }, 0, { upper: 40 }]]);
  await at(78, 5);
  expect(why()).toBe('over 75 °C, at its ceiling');
});

test('whatever the readings, gaps and ceilings, a stage works only while those before it are at their top', async () => {
  const step = fc.tuple(
    fc.integer({ min: 20, max: 110 }),
    fc.constantFrom(0, 250, 1000, 10_000, 1e8),
    fc.nat(255),
  );
  const property = fc.asyncProperty(fc.array(step, { maxLength: 40, size: 'max' }), async (steps) => {
    const { at, devices, faults } = await quiet([
      [{ max: 1 }, 0, { stage: 2 }],
      [{ max: 255 }, 0, { lower: 20, upper: 200 }],
      [{ max: 8 }, 0, { stage: 1, upper: 6 }],
    ]);
    for (const [celsius, gapMs, ceiling] of steps) {
      devices[1].setBounds(0, ceiling);
      const [last, fan, middle] = await at(celsius, 1, gapMs);
      expect(fan).toBeGreaterThanOrEqual(Math.min(20, ceiling));
      expect(fan).toBeLessThanOrEqual(Math.min(200, ceiling));
      if (middle > 0) expect(fan).toBe(Math.min(200, ceiling));
      if (last > 0) expect(middle).toBe(6);
    }
    expect(faults).toEqual([]);
  });
  await fc.assert(property, { seed: 1, numRuns: 50 });
});
