import { shorten } from '../../util/suggest.js';

/** A parsed value, or a message that says what is wrong with the text. */
export type Parsed<T = number> = T | string;

/** The decimal mark of a file. Undefined if its numbers do not show which it uses. */
export type DecimalMark = '.' | ',' | undefined;

const NUMBER = /^([-+]?(?:\d[\d.,' ]*|[.,]\d+))(e[-+]?\d{1,3})?\s*((?:[a-zµμ%°']|\p{sc=Cyrillic})*)$/iu;
/** 1,500 may be one and a half, or fifteen hundred. */
const AMBIGUOUS = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED = /^([-+]?[1-9]\d{0,2}(?:([.,' ])\d{3})(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?$/;
/** Plain numbers that can be read in only one way. Nearly every cell is one, so they are tested for first. */
const BARE = /^\d{1,20}(?:\.(?:\d\d?|\d{4,20}))?$/;
const THREE_DECIMALS = /^\d{1,3}\.\d{3}$/;
export const LONGEST_CELL = 64;

const plain = (cell: string): string =>
  cell.replace('º', '°').normalize('NFKC').replace(/^[−–]/, '-').replaceAll('’', "'");

/** What loggers and spreadsheets write when there was no reading. */
export const isMissing = (cell: string): boolean =>
  /^(|[-–—?]+|[[#]?n\/?a\]?|[-+]?(nan|inf)|null|none|nil|undefined|unknown|err(or)?|#[a-z/0]+[!?]|\[not \w+\])$/i.test(
    cell,
  );

/** Whether the cell is a number, with or without a unit, under either decimal mark. */
export const isQuantity = (cell: string): boolean => cell.length <= LONGEST_CELL && NUMBER.test(plain(cell));

/** The decimal mark of a cell, if its number can be read in only one way. */
export function decimalMarkOf(cell: string): DecimalMark {
  const digits = /^[-+]?[\d.,]*([.,])\d+(?![\d.,:/-])/.exec(cell.slice(0, LONGEST_CELL));
  const mark = digits?.[1];
  const isClear = digits && !AMBIGUOUS.test(digits[0]) && digits[0].split(mark ?? '').length === 2;
  return isClear ? (mark as DecimalMark) : undefined;
}

function numberOf(digits: string, mark: () => DecimalMark): Parsed | undefined {
  if (AMBIGUOUS.test(digits)) {
    const used = digits.includes(',') ? ',' : '.';
    const whole = digits.replace(used, '');
    const fraction = digits.replace(used, '.');
    if (used === mark()) return Number(fraction);
    return `${digits} could mean ${whole} or ${Number(fraction)}: write it without a thousands separator, or with more or fewer decimals`;
  }
  if (/^[-+]?\d*([.,]\d*)?$/.test(digits)) return Number(digits.replace(',', '.'));
  const [, whole, , fraction = '0'] = GROUPED.exec(digits) ?? [];
  return whole === undefined ? undefined : Number(`${whole.replace(/[.,' ]/g, '')}.${fraction}`);
}

export interface Quantity {
  readonly amount: number;
  /** In lower case, and empty if the cell has none. */
  readonly unit: string;
}

/** Parses a number and its unit. `mark` is called only for an ambiguous number, and `wanted` goes into the error message. */
export function quantityOf(cell: string, mark: () => DecimalMark, wanted: string): Parsed<Quantity> {
  if (BARE.test(cell) || (THREE_DECIMALS.test(cell) && mark() === '.'))
    return { amount: Number(cell), unit: '' };
  const [, digits, exponent = '', unit = ''] =
    (cell.length <= LONGEST_CELL && NUMBER.exec(plain(cell))) || [];
  const own = (): DecimalMark => (digits?.includes(',') ? ',' : '.');
  const number = digits === undefined ? undefined : numberOf(digits.trim(), exponent ? own : mark);
  if (typeof number === 'string') return number;
  const amount = exponent ? Number(`${number}${exponent}`) : (number ?? NaN);
  if (Number.isFinite(amount)) return { amount, unit: unit.toLowerCase() };
  return cell === ''
    ? `a cell is empty: give it ${wanted}, or remove the row`
    : `"${shorten(cell)}" is not ${wanted}`;
}

/** The cell's number, with a guess at its decimal mark, or NaN. That is good enough to choose between columns. */
export function roughNumberOf(cell: string): number {
  const quantity = quantityOf(cell, () => (cell.includes(',') ? ',' : '.'), '');
  return typeof quantity === 'string' ? NaN : quantity.amount;
}
