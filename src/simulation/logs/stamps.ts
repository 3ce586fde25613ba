import { LONGEST_CELL } from './cells.js';

export const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

/** A time of day, with or without its date. */
export interface Stamp {
  /** As it was written, or empty. */
  readonly date: string;
  /** Since midnight, and in UTC if it names its offset. */
  readonly ms: number;
  /** After so long, a clock without a date starts again. */
  readonly periodMs: number;
}

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
/** Stands in where a date has no year, as in the system's log. It has a 29th of February. */
const ANY_YEAR = 2000;

/** HWiNFO pads neither minutes nor seconds, and Intel Power Gadget puts a colon before the milliseconds. */
const CLOCK =
  /(?<![\d:])(\d{1,4}):([0-5]?\d)(?::([0-5]?\d|60)(?:[.,:](\d{1,9}))?)?(?![\d:])(?: ?([ap])\.?m\b\.?)?(?: ?(?:Z|UTC|GMT)?([-+]\d\d)(?::?(\d\d))?(?!\d)|Z)?/i;
/** What a spreadsheet makes of a time with milliseconds. */
const MINUTES_AND_SECONDS = /^([0-5]?\d):([0-5]\d[.,]\d{1,9})$/;
/** As in a file's name, where a colon will not do. */
const PACKED =
  /^(20\d\d)-?(0[1-9]|1[0-2])-?([0-3]\d)[T_ -]?([0-2]\d)[-.]?([0-5]\d)[-.]?([0-5]\d)(?=Z?$|[.,]\d+$)/;

function utcOf(year: number, month: number, day: number): number {
  const ms = Date.UTC(year < 100 ? 2000 + year : year, month - 1, day);
  return month >= 1 && month <= 12 && new Date(ms).getUTCDate() === day ? ms : NaN;
}

/** When the date begins if its day comes before its month, and when if it comes after. NaN if it cannot be so. */
export function daysOf(date: string): [dayFirst: number, monthFirst: number] {
  const numbers = /^(\d{1,4})([-./年]) ?(\d\d?)[-./月] ?(\d{1,4})[.日]?$/.exec(date);
  if (numbers) {
    const a = Number(numbers[1]);
    const b = Number(numbers[3]);
    const c = Number(numbers[4]);
    if (a > 31) return [utcOf(a, b, c), utcOf(a, b, c)];
    return [utcOf(c, b, a), numbers[2] === '.' ? utcOf(c, b, a) : utcOf(c, a, b)];
  }
  const words = date.toLowerCase().match(/[a-z]+|\d+/g) ?? [];
  const month = MONTHS.findIndex((name) => words.some((word) => word.startsWith(name))) + 1;
  const figures = words.filter((word) => /\d/.test(word));
  const [day, shortYear] = figures.filter((word) => word.length <= 2);
  const year = figures.find((word) => word.length === 4) ?? shortYear ?? ANY_YEAR;
  const ms = figures.length <= 2 && words.length <= 5 ? utcOf(Number(year), month, Number(day)) : NaN;
  return [ms, ms];
}

export const isDate = (cell: string): boolean =>
  cell.length <= LONGEST_CELL && /\d/.test(cell) && daysOf(cell).some(Number.isFinite);

/** Undefined if the cell has no time of day. `dated` says that another cell has the date. Does not check the date. */
export function stampOf(cell: string, dated = false): Stamp | string | undefined {
  if (cell.length > LONGEST_CELL) return undefined;
  const text = cell.includes(':') ? cell.replace('\u202f', ' ') : cell.replace(PACKED, '$1-$2-$3 $4:$5:$6');
  if (!text.includes(':')) return undefined;
  const short = MINUTES_AND_SECONDS.exec(text);
  if (short) {
    const seconds = Number(short[1]) * 60 + Number(short[2]?.replace(',', '.'));
    return { date: '', ms: seconds * 1000, periodMs: HOUR_MS };
  }
  const clock = CLOCK.exec(text);
  if (!clock) return undefined;
  const [whole, hours, minutes, seconds, fraction = '0', half, zoneHours = '0', zoneMinutes = '0'] = clock;
  const before = text.slice(0, clock.index).replace(/(?<=\d)[Tt_-]$/, '');
  const date = `${before} ${text.slice(clock.index + whole.length)}`.replace(/^[\s[]+|[\s,\]]+$/g, '');
  if (seconds === undefined && date === '' && !dated && half === undefined)
    return `${cell} could be hours or minutes: write ${cell}:00 or 0:${cell.padStart(5, '0')}`;
  const hour = half === undefined ? Number(hours) : (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0);
  const zone = Number(zoneHours) * 60 + Number(zoneMinutes) * (zoneHours.startsWith('-') ? -1 : 1);
  const ms = ((hour * 60 + Number(minutes) - zone) * 60 + Number(`${seconds ?? 0}.${fraction}`)) * 1000;
  return { date, ms, periodMs: DAY_MS };
}

/** Whether the cell is a time of day or a date, or both. */
export function isStamp(cell: string): boolean {
  const stamp = stampOf(cell);
  return typeof stamp === 'object'
    ? stamp.date === '' || isDate(stamp.date)
    : stamp !== undefined || isDate(cell);
}
