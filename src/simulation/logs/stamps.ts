import { LONGEST_CELL } from './cells.js';
import { isDate, isDateWithYear } from './dates.js';

export const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

/** A time of day, with or without its date. */
export interface Stamp {
  /** The date as it was written, or empty. */
  readonly date: string;
  /** Milliseconds since midnight, converted to UTC if the stamp has an offset. */
  readonly ms: number;
  /** The period after which a clock without a date wraps to 0. */
  readonly periodMs: number;
}

/** HWiNFO pads neither minutes nor seconds, and Intel Power Gadget puts a colon before the milliseconds. */
const CLOCK =
  /(?<![\d:])(\d{1,4}):([0-5]?\d)(?::([0-5]?\d|60)(?:[.,:](\d{1,9}))?)?(?![\d:])(?: ?([ap])\.?m\b\.?)?(?: ?(?:Z|UTC|GMT)?([-+]\d\d)(?::?(\d\d))?(?!\d)|Z)?/i;
/** What a spreadsheet makes of a time with milliseconds. */
const MINUTES_AND_SECONDS = /^([0-5]?\d):([0-5]\d[.,]\d{1,9})$/;
/** A date and time without colons, as in a file's name: 20250301_120000. */
const PACKED =
  /^(20\d\d)-?(0[1-9]|1[0-2])-?([0-3]\d)[T_ -]?([0-2]\d)[-.]?([0-5]\d)[-.]?([0-5]\d)(?=Z?$|[.,]\d+$)/;

/** The name of a time zone after the time of day, as `date` prints it. A log has only one, so it is ignored. */
const ZONE_NAME = /^ (?:[A-Z]{2,4}T|UTC|MSK|WIB)\b/;

/**
 * Splits a cell into its date, which is not checked, and its time of day. Undefined if it has no time of day. `dated`
 * says that another cell has the date.
 */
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
  const after = text.slice(clock.index + whole.length).replace(ZONE_NAME, '');
  const date = `${before} ${after}`.replace(/^[\s[]+|[\s,\]]+$/g, '');
  if (seconds === undefined && date === '' && !dated && half === undefined)
    return `${cell} could be hours or minutes: write ${cell}:00 or 0:${cell.padStart(5, '0')}`;
  const hour = half === undefined ? Number(hours) : (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0);
  const zone = Number(zoneHours) * 60 + Number(zoneMinutes) * (zoneHours.startsWith('-') ? -1 : 1);
  const ms = ((hour * 60 + Number(minutes) - zone) * 60 + Number(`${seconds ?? 0}.${fraction}`)) * 1000;
  return { date, ms, periodMs: DAY_MS };
}

/** Whether the cell is a time of day, a date, or both. A date by itself needs its year, since "Dec 1" may be a heading. */
export function isStamp(cell: string): boolean {
  const stamp = stampOf(cell);
  return typeof stamp === 'object'
    ? stamp.date === '' || isDate(stamp.date)
    : stamp !== undefined || isDateWithYear(cell);
}
