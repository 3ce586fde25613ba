// Chooses the Node that goes into the packages, and refuses one that would not run on another machine.
import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { readElf } from './elf.js';
import { type Architecture, ARCHITECTURES, debianPackageOf } from './platforms.js';

export interface Runtime {
  readonly binary: string;
  readonly version: string;
  readonly licence: string;
  readonly architecture: Architecture;
}

interface Requirements {
  readonly leastVersion: string;
  readonly architecture?: Architecture;
}

export class UnusableRuntime extends Error {}

/** Relative to the binary's folder: first in nodejs.org's layout, then in that of NodeSource's packages. */
const LICENCE_PATHS = ['../LICENSE', '../share/doc/nodejs/LICENSE', '../share/doc/nodejs/copyright'];
/** The version is read from the source URL in the binary, since a binary for another processor cannot be run. */
const SOURCE_ADDRESS = /\/release\/v(\d+\.\d+\.\d+)\/node-v/;

const isOlder = (version: string, least: string): boolean =>
  version.localeCompare(least, 'en', { numeric: true }) < 0;

function licenceBeside(binary: string): string | undefined {
  return LICENCE_PATHS.map((place) => join(binary, '..', place))
    .filter((path) => existsSync(path))
    .map((path) => readFileSync(path, 'utf8'))
    .find((text) => text.startsWith('Node.js is licensed'));
}

/** `path` is a Node binary, or the folder of an unpacked release. */
export function openRuntime(path: string, { leastVersion, architecture }: Requirements): Runtime {
  function refuse(cause: string): never {
    throw new UnusableRuntime(`${path} ${cause}`);
  }
  const named = statSync(path, { throwIfNoEntry: false })?.isDirectory() ? join(path, 'bin/node') : path;
  if (!existsSync(named)) refuse(named === path ? 'does not exist' : 'holds no bin/node');
  const binary = realpathSync(named);
  const bytes = readFileSync(binary);

  const elf = readElf(bytes);
  const builtFor = ARCHITECTURES.find(({ machine }) => machine === elf?.machine);
  if (!elf || !builtFor) refuse('is not a Linux program for a processor that trippoint supports');
  if (architecture && architecture !== builtFor) refuse(`is for ${builtFor.name}, not ${architecture.name}`);
  const foreign = elf.libraries.filter((library) => !debianPackageOf(library));
  if (foreign.length > 0) refuse(`is linked against ${foreign.join(', ')}, which other machines lack`);

  const version = SOURCE_ADDRESS.exec(bytes.toString('latin1'))?.[1];
  if (!version) refuse('is not a release of Node.js');
  if (isOlder(version, leastVersion)) refuse(`is Node.js ${version}, and ${leastVersion} or later is needed`);
  const licence = licenceBeside(binary);
  if (!licence)
    refuse(`may not be passed on without its licence, which is not at ${join(binary, '../../LICENSE')}`);
  return { binary, version, licence, architecture: builtFor };
}
