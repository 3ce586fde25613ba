import { invalid, ThermalError } from '../core/errors.js';

const INT_MAX = 2n ** 31n - 1n;

const notANumber = (text: string): ThermalError => invalid(`${JSON.stringify(text)} is not a number`);

/** Parses as `cur_state` does: leading blanks and trailing text are ignored, and the number wraps at 64 bits. */
export function leadingInteger(text: string): number {
  const digits = /^\s*(-?\d+)/.exec(text)?.[1];
  if (digits === undefined) throw notANumber(text);
  return Number(BigInt.asIntN(64, BigInt(digits)));
}

/** The strict form: a sign, decimal digits and at most a newline. */
export function decimal(text: string, min = -(2 ** 31), max = 2 ** 31 - 1): number {
  if (!/^[+-]?\d+\n?$/.test(text)) throw notANumber(text);
  const value = Number(text) + 0;
  if (value < min || value > max) throw invalid(`${value} is not between ${min} and ${max}`);
  return value;
}

/** The strict form with C's prefixes, 0x for hexadecimal and 0 for octal, which weights take. */
export function prefixedInteger(text: string): number {
  const [, sign, digits] = /^([+-]?)(0x[\da-f]+|0[0-7]*|[1-9]\d*)\n?$/i.exec(text) ?? [];
  if (digits === undefined) throw notANumber(text);
  const size = BigInt(digits.replace(/^0(?=\d)/, '0o'));
  const value = sign === '-' ? -size : size;
  if (value > INT_MAX || value < -INT_MAX - 1n)
    throw new ThermalError('ERANGE', `${value} does not fit in 32 bits`);
  return Number(value);
}
