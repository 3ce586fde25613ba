import { expect, test } from 'vitest';
import { parseConfig } from '../../../src/config/load.js';
import { config, errorsOf, warningsOf } from './support.js';

const trip = (keys) => `trips: [{ type: active, temp: 60, ${keys} }]`;
const withSensors = (lines) => config().replace('coolers:\n', `${lines}\ncoolers:\n`);
const ALLOCATOR = 'governor: power_allocator';
const POWERED = 'levels: [0, 255], power: [2W, 1W]';

test.each([
  [{ sensor: 'inptu: Tctl' }, /:3: sensors.cpu.inptu: unknown key: did you mean "input"/],
  [{ sensor: 'input:Tctl' }, /:3: .*write "input: Tctl", with a colon and a space/],
  [{ sensor: 'input: a, INPUT: b' }, /:3: .*"input" is given twice/],
  [{ sensor: 'optional: true, Optional: no' }, /:3: .*"optional" is given twice/],
  [{ sensor: 'input: a, input: b' }, /:3: "input" is already given on line 3/],
  [{ sensor: 'input: null' }, /:3: .*has no value/],
  [{ sensor: 'optional: maybe' }, /:3: .*write true or false/],
  [{ sensor: 'interval: 5' }, /:3: .*write 5s or 5ms/],
  [{ sensor: 'interval: 1ms' }, /:3: .*10ms or more/],
  [{ sensor: 'interval: 30d' }, /:3: .*24d or less/],
  [{ sensor: 'interval: 1,000 ms' }, /:3: .*thousands separator/],
  [{ sensor: 'range: [90, 10]' }, /:3: .*lowest and then the highest/],
  [{ sensor: 'range: [10,5, 90]' }, /:3: .*10,5 is two items: write 10.5 for one/],
  [{ fan: 'levels: [0, 160, 90]' }, /:5: coolers.fan.levels\[2\]: 90 \(35%\) is below/],
  [{ fan: 'levels: [0, 33,5%, 100%]' }, /:5: .*33,5% is two items/],
  [{ fan: 'levels: [0, 300]' }, /:5: .*300 is not a duty/],
  [{ fan: 'levels: [0, 255], max_state: 1' }, /:5: .*remove one of the two/],
  [{ fan: 'min: 60%, max: 40%' }, /:5: .*is above max/],
  [{ fan: 'pump: true, stop: true' }, /:5: .*pump must never stop/],
  [{ fan: 'pump: true, min: 0' }, /:5: .*pump must never stop/],
  [{ fan: 'max_state: 3, power: [3W, 2W, 1W]' }, /:5: .*3 powers do not fit 4 states/],
  [{ fan: 'tach: [fan1, {}]' }, /:5: coolers.fan.tach\[1\]: /],
  [{ zone: 'limit: 90000, coolers: fan' }, /:8: .*did you mean 90\?/],
  [{ zone: 'limt: 70, coolers: fan, then: clock' }, /:8: .*did you mean "limit"/],
  [
    { zone: 'limit: 70, coolers: fna' },
    /:8: zones.main.coolers: no cooler is named "fna": did you mean "fan"/,
  ],
  [{ zone: 'limit: 70, coolers: [{ cooler: fan, uper: 1 }]' }, /:8: .*did you mean "upper"/],
  [{ zone: 'limit: 70, coolers: [{ upper: 1 }]' }, /:8: .*"cooler" is missing/],
  [{ zone: 'limit: 70, coolers: [{ cooler: fan, upper: 1.5 }]' }, /:8: .*not a whole number/],
  [{ zone: 'governor: stepwize, average: 2, coolers: fan' }, /:8: .*did you mean "step_wise"/],
  [{ zone: 'sensors: [cpu]' }, /:8: .*"sensor" is given too/],
  [{ zone: 'trips: [{ type: activ, temp: 60 }]' }, /:8: .*did you mean "active"/],
  [{ zone: 'trips: [{ type: active, tmep: 60 }]' }, /:8: .*did you mean "temp"/],
  [{ zone: 'trips: [{ type: active }]' }, /:8: zones.main.trips\[0\]: "temp" is missing/],
  [{ zone: 'trips: { type: active, temp: 60 }' }, /:8: .*trips are a list/],
  [{ zone: trip('hysteresis: -1') }, /:8: .*cannot be negative/],
  [{ zone: trip('hysteresis: 900') }, /:8: .*absolute zero/],
  [{ zone: trip('coolers: [fan, fan]') }, /:8: .*listed twice/],
  [{ zone: trip('coolers: { cooler: fan, upper: 4 }') }, /:8: .*no state 4: use 0 to 3/],
  [{ zone: trip('coolers: { cooler: fan, lower: 2, upper: 1 }') }, /:8: .*is above upper/],
  [{ zone: trip('coolers: fan, then: clock') }, /:8: .*only quiet and adaptive have stages/],
  [{ zone: 'coolers: fan' }, /:8: .*step_wise never moves a cooler that is on no trip/],
  [{ zone: 'governor: curve' }, /:8: .*add "curve: /],
  [{ zone: 'governor: pid, id: 1' }, /:8: .*add "pid: /],
  [{ zone: 'governor: quiet, coolers: fan' }, /:8: .*"limit: 75"/],
  [{ zone: 'curve: {}' }, /:8: .*needs points/],
  [{ zone: 'curve: [[40, 20%]], coolers: fan' }, /:8: .*write temperatures with their duties/],
  [{ zone: 'curve: { 40: 20%, 40°C: 30% }' }, /:8: .*same temperature/],
  [{ zone: 'curve: { 40000: 20% }' }, /:8: .*did you mean 40\?/],
  [{ zone: 'curve: { 40: 20,60,5: 100 }' }, /:8: .*which of these commas/],
  [{ zone: 'curve: { 40: 20% }, up_rate: 5' }, /:8: .*such as 5%\/s/],
  [{ zone: 'pid: { set_point: 70, p: 0 }' }, /:8: .*set p, i or d above 0/],
  [{ zone: 'limit: 70, k_po: 1' }, /:8: .*key of power_allocator, but the governor is quiet/],
  [{ zone: 'slope: 1,000' }, /:8: .*thousands or decimals/],
  [{ zone: ALLOCATOR }, /:8: .*add a passive trip/],
  [{ zone: `${ALLOCATOR}, ${trip('coolers: fan')}` }, /:8: .*give that cooler "power/],
  [{ zone: 'id: 1', rest: '  other: { sensor: cpu, id: 1 }' }, /:9: .*"main" already has id 1/],
  [{ rest: '  other: { sensors: [] }' }, /:9: .*add "sensor"/],
  [{ rest: '  other:\n    sensor: cpu, cpu' }, /:10: .*write \[cpu, cpu\]/],
  [{ rest: '  other: [a]' }, /:9: .*a list does not belong here/],
  [{ rest: `  ${'x'.repeat(65)}: { sensor: cpu }` }, /:9: .*1 to 64 printable/],
  [{ rest: '  "a\\nb": { sensor: cpu }' }, /:9: zones.a\\u000ab: .*printable/],
  [{ rest: 'profiles: { default: {} }' }, /:9: .*choose another name/],
  [{ rest: 'profiles: { night: { limits: { mian: 70 } } }' }, /:9: .*did you mean "main"/],
  [{ zone: 'id: 1', rest: 'profiles: { night: { limits: { main: 70 } } }' }, /:9: .*no limit/],
  [
    {
      zone: 'limit: 70, trips: [{ type: hot, temp: 90 }]',
      rest: 'profiles: { a: { limits: { main: 90 } } }',
    },
    /:9: .*not below the zone's hot trip at 90 °C/,
  ],
  [{ rest: 'critical: { command: systemctl poweroff }' }, /:9: .*never a shell line/],
  [{ rest: 'critical: { command: [systemctl poweroff] }' }, /:9: .*put a comma/],
  [{ rest: 'critical: { command: [shutdown, –h] }' }, /:9: .*typographic dash/],
  [{ rest: 'critical: { command: [""] }' }, /:9: .*name of a program/],
  [{ rest: 'critical:\n  command:' }, /:10: .*has no value/],
  [{ rest: 'critcal: {}' }, /:9: .*did you mean "critical"/],
  [config().replace('version: 1\n', ''), /:1: .*add "version: 1"/],
  [config().replace('version', 'verison'), /:1: .*did you mean "version"/],
  [config().replace('version: 1', 'version: one'), /:1: .*write 1/],
  [config({ rest: 'novelty: 1' }).replace('version: 1', 'version: 2'), /:1: .*newer trippoint/],
  [config().replace('driver: hwmon', 'driver: hwmno'), /:3: .*did you mean "hwmon"/],
  [config().replace('driver: hwmon', 'drivr: hwmon'), /:3: .*did you mean "driver"/],
  [config().replace('driver: hwmon,', ''), /:3: .*"driver" is missing: add one of hwmon/],
  [config().replace('chip: k10temp,', ''), /:3: .*"chip" is missing/],
  [config().replace('k10temp', 'hwmon2'), /:3: .*change between boots/],
  [withSensors('  gpu:'), /:4: .*needs keys/],
  [withSensors('  all: { driver: max, of: [cpu, cpuu] }'), /:4: sensors.all.of\[1\]: .*did you mean "cpu"/],
  [withSensors('  all: { driver: mean, of: [cpu], weights: [1, 2] }'), /:4: .*weights/],
  [
    withSensors('  a: { driver: max, of: [b] }\n  b: { driver: offset, of: a, by: 1 }'),
    /:5: .*\(a → b → a\)/,
  ],
  ['version: 1\nzones:\n', /:2: .*needs a zone/],
  ['version: 1\nzones: []\n', /:2: .*give each a name/],
  ['version: 1\n', /:1: .*needs a zone/],
  ['# nothing\n', /:1: this file is empty/],
  ['INTERVAL=10\nDEVPATH=hwmon0=x\n', /:1: .*trippoint import/],
])('one mistake gives one located error: %j', (input, message) => {
  expect(errorsOf(typeof input === 'string' ? input : config(input))).toEqual([
    expect.stringMatching(message),
  ]);
});

test('a chain of derived sensors has the same limit in either order', () => {
  const chain = (length) =>
    Array.from({ length }, (_, at) => `  s${at}: { driver: max, of: [${at ? `s${at - 1}` : 'cpu'}] }`);
  for (const order of [(lines) => lines, (lines) => lines.toReversed()]) {
    expect(errorsOf(withSensors(order(chain(32)).join('\n')))).toEqual([]);
    expect(errorsOf(withSensors(order(chain(33)).join('\n')))).toEqual([expect.stringMatching(/32 deep/)]);
  }
});

test("a fan of the kernel's is not taken to have 256 states", () => {
  const text = config({ fan: 'power: [3W, 2W, 1W]', zone: trip('coolers: [fan, clock]') });
  expect(warningsOf(text.replace('pwm, chip: nct6798', 'cooling_device, type: Fan'))).toEqual([
    expect.stringMatching(/no power_allocator zone has this cooler/),
  ]);
});

test('mistakes of every kind come in one report, in line order', () => {
  const text = `version: 1
critical: { hold: soon }
zones:
  a:
    sensor: cpuu
    interval: 1
    trips:
      - { type: active, temp: 60, coolers: { cooler: fan, upper: 9 } }
    average: 3
  b:
    sensor: cpu
    sensor: cpu
    trips:
      - { type: active, temp: 90000 }
      - { type: active, temp: 70, coolers: nothing }
sensors:
  cpu: { driver: hwmon, chip: a, colour: red }
coolers:
  fan:
    driver: pwm
    max_state: 3
    kick: long
    min: 200
    max: 90
`;
  const lines = errorsOf(text).map((line) => Number(line.split(':')[1]));
  expect(lines).toEqual([2, 5, 6, 8, 9, 12, 14, 15, 17, 19, 22, 23]);
  expect(() => parseConfig(text)).toThrow(expect.objectContaining({ exitStatus: 2 }));
});

test.each([
  [{ fan: '', zone: `governor: step_wise, ${trip('coolers: fan')}` }, /:8: .*needs 255 rises/],
  [{ zone: `governor: fair_share, ${trip('coolers: fan')}` }, /:8: .*second trip/],
  [{ zone: `governor: bang_bang, ${trip('coolers: fan')}` }, /:8: .*state 1, .* 90 \(35%\)/],
  [
    { zone: `governor: bang_bang, ${trip('coolers: { cooler: fan, lower: 1 }')}` },
    /:8: .*ignores lower and upper/,
  ],
  [
    { zone: `governor: fair_share, ${trip('coolers: [{ cooler: fan, weight: 1 }, clock]')}` },
    /:8: .*gets no share/,
  ],
  [
    { zone: 'trips: [{ type: critical, temp: 99, coolers: fan }]' },
    /:8: .*ignore the coolers of a critical trip/,
  ],
  [{ zone: 'limit: 70, coolers: fan, trips: [{ type: critical, temp: 70 }]' }, /:8: .*no later than/],
  [{ zone: 'limit: 70, coolers: clock' }, /:5: coolers.fan: no zone uses/],
  [{ zone: 'limit: 70' }, /:8: .*nothing to drive/],
  [{ zone: 'curve: { 40: 50%, 60: 30% }' }, /:8: .*cools less at 60 °C/],
  [{ zone: 'curve: { 40: 20, 80: 100 }' }, /:8: .*if you mean percent/],
  [{ fan: 'levels: [0, 50, 100]' }, /:5: .*if you mean percent/],
  [{ fan: 'min: 50%, ceiling: 30%' }, /:5: .*below its least duty/],
  [{ fan: 'power: [1W, 2W]' }, /:5: .*start with the most/],
  [{ sensor: 'ignore: [60,5]' }, /:3: .*write 60.5 for one, or 60, 5 for two/],
  [{ rest: 'critical: { command: [a] }' }, /:9: .*can never run/],
  [{ zone: `${ALLOCATOR}, limit: 70, k_po: 9` }, /:8: .*derived anew/],
  [{ rest: 'failsafe: { level: 0 }' }, /:9: .*no cooling/],
  [
    {
      fan: POWERED,
      zone: `${ALLOCATOR}, trips: [{ type: passive, temp: 80 }, { type: passive, temp: 70, coolers: fan }]`,
    },
    /:8: .*cooler one first/,
  ],
  [
    {
      fan: POWERED,
      zone: `${ALLOCATOR}, trips: [{ type: active, temp: 60, coolers: fan }, { type: passive, temp: 70 }]`,
    },
    /:8: .*only the coolers of the trip at 70 °C/,
  ],
])('a config that will surprise its writer gets a warning: %j', (parts, message) => {
  expect(warningsOf(config(parts))).toContainEqual(expect.stringMatching(message));
});

test.each([
  { fan: '', zone: trip('coolers: [{ cooler: fan, lower: 99, upper: 99 }, clock]') },
  { fan: 'levels: [0, 255]', zone: `governor: bang_bang, ${trip('coolers: [fan, clock]')}` },
  { zone: 'curve: { 40: 20, 80: 255 }, coolers: [fan, clock]' },
  { fan: 'levels: [0,90,160,100%]' },
])('the cure for a warning silences it: %j', (parts) => expect(warningsOf(config(parts))).toEqual([]));
