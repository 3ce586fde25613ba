import { foldKey, shorten } from '../../util/suggest.js';
import { msIn } from '../../util/units.js';
import { type DecimalMark, type Parsed, quantityOf, roughNumberOf } from './cells.js';
import { select } from './column-flag.js';
import { isDate } from './dates.js';
import { meaningOf, timeRank, wordsOf } from './headings.js';
import type { Layout } from './layout.js';
import type { LogSettings } from './log.js';
import type { Logger } from './loggers.js';
import { isStamp, type Stamp, stampOf } from './stamps.js';

/** Where a table's times come from. */
export interface TimeSource {
  /** The column numbers of the time and then of the date, as far as there are any. */
  readonly places: readonly number[];
  /** The unit of a bare number, or without a column, the time from row to row. */
  readonly unitMs: number;
  readonly text: string;
  /** The times are dates, times of day or Unix times, which a program wrote and nobody typed. */
  readonly isWallClock?: boolean;
  /** Says what had to be assumed. */
  readonly warning?: string;
}

const A_TIME = 'a time, such as 90, 1.5min, 0:01:30 or 2025-03-01 12:00:00';
/** Unix time in seconds lies between these from 2001 until 2096. */
const LEAST_UNIX = 1e9;
const MOST_UNIX = 4e9;
const UNIX_UNITS = ['s', 'ms', 'us', 'ns'];

function unixUnitOf(number: number): string | undefined {
  return UNIX_UNITS.find((_, at) => number / 1000 ** at >= LEAST_UNIX && number / 1000 ** at < MOST_UNIX);
}

/** A typical cell of a column: the first that has a digit, since the very first may be empty or damaged. */
const usualCell = ({ head }: Layout, at: number): string =>
  head.slice(0, 5).find(({ cells }) => /\d/.test(cells[at] ?? ''))?.cells[at] ?? '';

function sourceAt(at: number, layout: Layout, given: string | undefined, times = 1): Parsed<TimeSource> {
  const { headings } = layout;
  const heading = shorten(headings[at] ?? '');
  const cell = usualCell(layout, at);
  const stamp = stampOf(cell, true);
  if (stamp !== undefined) {
    const isBare = typeof stamp === 'object' && stamp.date === '';
    const dateAt = isBare ? headings.findIndex((_, other) => isDate(usualCell(layout, other))) : -1;
    if (dateAt < 0)
      return { places: [at], unitMs: 1000, text: `"${heading}"`, isWallClock: !isBare || !/^0+:/.test(cell) };
    return {
      places: [at, dateAt],
      unitMs: 1000,
      isWallClock: true,
      text: `"${shorten(headings[dateAt] ?? '')}" and "${heading}"`,
    };
  }
  // The "day" in "Time of day" is not a unit.
  const stated =
    given ?? wordsOf(heading).findLast((word, place, all) => msIn(word) && all[place - 1] !== 'of');
  // A spreadsheet that has lost a column's format shows its dates as days since 1900.
  if (stated === undefined && /^[3-6]\d{4}[.,]\d+$/.test(cell) && !/uptime|elapsed|mono/i.test(heading))
    return `${cell} may be a spreadsheet's date: format it as 2025-03-01 12:00:00, or put (s) or (days) in the heading`;
  const unix = stated === undefined ? unixUnitOf(roughNumberOf(cell)) : undefined;
  const unit = stated ?? unix ?? 's';
  const source = { places: [at], unitMs: (msIn(unit) ?? 1000) * times };
  if (unix) return { ...source, text: `"${heading}", as Unix time in ${unit}`, isWallClock: true };
  if (/[a-z]$/i.test(cell) || isDate(cell)) return { ...source, text: `"${heading}"` };
  const text = `"${heading}", in ${times === 1 ? '' : `steps of ${times} `}${unit}`;
  if (stated !== undefined) return { ...source, text };
  return {
    ...source,
    text,
    warning: `"${heading}" has no unit, and is taken as seconds: if it is not, give --column "time=${heading}:ms" or the like`,
  };
}

/** The column most likely to hold the times, or -1. A heading that says so outranks cells that look like times. */
function likeliestTimeColumn(layout: Layout): number {
  const ranks = layout.headings.map((heading, at) => {
    const cell = usualCell(layout, at);
    if (cell === '' || isDate(cell)) return 0;
    const rank = timeRank(heading);
    return rank === 2 ? 3 : isStamp(cell) ? 2 : rank;
  });
  const best = ranks.reduce((most, rank) => Math.max(most, rank), 0);
  if (best > 0) return ranks.indexOf(best);
  // People put the time first, whatever they call it.
  const first = layout.headings.findIndex((_, at) => usualCell(layout, at) !== '');
  const { measure, subject } = meaningOf(layout.headings[first] ?? '');
  return measure === 'unknown' && !subject && layout.headings.length > 1 ? first : -1;
}

export function timeSourceOf(
  layout: Layout,
  logger: Logger | undefined,
  settings: LogSettings,
): Parsed<TimeSource> {
  const every = (ms: number): TimeSource => ({ places: [], unitMs: ms, text: `a row every ${ms / 1000} s` });
  if (settings.intervalMs !== undefined) return every(settings.intervalMs);
  if (settings.timeColumn !== undefined) {
    const columns = layout.headings.map((heading, at) => ({ heading, at }));
    const chosen = select(settings.timeColumn, columns, msIn);
    return typeof chosen === 'string'
      ? `--column time: ${chosen}`
      : sourceAt(chosen.at, layout, chosen.unit, chosen.times);
  }
  const own = logger?.time?.(layout);
  const at = own ? layout.headings.map(foldKey).indexOf(foldKey(own.heading)) : likeliestTimeColumn(layout);
  if (at >= 0) return sourceAt(at, layout, own?.unit);
  if (logger?.usualIntervalMs === undefined)
    return 'no column tells the time: name one with --column time=HEADING, or give the time between rows, such as --interval 2s';
  const usual = every(logger.usualIntervalMs);
  return {
    ...usual,
    warning: `there are no times, so ${logger.name}'s default of ${usual.text} is assumed: give --interval if it had another`,
  };
}

/** Reads a cell of the time column. A plain number becomes a stamp that has no date and never wraps. */
export function readTime(
  cell: string,
  date: string | undefined,
  unitMs: number,
  mark: () => DecimalMark,
): Parsed<Stamp> {
  const stamp = stampOf(cell, date !== undefined);
  if (typeof stamp === 'string') return stamp;
  // A time such as 59:30.3 has no hours, so it must wrap each hour, and a date would prevent that.
  if (stamp) return date && stamp.date === '' && !/^\d+:\d+[.,]/.test(cell) ? { ...stamp, date } : stamp;
  const quantity = quantityOf(cell, mark, A_TIME);
  // A spreadsheet leaves out the time at midnight.
  if (typeof quantity === 'string')
    return isDate(cell) ? { date: cell, ms: 0, periodMs: Infinity } : quantity;
  const factor = quantity.unit === '' ? unitMs : msIn(quantity.unit);
  const ms = quantity.amount * (factor ?? NaN);
  return Math.abs(ms) < 1e17 ? { date: '', ms, periodMs: Infinity } : `"${shorten(cell)}" is not ${A_TIME}`;
}
