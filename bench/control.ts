// The whole-machine controller on the thirteen computers of both worlds, beside their firmware and an expert's curves.
import { storedExpert } from './control/expert.js';
import { fixed, mean, signed } from './control/figures.js';
import { namedMachines } from './control/generator.js';
import { heatAndSpeedFaults, liveDays, noiseFaults } from './control/score.js';

export const SEEDS = [1, 2];
const HEADS = [
  'dBA',
  'firmware',
  'expert',
  'day 1',
  'light use',
  'firmware',
  'expert',
  'slower %',
  'over °C',
];

const printRow = (name: string, cells: readonly string[], rest = ''): void =>
  console.log(`  ${name.padEnd(22)}${cells.map((cell) => cell.padStart(10)).join('')}  ${rest}`.trimEnd());

export function run(): void {
  console.log('  The third day, but for "day 1". The rivals\' columns say how much louder we are, in dB.');
  for (const seed of SEEDS) {
    printRow(`seed ${seed}`, HEADS);
    const overExpert = namedMachines(seed).map((machine) => {
      const expert = storedExpert(machine, seed);
      const days = liveDays(machine);
      const { ours, firmware, loss, worst } = days[2];
      const overDay = [firmware, expert].map(({ dba }) => signed(ours.dba - dba));
      const overLight = [firmware, expert].map(({ lightDba }) => signed(ours.lightDba - lightDba));
      const cost = [fixed(100 * loss), fixed(Math.max(worst.over, 0))];
      const cells = [
        fixed(ours.dba),
        ...overDay,
        fixed(days[0].ours.dba),
        fixed(ours.lightDba),
        ...overLight,
        ...cost,
      ];
      const faults = [...heatAndSpeedFaults(machine, days), ...noiseFaults(machine, days, expert)];
      printRow(`${machine.world} ${machine.name}`, cells, faults.join('; '));
      return ours.dba - expert.dba;
    });
    console.log(`  On average ${signed(mean(overExpert))} dB against the expert.\n`);
  }
}
