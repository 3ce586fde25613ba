import { readdirSync, readFileSync } from 'node:fs';
import { parseConfig } from '../../../src/config/load.js';
import { ConfigError, formatProblem } from '../../../src/config/problems.js';

const EXAMPLES = new URL('../../../examples/', import.meta.url);

export const example = (name) => readFileSync(new URL(name, EXAMPLES), 'utf8');

export const exampleConfigs = readdirSync(EXAMPLES).filter(
  (name) => name.endsWith('.yaml') && /^zones:/m.test(example(name)),
);

/** The lines of the ConfigError that `act` throws; none if it returns. */
export function refusal(act) {
  try {
    act();
    return [];
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return error.message.split('\n');
  }
}

/** A config with the sensor on line 3, the coolers on lines 5 and 6, the zone on line 8 and `rest` from line 9. */
export function config({ sensor = '', fan = 'levels: [0, 90, 160, 255]', zone = '', rest = '' } = {}) {
  return `version: 1
sensors:
  cpu: { driver: hwmon, chip: k10temp, ${sensor} }
coolers:
  fan: { driver: pwm, chip: nct6798, ${fan} }
  clock: { driver: cpufreq }
zones:
  main: { sensor: cpu, ${zone || 'limit: 75, coolers: fan, then: clock'} }
${rest}`;
}

export const load = (parts) => parseConfig(config(parts)).config;
export const errorsOf = (text) => refusal(() => parseConfig(text));
export const warningsOf = (text) => parseConfig(text).warnings.map(formatProblem);
