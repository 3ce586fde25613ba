import * as v from 'valibot';
import { FULL_DUTY } from './duty.js';
import { foldKey, shorten, suggest } from './suggest.js';

/** Turns a number and its unit, in lower case, into our own unit; or gives the reason why not. */
type Convert<T = number> = (amount: number, unit: string) => T | string | undefined;

const QUANTITY = /^([-+]?(?:\d+(?:[.,]\d+)?|\.\d+))\s*(\D*)$/;
/** Matches text such as 1,500ms, where the separator may well mark thousands. */
const THOUSANDS = /^[1-9]\d{0,2}[.,]\d{3}\s*m[sw]/i;
const LONGEST_QUANTITY = 40;

export function quantity<T extends number | object = number>(
  example: string,
  convert: Convert<T>,
): v.GenericSchema<unknown, T> {
  const expected = (input: unknown): string => {
    if (typeof input !== 'string' && typeof input !== 'number') return `this must be ${example}`;
    return `${typeof input === 'string' ? `"${shorten(input)}"` : String(input)} is not ${example}`;
  };
  const parse = (typed: string): ReturnType<Convert<T>> => {
    if (typed.length > LONGEST_QUANTITY) return undefined;
    // Normalising turns ℃ into °C, º into o, and wide digits into plain ones.
    const plain = typed
      .replace(/[º˚]/, '°')
      .normalize('NFKC')
      .replace(/^[‐-—−]/, '-');
    const [, digits, unit = ''] = QUANTITY.exec(plain) ?? [];
    if (!digits) return undefined;
    if (THOUSANDS.test(plain))
      return `${typed} may have a thousands separator or a decimal one: write it with neither`;
    return convert(Number(digits.replace(',', '.')) || 0, unit.toLowerCase().replace(/\s/g, ''));
  };
  return v.pipe(
    v.union([v.number(), v.string()], ({ input }) => expected(input)),
    v.metadata({ quantity: example }),
    v.rawTransform(({ dataset: { value }, addIssue, NEVER }) => {
      const result = parse(String(value).trim());
      if (result !== undefined && typeof result !== 'string') return result;
      addIssue({ message: result ?? expected(value) });
      return NEVER;
    }),
  );
}

function degrees(zeroFahrenheit: number, lowest: number): Convert {
  return (amount, unit) => {
    if (!/^(°|deg|degrees?)?(c|celsius|f|fahrenheit)?$/.test(unit)) return undefined;
    const celsius = unit.includes('f') ? ((amount - zeroFahrenheit) * 5) / 9 : amount;
    if (Math.abs(celsius) >= 1000) return `temperatures are in °C: did you mean ${amount / 1000}?`;
    return celsius >= lowest ? Math.round(celsius * 1000) : undefined;
  };
}

/** Gives millidegrees Celsius. */
export const temperature = quantity('a temperature, such as 60 or 60°C', degrees(32, -273));
/** Gives millidegrees, of either sign. */
export const temperatureStep = quantity('a number of degrees, such as 3', degrees(0, -999));

const MS_IN = [
  [/^(ns|nsecs?|nanos|nanoseconds?)$/, 1e-6],
  [/^([uµμ]s|usecs?|micros|microseconds?)$/, 1e-3],
  [/^(ms|msecs?|millis|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
] as const;

/** The milliseconds in a unit of time, which is given in lower case. */
export const msIn = (unit: string): number | undefined =>
  MS_IN.find(([spelling]) => spelling.test(unit))?.[1];

/** Gives milliseconds. */
export const duration = quantity('a duration, such as 500ms, 2s or 5min', (amount, unit) => {
  if (unit === '') return amount === 0 ? 0 : `${amount} needs a unit: write ${amount}s or ${amount}ms`;
  const factor = msIn(unit) ?? 0;
  // Units under a millisecond are refused: 500us is probably a typo for 500ms, and would round to almost nothing.
  return factor >= 1 && amount >= 0 ? Math.round(amount * factor) : undefined;
});

/** The description in the schema of every duty. */
export const A_DUTY = 'a duty: write 0% to 100%, or 0 to 255';

/** Gives 0 to 255. */
export const duty = quantity(A_DUTY, (amount, unit) => {
  if (unit === '%') return amount >= 0 && amount <= 100 ? Math.round((amount * FULL_DUTY) / 100) : undefined;
  return unit === '' && Number.isInteger(amount) && amount >= 0 && amount <= FULL_DUTY ? amount : undefined;
});

/** A duty that is not rounded to 256 steps. Gives percent. */
export const share = quantity(A_DUTY, (amount, unit) => {
  const percent = unit === '' ? (amount * 100) / FULL_DUTY : amount;
  return /^%?$/.test(unit) && percent >= 0 && percent <= 100 ? percent : undefined;
});

/** Gives percent a second. */
export const percentRate = quantity('a rate above 0, such as 5%/s', (amount, unit) => {
  const ms = unit.startsWith('%/') ? (msIn(unit.slice(2)) ?? 0) : 0;
  return ms >= 1 && amount > 0 ? amount / (ms / 1000) : undefined;
});

/** Gives milliwatts. */
export const power = quantity('a power, such as 15W or 2500mW', (amount, unit) =>
  amount >= 0 && /^m?w$/.test(unit) ? Math.round(amount * (unit === 'w' ? 1000 : 1)) : undefined,
);

const wordOrNumber = v.union([v.string(), v.number()], 'this must be a word or a line of text');

/** Text, even where YAML saw a number. */
export const text = v.pipe(wordOrNumber, v.transform(String), v.nonEmpty('this must not be empty'));

export const absolutePath = v.pipe(text, v.startsWith('/', 'write the whole path, starting with /'));

const argument = v.pipe(
  v.union([v.string(), v.number()], 'an argument is text: put it in quotes'),
  v.transform(String),
  v.excludes('\0', 'an argument cannot hold a zero byte: remove it'),
  v.check(
    (typed) => !/^[‐-—−]+[a-z]/i.test(typed),
    'this starts with a typographic dash: type - or -- instead',
  ),
);

export const argumentList = v.pipe(
  v.array(argument, 'a command is a list of arguments, never a shell line: write [program, argument, …]'),
  v.metadata({ mayBeSecret: true }),
  v.check(([program]) => Boolean(program), 'a command needs at least the name of a program'),
  // Otherwise a missing comma would show only in the emergency that the command is for.
  v.check(
    ([program = '']) => !/^[^/\s]+\s/.test(program),
    'the name of the program has a space in it: put a comma after it, and between its arguments',
  ),
);

/** One of a few words, in any letter case. */
export function keyword<const Word extends string>(...words: Word[]): v.GenericSchema<unknown, Word> {
  return v.pipe(
    wordOrNumber,
    v.metadata({ words }),
    v.transform(String),
    v.transform((typed) => words.find((word) => foldKey(word) === foldKey(typed)) ?? typed),
    v.picklist(
      words,
      ({ input }) => `"${shorten(String(input))}" is not known here: ${suggest(String(input), words)}`,
    ),
  );
}

const MILLIDEGREES_IN = { millicelsius: 1, celsius: 1000 };

/** The unit of a number from a file or a command. Gives the factor that converts it to millidegrees. */
export const temperatureUnit = v.pipe(
  keyword('millicelsius', 'celsius'),
  v.transform((unit) => MILLIDEGREES_IN[unit]),
);

export const coolerKind = keyword('fan', 'limit');
