import { LogWriter } from './log-writer.js';

export const FAILURE = 1;
export const USAGE = 2;

/** Bad usage or a bad file: the exit status is 2. Any error with this `exitStatus` counts as one. */
export class UsageError extends Error {
  readonly exitStatus = USAGE;
}

export const exitStatusOf = (error: unknown): number =>
  error instanceof Error && 'exitStatus' in error && error.exitStatus === USAGE ? USAGE : FAILURE;

/** Replaces control characters, so that a name or a file's text cannot send escape sequences to the terminal. */
// eslint-disable-next-line no-control-regex -- control characters are what it looks for
export const printable = (text: string): string => text.replace(/[\x00-\x08\x0b-\x1f\x7f-\x9f]/g, '\ufffd');

/** Writes a result to stdout. */
export function print(text: string): void {
  process.stdout.write(`${printable(text)}\n`);
}

/** A server that listens on every address is reached on loopback. */
export const reachableUrl = (url: string): string =>
  url.replace('//0.0.0.0:', '//127.0.0.1:').replace('//[::]:', '//[::1]:');

let logWriter: LogWriter | undefined;

/** Makes writes to stderr non-blocking from now on. */
export function neverWaitForReader(): void {
  logWriter ??= new LogWriter();
}

export const messagesWritten = (): Promise<void> | undefined => logWriter?.drained;

/** Writes a message to stderr. */
export function complain(text: string): void {
  const line = `${printable(text)}\n`;
  if (logWriter) logWriter.add(line);
  else process.stderr.write(line);
}

/** Rows of cells as lines, with each column as wide as its widest cell. */
export function columns(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, at) => (widths[at] = Math.max(widths[at] ?? 0, cell.length)));
  return rows.map((row) =>
    row
      .map((cell, at) => cell.padEnd(widths[at] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

const PREFIXES = { info: '', warning: 'warning: ', alarm: 'ALARM: ' };

interface LogEvent {
  readonly level: keyof typeof PREFIXES;
  readonly message: string;
}

export const logLine = ({ level, message }: LogEvent): string =>
  PREFIXES[level] + message.replaceAll('\n', ' ');

/** Writes one line of the daemon's log to stderr. */
export function logEvent(event: LogEvent): void {
  complain(logLine(event));
}
