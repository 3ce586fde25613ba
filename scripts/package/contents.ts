// What both packages hold, laid out as under /usr or /usr/local.
import { existsSync, readFileSync } from 'node:fs';
import { bashCompletion, fishCompletion } from './completions.js';
import type { Folder } from './folder.js';
import type { Manifest } from './manifest.js';
import { manualOf } from './manual.js';
import { addModules } from './modules.js';
import type { Outline } from './outline.js';
import type { Architecture } from './platforms.js';
import type { Runtime } from './runtime.js';

/** What is being packaged. */
export interface Release {
  readonly manifest: Manifest;
  readonly architecture: Architecture;
  /** The bundled Node. A Debian package without one depends on nodejs, at `leastNode` or later. */
  readonly runtime?: Runtime;
  readonly leastNode: string;
  readonly date: Date;
  readonly outline: Outline;
}

export const LIB = 'lib/trippoint';
export const DOC = 'share/doc/trippoint';
export const NODE = `${LIB}/node`;
/** These documents link to each other, so they stay side by side. */
const DOCUMENTS = ['README.md', 'CHANGELOG.md', 'CONTRIBUTING.md', 'LICENSE', 'docs', 'examples'];

function addProgram(prefix: Folder, runtime: Runtime | undefined): void {
  prefix.copy('package.json', `${LIB}/package.json`);
  prefix.copy('dist', `${LIB}/dist`, (path) => !/\.d\.c?ts$|\.built$/.test(path));
  if (runtime) prefix.copy(runtime.binary, NODE);
  prefix.copy('packaging/systemd', 'lib/systemd/system');
  // `setup` installs the units from here when the prefix is not one that systemd searches.
  prefix.copy('packaging/systemd', `${LIB}/packaging/systemd`);
}

function addHelp(prefix: Folder, { outline, manifest, date }: Release): void {
  prefix.put('share/man/man1/trippoint.1.gz', manualOf(outline, manifest.version, date));
  prefix.put('share/bash-completion/completions/trippoint', bashCompletion(outline));
  prefix.put('share/fish/vendor_completions.d/trippoint.fish', fishCompletion(outline));
  for (const name of DOCUMENTS.filter((name) => existsSync(name))) prefix.copy(name, `${DOC}/${name}`);
}

function addCopyright(prefix: Folder, runtime: Runtime | undefined, moduleLicences: string[]): void {
  const bundled = prefix
    .files()
    .filter((path) => path.startsWith(`${LIB}/dist/`) && path.endsWith('/licenses.md'))
    .map((path) => String(prefix.read(path)));
  const node = runtime ? [`==== Node.js ${runtime.version} ====\n\n${runtime.licence}`] : [];
  const others = ['The package also holds code from these.\n', ...moduleLicences, ...bundled, ...node];
  prefix.put(`${DOC}/copyright`, [readFileSync('LICENSE', 'utf8'), ...others].join('\n'));
}

/** Fills `prefix` with what the packages share. Each adds its own launcher and zsh completion, whose paths differ. */
export function addContents(prefix: Folder, release: Release, scratch: string): void {
  addProgram(prefix, release.runtime);
  addHelp(prefix, release);
  addCopyright(prefix, release.runtime, addModules(prefix.at(LIB), scratch, release.architecture.cpu));
}
