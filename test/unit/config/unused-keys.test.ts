import { expect, test } from 'vitest';
import { config, load, warningsOf } from './support.js';

const withSensor = (keys) => config().replace('coolers:\n', `  other: { ${keys} }\ncoolers:\n`);
const withLimit = (keys) => config().replace('cpufreq', `cpufreq, ${keys}`);
const withFan = (keys) => config().replace(/fan: \{.*/, `fan: { ${keys} }`);
const zone = (keys, rest = '') => config({ zone: keys, rest });
const top = (rest) => config({ rest });

const CURVE = 'curve: { 40: 20%, 80: 100% }';
const BOTH = 'coolers: [fan, clock]';
const TRIP = `trips: [{ type: active, temp: 60, ${BOTH} }]`;
const COMMAND = "driver: command, set: [fan, '{duty}']";
const PID = '{ sensor: cpu, pid: { set_point: 60, p: 4 } }';
const ALLOCATED = `governor: power_allocator, trips: [{ type: passive, temp: 80, coolers: [{ cooler: clock, weight: 2 }, { cooler: fan, weight: 1 }] }]`;
const powered = (text) =>
  text.replace('cpufreq', 'cpufreq, power: [9W, 3W]').replace('levels:', 'power: [2W, 1W], levels:');

test.each([
  ['4: sensors.other.interval', withSensor('driver: max, of: [cpu], interval: 5s'), 'set it on those'],
  ['4: sensors.other.timeout', withSensor('driver: offset, of: cpu, by: 2, timeout: 5s'), 'set it on those'],
  ['4: sensors.other.timeout', withSensor('driver: push, timeout: 5s'), '"expires"'],
  ['6: coolers.clock.on_exit', withLimit('on_exit: full'), 'every exit lifts'],
  ['6: coolers.clock.start', withLimit('start: 50%'), 'never kicked'],
  ['6: coolers.clock.kick', withLimit('kick: 1s'), 'never kicked'],
  ['6: coolers.clock.spins_from', withLimit('spins_from: 20%'), 'never kicked'],
  ['6: coolers.clock.stop', withLimit('stop: true'), 'off at state 0'],
  ['6: coolers.clock.pump', withLimit('pump: true'), 'throttle for ever'],
  ['6: coolers.clock.pump', withLimit('pump: false'), 'is a cap'],
  ['6: coolers.clock.connected', withLimit('connected: true'), 'has no fan'],
  ['5: coolers.fan.connected', withFan(`${COMMAND}, connected: true`), 'no tachometer'],
  ['6: coolers.clock.min', withLimit('min: auto'), 'never calibrated'],
  ['6: coolers.clock.power', withLimit('power: [9W, 3W]'), 'no power_allocator zone'],
  ['5: coolers.fan.kick', withFan(`${COMMAND}, kick: 1s`), '"start"'],
  ['5: coolers.fan.spins_from', withFan('driver: pwm, chip: x, tach: none, spins_from: 20%'), '"start"'],
  ['5: coolers.fan.stop', withFan('driver: dell, stop: true'), 'none of its levels is 0'],
  ['8: zones.main.limit', zone(`${CURVE}, limit: 70, ${BOTH}`), 'curve holds no limit'],
  ['8: zones.main.limit', zone(`limit: 70, ${TRIP}`), 'no cooler is there'],
  ['8: zones.main.trips', zone(`${CURVE}, ${TRIP}`), 'whether or not'],
  [
    '8: zones.main.trips',
    zone(`governor: quiet, ${TRIP.replace('60', '60, hysteresis: 3')}`),
    'temperature alone',
  ],
  [
    '8: zones.main.coolers',
    zone('limit: 70, coolers: [clock, { cooler: fan, weight: 2 }]'),
    'quiet has no shares',
  ],
  [
    '8: zones.main.coolers',
    zone('governor: user_space, coolers: [clock, { cooler: fan, upper: 2 }]'),
    'no state',
  ],
  ['8: zones.main.sustainable_power', zone(`${TRIP}, sustainable_power: 9W`), 'power_allocator'],
  ['8: zones.main.passive_interval', zone(`${TRIP}, passive_interval: 250ms`), 'no passive trip'],
  ['8: zones.main.offset', zone(`${TRIP}, offset: -10`), 'driver is offset'],
  ['8: zones.main.slope', zone(`${TRIP}, slope: 2`), 'only shown'],
  ['8: zones.main.ladder', zone(`ladder: [{ down: 30, up: 50 }, { down: 45 }], ${BOTH}`), 'below the first'],
  ['8: zones.main.ladder', zone(`ladder: [{ up: 50 }, { down: 45, up: 70 }], ${BOTH}`), 'above the last'],
  ['8: zones.main.mix.a', zone(`mix: { a: ${PID}, b: ${PID} }, ${BOTH}`), 'only the last step'],
  ['8: zones.main.average', zone(`mix: { a: ${PID} }, average: 3, ${BOTH}`), 'with a curve'],
  [
    '9: zones.slow.failsafe.level',
    top('  slow: { sensor: cpu, limit: 90, coolers: clock, failsafe: { level: 50% } }'),
    'only fans',
  ],
  ['9: failsafe.level', withFan(`${COMMAND}, kind: limit`) + 'failsafe: { level: 50% }', 'only fans'],
  ['9: critical.hold', top('critical: { hold: 10s }'), 'add "command"'],
  [
    '9: mqtt.discovery_prefix',
    top('mqtt: { url: broker, discovery: false, discovery_prefix: ha }'),
    'is off',
  ],
  [
    '9: profiles.night.limits.main',
    zone(
      `${CURVE}, ${BOTH}, trips: [{ type: active, temp: 60 }]`,
      'profiles: { night: { limits: { main: 70 } } }',
    ),
    'ceiling',
  ],
  [
    '9: profiles.night.ceilings.fan',
    config({ fan: 'min: 40%', rest: 'profiles: { night: { ceilings: { fan: 20% } } }' }),
    'least duty',
  ],
])('a key that does nothing loads, with one warning at %s', (place, text, words) => {
  const warnings = warningsOf(text);
  expect(warnings).toEqual([expect.stringContaining(`config:${place}`)]);
  expect(warnings[0]).toContain(words);
});

test("fair_share's disregard of upper is told for a device whose states are not known yet", () => {
  const trips =
    'trips: [{ type: active, temp: 50 }, { type: active, temp: 60, coolers: [clock, { cooler: fan, upper: 2 }] }]';
  const text = zone(`governor: fair_share, ${trips}`).replace(
    /fan: \{.*/,
    'fan: { driver: cooling_device, type: Fan }',
  );
  expect(warningsOf(text)).toEqual([expect.stringMatching(/ignores lower and upper/)]);
});

test.each([
  withSensor('driver: max, of: [cpu], ignore: [0], range: [5, 110], frozen_after: 1min, optional: true'),
  withSensor('driver: push, interval: 5s, ignore: [0], frozen_after: 1min'),
  withLimit('min: 10%, stop: true, max: 80%, ceiling: 50%, on_exit: restore'),
  withFan(`${COMMAND}, start: 50%, kick: 1s, spins_from: 20%, on_exit: full`),
  withFan(`${COMMAND}, rpm: [speed], kick: 1s`),
  withFan('driver: pwm, chip: pwmfan, take_over: true, stop: true'),
  powered(zone(`${ALLOCATED}, sustainable_power: 9W, passive_interval: 100ms`)),
  zone(`${TRIP.replace('active', 'passive, hysteresis: 3')}, passive_interval: 250ms, slope: 1, offset: 0`),
  zone(
    `mix: { a: ${PID}, b: { sensor: cpu, ${CURVE} }, c: { combine: max, of: [a, b] } }, average: 3, ${BOTH}`,
  ),
])('keys that are obeyed get no warning: %#', (text) => expect(warningsOf(text)).toEqual([]));

test('a limit is told from a trip', () => {
  const { trips } = load({ zone: `limit: 75, coolers: fan, ${TRIP}` }).zones[0];
  expect(trips.map(({ isLimit }) => isLimit)).toEqual([true, undefined]);
});
