import { statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { InvalidArgumentError, Option } from 'commander';
import * as v from 'valibot';

function folder(path: string): string {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return resolve(path);
  throw new InvalidArgumentError('There is no such folder.');
}

export const rootOption = (): Option =>
  new Option('--root <dir>', 'the folder that holds sys/ and proc/').default('/').argParser(folder);

export const stateDirOption = (): Option =>
  new Option(
    '--state-dir <dir>',
    "the daemon's socket, saved fan state and calibration (default: ROOT/var/lib/trippoint)",
  );

export interface PlaceOptions {
  root: string;
  stateDir?: string;
}

export const stateDirOf = ({ root, stateDir }: PlaceOptions): string =>
  resolve(stateDir ?? join(root, 'var/lib/trippoint'));

/** Reads a flag's value as the config would, units and all. */
export function parsedBy<T>(schema: v.GenericSchema<unknown, T>): (text: string) => T {
  return (text) => {
    const result = v.safeParse(schema, text);
    if (result.success) return result.output;
    throw new InvalidArgumentError(result.issues[0].message);
  };
}

/** For `addHelpText('after', …)`. */
export const examples = (...lines: string[]): string =>
  `\nExample${lines.length > 1 ? 's' : ''}:\n${lines.map((line) => `  ${line}`).join('\n')}`;
