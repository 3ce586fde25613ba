import { parse } from 'date-fns/parse';
import { LONGEST_CELL } from './cells.js';

/** The start of a date in Unix milliseconds, read with its day first and with its month first. NaN if it cannot be read so. */
export type DateReadings = readonly [dayFirst: number, monthFirst: number];

// These are date-fns formats, for a date whose separators have been replaced with blanks.
const DAY_FIRST = ['d M yy', 'd M yyyy', 'EEE d M yyyy'];
const MONTH_FIRST = ['M d yy', 'M d yyyy', 'EEE M d yyyy'];
const UNAMBIGUOUS = ['yyyy M d', 'yyyy MMMM d', 'do MMMM yy', 'do MMMM yyyy', 'MMMM do yy', 'MMMM do yyyy'];
const WITHOUT_YEAR = ['MMMM do', 'do MMMM'];

/** Gives the year to a date that has none, as in syslog. It is a leap year, so that 29 February is valid. */
const REFERENCE_DATE = new Date(2000, 0, 1);
/** date-fns takes "28" for the year 28 where it expects four digits. */
const EARLIEST_YEAR = 1900;

function startOf(words: string, formats: readonly string[]): number {
  for (const format of formats) {
    const date = parse(words, format, REFERENCE_DATE);
    if (date.getFullYear() >= EARLIEST_YEAR)
      return Date.UTC(date.getFullYear(), date.getMonth(), date.getDate());
  }
  return NaN;
}

interface ParsedDate {
  readonly readings: DateReadings;
  readonly hasYear: boolean;
}

const NO_DATE: ParsedDate = { readings: [NaN, NaN], hasYear: false };

function parseDate(text: string): ParsedDate {
  // date-fns would take a single letter for a month, as in "M.2".
  if (text.length > LONGEST_CELL || !/\d/.test(text) || /\b[a-z]\b/i.test(text)) return NO_DATE;
  const words = text
    .replace(/[-./,\s年月日]+/g, ' ')
    .trim()
    .replace(/\bSept\b/i, 'Sep')
    // A word before a named month is the weekday, in whatever language.
    .replace(/^\p{L}+ (?=.*\p{L}{3})/u, '');
  const dayFirst = startOf(words, [...UNAMBIGUOUS, ...DAY_FIRST]);
  // Nobody who writes dates with points puts the month first.
  const monthFirst = /^\d+\./.test(text) ? dayFirst : startOf(words, [...UNAMBIGUOUS, ...MONTH_FIRST]);
  if (Number.isFinite(dayFirst) || Number.isFinite(monthFirst))
    return { readings: [dayFirst, monthFirst], hasYear: true };
  const start = startOf(words, WITHOUT_YEAR);
  return { readings: [start, start], hasYear: false };
}

/** Row after row has the same date, so the last result is kept. */
let last = { text: '', parsed: NO_DATE };

function cachedDate(text: string): ParsedDate {
  if (text !== last.text) last = { text, parsed: parseDate(text) };
  return last.parsed;
}

export const readDate = (text: string): DateReadings => cachedDate(text).readings;

export const isDate = (text: string): boolean => readDate(text).some(Number.isFinite);

export const isDateWithYear = (text: string): boolean => cachedDate(text).hasYear;
