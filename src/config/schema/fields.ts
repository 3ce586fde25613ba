import * as v from 'valibot';
import { shorten, suggest } from '../../util/suggest.js';
import { duration, power, quantity, text } from '../../util/units.js';

export const MAX_NAME_LENGTH = 64;
export const MAX_INTEGER = 2 ** 31 - 1;
const SHORTEST_INTERVAL_MS = 10;

export const name = v.pipe(
  text,
  v.check(
    (typed) =>
      [...typed].length <= MAX_NAME_LENGTH && /\S/.test(typed) && !/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}]/u.test(typed),
    `a name must be 1 to ${MAX_NAME_LENGTH} printable characters: choose another`,
  ),
);

export const integer = (min: number, max = MAX_INTEGER): v.GenericSchema<number> =>
  v.pipe(v.number(), v.integer(), v.minValue(min), v.maxValue(max));

/** Node's timers overflow soon after 24 days. */
export const delay = v.pipe(duration, v.maxValue(24 * 86_400_000, 'this is too long: use 24d or less'));

export const milliwatts = v.pipe(power, v.maxValue(MAX_INTEGER, 'this is too much: check the unit'));

export const interval = v.pipe(
  delay,
  v.minValue(SHORTEST_INTERVAL_MS, `this is too short: use ${SHORTEST_INTERVAL_MS}ms or more`),
);

/** The share of a processor's speed, parsed to percent. */
export const speedLoss = quantity('a share of the speed from 0% to 50%, such as 3%', (amount, unit) =>
  (unit === '%' || amount === 0) && amount >= 0 && amount <= 50 ? amount : undefined,
);

export const oneOrMore = <Output>(
  item: v.GenericSchema<unknown, Output>,
): v.GenericSchema<unknown, Output[]> =>
  v.union([
    v.array(item),
    v.pipe(
      item,
      v.transform((one) => [one]),
    ),
  ]);

/** A schema for text that `parse` may refuse. */
export const parsed = <T>(
  parse: (typed: string) => T | undefined,
  cure: string,
): v.GenericSchema<unknown, T> =>
  v.pipe(
    text,
    v.rawTransform(({ dataset, addIssue, NEVER }) => {
      const result = parse(dataset.value);
      if (result === undefined) addIssue({ message: cure });
      return result ?? NEVER;
    }),
  );

export type Kind = 'sensor' | 'cooler' | 'zone';

/** For each kind of entry, the schema of a name that refers to one. */
export type References = Readonly<Record<Kind, v.GenericSchema<unknown, string>>>;

/** Searching for the nearest name is costly, so a file with thousands of wrong ones gets only this many suggestions. */
const MOST_SUGGESTIONS = 100;

/** Returns a function that gives the error message for an unknown name, or undefined for a known one. */
export function nameChecker(kind: Kind, names: readonly string[]): (typed: string) => string | undefined {
  const known = new Set(names);
  let suggestions = 0;
  return (typed) => {
    if (known.has(typed)) return undefined;
    if (typed.split(/, ?| /).every((part) => known.has(part)))
      return `several ${kind}s go in a list: write [${shorten(typed.split(/, ?| /).join(', '))}]`;
    const worthSearching = known.size > 0 && suggestions++ < MOST_SUGGESTIONS;
    const cure = worthSearching ? suggest(typed, known) : `add it under "${kind}s"`;
    return `no ${kind} is named "${shorten(typed)}": ${cure}`;
  };
}

export function reference(kind: Kind, names: readonly string[]): v.GenericSchema<unknown, string> {
  const check = nameChecker(kind, names);
  return v.pipe(
    text,
    v.rawCheck(({ dataset, addIssue }) => {
      const message = dataset.typed ? check(dataset.value) : undefined;
      if (message) addIssue({ message });
    }),
  );
}

/** Leaves out the keys that have no value, so that the result is the same after a JSON round trip. */
export const defined = <T extends object>(value: T): T =>
  Object.fromEntries(Object.entries(value).filter(([, each]) => each !== undefined)) as T;

export const celsius = (millidegrees: number): string => `${millidegrees / 1000} °C`;
