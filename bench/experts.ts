// Searches for the expert's curves anew and stores their sound. It takes about 15 minutes, and is due when a world changes.
import { writeFileSync } from 'node:fs';
import { SEEDS } from './control.js';
import { expertKey, expertOn, EXPERTS_FILE } from './control/expert.js';
import { namedMachines } from './control/generator.js';

const TRIES = 1500;

export function run(): void {
  const entries = SEEDS.flatMap((seed) =>
    namedMachines(seed).map((machine) => {
      const { dba, lightDba } = expertOn(machine, 3, TRIES);
      console.log(`  ${expertKey(machine, seed)}: ${dba.toFixed(1)} dBA`);
      return [
        expertKey(machine, seed),
        { dba: Number(dba.toFixed(2)), lightDba: Number(lightDba.toFixed(2)) },
      ];
    }),
  );
  writeFileSync(EXPERTS_FILE, `${JSON.stringify(Object.fromEntries(entries), null, 2)}\n`);
}
