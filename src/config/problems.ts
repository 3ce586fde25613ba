export interface FilePosition {
  readonly file: string;
  /** Both count from 1. Line 0 stands for the file as a whole. */
  readonly line: number;
  readonly column?: number | undefined;
}

export interface Problem extends FilePosition {
  /** What is wrong, and how to fix it. */
  readonly message: string;
}

const MOST_SHOWN = 100;

/** Formats a problem as one line, escaping any control characters that the message quotes from the file. */
export function formatProblem({ file, line, message }: Problem): string {
  return `${file}${line > 0 ? `:${line}` : ''}: ${message}`.replace(
    /[\p{Cc}\p{Zl}\p{Zp}]/gu,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Sorts problems by line and column, and drops duplicates. */
export function inLineOrder(problems: readonly Problem[]): Problem[] {
  const distinct = new Map(problems.map((problem) => [formatProblem(problem), problem]));
  return [...distinct.values()].sort((a, b) => a.line - b.line || (a.column ?? 0) - (b.column ?? 0));
}

/** All that is wrong with a file that the user gave us. */
export class ConfigError extends Error {
  override name = 'ConfigError';
  readonly exitStatus = 2;
  readonly problems: readonly Problem[];

  constructor(problems: readonly Problem[]) {
    const sorted = inLineOrder(problems);
    const more = sorted.length > MOST_SHOWN ? [`and ${sorted.length - MOST_SHOWN} more problems`] : [];
    super([...sorted.slice(0, MOST_SHOWN).map(formatProblem), ...more].join('\n'));
    this.problems = sorted;
  }
}

export const fileError = (file: string, message: string): ConfigError =>
  new ConfigError([{ file, line: 0, message }]);
