import { ConfigError, type FilePosition, type Problem } from '../problems.js';
import { MAX_FILE_BYTES, plainLines, tooLarge } from '../file/text.js';
import { expandTabs, plainTypography, withoutFence } from '../file/typography.js';
import { parseSyntax } from './syntax.js';
import { buildTree } from './tree.js';
import { type Yaml, yamlOf } from './view.js';

export { validate } from './validate.js';
export type { Path, Yaml } from './view.js';

interface Reading {
  readonly yaml: Yaml;
  /** The problems that did not stop the parsing, such as duplicate keys. */
  readonly problems: readonly Problem[];
}

const TAB_WIDTHS = [2, 4, 8];

function attempt(text: string, file: string): Reading | ConfigError {
  try {
    const syntax = parseSyntax(text, file);
    const { root, problems } = buildTree(syntax);
    return { yaml: yamlOf(root, syntax.placeOf), problems };
  } catch (error) {
    if (error instanceof ConfigError) return error;
    throw error;
  }
}

/** Tries each usual tab width, and accepts the file if all widths that parse give the same data. */
function attemptWithTabs(text: string, file: string, tab: number): Reading | ConfigError {
  const attempts = TAB_WIDTHS.map((width) => attempt(expandTabs(text, width), file));
  const parsed = attempts.flatMap((result) => (result instanceof ConfigError ? [] : [result]));
  // Too narrow a tab joins two levels into one, which tends to repeat keys.
  const fewest = Math.min(...parsed.map(({ problems }) => problems.length));
  const readings = parsed.filter(({ problems }) => problems.length === fewest);
  const meanings = new Set(readings.map(({ yaml }) => JSON.stringify(yaml.data)));
  if (readings[0] && meanings.size === 1) return readings[0];
  const place: FilePosition = { file, line: text.slice(0, tab).split('\n').length };
  const message = 'this line is indented with a tab, whose width is not clear here: indent with spaces';
  // The width that got furthest is most likely the writer's.
  const errors = attempts.flatMap((result) => (result instanceof ConfigError ? result.problems : []));
  const furthest = readings.length > 0 ? [] : errors.toSorted((a, b) => b.line - a.line).slice(0, 1);
  const mixed = readings.length > 0 || /^ +[^\s#]/m.test(text);
  return new ConfigError(mixed ? [{ ...place, message }, ...furthest] : furthest);
}

/** As `parseYaml`, but duplicate keys are returned, so that they can join a longer report. */
export function readYaml(typed: string, file: string): Reading {
  if (typed.length > MAX_FILE_BYTES) throw tooLarge(file, MAX_FILE_BYTES);
  const text = plainTypography(withoutFence(plainLines(typed)));
  const tab = text.search(/^ *\t[ \t]*[^\s#]/m);
  let result = attempt(text, file);
  if (result instanceof ConfigError && tab >= 0) result = attemptWithTabs(text, file, tab);
  if (result instanceof ConfigError) throw result;
  return result;
}

/** Reads YAML as people type it. Throws a ConfigError for bad syntax, duplicate keys, or a file over the size limits. */
export function parseYaml(text: string, file: string): Yaml {
  const { yaml, problems } = readYaml(text, file);
  if (problems.length > 0) throw new ConfigError(problems);
  return yaml;
}
