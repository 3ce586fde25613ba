import { ConfigError, fileError, type Problem } from '../../config/problems.js';
import { type DecimalMark, decimalMarkOf, isMissing, quantityOf } from './cells.js';
import type { Row, Table } from './csv-table.js';
import { isCommentRow, isValue, type Layout, trimmed } from './layout.js';
import type { Channel, Samples } from './log.js';
import type { Logger, RowFilter } from './loggers.js';
import { CELSIUS, PERCENT, valueOf, WANTED, WATTS, wattsFromJoules } from './measures.js';
import { readTime, type TimeSource } from './time-column.js';
import { LEAST_LOGGED_ROWS, Tally, Timeline } from './timeline.js';

export const MOST_ROWS = 10_000_000;
const MOST_PROBLEMS = 10;
/** After this many bad rows in succession, the rest of the file is not read. */
const MOST_BAD_IN_SUCCESSION = 1000;

/** A table, and all that is known of it before its rows are read. */
export interface TableSource {
  readonly file: string;
  readonly table: Table;
  readonly layout: Layout;
  readonly logger: Logger | undefined;
  readonly time: TimeSource;
  /** Chooses the rows to read, if not all are wanted. */
  readonly filter: RowFilter | undefined;
  readonly warnings: readonly Problem[];
}

const decimalsOf = (cell = ''): number => /[.,](\d*)$/.exec(cell.slice(-20))?.[1]?.length ?? 0;

/** Reads some columns of a table, in one pass. */
export class RowReader {
  readonly #timeline: Timeline;
  readonly #values: number[][];
  /** The column numbers of the time, the date and then each channel, under the latest headings. */
  #places: readonly number[];
  #width: number;
  #isFirst = true;
  #mark: { mark: DecimalMark } | undefined;
  readonly #problems: Problem[] = [];
  #bad = 0;
  #badInSuccession = 0;
  readonly #remarks = new Tally();
  readonly #cut = new Tally();

  constructor(
    private readonly source: TableSource,
    private readonly channels: readonly Channel[],
  ) {
    this.#timeline = new Timeline(source.file);
    this.#values = channels.map(() => []);
    this.#places = [...source.time.places, ...channels.map(({ column }) => column.at)];
    this.#width = source.layout.headings.length;
  }

