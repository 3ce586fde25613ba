import { expect, test } from 'vitest';
import { generate } from '../../../bench/control/generator.js';
import { RULES } from '../../../bench/control/rules.js';
import { heatAndSpeedFaults, liveDays } from '../../../bench/control/score.js';
import { Witness } from '../../../bench/control/witness.js';

// `npm run bench -- generated` tries 200 computers. These are the first few, and some that once broke a rule.
const SEEDS = [1, 2, 3, 6, 7, 8, 10, 13];
const ONCE_BROKEN = {
  'a limit is held where moderate air holds it': [79],
  'earlier work does not make present work hotter': [92],
  'the other fans only make up for one that is fixed, capped or dead': [50, 1130],
};

test.for(Object.entries(RULES))('%s', ([name, rule]) => {
  const seeds = [...SEEDS, ...(ONCE_BROKEN[name] ?? [])];
  expect(seeds.flatMap((seed) => rule(generate(seed), seed).map((breach) => `${seed}: ${breach}`))).toEqual(
    [],
  );
});

test.for([
  [1, 'with two disk cages'],
  [2, 'whose fan dies'],
  [3, 'that is a server whose fan dies beside a card with no sensor'],
  [94, 'with no RAPL, that throttles just above its limit and does not say so'],
  [105, 'whose fan once fell as it warmed'],
  [161, 'that cuts its power when its skin is hot, and has no RAPL'],
  [1005, 'a server with no RAPL, on which lighter work looks like the effect of a fan'],
  [1110, 'that first meets its hidden throttle point in a game'],
])('computer %i, %s, stays cool and fast, and its status is true', ([seed]) => {
  const machine = generate(Number(seed));
  const witness = new Witness(machine);
  const days = liveDays(machine, {}, witness.watch);
  expect([...heatAndSpeedFaults(machine, days), ...witness.faults]).toEqual([]);
});

test('the rules and the witness can fail', () => {
  const machine = generate(94);
  const witness = new Witness(machine);
  const deaf = {
    nearThrottlePoint: 0,
    fullLoadAir: 0.1,
    moderateAir: 0.1,
    leastAir: 0.1,
    leakage: 0,
    droop: 0,
  };
  const days = liveDays(machine, { tuning: deaf }, witness.watch);
  expect(heatAndSpeedFaults(machine, days).join()).toContain('slower');
  expect([...witness.faults.keys()]).toContain('a chip that is throttled by heat gets air');
});
