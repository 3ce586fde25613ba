import { ConfigError, fileError } from '../../config/problems.js';
import { cardColumnOf, chooseCard, comesInBursts } from './cards.js';
import { type Parsed, quantityOf, roughNumberOf } from './cells.js';
import { csvTable, firstOf, evenOffsets, type Row, type Table } from './csv-table.js';
import { isDate } from './dates.js';
import { isMaximum, meaningOf, timeRank } from './headings.js';
import { keyedTable } from './keyed-table.js';
import { isCommentRow, type Layout, layoutOf, trimmed } from './layout.js';
import type { Column, Log, LogSettings } from './log.js';
import { type Logger, loggerOf, type RowFilter } from './loggers.js';
import { unitNamed } from './measures.js';
import { RowReader, type TableSource } from './row-reader.js';
import { stampOf } from './stamps.js';
import { type TimeSource, timeSourceOf } from './time-column.js';

const MOST_COLUMNS = 8192;
const SAMPLED_ROWS = 20;
const SAMPLED_PLACES = 60;

/** The first rows, and some from all through the rest. */
function sampleOf(table: Table, layout: Layout): Row[] {
  const first = layout.head.slice(0, SAMPLED_ROWS);
  const isWhole = layout.head.length <= SAMPLED_ROWS;
  const later = evenOffsets(table.length, isWhole ? 0 : SAMPLED_PLACES)
    .slice(1)
    .flatMap((offset) => firstOf(table.rows(offset), 1))
    .map(trimmed);
  // A row of another length may be from a preamble.
  const width = first[0]?.cells.length;
  return [...first, ...later.filter((row) => row.cells.length === width && !isCommentRow(row))];
}

function columnOf(heading: string, at: number, rows: readonly Row[], logger: Logger | undefined): Column {
  const cells = rows.map((row) => row.cells[at] ?? '');
  const sample = cells.map(roughNumberOf).filter(Number.isFinite);
  const quantities = cells.flatMap((cell) => quantityOf(cell, () => '.', ''));
  const cellUnit = quantities.find((one) => typeof one === 'object')?.unit ?? '';
  const meaning = meaningOf(heading, cellUnit);
  const isAlways = quantities.every((one) => typeof one === 'string' || one.unit !== '');
  // A "maximum power" that never changes is the chip's cap, and not the peak of each interval.
  const isCap = meaning.measure === 'power' && isMaximum(heading) && new Set(sample).size === 1;
  return {
    at,
    heading,
    sample,
    ...meaning,
    ...((isCap || timeRank(heading) === 2) && { measure: 'other' }),
    unit: meaning.unit ?? (isAlways ? unitNamed(cellUnit) : undefined),
    ...logger?.columns?.find(([pattern]) => pattern.test(heading))?.[1],
  };
}

function columnsOf(
  layout: Layout,
  time: TimeSource,
  rows: readonly Row[],
  logger: Logger | undefined,
): Column[] {
  return layout.headings.flatMap((heading, at) => {
    if (time.places.includes(at)) return [];
    const column = columnOf(heading, at, rows, logger);
    return heading === '' && column.sample.length === 0 ? [] : column;
  });
}

interface SelectedRows {
  readonly columns: readonly Column[];
  readonly filter: RowFilter | undefined;
  readonly warning?: string | undefined;
}

/** The columns and the rows to read. In a log of several graphics cards, they are those of one card. */
function selectRows(
  { table, layout, logger, time }: Pick<TableSource, 'table' | 'layout' | 'logger' | 'time'>,
  typedCard: string | undefined,
): Parsed<SelectedRows> {
  const rows = sampleOf(table, layout);
  const columns = columnsOf(layout, time, rows, logger);
  const cards = cardColumnOf(layout, logger);
  if (!cards) {
    if (typedCard !== undefined)
      return '--column card: this log does not have rows of several cards: leave that out';
    return { columns, filter: logger?.rows?.(layout) };
  }
  const load =
    columns.find(({ measure }) => measure === 'power') ?? columns.find(({ measure }) => measure === 'load');
  const card = chooseCard(cards, [...layout.head, ...rows], load?.at, typedCard);
  if (typeof card === 'string') return card;
  const isOfCard = (cells: readonly string[]): boolean => cells[cards.at] === card.name;
  const cardRows = rows.filter(({ cells }) => isOfCard(cells));
  return {
    columns: columnsOf(layout, time, cardRows, logger)
      .filter(({ at }) => at !== cards.at)
      .map((column) => ({ ...column, subject: column.subject ?? 'gpu' })),
    filter: isOfCard,
    warning: card.warning,
  };
}

/**
 * Where blanks divide the cells, a date and its time of day are two cells under one heading. This adds the missing
 * heading.
 */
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
export function tableLog(text: string, file: string, settings: LogSettings = {}): Log {
  const table = keyedTable(text, file) ?? csvTable(text, file);
  const found = layoutOf(table);
  if (!found) throw fileError(file, 'there are no rows of a time and a power, such as "60,45"');
  const layout = withDateHeading(found);
  const headerLine = layout.header?.line ?? 0;
  const fail = (message: string): ConfigError => new ConfigError([{ file, line: headerLine, message }]);
  if (layout.headings.length > MOST_COLUMNS) throw fail(`this has over ${MOST_COLUMNS} columns: keep fewer`);
  const logger = loggerOf(layout.headings);
  const time = timeSourceOf(layout, logger, settings);
  if (typeof time === 'string') throw fail(time);
  const selected = selectRows({ table, layout, logger, time }, settings.card);
  if (typeof selected === 'string') throw fail(selected);
  const { columns, filter, warning } = selected;
  if (logger?.cardAdvice !== undefined && comesInBursts(layout, time.places[0] ?? -1, filter))
    throw fail(`the rows seem to be of several cards, and no column tells them apart: ${logger.cardAdvice}`);
  const warnings = [time.warning, warning].flatMap((message) =>
    message === undefined ? [] : { file, line: headerLine, message },
  );
  return {
    file,
    headerLine,
    columns,
    logger: logger?.name,
    powerAdvice: logger?.powerAdvice,
    read: (channels) =>
      new RowReader({ file, table, layout, logger, time, filter, warnings }, channels).read(),
  };
}
