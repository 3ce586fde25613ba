import { describe, expect, test } from 'vitest';
import {
  alarmsOf,
  AT_50,
  CUR_STATE,
  CURVE,
  DEAD,
  FOUND,
  FULL,
  machine,
  reasonOf,
  setting,
  sharing,
  trace,
} from './one-fan.js';
import { configOf, started } from './rig.js';

const LOW_CURVE = 'curve: { 40: 20%, 80: 40% }, coolers: [fan]';
const ONE_TRIP = 'trips: [{ type: active, temp: 60, coolers: [fan] }]';

describe('a hot trip', () => {
  test.each([
    LOW_CURVE,
    `governor: step_wise, ${ONE_TRIP}`,
    `governor: bang_bang, ${ONE_TRIP}`,
    `governor: user_space, ${ONE_TRIP}`,
    `${CURVE}, mode: user`,
  ])('puts the fan of a zone with %s at its max until the zone has cooled', async (zone) => {
    const { daemon, probes, fans, wait } = await started(machine(`${zone}, hot: 90`, { fan: 'max: 230' }));
    probes.a.value = 90;
    await wait(1);
    expect([setting(fans.fan), reasonOf(daemon)]).toEqual(['230 manual', 'hot: zone z at 90.0 °C']);
    expect(alarmsOf(daemon)).toEqual(['zone z is hot at 90.0 °C: its fans go to their top']);
    probes.a.value = 84;
    await wait(1);
    expect(fans.fan.duty).toBeLessThan(110);
  });

  test('under the top of the curve only lifts the ceiling', async () => {
    const { daemon, probes, fans, wait } = await started(
      machine(`${CURVE}, hot: 60`, { fan: 'ceiling: 30%' }),
    );
    probes.a.value = 60;
    await wait(1);
    expect([fans.fan.duty, alarmsOf(daemon)]).toEqual([
      153,
      ['zone z is hot at 60.0 °C: ceilings are lifted'],
    ]);
  });

  test('under the top of the curve brings all the air in user mode', async () => {
    const { daemon, probes, fans, wait } = await started(machine(`${CURVE}, hot: 60`));
    await daemon.setMode('z', 'user');
    await daemon.thermal.sysfs.write(CUR_STATE, '10');
    probes.a.value = 60;
    await wait(1);
    expect(setting(fans.fan)).toBe(FULL);
  });

  test('does not slow a fan that is overridden to more than its governor asks for', async () => {
    const { daemon, probes, fans, wait } = await started(machine(`${CURVE}, hot: 60`));
    await daemon.override('fan', { percent: 90, forMs: 60_000 });
    const duties = trace(fans.fan);
    for (const celsius of [61, 79, 61, 50]) {
      probes.a.value = celsius;
      await wait(1);
    }
    expect(duties).toEqual([250, 230]);
  });

  test('takes a fan that waits for the sensor of another zone', async () => {
    const zones = `y: { sensor: b, ${CURVE} },`;
    const made = await started(
      machine(`${CURVE}, hot: 90`, { zones }),
      ({ probes }) => (probes.b.value = DEAD),
    );
    expect(setting(made.fans.fan)).toBe(FOUND);
    made.probes.a.value = 91;
    await made.wait(1);
    expect(setting(made.fans.fan)).toBe(FULL);
  });
});

test.each([
  ['256 states', '', 'quiet', 255],
  ['a few levels', 'levels: [0, 128, 255]', 'step_wise', 128],
])('a zone that names no governor cools steady heat with a fan of %s', async (_, fan, governor, duty) => {
  const { daemon, fans, wait } = await started(
    machine(ONE_TRIP, { fan }),
    ({ probes }) => (probes.a.value = 95),
  );
  await wait(10);
  expect([daemon.status().zones[0].governor, fans.fan.duty]).toEqual([governor, duty]);
});

test.each([
  ['', FULL, 1],
  [', protect: false', AT_50, 0],
])('a critical trip in user mode, with "%s"', async (keys, left, runs) => {
  const { daemon, probes, fans, commands, wait } = await started(machine(`${CURVE}, critical: 100${keys}`));
  await daemon.setMode('z', 'user');
  probes.a.value = 110;
  await wait(6);
  expect([setting(fans.fan), commands.length]).toEqual([left, runs]);
});

describe('a fan whose zone is asleep', () => {
  const both = machine('curve: { 50: 0%, 80: 100% }, coolers: [fan]', {
    coolers: 'other: { FAN, output: 2 }',
    zones: `y: { sensor: b, ${CURVE.replace('[fan]', '[other]')} },`,
  });
  const asleep = (made) => ((made.probes.a.value = 'asleep'), sharing(made));

  test('rests if its switch is taken for another fan', async () => {
    const { daemon, fans } = await started(both, asleep);
    expect([fans.fan, fans.other].map(setting)).toEqual(['0 manual', AT_50]);
    expect(reasonOf(daemon)).toBe('zone z is asleep');
  });

  test('goes back to the firmware with that other fan', async () => {
    const { daemon, fans, wait } = await started(both, asleep);
    await daemon.pause(60_000);
    expect(fans.fan.automatic).toBe(true);
    await daemon.resume();
    await daemon.reload(
      configOf(
        both.replace('sensor: b,', 'sensor: b, mode: user,').replace('output: 2', 'output: 2, min: 1'),
      ),
    );
    await wait(2);
    expect(fans.fan.automatic).toBe(true);
  });

  test('stays with the firmware if it has a switch of its own', async () => {
    const { fans } = await started(both, ({ probes }) => (probes.a.value = 'asleep'));
    expect(setting(fans.fan)).toBe(FOUND);
  });
});
