import { expect, test } from 'vitest';
import { topTempOf } from '../../../src/config/target-temps.js';
import { governors } from '../../../src/governors/table.js';
import { machine } from './one-fan.js';
import { configOf, started } from './rig.js';

const TRIPS = 'trips: [{ type: passive, temp: 50 }, { type: passive, temp: 70, coolers: [fan] }]';
const BY_SENSOR = {
  ladder: 'ladder: [{ up: { a: 70, b: 45 } }, { down: 40 }], coolers: [fan]',
  mix: `coolers: [fan], mix: {
    one: { sensor: a, curve: { 40: 20%, 70: 100% } },
    two: { sensor: b, pid: { set_point: 45, p: 5 } },
    both: { combine: max, of: [one, two] } }`,
};
const ZONES = {
  curve: ['curve: { 40: 20%, 70: 100%, 90: 100% }, coolers: [fan]', 'curve top'],
  pid: ['pid: { set_point: 70, p: 5 }, coolers: [fan]', 'set point'],
  ladder: [BY_SENSOR.ladder, 'top rung'],
  mix: [BY_SENSOR.mix, 'curve top'],
};

test.each(Object.keys(governors))('status gives the top of %s', async (governor) => {
  const [keys, name] = ZONES[governor] ?? [TRIPS, 'limit'];
  const zone = `sensor: [a, b], governor: ${governor}, ${keys}`;
  const held = governor === 'adaptive' ? zone.replace('{ type: passive, temp: 50 }, ', '') : zone;
  const { daemon } = await started(machine(held, { fan: 'power: [10W, 1W]' }));
  expect(daemon.status().zones[0].top).toEqual({ name, celsius: 70 });
});

test.each(Object.entries(BY_SENSOR))('under %s each sensor has its own top', async (_, keys) => {
  const yaml = machine(`sensor: [a, b], ${keys}`);
  const [zone] = configOf(yaml).zones;
  expect([topTempOf(zone, 'a'), topTempOf(zone, 'b')]).toEqual([70_000, 45_000]);
  const { daemon } = await started(yaml, ({ probes }) => (probes.b.value = 55));
  expect(daemon.status().zones[0].top?.celsius).toBe(45);
});

test('the top follows a profile', async () => {
  const top = 'profiles: { cooler: { limits: { z: 60 } } }';
  const { daemon } = await started(machine('limit: 70, coolers: [fan]', { top }));
  expect(daemon.status().zones[0].top?.celsius).toBe(70);
  await daemon.setProfile('cooler');
  expect(daemon.status().zones[0].top?.celsius).toBe(60);
});

test('a zone that only watches has no top', async () => {
  const { daemon } = await started(machine('critical: 100'));
  expect(daemon.status().zones[0].top).toBeNull();
});
