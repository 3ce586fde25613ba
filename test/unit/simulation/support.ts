import { readFileSync } from 'node:fs';
import { parseConfig } from '../../../src/config/load.js';
import { presetLoad } from '../../../src/simulation/model/loads.js';
import { PRESETS } from '../../../src/simulation/model/presets.js';
import { parseFault } from '../../../src/simulation/faults.js';
import { readLoad } from '../../../src/simulation/logs/load.js';
import { parseLog } from '../../../src/simulation/logs/open.js';
import { planSimulation } from '../../../src/simulation/plan.js';
import { simulate } from '../../../src/simulation/run.js';

export const example = (name: string) =>
  readFileSync(new URL(`../../../examples/${name}`, import.meta.url), 'utf8');

export const configOf = (text: string) =>
  parseConfig(text.includes('version:') ? text : `version: 1\n${text}`).config;

/** Reads a log as `simulate --load` does. `columns` are what --column chose. */
export function loadIn(
  content: string | Buffer,
  { parts = PRESETS.tower.parts, columns = {}, intervalMs } = {},
) {
  const { time, card, ...choices } = columns;
  const log = parseLog(Buffer.from(content), 'l.csv', { timeColumn: time, card, intervalMs });
  return readLoad(log, parts, new Map(Object.entries(choices)));
}

export const CURVE = `
sensors: { die: { driver: hwmon, chip: k10temp } }
coolers: { blower: { driver: pwm, chip: nct6798 } }
zones:
  main: { sensor: die, curve: { 40: 25%, 80: 100% }, coolers: [blower], trips: [{ type: critical, temp: 100 }] }
critical: { command: [poweroff] }
`;

/** Runs a config, and beside it each of the governors. */
export function outcomeOf(text: string, changes = {}) {
  const {
    machine = 'tower',
    load = 'builds',
    faults = [],
    governors = [],
    profile = 'default',
    name = 'own',
    seed = 1,
    ...rest
  } = changes;
  const own = { name, config: configOf(text), profile };
  const candidates = [own, ...governors.map((governor) => ({ ...own, name: governor, governor }))];
  return simulate(
    planSimulation(candidates, {
      model: { spec: PRESETS[machine] },
      load: typeof load === 'string' ? presetLoad(load, seed) : load,
      loadName: 'load',
      faults: faults.map(parseFault),
      seed,
      seconds: 600,
      ...rest,
    }),
  );
}

export const runOf = async (text: string, changes = {}) => (await outcomeOf(text, changes)).report.runs[0]!;

export const traceOf = ({ traces }, name: string, unit: string, run = 0) =>
  traces[run].find((trace) => trace.name === name && trace.unit === unit).values;