  read(): Samples {
    const { table, layout, file } = this.source;
    const firstLine = layout.head[0]?.line ?? 0;
    let before: Row | undefined;
    let last: Row | undefined;
    for (const row of table.rows()) {
      if (row.line < firstLine) continue;
      if (last) this.#take(last);
      before = last;
      last = row;
      if (this.#badInSuccession > MOST_BAD_IN_SUCCESSION) throw new ConfigError(this.#problems);
      if (this.#timeline.lines.length >= MOST_ROWS)
        throw fileError(file, `this has more than ${MOST_ROWS} rows: keep fewer samples`);
    }
    if (last && before && table.lacksLastNewline && this.#isCutOff(trimmed(last), trimmed(before)))
      this.#cut.add(last.line);
    else if (last) this.#take(last);
    return this.#samples();
  }

  /** The file's decimal mark, which is looked for only when an ambiguous number is met. */
  readonly #decimalMark = (): DecimalMark => (this.#mark ??= { mark: this.#findMark() }).mark;

  /** Takes the decimal mark from the columns that are read, or else from the others, or else from the delimiter. */
  #findMark(): DecimalMark {
    const { table, layout } = this.source;
    const firstLine = layout.head[0]?.line ?? 0;
    // Between commas the mark is nearly always a point, which is not worth a second pass over the file.
    for (const { line, cells } of table.delimiter === ',' ? layout.head : table.rows())
      for (const at of line < firstLine ? [] : this.#places) {
        const mark = decimalMarkOf(cells[at] ?? '');
        if (mark) return mark;
      }
    const other = layout.head
      .flatMap(({ cells }) => cells)
      .find((cell) => isValue(cell) && decimalMarkOf(cell));
    return decimalMarkOf(other ?? '') ?? (table.delimiter === ',' ? '.' : this.#markBySize());
  }

  /** In a column of watts, degrees or percent, 45.123 cannot be 45123, so its mark is the decimal one. */
  #markBySize(): DecimalMark {
    const sized = this.channels.filter(({ unit }) => unit === WATTS || unit === CELSIUS || unit === PERCENT);
    const cells = sized.flatMap(({ column }) =>
      this.source.layout.head.map((row) => row.cells[column.at] ?? ''),
    );
    const cell = cells.find((one) => /^\d{2,3}[.,]\d{3}(?![\d.,])/.test(one));
    return cell === undefined ? undefined : cell.includes(',') ? ',' : '.';
  }

  /** Whether a last line that has no newline lacks cells or digits, compared with the row before it. */
  #isCutOff({ cells, fault }: Row, before: Row): boolean {
    const { layout, time } = this.source;
    const end = cells.length - 1;
    if (this.#timeline.lines.length === 0 || this.#places.every((at) => at < end)) return fault !== undefined;
    const lacks = (at: number): boolean => at > end && isValue(before.cells[at] ?? '');
    if (fault !== undefined || lacks(end + 1) || this.#places.some(lacks)) return true;
    const cell = cells[end] ?? '';
    const earlier = before.cells[end] ?? '';
    // A time in whole units never loses digits. Another number is cut off if it lost its usual decimals and a digit too.
    if (end === time.places[0] && /^\d+$/.test(cell + earlier)) return cell.length < earlier.length;
    const usual = layout.head.slice(0, LEAST_LOGGED_ROWS).map((row) => decimalsOf(row.cells[end]));
    const isFixed =
      usual.length === LEAST_LOGGED_ROWS && usual.every((count) => count === decimalsOf(earlier));
    return isFixed && /^\d+$/.test(cell) && cell.length < earlier.search(/[.,]/);
  }

  #take(row: Row): void {
    const cells = this.#places.map((at) => row.cells[at] ?? '');
    // A row with no value in any of the chosen columns is a row of headings or a remark.
    const hasValue = cells.some((cell) => /^\d[\d.]*$/.test(cell) || isValue(cell));
    if (isCommentRow(row)) return;
    if (!hasValue) return this.#takeWords(trimmed(row));
    if (this.source.filter?.(row.cells, this.#isFirst) === false) return;
    const isFirst = this.#isFirst;
    this.#isFirst = false;
    const message = row.fault ?? this.#extraCellsProblem(row) ?? this.#takeReading(cells, row.line, isFirst);
    this.#badInSuccession = message === undefined ? 0 : this.#badInSuccession + 1;
    if (message !== undefined && this.#bad++ < MOST_PROBLEMS)
      this.#problems.push({ file: this.source.file, line: row.line, message });
  }

  /** Takes a row of words. Logs that were joined repeat their headings, perhaps in another order. */
  #takeWords({ line, cells }: Row): void {
    const { layout, time, logger } = this.source;
    const places = [...time.places, ...this.channels.map(({ column }) => column.at)].map((at) => {
      const name = layout.header?.cells[at];
      return cells[at] === name || name === undefined ? at : cells.indexOf(name);
    });
    const isHeader =
      layout.header && places.some((at, which) => at >= 0 && (which === 0 || cells[at] !== ''));
    if (isHeader && cells.length > 0 && !cells.some((cell) => /^[\d.,]+$/.test(cell))) {
      this.#places = places;
      this.#width = Math.max(cells.length, this.#width);
      this.#isFirst = true;
    } else if (!logger && cells.some((cell) => /[\p{L}\d]/u.test(cell))) this.#remarks.add(line);
  }

  #extraCellsProblem(row: Row): string | undefined {
    const { logger, table, layout } = this.source;
    // HWiNFO adds the sensors that turn up while it logs, and names them only at the end.
    if (logger || row.cells.length <= this.#width || trimmed(row).cells.length <= this.#width)
      return undefined;
    const advice =
      table.delimiter === ',' ? 'with decimal commas, divide the cells by semicolons' : 'remove the rest';
    return `this row has more than ${this.#width} cells: ${layout.header ? '' : 'name the columns in a first row; '}${advice}`;
  }

  #takeReading(cells: readonly string[], line: number, isFirst: boolean): string | undefined {
    const { time, logger } = this.source;
    const count = this.#timeline.lines.length;
    const [clock, date] = cells.slice(0, time.places.length);
    const isSummary =
      count > 0 && /^(total|sum|mean|av|min|max|med|std|gesamt|mittel|summe)\p{L}*:?$/iu.test(clock ?? '');
    if (isSummary) this.#remarks.add(line);
    // A logger's own preamble comes again where two of its logs were joined.
    if (isSummary || (logger && clock === '')) return undefined;
    const stamp =
      clock === undefined
        ? { date: '', ms: (count + this.#bad) * time.unitMs, periodMs: Infinity }
        : readTime(clock, date, time.unitMs, this.#decimalMark);
    if (typeof stamp === 'string') return stamp;
    const values: number[] = [];
    for (const channel of this.channels) {
      const cell = cells[time.places.length + values.length] ?? '';
      const quantity = quantityOf(cell, this.#decimalMark, WANTED[channel.measure]);
      const value = typeof quantity === 'string' ? quantity : valueOf(quantity, channel, cell);
      if (typeof value === 'string' && !isMissing(cell)) return value;
      values.push(typeof value === 'string' ? NaN : value);
    }
    const message = this.#timeline.add(stamp, line, isFirst);
    if (message === undefined) values.forEach((value, at) => this.#values[at]?.push(value));
    return message;
  }

  #samples(): Samples {
    const { file, logger, time } = this.source;
    const { lines } = this.#timeline;
    // One bad row in 20 may be skipped. In a shorter file, skipping even one would change the result.
    if (this.#bad > Math.floor(lines.length / LEAST_LOGGED_ROWS)) throw new ConfigError(this.#problems);
    if (lines.length === 0) throw fileError(file, 'there are no rows of a time and a power, such as "60,45"');
    const { timesMs, breaks, isReversed, warnings } = this.#timeline.finish({
      isKnownLogger: logger !== undefined,
      isWallClock: time.isWallClock === true,
    });
    const values = this.channels.map(({ unit }, at) => {
      const own = this.#values[at] ?? [];
      if (isReversed) own.reverse();
      return unit?.of === 'energy' ? wattsFromJoules(own, timesMs) : own;
    });
    const others = this.#bad > 1 ? `, as are ${this.#bad - 1} more` : '';
    return {
      timesMs,
      lines,
      breaks,
      values,
      clock: time.text + (isReversed ? ', newest first' : ''),
      warnings: [
        ...this.source.warnings,
        ...this.#problems
          .slice(0, 1)
          .map((one) => ({ ...one, message: `this row is skipped${others}: ${one.message}` })),
        ...this.#remarks.warnings(file, 'this line is not a reading, and is skipped'),
        ...this.#cut.warnings(file, 'the last line is cut off, and is skipped'),
        ...warnings,
      ],
    };
  }
}
