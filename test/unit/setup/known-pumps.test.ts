import { expect, test } from 'vitest';
import { parseConfig } from '../../../src/config/load.js';
import { withKnownPumps } from '../../../src/setup/guided/known-pumps.js';

const config = (name: string, keys: string) => `version: 1
sensors:
  cpu: { driver: hwmon, chip: k10temp, input: Tctl }
coolers:
  ${name}: { driver: pwm, chip: nct6798, output: pwm1, ${keys} }
  fan2: { driver: pwm, chip: nct6798, output: pwm2, min: auto }
zones:
  cpu: { sensor: cpu, limit: 80, coolers: [${name}, fan2] }
`;

test.each([
  ['pump: true, min: 60%', 'min: auto', { pump: true, min: 153 }],
  ['pump: true', 'min: auto, stop: true', { pump: true, autoMin: true, stop: false }],
])('an output that had "%s" stays a pump when it is detected with "%s"', (earlier, fresh, expected) => {
  const text = withKnownPumps(config('fan1', fresh), parseConfig(config('water', earlier)).config);
  const [pump, fan] = parseConfig(text).config.coolers;
  expect(pump).toMatchObject(expected);
  expect(fan.pump).toBeUndefined();
});
