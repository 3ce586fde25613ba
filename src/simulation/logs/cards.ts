// Tools for graphics cards write a row for each card at each time. A simulated machine has one card, so one is chosen.
import { meanOf } from '../../util/mean.js';
import { shorten } from '../../util/suggest.js';
import { type Parsed, roughNumberOf } from './cells.js';
import { listOf } from './column-flag.js';
import type { Row } from './csv-table.js';
import type { Layout } from './layout.js';
import type { Logger, RowFilter } from './loggers.js';
import { stampOf } from './stamps.js';

/** The column that names each row's card, and the names in it. */
export interface CardColumn {
  readonly at: number;
  readonly names: readonly string[];
}

export interface CardChoice {
  readonly name: string;
  readonly warning: string | undefined;
}

/** What rocm-smi, amd-smi and home-made loggers call that column. */
const CARD_HEADING = /^#?(?:(?:gpu|card|device)[ _.-]?(?:id|idx|index|no|number)?|index|idx)$/i;
/** Within a burst, the time from row to row is less than this fraction of the time between bursts. */
const MOST_BURST_SHARE = 0.2;

/** Whether the cells go 0, 1, 2, 0, 1, 2 or card0, card1, card0, card1. A column "gpu" may also hold a power. */
function countsInCycles(cells: readonly string[]): boolean {
  const period = cells.indexOf(cells[0] ?? '', 1);
  if (period < 2 || cells.length < 2 * period) return false;
  const numbers = cells.slice(0, period).map((cell) => Number(/^\D*(\d+)$/.exec(cell)?.[1]));
  const [first = NaN] = numbers;
  return (
    first <= 1 &&
    numbers.every((number, at) => number === first + at) &&
    cells.slice(0, 2 * period).every((cell, at) => cell === cells[at % period])
  );
}

const readingsOf = ({ head, header }: Layout): Row[] =>
  head.filter(({ cells }) => cells.length > 1 && cells[0] !== header?.cells[0]);

/** The column that tells the most cards apart, since some may share a model's name. Undefined if there is only one card. */
export function cardColumnOf(layout: Layout, logger: Logger | undefined): CardColumn | undefined {
  const rows = readingsOf(layout);
  const candidates = layout.headings.flatMap((heading, at) => {
    if (!(logger?.cardColumn ?? CARD_HEADING).test(heading)) return [];
    const cells = rows.map((row) => row.cells[at] ?? '').filter(Boolean);
    // The last line may be cut off in the middle of a name.
    const names = [...new Set(cells.length > 2 ? cells.slice(0, -1) : cells)];
    return (logger?.cardColumn ? names.length > 1 : countsInCycles(cells)) ? { at, names } : [];
  });
  return candidates.sort((a, b) => b.names.length - a.names.length)[0];
}

/** Whether the times of the chosen rows come in bursts, which means that they are still of several cards. */
export function comesInBursts(layout: Layout, timeAt: number, filter: RowFilter | undefined): boolean {
  const times = readingsOf(layout).flatMap(({ cells }) => {
    if (filter?.(cells, false) === false) return [];
    const stamp = stampOf(cells[timeAt] ?? '');
    return typeof stamp === 'object' ? stamp.ms : [];
  });
  const steps = times.slice(1).map((ms, at) => ms - (times[at] ?? 0));
  steps.sort((a, b) => a - b);
  const quantile = (share: number): number => steps[Math.floor(steps.length * share)] ?? NaN;
  return quantile(0.3) < quantile(0.9) * MOST_BURST_SHARE;
}

/** The card that the user named, or else the one with the highest mean in the column `loadAt`. */
export function chooseCard(
  { at, names }: CardColumn,
  rows: readonly Row[],
  loadAt: number | undefined,
  typed: string | undefined,
): Parsed<CardChoice> {
  if (typed !== undefined)
    return names.includes(typed)
      ? { name: typed, warning: undefined }
      : `--column card: there is no card "${shorten(typed)}": there are ${listOf(names)}`;
  const meanLoadOf = (name: string): number => {
    const loads = rows.flatMap(({ cells }) =>
      cells[at] === name ? roughNumberOf(cells[loadAt ?? -1] ?? '') : [],
    );
    return meanOf(loads.filter(Number.isFinite)) || 0;
  };
  const [busiest] = names.map((name) => ({ name, load: meanLoadOf(name) })).sort((a, b) => b.load - a.load);
  const name = busiest?.name ?? '';
  return {
    name,
    warning: `the rows are of ${names.length} cards, ${listOf(names)}, and only the busiest, "${shorten(name)}", is read: choose another with --column card=NAME`,
  };
}
