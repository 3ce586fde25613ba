import { quietScore } from '../test/support/governed.js';
import { mixedLoads, usualLoads } from '../test/support/loads.js';
import { family, type Kind, KINDS, type Member, NAMED } from '../test/support/machines.js';
import { bestCurve, curveScore, type Score } from '../test/support/plant.js';
import { median } from './statistics.js';

/** The constants of quiet were chosen on other seeds. */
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

type Result = Awaited<ReturnType<typeof compare>>;

const overLimit = ({ quiet, limit }: Result) => quiet.peak - limit;
const overBest = ({ quiet, best }: Result) => quiet.db - best.db;
const travelRatio = ({ quiet, best }: Result) => quiet.travel / best.travel;
const meetsAll = (result: Result) =>
  overLimit(result) <= 0.5 && overBest(result) <= 1 && travelRatio(result) <= 0.5;

function printSummary(name: string, results: Result[]): void {
  const column = (measure: (result: Result) => number, format = signed) => {
    const values = results.map(measure);
    return `${format(median(values))} (${format(Math.max(...values))})`;
  };
  const cells = [
    `${results.filter(meetsAll).length} of ${results.length}`,
    column(overLimit),
    column(overBest),
    column(travelRatio, (ratio) => ratio.toFixed(2)),
    column(({ quiet, usual }) => quiet.db - usual.db),
  ];
  printRow(name, cells, 16);
}

/** Noise, heat and steadiness in simulation: quiet beside the best curve in hindsight, and a usual one. */
export async function run(): Promise<void> {
  console.log('Control quality at a limit of 85 °C: peak, noise against full speed, fan travel');
  printRow('', ['quiet', 'best curve', '40-80 °C curve'], 29);
  for (const [name, machine] of Object.entries(NAMED)) {
    const { quiet, best, usual } = await compare({ machine, loads: usualLoads(1) });
    printRow(name, [quiet, best, usual].map(show), 29);
  }

  for (const [name, loadsFor] of Object.entries({ usual: usualLoads, mixed: mixedLoads })) {
    console.log(
      `\nquiet on ${MACHINES_OF_A_KIND} machines of each kind, under ${name} loads: median (worst)`,
    );
    printRow('', ['all targets met', '°C over limit', 'dB over best', 'travel / best', 'dB over usual'], 16);
    const all: Result[] = [];
    for (const kind of Object.keys(KINDS) as Kind[]) {
      const results = await Promise.all(family(kind, MACHINES_OF_A_KIND, SEED, loadsFor).map(compare));
      printSummary(kind, results);
      all.push(...results);
    }
    printSummary('all', all);
  }
}
