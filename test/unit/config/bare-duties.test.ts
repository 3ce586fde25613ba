import { expect, test } from 'vitest';
import { parseConfig } from '../../../src/config/load.js';
import { dutyText } from '../../../src/config/yaml/write.js';

const PWM = 'driver: pwm, chip: it87';
const CURVE = 'curve: { 40: 20%, 80: 100% }';
const mix = (curve: string) => `mix: { one: { sensor: cpu, curve: ${curve} } }`;

const load = ({ fan = PWM, zone = CURVE, rest = '' }) =>
  parseConfig(`version: 1
sensors: { cpu: { driver: hwmon, chip: k10temp } }
coolers: { fan: { ${fan} } }
zones: { cpu: { sensor: cpu, coolers: [fan], ${zone} } }
${rest}`);
const warnings = (parts) => load(parts).warnings.map(({ line, message }) => `${line} ${message}`);

test.each(['min', 'max', 'start', 'spins_from', 'ceiling', 'on_exit'])(
  'a bare %s says what it is, and what to write',
  (key) => {
    for (const typed of ['60', '"60"'])
      expect(warnings({ fan: `${PWM}, ${key}: ${typed}` })).toEqual([
        `3 coolers.fan.${key}: a bare 60 is 60 of 255, which is 24%: write 60% if you mean percent, or else 24%`,
      ]);
  },
);

test.each([
  [{ fan: `${PWM}, levels: [0, 30, 60]` }, '3 coolers.fan.levels'],
  [{ fan: `${PWM}, levels: [0, 50, 100%]` }, '3 coolers.fan.levels'],
  [{ fan: `${PWM}, start: 150, max: 100` }, '3 coolers.fan.max'],
  [{ fan: 'driver: dell, floor: 20' }, '3 coolers.fan.floor'],
  [{ zone: 'curve: { 40: 20%, 80: 100 }' }, '4 zones.cpu.curve'],
  [{ zone: mix('{ 40: 20, 80: 90 }') }, '4 zones.cpu.mix.one.curve'],
  [{ zone: `${mix('{ 80: 100% }')}, scale: { 0: 20%, 100: 100% }` }, '4 zones.cpu.scale'],
  [{ zone: `${CURVE}, failsafe: { level: 80 }` }, '4 zones.cpu.failsafe.level'],
  [{ rest: 'failsafe: { level: 100 }' }, '5 failsafe.level'],
  [{ rest: 'profiles: { night: { ceilings: { fan: 50 } } }' }, '5 profiles.night.ceilings'],
])('%j gets one warning', (parts, place) => {
  expect(warnings(parts)).toEqual([expect.stringMatching(`^${place}: .*if you mean percent`)]);
});

test.each([
  { fan: `${PWM}, min: 60%, max: 90 %` },
  { fan: `${PWM}, min: 0` },
  { fan: `${PWM}, min: auto` },
  { fan: `${PWM}, min: 60, max: 200` },
  { fan: `${PWM}, start: 90, levels: [0, 100, 255]` },
  { fan: `${PWM}, max_state: 4` },
  { fan: 'driver: dell' },
  { zone: 'curve: { 40: 50, 80: 255 }' },
])('%j leaves no doubt', (parts) => {
  expect(warnings(parts)).toEqual([]);
});

test('a duty that an import writes is read back exactly, and without a warning', () => {
  for (const duty of [1, 2, 3, 23, 37, 50, 64, 77, 99, 100, 101, 255]) {
    const { config, warnings } = load({ fan: `${PWM}, min: ${dutyText(duty) as string}` });
    expect([config.coolers[0].min, warnings]).toEqual([duty, []]);
  }
});
