import { msIn } from '../../util/units.js';
import { isMissing, isQuantity } from './cells.js';
import { isComment, type Row, type Table } from './csv-table.js';
import { timeRank, wordsOf } from './headings.js';
import { unitNamed } from './measures.js';
import { isStamp } from './stamps.js';

/** Where a table's headings and its readings are. */
export interface Layout {
  /** The row of headings. Undefined if the table has none. */
  readonly header: Row | undefined;
  /** Each heading, followed by its unit if the units have a row of their own. */
  readonly headings: readonly string[];
  /** The first rows, starting at the first reading. Remarks and repeated headings may be among them. */
  readonly head: readonly Row[];
}

/** turbostat prints a few hundred lines about a large machine before its first row. */
const MOST_HEAD_ROWS = 3000;
const MOST_HEAD_CELLS = 100_000;
const MOST_WEIGHED_ROWS = 20;

export const isValue = (cell: string): boolean => isQuantity(cell) || isStamp(cell);

/** Drops the empty cells at the end of a row. */
export function trimmed(row: Row): Row {
  const cells = [...row.cells];
  while (cells.at(-1) === '') cells.pop();
  return { ...row, cells };
}

export const isCommentRow = ({ cells: [first = ''] }: Row): boolean => isComment(first) && !isMissing(first);

const isRuler = ({ cells }: Row): boolean => cells.every((cell) => /^[-=:+_*\s]*$/.test(cell));

interface ClassifiedRow extends Row {
  /** How many of its cells are numbers, dates or times. */
  readonly values: number;
  /** The row is a title, a remark or headings, and not a reading. */
  readonly isWords: boolean;
}

function classify(row: Row): ClassifiedRow {
  const values = row.cells.filter(isValue);
  const words = row.cells.filter((cell) => !isMissing(cell)).length - values.length;
  // A row of headings may have a few that look like values, such as "12V".
  const isWords = values.every((cell) => /[a-z]$/i.test(cell)) && words > values.length * 2;
  return { ...row, values: values.length, isWords };
}

/** The first rows of the table, and the last two comments that come before its readings. */
function headOf(table: Table): { rows: ClassifiedRow[]; comments: Row[] } {
  const rows: ClassifiedRow[] = [];
  const comments: Row[] = [];
  let cells = 0;
  for (const raw of table.rows()) {
    const row = trimmed(raw);
    if (isCommentRow(row) && rows.length > 0 && !rows.at(-1)?.isWords) continue;
    if (isCommentRow(row)) comments.push(row);
    else if (!isRuler(row)) {
      rows.push(classify(row));
      cells += row.cells.length;
    }
    if (comments.length > 2) comments.shift();
    if (rows.length >= MOST_HEAD_ROWS || (cells >= MOST_HEAD_CELLS && rows.length > MOST_WEIGHED_ROWS)) break;
  }
  return { rows, comments };
}

const isUnits = ({ cells }: Row): boolean =>
  cells.every((cell) =>
    wordsOf(cell).every((word) => msIn(word) ?? unitNamed(word) ?? /^(v|a|[mg]hz|hh|mm|ss)$/.test(word)),
  );

/** Rows of words, and the rows of values under them. */
interface Block {
  readonly wordRows: Row[];
  readonly body: ClassifiedRow[];
}

function blocksOf(rows: readonly ClassifiedRow[]): Block[] {
  const blocks: Block[] = [];
  for (const row of rows) {
    const last = blocks.at(-1);
    // A lone word among the values is a remark.
    if (row.isWords && row.cells.length === 1 && (last?.body[0]?.cells.length ?? 0) > 1) continue;
    if (!last || (row.isWords && last.body.length > 0)) blocks.push({ wordRows: [], body: [] });
    blocks.at(-1)?.[row.isWords ? 'wordRows' : 'body'].push(row);
  }
  return blocks.filter(({ body }) => body.some(({ values }) => values > 0));
}

