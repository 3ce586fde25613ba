import { quietScore } from '../test/support/governed.js';
import { family, type Kind, KINDS, type Member, NAMED, usualLoads } from '../test/support/machines.js';
import { bestCurve, curveScore, type Score } from '../test/support/plant.js';
import { median } from './statistics.js';

/** The constants of quiet were chosen on seeds 1 and 2. */
const SEED = 3;
const MACHINES_OF_A_KIND = 5;

const printRow = (name: string, cells: string[], width: number) =>
  console.log(`  ${name.padEnd(18)}${cells.map((cell) => cell.padStart(width)).join('')}`);
const signed = (value: number) => `${value > 0 ? '+' : ''}${value.toFixed(1)}`;
const show = ({ peak, db, travel }: Score) =>
  `${peak.toFixed(1)} °C ${db.toFixed(1)} dB ${travel.toFixed(0).padStart(3)} %/min`;

async function compare(member: Member) {
  const usual = curveScore(member, 40, 80, 1);
  // Where no curve holds the limit, full speed is the best there is.
  const best = bestCurve(member) ?? curveScore(member, -100, -99, 1);
  return { quiet: await quietScore(member), best, usual, limit: member.machine.limit };
}

/** Noise, heat and steadiness in simulation: quiet beside the best curve in hindsight, and a usual one. */
export async function run(): Promise<void> {
  console.log('Control quality at a limit of 85 °C: peak, noise against full speed, fan travel');
  printRow('', ['quiet', 'best curve', '40-80 °C curve'], 29);
  for (const [name, machine] of Object.entries(NAMED)) {
    const { quiet, best, usual } = await compare({ machine, loads: usualLoads(1) });
    printRow(name, [quiet, best, usual].map(show), 29);
  }

  console.log(`\nquiet on ${MACHINES_OF_A_KIND} machines of each kind: median (worst)`);
  printRow('', ['°C over limit', 'dB over best', 'travel / best', 'dB over usual'], 16);
  for (const kind of Object.keys(KINDS) as Kind[]) {
    const results = await Promise.all(family(kind, MACHINES_OF_A_KIND, SEED).map(compare));
    const column = (measure: (result: (typeof results)[number]) => number, format = signed) => {
      const values = results.map(measure);
      return `${format(median(values))} (${format(Math.max(...values))})`;
    };
    const cells = [
      column(({ quiet, limit }) => quiet.peak - limit),
      column(({ quiet, best }) => quiet.db - best.db),
      column(
        ({ quiet, best }) => quiet.travel / best.travel,
        (ratio) => ratio.toFixed(2),
      ),
      column(({ quiet, usual }) => quiet.db - usual.db),
    ];
    printRow(kind, cells, 16);
  }
}
