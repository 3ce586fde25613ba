import { existsSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Argument, InvalidArgumentError, Option } from 'commander';
import * as v from 'valibot';
import { shellWord, SYSTEM_CONFIG } from '../config/file/permissions.js';
import { UsageError } from './output.js';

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

export const configArgument = (): Argument =>
  new Argument('[config]', `the config file (default: ROOT${SYSTEM_CONFIG})`);

/** The config that was named, or else the machine's own. */
export function configFileOf(named: string | undefined, { root }: PlaceOptions): string {
  const file = named ?? join(root, SYSTEM_CONFIG);
  if (named !== undefined || existsSync(file)) return file;
  throw new UsageError(`there is no ${file}: \`sudo trippoint setup\` writes it, or name another config`);
}

/** The `trippoint adopt` command line for this config, with absolute paths. */
export function adoptCommandFor(file: string, options: PlaceOptions): string {
  const { root } = options;
  const stateFolder = stateDirOf(options);
  const words = [
    ...(resolve(file) === join(root, SYSTEM_CONFIG) ? [] : [resolve(file)]),
    ...(root === '/' ? [] : ['--root', root]),
    ...(stateFolder === stateDirOf({ root }) ? [] : ['--state-dir', stateFolder]),
  ];
  return ['sudo trippoint adopt', ...words.map(shellWord)].join(' ');
}

/** Makes a parser for a flag's value that accepts the same syntax and units as the config. */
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
