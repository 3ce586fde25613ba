import { ConfigError, fileError } from '../../config/problems.js';
import { quantityOf, roughly } from './cells.js';
import { csvTable, firstOf, placesIn, type Row, type Table } from './csv-table.js';
import { meaningOf, timeRank } from './headings.js';
import { keyedTable } from './keyed-table.js';
import { isCommentRow, type Layout, layoutOf, trimmed } from './layout.js';
import type { Column, Log, Timing } from './log.js';
import { type Logger, loggerOf } from './loggers.js';
import { unitNamed } from './measures.js';
import { RowReader } from './row-reader.js';
import { isDate, stampOf } from './stamps.js';
import { timeSourceOf } from './time-column.js';

const MOST_COLUMNS = 8192;
const SAMPLED_ROWS = 20;
const SAMPLED_PLACES = 60;

/** The first rows, and some from all through the rest. */
function sampleOf(table: Table, layout: Layout): Row[] {
  const first = layout.head.slice(0, SAMPLED_ROWS);
  const isWhole = layout.head.length <= SAMPLED_ROWS;
  const later = placesIn(table.length, isWhole ? 0 : SAMPLED_PLACES)
    .slice(1)
    .flatMap((offset) => firstOf(table.rows(offset), 1))
    .map(trimmed);
  // A row of another length may be from a preamble.
  const width = first[0]?.cells.length;
  return [...first, ...later.filter((row) => row.cells.length === width && !isCommentRow(row))];
}

function columnOf(heading: string, at: number, rows: readonly Row[], logger: Logger | undefined): Column {
  const cells = rows.map((row) => row.cells[at] ?? '');
  const sample = cells.map(roughly).filter(Number.isFinite);
  const quantities = cells.flatMap((cell) => quantityOf(cell, () => '.', ''));
  const cellUnit = quantities.find((one) => typeof one === 'object')?.unit ?? '';
  const meaning = meaningOf(heading, cellUnit);
  const isAlways = quantities.every((one) => typeof one === 'string' || one.unit !== '');
  return {
    at,
    heading,
    sample,
    ...meaning,
    unit: meaning.unit ?? (isAlways ? unitNamed(cellUnit) : undefined),
    ...logger?.columns?.find(([pattern]) => pattern.test(heading))?.[1],
  };
}

/** Between blanks, a date and its time of day are two cells under one heading. */
function withDateHeading(layout: Layout): Layout {
  const { header, headings, head } = layout;
  const [date = '', clock = '', ...rest] = head[0]?.cells ?? [];
  if (rest.length + 1 !== headings.length || !isDate(date) || !stampOf(clock, true)) return layout;
  return {
    header: header && { ...header, cells: ['', ...header.cells] },
    headings: ['date', ...headings],
    head,
  };
}

/** Reads enough of a text to know its columns. Throws a ConfigError. */
export function tableLog(text: string, file: string, timing: Timing = {}): Log {
  const table = keyedTable(text, file) ?? csvTable(text, file);
  const found = layoutOf(table);
  if (!found) throw fileError(file, 'there are no rows of a time and a power, such as "60,45"');
  const layout = withDateHeading(found);
  const headerLine = layout.header?.line ?? 0;
  const fail = (message: string): ConfigError => new ConfigError([{ file, line: headerLine, message }]);
  if (layout.headings.length > MOST_COLUMNS) throw fail(`this has over ${MOST_COLUMNS} columns: keep fewer`);
  const logger = loggerOf(layout.headings);
  const time = timeSourceOf(layout, logger, timing);
  if (typeof time === 'string') throw fail(time);
  const rows = sampleOf(table, layout);
  const columns = layout.headings.flatMap((heading, at) => {
    if (time.places.includes(at)) return [];
    const column = columnOf(heading, at, rows, logger);
    if (heading === '' && column.sample.length === 0) return [];
    return timeRank(heading) === 2 ? { ...column, measure: 'other' as const } : column;
  });
  return {
    file,
    headerLine,
    columns,
    logger: logger?.name,
    powerCure: logger?.powerCure,
    read: (channels) => new RowReader({ file, table, layout, logger, time }, channels).read(),
  };
}
