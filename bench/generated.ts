// The controller on computers that it was not tuned on. It takes about ten minutes.
import { mean, signed } from './control/figures.js';
import { trialOf } from './control/trial.js';

/** The constants were chosen on the seeds from 1 to 200 and from 1001 to 1200. */
const FIRST_SEED = 2001;
const COUNT = 200;

export function run(): void {
  const results = Array.from({ length: COUNT }, (_, at) => {
    const { machine, days, faults, breaches } = trialOf(FIRST_SEED + at);
    for (const text of [...faults, ...breaches])
      console.log(`  ${FIRST_SEED + at}, ${machine.world} ${machine.name}: ${text}`);
    return {
      keeps: faults.length === 0,
      obeys: breaches.length === 0,
      louder: days[2].ours.dba - days[2].firmware.dba,
    };
  });
  console.log(
    `  ${results.filter(({ keeps }) => keeps).length} of ${COUNT} keep the bounds on heat and speed.`,
  );
  console.log(`  ${results.filter(({ obeys }) => obeys).length} of ${COUNT} break no rule.`);
  console.log(
    `  On the third day they average ${signed(mean(results.map(({ louder }) => louder)))} dB against their firmware.`,
  );
}
