// How quiet behaves on simulated machines. quiet-rules.test.ts feeds it readings directly.
import { describe, expect, test } from 'vitest';
import { quietScore, underQuiet } from '../../support/governed.js';
import { load, LOAD_NAMES, random, steady } from '../../support/loads.js';
import { family, KINDS, machine, NAMED } from '../../support/machines.js';
import { bestCurve, curveScore, Plant } from '../../support/plant.js';
import { rig } from '../../support/library.js';

const SEED = 4;
const { tower } = NAMED;
const most = (samples, key) => samples.reduce((high, sample) => Math.max(high, sample[key]), -Infinity);
const least = (samples, key) => samples.reduce((low, sample) => Math.min(low, sample[key]), Infinity);

/** The constant speed that would hold a machine exactly at its limit. */
function neededFor({ watts, limit, ambient, chipR, stillG, fanG }, share) {
  const power = watts * share;
  return ((power / (limit - ambient - power * chipR) - stillG) / fanG) ** 1.25;
}

test('holds the limit within 1 dB of the best curve in hindsight, with half its travel', async () => {
  for (const member of family('plain', 4, SEED)) {
    const ours = await quietScore(member);
    const best = bestCurve(member);
    expect(ours.peak).toBeLessThan(member.machine.limit + 0.5);
    expect(ours.db).toBeLessThan(best.db + 1);
    expect(ours.travel).toBeLessThan(best.travel / 2);
  }
});

test.each(Object.keys(KINDS))(
  'is quieter and steadier than a usual curve, and near the limit: %s',
  async (kind) => {
    const allowed = ['barely enough fan', 'spiky chip'].includes(kind) ? 2.5 : 1;
    for (const member of family(kind, 5, SEED)) {
      const ours = await quietScore(member);
      const usual = curveScore(member, 40, 80, 1);
      expect(ours.peak).toBeLessThan(member.machine.limit + allowed);
      expect(ours.db).toBeLessThan(usual.db);
      // A usual curve keeps an on-off fan on all the time, which nothing can beat for steadiness.
      if (member.machine.duties?.length !== 2) expect(ours.travel).toBeLessThan(usual.travel);
    }
  },
);

test.each(LOAD_NAMES)(
  'is quieter and steadier than a usual curve, and near the limit, under %s',
  async (name) => {
    // A jump from a long part load lands before any fan can answer it.
    const allowed = ['part load, then full', 'staircase', 'random levels'].includes(name) ? 2.5 : 0.5;
    for (const machine of Object.values(NAMED)) {
      const member = { machine, loads: [load(name, SEED)] };
      const ours = await quietScore(member);
      const usual = curveScore(member, 40, 80, 1);
      expect(ours.peak).toBeLessThan(machine.limit + allowed);
      expect(ours.db).toBeLessThan(usual.db);
      expect(ours.travel).toBeLessThan(usual.travel / 2);
    }
  },
);

test('a step from a long part load to full power passes the limit by little, and not for long', async () => {
  const { until } = await underQuiet(tower, [...steady(0.65, 900), ...steady(1, 900)]);
  expect(most(await until(960), 'chip')).toBeLessThan(87.5);
  expect(most(await until(), 'chip')).toBeLessThan(85);
});

test.each([{}, { intervalS: 0.25 }, { intervalS: 10 }, { resolution: 1 }, { noise: 1.5 }, { start: 95 }])(
  'settles on nearly the lowest speed that holds a steady load: %j',
  async (quirk) => {
    const { until } = await underQuiet({ ...tower, ...quirk }, steady(0.95, 3600));
    await until(1800);
    const settled = await until();
    expect(most(settled, 'chip')).toBeLessThan(85);
    expect(most(settled, 'duty')).toBeLessThan(neededFor(tower, 0.95) + 0.12);
    expect(most(settled, 'duty') - least(settled, 'duty')).toBeLessThan(0.08);
  },
);

test('comes down within three minutes of the load ending, and then to rest', async () => {
  const { until } = await underQuiet(tower, [...steady(1, 900), ...steady(0.03, 900)]);
  expect((await until(900)).at(-1).duty).toBeGreaterThan(0.5);
  expect((await until(1080)).at(-1).duty).toBeLessThan(0.25);
  expect((await until()).at(-1).duty).toBe(0);
});

test('does not hunt on brief boosts', async () => {
  const { until } = await underQuiet({ ...tower, chipTau: 0.4 }, load('boosts', SEED));
  await until(300);
  const samples = await until();
  expect(most(samples, 'chip') - least(samples, 'chip')).toBeGreaterThan(20);
  expect(least(samples, 'duty')).toBeGreaterThan(0);
  expect(most(samples, 'duty')).toBeLessThan(0.25);
});

