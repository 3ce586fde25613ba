import { foldKey } from '../../util/suggest.js';
import { roughNumberOf } from './cells.js';
import type { Row } from './csv-table.js';
import { isValue, type Layout } from './layout.js';
import type { Column } from './log.js';
import { CELSIUS, PERCENT, RPM, type Unit, WATTS } from './measures.js';

/** Says whether to read a row. `isFirst` is true until a row has been read under the latest headings. */
export type RowFilter = (cells: readonly string[], isFirst: boolean) => boolean;

/** A program whose logs are recognised, with what its headings leave unsaid. */
export interface Logger {
  readonly name: string;
  wrote(headings: readonly string[]): boolean;
  /** The first pattern that matches a heading overrides the meaning guessed from its words. */
  readonly columns?: readonly (readonly [RegExp, Partial<Pick<Column, 'measure' | 'unit' | 'subject'>>])[];
  /** The heading and the unit of the column of times. */
  time?(layout: Layout): { heading: string; unit: string };
  /** The program's default interval, for a log without times. */
  readonly usualIntervalMs?: number;
  rows?(layout: Layout): RowFilter | undefined;
  /** Matches the headings of the columns that name a row's graphics card. */
  readonly cardColumn?: RegExp;
  /** Tells the user how to add such a column, if the program may leave it out. */
  readonly cardAdvice?: string;
  /** Tells the user how to make the program log a power. */
  readonly powerAdvice?: string;
}

const OTHER = { measure: 'other' } as const;
const inUnit = (unit: Unit): { unit: Unit } => ({ unit });

function mangoHudTime({ headings, head }: Layout): { heading: string; unit: string } {
  const first = head[0];
  const last = head.findLast(({ cells }) => cells.length >= headings.length);
  const cell = (row: Row | undefined, heading: string): number =>
    roughNumberOf(row?.cells[headings.map(foldKey).indexOf(heading)] ?? '');
  const rows = (last?.line ?? 0) - (first?.line ?? 0);
  const fps = Math.max(...head.slice(0, rows + 1).map((row) => cell(row, 'fps') || 0));
  // Old versions count microseconds. A row takes at least a frame, which tells the two units apart.
  const framesInARow = ((cell(last, 'elapsed') - cell(first, 'elapsed')) / rows / 1e9) * fps;
  return { heading: 'elapsed', unit: framesInARow > 0 && framesInARow < 0.25 ? 'us' : 'ns' };
}

/** Without --Summary, each interval has its headings, a row for the whole machine, and one for each CPU. */
function turbostatRows({ headings, head }: Layout): RowFilter | undefined {
  const place = headings.findIndex((heading) => /^(Package|Die|Node|Core|CPU)$/.test(heading));
  if (place >= 0 && head.some(({ cells }) => cells[place] === '-')) return (cells) => cells[place] === '-';
  const end = head.findIndex(({ cells }) => cells[0] === headings[0]);
  const block = head.slice(0, Math.max(end, 0)).filter(({ cells }) => cells.some(isValue));
  // Only the first CPU of a package has a package's columns, so the rows of a summary alone are equally long.
  const isSummary =
    block.length > 3 &&
    headings.some((heading) => heading.startsWith('Pkg')) &&
    block.every(({ cells }) => cells.length === headings.length);
  return end < 0 || isSummary ? undefined : (_, isFirst) => isFirst;
}

const LOGGERS: readonly Logger[] = [
  {
    name: 'MangoHud',
    wrote: (headings) => ['fps', 'frametime', 'elapsed'].every((one) => headings.map(foldKey).includes(one)),
    columns: [
      [/^[cg]pu.?load$/i, inUnit(PERCENT)],
      [/^[cg]pu.?power$/i, inUnit(WATTS)],
      [/^[cg]pu.?temp$/i, inUnit(CELSIUS)],
      [/^/, OTHER],
    ],
    time: mangoHudTime,
    powerAdvice: 'switch on cpu_power and gpu_power in MangoHud',
  },
  {
    name: 'turbostat',
    wrote: (headings) => headings.some((one) => /^(PkgWatt|Pkg_J|CorWatt|PkgTmp|Bzy_MHz|Busy%)$/.test(one)),
    // The other powers are part of the package's, or heat another part. The other percentages are of sleep states.
    columns: [
      [/^(PkgWatt|CorWatt|Pkg_J|Cor_J|Busy%)$/, { subject: 'cpu' }],
      [/^(PkgTmp|CoreTmp)$/, inUnit(CELSIUS)],
      [/^/, OTHER],
    ],
    time: () => ({ heading: 'Time_Of_Day_Seconds', unit: 's' }),
    usualIntervalMs: 5000,
    rows: turbostatRows,
    powerAdvice: 'run turbostat as root, with PkgWatt in --show',
  },
  {
    name: 's-tui',
    wrote: (headings) => headings.some((one) => /^(Frequency|Util):Avg$/.test(one)),
    columns: [
      [/^Power:/, inUnit(WATTS)],
      [/^Temp:/, inUnit(CELSIUS)],
      [/^Fan:/, { measure: 'fan', unit: RPM }],
      [/^Util:Avg$/, { unit: PERCENT, subject: 'cpu' }],
      [/^/, OTHER],
    ],
    powerAdvice: 'run s-tui as root, so that it can read the power',
  },
  {
    name: 'HWiNFO',
    wrote: ([date, time, ...rest]) =>
      date === 'Date' && time === 'Time' && rest.filter((one) => / \[[^[]*\]$/.test(one)).length > 5,
  },
  {
    name: 'Open Hardware Monitor',
    wrote: (headings) => headings.some((one) => /\/(load|temperature)\/\d+$/.test(one)),
    columns: [
      [/\/power\/\d+$/, inUnit(WATTS)],
      [/\/temperature\/\d+$/, inUnit(CELSIUS)],
      [/\/fan\/\d+$/, inUnit(RPM)],
      [/\/load\/\d+$/, inUnit(PERCENT)],
      [/^/, OTHER],
    ],
  },
  {
    name: 'nvidia-smi',
    wrote: (headings) =>
      headings.some((one) => /^(power\.draw|temperature\.gpu|utilization\.gpu)\b/.test(one)),
    columns: [
      [/^(power\.draw|utilization\.gpu|fan\.speed)/, { subject: 'gpu' }],
      [/^temperature\.gpu$/, inUnit(CELSIUS)],
    ],
    cardColumn: /^(index|uuid|pci\.bus_id|pci\.bus|serial|name)$/,
    cardAdvice: 'add index to --query-gpu',
    powerAdvice: 'add power.draw to --query-gpu',
  },
  {
    name: 'nvidia-smi dmon',
    wrote: (headings) => headings.some((one) => /^gpu \(Idx\)$/i.test(one)),
    columns: [
      [/^(pwr|g?temp|sm) /i, { subject: 'gpu' }],
      [/^/, OTHER],
    ],
    time: () => ({ heading: 'Time (HH:MM:SS)', unit: 's' }),
    usualIntervalMs: 1000,
    cardColumn: /^gpu /i,
    powerAdvice: 'add p to the -s of nvidia-smi dmon',
  },
  {
    name: 'GPU-Z',
    wrote: ([date, clock = '']) => date === 'Date' && /^GPU (Core )?Clock \[MHz\]$/.test(clock),
    // Headings such as "Fan Speed" and "Memory Temperature" are the card's too.
    columns: [[/^(?!CPU|System)/, { subject: 'gpu' }]],
  },
];

export const loggerOf = (headings: readonly string[]): Logger | undefined =>
  LOGGERS.find((logger) => logger.wrote(headings));
