// Computers that nobody has designed: each is one of the thirteen, with its proportions and its processor drawn by lot.
import { uniform } from '../../src/simulation/model/random.js';
import { DETAILED_NAMES, detailedMachine } from './detailed/index.js';
import { evenly } from './firmware.js';
import type { Changes, Machine } from './machine.js';
import { live } from './meter.js';
import { SIMPLE_NAMES, simpleMachine } from './simple/index.js';

/** The share of their full speed at which fans count as moderate. */
export const MODERATE_SPEED = 0.6;

const BASES = [
  ...DETAILED_NAMES.map((name) => ({ name, make: detailedMachine })),
  ...SIMPLE_NAMES.map((name) => ({ name, make: simpleMachine })),
];

/** The thirteen computers of both worlds. The seed varies each a little. */
export const namedMachines = (seed: number): Machine[] => BASES.map(({ name, make }) => make(name, seed));

export interface Generated extends Machine {
  readonly changes: Changes;
}

export function generate(seed: number): Generated {
  const between = uniform(seed);
  const oneOf = <T>(items: readonly T[]): T => items[Math.floor(between(0, items.length))];
  const chance = (share: number): boolean => between(0, 1) < share;
  const factor = (): number => Math.exp(between(Math.log(0.6), Math.log(1.6)));
  const { name, make } = oneOf(BASES);
  const { fans, parts } = make(name, seed);
  const { sensor } = parts.cpu;
  const mortal = Object.keys(fans).filter((fan) => ['front', 'rear', 'side'].includes(fan));
  const changes: Changes = {
    sinks: factor(),
    fans: factor(),
    power: factor(),
    hasRapl: sensor !== 'soc' && chance(0.7),
    // Half keep the throttle point that their name gives.
    throttlePoint: chance(0.5) ? Math.round(between(68, 105)) : undefined,
    showsThrottlePoint: sensor === 'coretemp' && chance(0.5),
    threads: oneOf([4, 8, 12, 16, 24, 32, 64]),
    twoCages: chance(0.5),
    failure:
      mortal.length > 0 && chance(0.2) ? { fan: oneOf(mortal), day: 3, minute: between(10, 90) } : undefined,
  };
  const machine = make(name, seed, changes);
  // A processor is judged by its limit where moderate air holds that, and always by its speed.
  const limit = sensor === 'soc' ? 75 : 80;
  const { peaks } = live(machine, 3, machine.day(3), evenly(machine, MODERATE_SPEED));
  const cpu = { ...machine.parts.cpu, limit: peaks.cpu <= limit ? limit : undefined };
  return { ...machine, parts: { ...machine.parts, cpu }, changes };
}
