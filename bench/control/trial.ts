import { generate } from './generator.js';
import type { Machine } from './machine.js';
import { RULES } from './rules.js';
import { type Day, heatAndSpeedFaults, liveDays } from './score.js';
import { Witness } from './witness.js';

export interface Trial {
  readonly machine: Machine;
  readonly days: readonly Day[];
  /** The bounds on heat and speed that it passes, and the rules that it breaks. */
  readonly faults: readonly string[];
  readonly breaches: readonly string[];
}

/** Three usual days on a generated computer, and then each rule's own days. */
export function trialOf(seed: number): Trial {
  const machine = generate(seed);
  const witness = new Witness(machine);
  const days = liveDays(machine, {}, witness.watch);
  const tried = Object.entries(RULES).flatMap(([name, rule]) =>
    rule(machine, seed).map((breach) => [name, breach]),
  );
  const breaches = [...witness.faults, ...tried].map(([name, breach]) => `${name}: ${breach}`);
  return { machine, days, faults: heatAndSpeedFaults(machine, days), breaches };
}
