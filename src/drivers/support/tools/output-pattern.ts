import * as v from 'valibot';
import { text } from '../../../util/units.js';

function hasOneGroup(source: string): boolean {
  try {
    return new RegExp(`${new RegExp(source).source}|`).exec('')?.length === 2;
  } catch {
    return false;
  }
}

export const pattern = v.pipe(
  text,
  v.check(
    hasOneGroup,
    "write a regular expression with one group around the number, such as 'temp=([0-9.]+)'",
  ),
);

/** The part of the output that should be a number. */
export const pickNumber = (output: string, match: string | undefined): string | undefined =>
  match === undefined ? output : new RegExp(match, 'm').exec(output)?.[1];
