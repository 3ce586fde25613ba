import { expect, test } from 'vitest';
import { storedExpert } from '../../../bench/control/expert.js';
import { namedMachines } from '../../../bench/control/generator.js';
import { heatAndSpeedFaults, liveDays, noiseFaults } from '../../../bench/control/score.js';

test.for(namedMachines(1))(
  'the $world $name is about as quiet as under an expert, and as cool and fast',
  (machine) => {
    const days = liveDays(machine);
    expect([
      ...heatAndSpeedFaults(machine, days),
      ...noiseFaults(machine, days, storedExpert(machine, 1)),
    ]).toEqual([]);
  },
);
