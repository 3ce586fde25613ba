// Builds the Debian package and the tarball from dist/, and prints their paths.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Command, Option } from 'commander';
import { loadProgram } from '../src/cli/main.js';
import { addContents, type Release } from './package/contents.js';
import { buildDeb } from './package/deb.js';
import { Folder } from './package/folder.js';
import { manifestOf } from './package/manifest.js';
import { outlineOf } from './package/outline.js';
import { ARCHITECTURES } from './package/platforms.js';
import { openRuntime, UnusableRuntime } from './package/runtime.js';
import { buildTarball } from './package/tarball.js';

const BUILDERS = { deb: buildDeb, tarball: buildTarball };
const CURE = 'Unpack a Linux release from nodejs.org, and name its folder with --node.';

interface Options {
  node?: string;
  arch?: string;
  only?: keyof typeof BUILDERS;
  out: string;
  orSystemNode?: boolean;
}

const command: Command = new Command('npm run package --')
  .option(
    '--node <path>',
    'the Node to bundle: its binary, or an unpacked release (default: the running one)',
  )
  .addOption(
    new Option('--arch <name>', 'the architecture to build for (default: that of the Node)').choices(
      ARCHITECTURES.map(({ name }) => name),
    ),
  )
  .addOption(new Option('--only <kind>', 'build one of the two').choices(Object.keys(BUILDERS)))
  .option('--out <dir>', 'where to put the packages', '.')
  .addOption(
    new Option(
      '--or-system-node',
      'build a .deb that depends on nodejs if the Node cannot be bundled',
    ).implies({ only: 'deb' }),
  )
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2));
const options = command.parse().opts<Options>();

/** npm runs scripts in the project's folder, wherever it was called from. */
const usersPath = (path: string): string => resolve(process.env.INIT_CWD ?? '.', path);

function chooseRuntime(leastVersion: string): Pick<Release, 'runtime' | 'architecture'> {
  const architecture = ARCHITECTURES.find(({ name }) => name === options.arch);
  try {
    const runtime = openRuntime(usersPath(options.node ?? process.execPath), { leastVersion, architecture });
    return { runtime, architecture: runtime.architecture };
  } catch (error) {
    if (!(error instanceof UnusableRuntime)) throw error;
    const target = architecture ?? ARCHITECTURES.find(({ cpu }) => cpu === process.arch);
    if (!options.orSystemNode || !target) command.error(`${error.message}.\n${CURE}`);
    console.error(`${error.message}.\nThe package will carry no Node, and depend on nodejs instead. ${CURE}`);
    return { architecture: target };
  }
}

const kinds = options.only ? [options.only] : (['deb', 'tarball'] as const);
if (options.orSystemNode && kinds.includes('tarball'))
  command.error('A tarball always has its own Node, so --or-system-node goes only with --only deb.');
if (kinds.includes('deb') && spawnSync('dpkg-deb', ['--version']).error)
  command.error('The Debian package needs dpkg-deb. Install dpkg, or add --only tarball.');

const { SOURCE_DATE_EPOCH } = process.env;
const manifest = manifestOf('.');
const leastNode = manifest.engines.node.replace('>=', '');
const release: Release = {
  ...chooseRuntime(leastNode),
  manifest,
  leastNode,
  date: SOURCE_DATE_EPOCH ? new Date(Number(SOURCE_DATE_EPOCH) * 1000) : new Date(),
  outline: outlineOf(await loadProgram()),
};

const out = usersPath(options.out);
mkdirSync(out, { recursive: true });
const scratch = mkdtempSync(join(tmpdir(), 'trippoint-package-'));
process.on('exit', () => rmSync(scratch, { recursive: true }));
const contents = new Folder(join(scratch, 'contents'));
addContents(contents, release, join(scratch, 'modules'));
for (const kind of kinds)
  console.log(BUILDERS[kind](contents, release, new Folder(join(scratch, kind)), out));
