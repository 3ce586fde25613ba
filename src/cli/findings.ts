import type { Loaded } from '../config/load.js';
import { formatProblem, type Problem } from '../config/problems.js';
import type { ProbeResult } from '../daemon/probe.js';
import { complain } from './output.js';

/** Turns a probe result into a problem with the line and column of its entry in the config. */
export function problemOf(loaded: Loaded, { path, message }: ProbeResult): Problem {
  const [section, name] = path;
  return { ...loaded.place(path), message: `${section.slice(0, -1)} ${name}: ${message}` };
}

export function warn(problems: readonly Problem[]): void {
  for (const problem of problems)
    complain(formatProblem({ ...problem, message: `warning: ${problem.message}` }));
}
