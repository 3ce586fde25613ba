import { describe, expect, test } from 'vitest';
import { coolerKeys } from '../../../src/config/coolers.js';
import { parseConfig } from '../../../src/config/load.js';
import { sensorKeys } from '../../../src/config/sensors.js';
import { coolerDrivers, sensorDrivers } from '../../../src/drivers/table.js';
import { config, example, exampleConfigs, load, warningsOf } from './support.js';

const zoneOf = (zone, parts = {}) => load({ zone, ...parts }).zones[0];

test.each(exampleConfigs)('examples/%s loads without warnings, as plain JSON', (name) => {
  expect(warningsOf(example(name))).toEqual([]);
  const loaded = parseConfig(example(name)).config;
  expect(JSON.parse(JSON.stringify(loaded))).toStrictEqual(loaded);
});

test('the desktop example means what it says', () => {
  const { abi, sensors, coolers, zones, critical, hot, alarm } = parseConfig(example('desktop.yaml')).config;
  expect(sensors).toEqual([{ name: 'cpu', driver: 'hwmon', options: { chip: 'k10temp', input: 'Tctl' } }]);
  expect(coolers.map(({ levels }) => levels)).toEqual([[0, 90, 160, 255], undefined]);
  expect(zones[0]).toEqual({
    name: 'cpu',
    sensors: ['cpu'],
    governor: 'step_wise',
    params: {},
    intervalMs: 1000,
    passiveMs: 1000,
    mode: 'kernel',
    protect: true,
    trips: [
      { type: 'active', temp: 60_000, hysteresis: 3000, bindings: [{ cooler: 'case', stage: 0 }] },
      { type: 'critical', temp: 100_000, hysteresis: 0, bindings: [] },
    ],
    bindings: [],
    failsafe: { graceMs: 5000, duty: 255 },
  });
  expect(zones[1].bindings).toEqual([{ cooler: 'rear', stage: 0 }]);
  expect({ abi, critical, hot, alarm }).toEqual({
    abi: 'classic',
    critical: { command: ['systemctl', 'poweroff', '-i'], holdMs: 3000 },
    hot: { holdMs: 3000 },
    alarm: {},
  });
});

test('every key of a sensor and a cooler reaches the config in our own units', () => {
  const { sensors, coolers } = load({
    sensor:
      'interval: 2s, timeout: 500ms, optional: yes, ignore: [85, -128], range: [5, 110], frozen_after: 10min',
    fan: 'max_state: 2, min: 20%, max: 200, stop: on, start: 50%, kick: 2s, spins_from: 30, ceiling: 60%, on_exit: Full, power: [2W, 500mW], sysfs: { type: Fan, id: 3 }',
  });
  expect(sensors[0]).toMatchObject({
    intervalMs: 2000,
    timeoutMs: 500,
    optional: true,
    ignore: [85_000, -128_000],
    range: [5000, 110_000],
    frozenMs: 600_000,
  });
  expect(coolers[0]).toMatchObject({
    levels: [0, 128, 255],
    min: 51,
    max: 200,
    stop: true,
    start: 128,
    kickMs: 2000,
    spinsFrom: 30,
    ceiling: 153,
    onExit: 'full',
    power: [2000, 500],
    sysfs: { type: 'Fan', id: 3 },
  });
});

test('no driver has a key that all entries have', () => {
  const clashes = (drivers, common) =>
    [...drivers.values()].flatMap(({ options }) =>
      Object.keys(options.entries).filter((key) => key in common),
    );
  expect([...clashes(sensorDrivers, sensorKeys), ...clashes(coolerDrivers, coolerKeys)]).toEqual([]);
});

