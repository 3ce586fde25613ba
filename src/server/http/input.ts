// Checks a request's body or query. A schema's message goes on from the name of its key.
import * as v from 'valibot';
import { invalid } from '../../core/errors.js';
import { shorten } from '../../util/suggest.js';

export const text = v.string('must be a string');
export const flag = v.boolean('must be true or false');

export function between(min: number, max: number): v.GenericSchema<number> {
  const message = `must be a number from ${min} to ${max}`;
  return v.pipe(v.number(message), v.minValue(min, message), v.maxValue(max, message));
}

export const oneOf = <Word extends string>(words: readonly Word[]): v.GenericSchema<Word> =>
  v.picklist(words, `must be one of ${words.join(', ')}`);

export type Input<Entries extends v.ObjectEntries> = v.InferOutput<v.ObjectSchema<Entries, undefined>>;

/** Throws EINVAL with the place of the first mistake. */
export function parseInput<Entries extends v.ObjectEntries>(
  entries: Entries,
  input: unknown,
): Input<Entries> {
  const keys = Object.keys(entries);
  if (typeof input !== 'object' || input === null || Array.isArray(input))
    throw invalid(`the body must be a JSON object with ${keys.map((key) => `"${key}"`).join(', ')}`);
  const unknown = Object.keys(input).find((key) => !keys.includes(key));
  if (unknown !== undefined) throw invalid(`"${shorten(unknown)}" is not known here: use ${keys.join(', ')}`);
  // A missing key is passed as undefined, so that the message says what its value must be.
  const complete = { ...Object.fromEntries(keys.map((key) => [key, undefined])), ...input };
  const { success, output, issues } = v.safeParse(v.object(entries), complete, { abortEarly: true });
  if (success) return output;
  const [{ path = [], message }] = issues;
  const place = path.map(({ key }) => shorten(String(key))).join('.');
  throw invalid(path.length > 1 ? `${place}: ${message}` : `"${place}" ${message}`);
}
