import { ConfigError, type Problem } from '../../config/problems.js';
import { shorten } from '../../util/suggest.js';
import { spanOf } from '../report/summary.js';
import { type DateReadings, readDate } from './dates.js';
import { HOUR_MS, type Stamp } from './stamps.js';

const SAMPLED_STEPS = 1001;
/** A gap longer than both of these means that the logger was not running. */
const LEAST_PAUSE_MS = 300_000;
const LEAST_PAUSE_STEPS = 20;
/** Repeated headings after a gap of this many steps mark a new session, even if the gap is short. */
const LEAST_SESSION_GAP_STEPS = 5;
/** A typed load may have a ramp of many short steps and then one long step, but not this many rows. */
const MOST_TYPED_ROWS = 100;
/** A file with fewer rows is taken to be typed, so its gaps are meant and none of its rows may be skipped. */
export const LEAST_LOGGED_ROWS = 20;

/** The median time from one row to the next, among those that differ. 0 if none do. */
export function usualStepMs(timesMs: readonly number[]): number {
  const steps: number[] = [];
  for (let at = 1; at < timesMs.length; at++) {
    const step = Math.abs((timesMs[at] ?? 0) - (timesMs[at - 1] ?? 0));
    if (step > 0) steps.push(step);
  }
  const stride = Math.ceil(steps.length / SAMPLED_STEPS);
  const some = steps.filter((_, at) => at % stride === 0).sort((a, b) => a - b);
  return some[Math.floor((some.length - 1) / 2)] ?? 0;
}

export const isPause = (ms: number, stepMs: number): boolean =>
  ms > Math.max(LEAST_PAUSE_MS, stepMs * LEAST_PAUSE_STEPS);

/** Counts the lines that have one problem, to give a single warning at the first. */
export class Tally {
  count = 0;
  line = 0;

  add(line: number): void {
    if (this.count++ === 0) this.line = line;
  }

  warnings(file: string, message: string): Problem[] {
    const more = this.count > 1 ? ` (and ${this.count - 1} more like it)` : '';
    return this.count > 0 ? [{ file, line: this.line, message: message + more }] : [];
  }
}

export interface Times {
  readonly timesMs: number[];
  readonly breaks: number[];
  /** The newest row came first, and the times are in the opposite order to the rows. */
  readonly isReversed: boolean;
  readonly warnings: Problem[];
}

/** The signs that a program wrote the times, and not a person. */
export interface TimeOrigin {
  readonly isKnownLogger: boolean;
  readonly isWallClock: boolean;
}

/** Turns the timestamps of a log's rows into monotonic times from 0. */
export class Timeline {
  readonly lines: number[] = [];
  readonly #ms: number[] = [];
  /** Each date, with the first row that has it. */
  readonly #dates: { row: number; date: string; days: DateReadings }[] = [];
  /** Rows under a repeated header, where a log was joined to another. */
  readonly #rowsAfterHeadings = new Set<number>();
  #wrappedMs = 0;

  constructor(private readonly file: string) {}