describe('a zone', () => {
  test.each([
    ['curve: { 40: 0% }', 'curve'],
    ['pid: { set_point: 70, p: 1 }', 'pid'],
    ['limit: 70', 'quiet'],
    ['id: 1', 'step_wise'],
    ['limit: 70, governor: bang_bang', 'bang_bang'],
  ])('with %s is governed by %s', (keys, governor) => expect(zoneOf(keys).governor).toBe(governor));

  test('puts its limit first, with its coolers in stages', () => {
    const zone = zoneOf(
      'trips: [{ type: hot, temp: 90 }], limit: 75, coolers: { cooler: fan, upper: 2 }, then: [clock]',
    );
    expect(zone.bindings).toEqual([]);
    expect(zone.trips).toMatchObject([
      {
        type: 'active',
        temp: 75_000,
        bindings: [
          { cooler: 'fan', upper: 2, stage: 0 },
          { cooler: 'clock', stage: 1 },
        ],
      },
      { type: 'hot', bindings: [] },
    ]);
  });

  test('under quiet gives its coolers to the one trip that has none', () => {
    const zone = zoneOf(
      'governor: quiet, coolers: fan, trips: [{ type: hot, temp: 90 }, { type: passive, temp: 70 }]',
    );
    expect(zone.trips.map(({ bindings }) => bindings.length)).toEqual([0, 1]);
  });

  test('keeps a curve at full precision, in rising order', () => {
    const keys =
      'curve: { 80: 100%, 40.001: 100, 40: 12.5% }, hysteresis: 2, average: 3, up_rate: 5%/s, down_rate: 30 %/min';
    expect(zoneOf(keys).params).toEqual({
      curve: [
        { temp: 40_000, percent: 12.5 },
        { temp: 40_001, percent: 10_000 / 255 },
        { temp: 80_000, percent: 100 },
      ],
      hysteresis: 2000,
      average: 3,
      upRate: 5,
      downRate: 0.5,
    });
  });

  test('passes on the settings of pid and power_allocator', () => {
    expect(zoneOf('pid: { set_point: 70, p: 4, i: 0.1 }').params).toEqual({ setPoint: 70_000, p: 4, i: 0.1 });
    const tuning =
      'sustainable_power: 2.5W, k_po: 1, k_pu: 2, k_i: 3, k_d: 4, integral_cutoff: 5, slope: 6, offset: -7';
    expect(zoneOf(`governor: power_allocator, limit: 70, ${tuning}`).params).toEqual({
      sustainablePower: 2500,
      kPo: 1,
      kPu: 2,
      kI: 3,
      kD: 4,
      integralCutoff: 5000,
      slope: 6,
      offset: -7,
    });
  });

  test("takes each part of its fail-safe from itself, or else from the config's", () => {
    const zone = zoneOf('failsafe: { grace: 1s }', { rest: 'failsafe: { grace: 9s, level: 80% }' });
    expect(zone.failsafe).toEqual({ graceMs: 1000, duty: 204 });
  });
});

test('profiles name zones and coolers', () => {
  expect(parseConfig(example('quiet.yaml')).config.profiles).toEqual([
    { name: 'night', limits: [{ zone: 'cpu', temp: 82_000 }], ceilings: [{ cooler: 'fan', duty: 102 }] },
  ]);
});

test('empty sections are as good as none', () => {
  expect(load({ rest: 'profiles:\nfailsafe:\ncritical:\nhot: {}\nalarm: ~' })).toEqual(load());
});

test.each(['__proto__', 'constructor', '007', '0', '1.50', 'true', 'CPU Lüfter 🌀', 'x'.repeat(64)])(
  'a name may be %s',
  (name) => {
    const loaded = parseConfig(`version: 1
sensors:\n  ${name}: { driver: hwmon, chip: a }
coolers:\n  ${name}: { driver: pwm, chip: a }
zones:\n  ${name}: { sensor: ${name}, limit: 70, coolers: [${name}] }
profiles:\n  ${name}: { limits: { ${name}: 60 }, ceilings: { ${name}: 9 } }`).config;
    expect(loaded).toMatchObject({
      sensors: [{ name }],
      coolers: [{ name }],
      zones: [{ name, sensors: [name], trips: [{ bindings: [{ cooler: name }] }] }],
      profiles: [{ name, limits: [{ zone: name }], ceilings: [{ cooler: name }] }],
    });
  },
);

test('zones keep the order of the file, and names that differ in case stay apart', () => {
  const { zones } = load({
    rest: '  2: { sensor: cpu }\n  1: { sensor: cpu }\n  MAIN: { sensor: cpu, id: 7 }',
  });
  expect(zones.map(({ name, id }) => [name, id])).toEqual([
    ['main', undefined],
    ['2', undefined],
    ['1', undefined],
    ['MAIN', 7],
  ]);
});

test('arguments and selectors that look like numbers stay as typed', () => {
  const loaded = load({ sensor: 'device: 0290', rest: 'hot: { command: [true, 1.10, 0x10, 007, no] }' });
  expect(loaded.hot.command).toEqual(['true', '1.10', '0x10', '007', 'no']);
  expect(loaded.sensors[0].options).toMatchObject({ device: '0290' });
});

test('place finds a key in any letter case, or else its parent', () => {
  const { place } = parseConfig(config().replace('chip: k10', 'CHIP: k10'), 'a.yaml');
  expect(place(['sensors', 'cpu', 'chip'])).toEqual({ file: 'a.yaml', line: 3, column: 25 });
  expect(place(['sensors', 'cpu', 'input'])).toEqual({ file: 'a.yaml', line: 3, column: 3 });
});