test.each([[[0, 255]], [[0, 90, 160, 255]], [[70, 100, 120, 200, 255]]])(
  'a fan with duties %j stays a minute and a half after each rise',
  async (duties) => {
    for (const share of [0.4, 0.6, 0.8, 1]) {
      const { until } = await underQuiet({ ...tower, duties, resolution: 1 }, steady(share, 1800));
      const samples = await until();
      expect(most(samples, 'chip')).toBeLessThan(85.5);
      let roseAt = 0;
      for (const [n, { duty, seconds }] of samples.entries()) {
        if (duty > samples[n - 1]?.duty) roseAt = seconds;
        if (duty < samples[n - 1]?.duty) expect(seconds - roseAt).toBeGreaterThanOrEqual(90);
      }
    }
  },
);

test('stays at full speed on a machine that it cannot hold, and has nothing to unwind afterwards', async () => {
  const weak = machine(random(SEED), { need: 1.5 });
  const { until } = await underQuiet(weak, [...steady(1, 3600), ...steady(0.05, 300)]);
  await until(900);
  expect(least(await until(3600), 'duty')).toBe(1);
  expect((await until()).at(-1).duty).toBeLessThan(0.25);
});

test('follows a limit that moves, down and up again', async () => {
  const { until, zone } = await underQuiet(tower, steady(0.8, 2700));
  const before = (await until(900)).at(-1);
  await zone.setTrip(0, { temp: 72_000 });
  await until(1200);
  expect(most(await until(1800), 'chip')).toBeLessThan(72);
  await zone.setTrip(0, { temp: 85_000 });
  expect((await until()).at(-1).duty).toBeCloseTo(before.duty, 1);
});

test('two zones that share a fan ask for no more than the needier would alone', async () => {
  const { addDevice, addZone, clock } = rig();
  const fan = await addDevice({ max: 255 });
  const plants = [new Plant(tower, steady(0.95, 1800)), new Plant(NAMED.laptop, steady(0.9, 1800))];
  for (const plant of plants) {
    const getTemp = () => (plant.step(fan.state / 255), Math.round(plant.read() * 1000));
    const trips = [{ type: 'active', temp: 85_000 }];
    await addZone({ governor: 'quiet', pollingMs: 1000, trips, ops: { getTemp }, cooledBy: [[0, fan]] });
  }
  await clock.advance(1_799_000);
  const alone = await (await underQuiet(tower, steady(0.95, 1800))).until();
  expect(fan.state / 255).toBeCloseTo(alone.at(-1).duty, 1);
  await clock.advance(300_000);
  expect(fan.state / 255).toBeLessThan(0.1);
  for (const plant of plants) expect(plant.score.peak).toBeLessThan(85.5);
});

test('holds the limit when a floor that it did not know of is taken away', async () => {
  const { until, fan } = await underQuiet(tower, steady(0.95, 2400));
  fan.setBounds(255, Infinity);
  await until(1800);
  fan.setBounds(0, Infinity);
  expect(most(await until(), 'chip')).toBeLessThan(85.5);
});

describe.each([2, 5, 11, 101])('with a processor limit of %i states as its second stage', (brakeStates) => {
  const WORK = [...steady(0.1, 60), ...steady(0.95, 1500), ...steady(0.1, 300)];

  test('throttles only with the fan at its ceiling, holds the limit, and gives speed back first', async () => {
    const { until } = await underQuiet(tower, WORK, { ceiling: 100, brakeStates });
    const busy = await until(1590);
    const after = await until();
    const throttled = busy.filter(({ brake }) => brake > 0);
    expect(throttled.length).toBeGreaterThan(100);
    expect([least(throttled, 'duty'), most(busy, 'duty')]).toEqual([100 / 255, 100 / 255]);
    expect(most(busy, 'chip')).toBeLessThan(85.5);
    expect(most(after, 'brake')).toBe(0);
    expect(after.at(-1).duty).toBeLessThan(0.2);
  });

  test('never throttles while the fan can cope', async () => {
    for (const ceiling of [160, undefined])
      expect(most(await (await underQuiet(tower, WORK, { ceiling, brakeStates })).until(), 'brake')).toBe(0);
  });

  test('gives speed back when the ceiling is lifted, with no wind-up in the fan', async () => {
    const { until, fan } = await underQuiet(tower, WORK, { ceiling: 100, brakeStates });
    await until(1000);
    fan.setBounds(0, Infinity);
    await until(1120);
    const samples = await until(1560);
    expect(most(samples, 'brake')).toBe(0);
    expect(most(samples, 'duty')).toBeLessThan(neededFor(tower, 0.95) + 0.15);
  });
});
