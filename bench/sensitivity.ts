// Halves and doubles each constant of the controller. One that changes nothing should go. It takes about half an hour.
// Seven show no change here, since they act only in cases that these days lack: `usualRpm` (an uncalibrated fan), `firmwareSpeed`
// (one that is not ours), `otherFan` (a swapped one), `guardFrom` (a wrong model), `airByLimit` (a limit under 80 °C),
// `leastLoss` (the profile `cool`) and `throttlePowerFall` (a throttle point that is first met in a game).
import { TUNING, type Tuning } from '../src/control/tuning.js';
import { generate, namedMachines } from './control/generator.js';
import { type Day, liveDays, rivalsOf } from './control/score.js';

/** Some are left out for time. The generated ones have low throttle points or no RAPL. */
const NAMED = /^(detailed (?!pi)|simple (gaming|laptop|nas))/;
const GENERATED = [25, 57, 106];

const figuresOf = (days: readonly Day[]): Record<string, number[]> => ({
  dB: days.flatMap(({ ours }) => [ours.dba, ours.lightDba]),
  '% of speed': days.map(({ loss }) => 100 * loss),
  '°C': days.map(({ ours }) => Math.max(...Object.values(ours.peaks))),
  'dB a minute': days.map(({ ours }) => ours.travel),
});

export function run(): void {
  const machines = [
    ...namedMachines(1).filter(({ world, name }) => NAMED.test(`${world} ${name}`)),
    ...GENERATED.map(generate),
  ];
  const rivals = machines.map(rivalsOf);
  const figuresWith = (tuning: Partial<Tuning>): Record<string, number[]> =>
    figuresOf(machines.flatMap((machine, at) => liveDays(machine, { tuning }, undefined, rivals[at])));
  const usual = figuresWith({});
  console.log('  The greatest change on any day of any computer.');
  for (const [name, value] of Object.entries(TUNING)) {
    const tried = [value / 2, value * 2].map((changed) => figuresWith({ [name]: changed }));
    const changes = Object.entries(usual).map(([unit, values]) => {
      const most = Math.max(
        ...tried.flatMap((figures) => values.map((one, at) => Math.abs(figures[unit][at] - one))),
      );
      return `${most.toFixed(1).padStart(6)} ${unit}`;
    });
    console.log(`  ${name.padEnd(20)}${changes.join('')}`);
  }
}
