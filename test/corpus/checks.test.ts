import { testChecks } from './run-check.js';

testChecks([
  'kernel-traces',
  'quiet',
  'released',
  'whole-machine gaming',
  'real-world laptop --seed 2',
  'real-world rack',
  'limits heavy',
  'ceilings',
]);
