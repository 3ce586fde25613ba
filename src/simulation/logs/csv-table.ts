import { CsvError, parse } from 'csv-parse/sync';
import { ConfigError } from '../../config/problems.js';

export interface Row {
  readonly line: number;
  /** Without blanks around them. */
  readonly cells: readonly string[];
  /** Why the line could not be parsed properly. */
  readonly fault?: string;
}

/** Rows are made only as they are asked for, so that a large file is never held as cells. */
export interface Table {
  readonly delimiter: string;
  /** The number of characters in the file. */
  readonly length: number;
  /** The last line has no newline, and so may have been cut off. */
  readonly lacksLastNewline: boolean;
  /**
   * The rows, without empty lines. From an `offset` other than 0 they start at the next line, and their line numbers
   * are wrong.
   */
  rows(offset?: number): Iterable<Row>;
}

export interface Line {
  readonly line: number;
  readonly text: string;
}

const LONGEST_LINE = 256 * 1024;
/** In order of preference. The comma comes last, since it may be a decimal mark. */
const DELIMITERS = [';', '\t', '|', ','];
const SAMPLED_PLACES = 25;
const MOST_LINES_IN_A_ROW = 8;
const LARGEST_BATCH = 256;

export function* linesOf(text: string, file: string, offset = 0): Generator<Line, void> {
  let start = offset === 0 ? 0 : text.indexOf('\n', offset - 1) + 1 || text.length;
  for (let line = 1; start < text.length; line++) {
    const found = text.indexOf('\n', start);
    const end = found < 0 ? text.length : found;
    if (end - start > LONGEST_LINE) {
      const message = `this line is over ${LONGEST_LINE} characters long: is this a CSV file?`;
      throw new ConfigError([{ file, line: offset === 0 ? line : 0, message }]);
    }
    if (end > start) yield { line, text: text.slice(start, end) };
    start = end + 1;
  }
}

export function firstOf<T>(items: Iterable<T>, count: number): T[] {
  const first: T[] = [];
  for (const item of items) if (first.push(item) >= count) break;
  return first;
}

export const evenOffsets = (length: number, count: number): number[] =>
  Array.from({ length: count }, (_, at) => Math.floor((length * at) / count));

export const isComment = (text: string): boolean => /^\s*(#|```)/.test(text);

/** Some lines from all through the text. */
export const sampleLines = (text: string, file: string): string[] =>
  evenOffsets(text.length, SAMPLED_PLACES)
    .flatMap((offset) => firstOf(linesOf(text, file, offset), 2).map((line) => line.text))
    .filter((line) => !isComment(line));

/** The first delimiter that at least half of the lines of numbers contain, or else a blank. */
function delimiterOf(text: string, file: string): string {
  const declared = /^"?sep=(.)"?[^\S\n]*\n/i.exec(text)?.[1];
  if (declared !== undefined && DELIMITERS.includes(declared)) return declared;
  const lines = sampleLines(text, file);
  const leading = lines.filter((line) => /^[\s";,|]*[-+.\d]/.test(line) && /\d/.test(line));
  const sample = (leading.length > 0 ? leading : lines.filter((line) => /\d/.test(line))).map((line) =>
    line.trim().replace(/"[^"]*"/g, 'x'),
  );
  const common = (mark: string): boolean =>
    sample.filter((line) => line.includes(mark)).length * 2 >= sample.length;
  return DELIMITERS.find(common) ?? ' ';
}

/** The records that come before the first mistake in quoting. */
function recordsOf(text: string, delimiter: string): string[][] {
  const options = {
    delimiter,
    record_delimiter: '\n',
    relax_quotes: true,
    relax_column_count: true,
    trim: true,
  };
  try {
    return parse(`${text}\n`, options);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const good = Number(error['records']);
    return good > 0 ? parse(`${text}\n`, { ...options, to: good }) : [];
  }
}

/** A quoted cell may hold line breaks, so a record may take several lines. */
const lineCountOf = (cells: readonly string[]): number =>
  cells.reduce((count, cell) => count + (cell.includes('\n') ? cell.split('\n').length - 1 : 0), 1);

/** Parses as many of the lines as make whole records, and removes those from the list. */
function takeRows(lines: Line[], delimiter: string): Row[] {
  const rows: Row[] = [];
  let taken = 0;
  for (const cells of recordsOf(lines.map(({ text }) => text).join('\n'), delimiter)) {
    const count = lineCountOf(cells);
    if (count > MOST_LINES_IN_A_ROW) break;
    const line = lines[taken]?.line ?? 0;
    rows.push({ line, cells: count > 1 ? cells.map((cell) => cell.replaceAll('\n', ' ')) : cells });
    taken += count;
  }
  lines.splice(0, taken);
  return rows;
}

function misquotedRow({ line, text }: Line, delimiter: string): Row {
  const [cells = []] = recordsOf(text.replaceAll('"', ''), delimiter);
  return { line, cells, fault: 'the quotes on this line do not pair up: correct them' };
}

/** Makes each run of blanks one delimiter. A unit in brackets stays in the cell before it, joined by a no-break space. */
const withSingleBlanks = (text: string): string =>
  text
    .trim()
    .replace(/\s+/g, ' ')
    .replace(/ (?=[[(][^\s\d]{1,8}[\])](?: |$))/g, '\u00a0');

/**
 * Parses the lines in batches, since starting csv-parse takes far longer than parsing a line. The batch starts at one
 * line and doubles, because some callers want only a row or two.
 */
function* rowsOf(lines: Iterator<Line, void>, delimiter: string): Generator<Row> {
  const batch: Line[] = [];
  for (let size = 1; ; size = Math.min(size * 2, LARGEST_BATCH)) {
    while (batch.length < size) {
      const { value } = lines.next();
      if (!value) break;
      batch.push(delimiter === ' ' ? { ...value, text: withSingleBlanks(value.text) } : value);
    }
    const [first] = batch;
    if (!first) return;
    const mayCloseLater = batch.length === size && size < MOST_LINES_IN_A_ROW;
    const rows = takeRows(batch, delimiter);
    yield* rows;
    if (rows.length > 0 || mayCloseLater) continue;
    // A quote that is not soon closed spoils only its own line.
    batch.shift();
    yield misquotedRow(first, delimiter);
  }
}

/** A table as a spreadsheet or a logger saved it. */
export function csvTable(text: string, file: string): Table {
  const delimiter = delimiterOf(text, file);
  return {
    delimiter,
    length: text.length,
    lacksLastNewline: !text.endsWith('\n'),
    rows: (offset) => rowsOf(linesOf(text, file, offset), delimiter),
  };
}
