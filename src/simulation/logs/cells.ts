import { shorten } from '../../util/suggest.js';

/** A cell's value, or else what is wrong with it. */
export type Parsed<T = number> = T | string;

/** The decimal mark that a file shows itself to use. */
export type DecimalMark = '.' | ',' | undefined;

const NUMBER = /^([-+]?(?:\d[\d.,' ]*|[.,]\d+))(e[-+]?\d{1,3})?\s*((?:[a-zµμ%°']|\p{sc=Cyrillic})*)$/iu;
/** 1,500 may be one and a half, or fifteen hundred. */
const TWO_WAYS = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED = /^([-+]?[1-9]\d{0,2}(?:([.,' ])\d{3})(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?$/;
/** Nearly every cell of a log is one of these, which need no further look. */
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

/** Whether it is a number, with or without a unit, however its marks are meant. */
export const isQuantity = (cell: string): boolean => cell.length <= LONGEST_CELL && NUMBER.test(plain(cell));

/** The mark of a number that can be read in only one way. */
export function decimalMarkOf(cell: string): DecimalMark {
  const digits = /^[-+]?[\d.,]*([.,])\d+(?![\d.,:/-])/.exec(cell.slice(0, LONGEST_CELL));
  const mark = digits?.[1];
  const isClear = digits && !TWO_WAYS.test(digits[0]) && digits[0].split(mark ?? '').length === 2;
  return isClear ? (mark as DecimalMark) : undefined;
}

function numberOf(digits: string, mark: () => DecimalMark): Parsed | undefined {
  if (TWO_WAYS.test(digits)) {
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

/** `mark` is asked only about a number that could be read in two ways. */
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

/** A number near enough to judge a column by, or NaN. */
export function roughly(cell: string): number {
  const quantity = quantityOf(cell, () => (cell.includes(',') ? ',' : '.'), '');
  return typeof quantity === 'string' ? NaN : quantity.amount;
}