/** Picks the headings among a block's rows of words. Titles come earlier, so the last suitable row wins. */
function headerOf({ wordRows, body }: Block): Row | undefined {
  const isWide = body.some(({ values }) => values > 1);
  const rows = wordRows.filter(({ cells }) => cells.length > 1 || !isWide);
  const named = rows.filter((row) => !isUnits(row));
  const tellsTime = ({ cells }: Row): boolean => cells.length > 1 && cells.some((cell) => timeRank(cell) > 0);
  return named.findLast(tellsTime) ?? named.at(-1) ?? rows.at(-1);
}

function headingsOf(header: Row, { wordRows }: Block): string[] {
  const at = wordRows.indexOf(header);
  const above = wordRows[at - 1];
  const below = wordRows[at + 1];
  const units = below && isUnits(below) ? below.cells : [];
  // Open Hardware Monitor says what each column measures in a path above its name.
  const paths = above?.cells.at(-1)?.startsWith('/') ? above.cells : [];
  return header.cells.map((name, column) =>
    [name, units[column], paths[column]].filter(Boolean).join(' ').replaceAll('\u00a0', ' '),
  );
}

/** Scores a block by how many values its rows have. A sentence that only contains some numbers scores next to nothing. */
const weightOf = ({ body }: Block): number =>
  body
    .slice(0, MOST_WEIGHED_ROWS)
    .reduce((sum, { values, cells }) => sum + values * (values / cells.length) ** 2, 0);

/** Finds the main table, since a preamble may have a small one of its own, and gives the main table's first block. */
function firstBlock(blocks: readonly Block[]): Block | undefined {
  const main = blocks.reduce(
    (best, block) => (best && weightOf(best) >= weightOf(block) ? best : block),
    blocks[0],
  );
  const header = main && headerOf(main);
  const names = new Set(header?.cells);
  const width = main?.body[0]?.cells.length;
  return blocks.find((block) => {
    const own = headerOf(block)?.cells;
    const [first] = block.body;
    if (block === main) return true;
    if (!own) return first?.cells.length === width && first?.values === width;
    return own.filter((name) => names.has(name)).length * 2 > own.length;
  });
}

/** The cells of a comment, if it has a word for each cell of the first reading. */
function wordsOver(first: Row, comment: Row | undefined): Row | undefined {
  if (!comment) return undefined;
  const [lead = '', ...rest] = comment.cells;
  const cells = [lead.replace(/^#+\s*/, ''), ...rest].filter((cell, at) => at > 0 || cell !== '');
  return cells.length === first.cells.length && !cells.some(isValue)
    ? { line: comment.line, cells }
    : undefined;
}

/** gnuplot and NumPy keep the headings in a comment. `nvidia-smi dmon` adds a second comment with their units. */
function commentedHeader(comments: readonly Row[], first: Row): Row | undefined {
  const last = wordsOver(first, comments.at(-1));
  const names = wordsOver(first, comments.at(-2));
  if (names && last?.cells.some((cell) => unitNamed(cell.toLowerCase())))
    return { line: names.line, cells: names.cells.map((name, at) => `${name} (${last.cells[at]})`) };
  return last?.cells.some((cell) => timeRank(cell) > 0) ? last : undefined;
}

/** Undefined if there are no numbers. */
export function layoutOf(table: Table): Layout | undefined {
  const { rows, comments } = headOf(table);
  const block = firstBlock(blocksOf(rows));
  if (!block) return undefined;
  const own = headerOf(block);
  // Under headings the readings start at once, so that a bad first row is reported. Without any, a title is skipped.
  const first = (own ? undefined : block.body.find(({ cells }) => cells.length > 1)) ?? block.body[0];
  if (!first) return undefined;
  const header = own ?? commentedHeader(comments, first);
  const head = rows.slice(rows.indexOf(first));
  if (header) return { header, headings: own ? headingsOf(own, block) : header.cells, head };
  // A table may start in a later column of the sheet.
  const margin = first.cells.findIndex(Boolean);
  const headings = first.cells.length - margin > 1 ? ['time', 'power'] : ['power'];
  return { header, headings: [...Array<string>(margin).fill(''), ...headings], head };
}