  /** Adds the stamp of a row, or says what is wrong with it. */
  add({ date, ms, periodMs }: Stamp, line: number, isAfterHeadings: boolean): string | undefined {
    const row = this.#ms.length;
    if (date !== '' && date !== this.#dates.at(-1)?.date) {
      const days = readDate(date);
      if (!days.some(Number.isFinite)) return `"${shorten(date)}" is not a date, such as 2025-03-01`;
      this.#dates.push({ row, date, days });
    }
    const backMs = (this.#ms.at(-1) ?? -Infinity) - ms - this.#wrappedMs;
    if (date === '' && backMs > periodMs / 2 && backMs <= periodMs) this.#wrappedMs += periodMs;
    if (isAfterHeadings && row > 0) this.#rowsAfterHeadings.add(row);
    this.#ms.push(ms + this.#wrappedMs);
    this.lines.push(line);
    return undefined;
  }

  /** Leaves out the time for which a logger was not running. Throws a ConfigError. */
  finish({ isKnownLogger, isWallClock }: TimeOrigin): Times {
    const warnings = this.#addDates();
    const times = this.#ms;
    const { file, lines } = this;
    const isReversed =
      times.length > 2 &&
      (times[0] ?? 0) > (times.at(-1) ?? 0) &&
      times.every((ms, at) => ms <= (times[at - 1] ?? ms));
    if (isReversed) for (const list of [times, lines]) list.reverse();
    const stepMs = usualStepMs(times);
    const isLogged = isKnownLogger || times.length >= LEAST_LOGGED_ROWS;
    const closesPauses =
      isKnownLogger || isWallClock || this.#rowsAfterHeadings.size > 0 || times.length > MOST_TYPED_ROWS;
    const reversals = new Tally();
    const unexplainedReversals = new Tally();
    const pauses = new Tally();
    let originMs = times[0] ?? 0;
    let beforeMs = originMs;
    let pauseMs = 0;
    const breaks: number[] = [];
    const timesMs = times.map((ms, row) => {
      const gapMs = ms - beforeMs;
      const line = lines[row] ?? 0;
      const isNewSession = this.#rowsAfterHeadings.has(row) && gapMs > LEAST_SESSION_GAP_STEPS * stepMs;
      const paused = isLogged && (isNewSession || isPause(gapMs, stepMs));
      if (paused) {
        pauses.add(line);
        pauseMs ||= gapMs;
      }
      if (gapMs < 0) reversals.add(line);
      if (paused || -gapMs > LEAST_PAUSE_STEPS * stepMs) breaks.push(row);
      // The time may go back where logs were joined, or by an hour at the end of daylight saving time.
      const isExplained =
        this.#rowsAfterHeadings.has(row) ||
        (this.#dates.length > 0 && Math.abs(gapMs + HOUR_MS) <= 2 * stepMs);
      if (gapMs < 0 && !isExplained) unexplainedReversals.add(line);
      if (gapMs < 0 || (paused && closesPauses)) originMs += gapMs - stepMs;
      beforeMs = ms;
      return Math.round(ms - originMs);
    });
    if (unexplainedReversals.count > Math.floor(times.length / LEAST_LOGGED_ROWS) + Number(isKnownLogger))
      throw new ConfigError([
        { file, line: unexplainedReversals.line, message: 'the time goes back here: sort the rows' },
      ]);
    const outcome = closesPauses ? 'that time is left out' : 'the row before holds for all that time';
    warnings.push(
      ...reversals.warnings(
        file,
        'the time goes back here, so this row is taken to come one step after the last',
      ),
      ...pauses.warnings(
        file,
        `nothing was logged for ${spanOf(Math.round(pauseMs / 1000))} before this row: ${outcome}`,
      ),
    );
    return { timesMs, breaks, isReversed, warnings };
  }

  /**
   * Adds each row's date to its time. A date such as 3/4 is read in the order that all dates allow and that makes the
   * log shortest.
   */
  #addDates(): Problem[] {
    const dates = this.#dates;
    const [dayFirst = 0, monthFirst = 0] = ([0, 1] as const).map((order) => {
      const span = dates.reduce(
        (sum, { days }, at) => sum + Math.abs(days[order] - (dates[at - 1]?.days ?? days)[order]),
        0,
      );
      return Number.isNaN(span) ? Infinity : span;
    });
    const order = dayFirst <= monthFirst ? 0 : 1;
    const { row = 0, date = '' } = dates.find(({ days }) => Number.isNaN(days[order])) ?? dates[1] ?? {};
    const place = { file: this.file, line: this.lines[row] ?? 0 };
    if (Math.min(dayFirst, monthFirst) === Infinity)
      throw new ConfigError([
        {
          ...place,
          message: `${date} has its day and month in another order than other dates: write them as 2025-03-01`,
        },
      ]);
    dates.forEach(({ row: from, days }, at) => {
      const to = dates[at + 1]?.row ?? this.#ms.length;
      for (let each = from; each < to; each++) this.#ms[each] = (this.#ms[each] ?? 0) + days[order];
    });
    if (dayFirst === monthFirst || Math.max(dayFirst, monthFirst) === Infinity) return [];
    return [
      {
        ...place,
        message: `${date} is read with the ${order === 0 ? 'day' : 'month'} first, which makes the log shorter`,
      },
    ];
  }
}
