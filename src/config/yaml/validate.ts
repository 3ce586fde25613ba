import * as v from 'valibot';
import { HIDDEN } from '../../drivers/support/tools/secrets.js';
import { shorten, suggest } from '../../util/suggest.js';
import { A_LIST, Conformer, type TypedDuty } from './conform.js';
import type { Problem } from '../problems.js';
import type { Path, Yaml } from './view.js';

export interface Validated<Output> {
  /** Missing if a value is wrong. An unknown key is a problem, but leaves the output. */
  readonly output: Output | undefined;
  readonly problems: Problem[];
  /** The output without the keys that hold a wrong value, for finding further problems. */
  readonly salvage: () => Output | undefined;
  /** The paths, as JSON, of keys that seem to be there but misspelt. */
  readonly misspelt: ReadonlySet<string>;
  readonly duties: readonly TypedDuty[];
}

type Issue = v.BaseIssue<unknown>;

const KEYS = 'keys with values, such as { key: value }';
const LIST = 'a list, such as [a, b]';
const WANTED: Readonly<Record<string, string>> = {
  Object: KEYS,
  Map: KEYS,
  Array: LIST,
  boolean: 'true or false',
  number: 'a number',
  string: 'text',
};

const COMMAND_LINE_OR_URL = /\s--?[a-z]|:\/\//i;

function describe(input: unknown): string {
  if (input === A_LIST || Array.isArray(input)) return 'a list';
  if (typeof input === 'object') return 'a set of keys';
  return typeof input === 'string' ? `"${shorten(input)}"` : JSON.stringify(input);
}

/** For a schema that has no message of its own. */
function plainMessage({ kind, type, input, expected, requirement, message }: Issue): string {
  if (type === 'integer' || type === 'safe_integer') return `${describe(input)} is not a whole number`;
  if (type === 'min_value') return `${describe(input)} is too low: use ${String(requirement)} or more`;
  if (type === 'max_value') return `${describe(input)} is too high: use ${String(requirement)} or less`;
  if (kind !== 'schema') return message;
  if (type === 'number' && typeof input === 'string' && /^[-+]?\d+,\d{3}$/.test(input))
    return `the comma in ${input} may mark thousands or decimals: leave it out, or write a point`;
  const choices = [...new Set((expected ?? '').replace(/[()]/g, '').split(' | '))];
  if (typeof input === 'string' && choices.every((choice) => choice.startsWith('"'))) {
    const words = choices.map((choice) => choice.slice(1, -1));
    return `${describe(input)} is not known here: ${suggest(input, words)}`;
  }
  const wanted = choices.map((choice) => WANTED[choice] ?? choice).join(' or ');
  // Text in the place of keys may be a command line or a URL, with a password in it.
  const isHidden = typeof input === 'string' && (wanted.includes(KEYS) || COMMAND_LINE_OR_URL.test(input));
  const shown = isHidden ? input.replace(/(?<=[\s:=]).+/s, HIDDEN) : input;
  return `${describe(shown)} does not belong here: write ${wanted}`;
}

function fitsShape({ path, kind, issues }: Issue): boolean {
  if (path) return path[0].type !== 'object' || !Array.isArray(path[0].input);
  return kind !== 'schema' || (issues?.some(fitsShape) ?? false);
}

/** Replaces a union's issue with the issues of the option that has the value's shape. */
function flatten(issue: Issue, base: Path): { issue: Issue; path: Path }[] {
  const path = [
    ...base,
    ...(issue.path ?? []).map(({ key }) => (typeof key === 'number' ? key : String(key))),
  ];
  // A word with no digit in it was meant as one of the words, and not as a number.
  const asWord = /^\D+$/.test(String(issue.input)) && issue.issues?.find(({ type }) => type === 'picklist');
  const inner = asWord ? [asWord] : (issue.issues?.filter(fitsShape) ?? []);
  return inner.length > 0 ? inner.flatMap((each) => flatten(each, path)) : [{ issue, path }];
}

function salvage<Output>(schema: v.GenericSchema<unknown, Output>, input: unknown): Output | undefined {
  const first = v.safeParse(schema, input, { abortPipeEarly: true });
  if (typeof input !== 'object' || input === null) return undefined;
  const wrong = new Set(first.issues?.map(({ path }) => path?.[0].key));
  const second = v.safeParse(
    schema,
    Object.fromEntries(Object.entries(input).filter(([key]) => !wrong.has(key))),
  );
  return second.success ? second.output : undefined;
}

/**
 * Checks the file, or the part of it at `path`, against any valibot schema. Keys may be in any letter case,
 * and one that the schema lacks is a problem unless the object is a loose one.
 */
export function validate<Schema extends v.GenericSchema>(
  schema: Schema,
  yaml: Yaml,
  path: Path = [],
): Validated<v.InferOutput<Schema>> {
  const conformer = new Conformer();
  const node = yaml.node(path);
  const input = node && conformer.run(schema, node, path);
  const result = v.safeParse(schema, input, { message: plainMessage, abortPipeEarly: true });
  const problems: Problem[] = conformer.keyProblems.map(({ path: at, message, named = at }) => ({
    ...yaml.problem(named, message),
    ...yaml.place(at),
  }));
  const inSecret = (at: Path): boolean =>
    [at, at.slice(0, -1)].some((one) => conformer.secrets.has(JSON.stringify(one)));
  for (const { issue, path: at } of (result.issues ?? []).flatMap((each) => flatten(each, path))) {
    if (issue.input === null)
      problems.push(yaml.problem(at, 'this has no value: give it one, or remove it', inSecret(at)));
    else if (issue.input !== undefined) problems.push(yaml.problem(at, issue.message, inSecret(at)));
    else if (!conformer.misspelt.has(JSON.stringify(at)))
      problems.push(yaml.problem(at.slice(0, -1), `"${at.at(-1)}" is missing: add it`));
  }
  const output = result.success ? result.output : undefined;
  const { misspelt, duties } = conformer;
  return { output, problems, misspelt, duties, salvage: () => output ?? salvage(schema, input) };
}
