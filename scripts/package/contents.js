// What both packages hold, laid out as under /usr or /usr/local.
import { existsSync, readFileSync } from 'node:fs';
import { bashCompletion, fishCompletion } from './completions.js';
import { manualOf } from './manual.js';
import { addModules } from './modules.js';

export const LIB = 'lib/trippoint';
export const DOC = 'share/doc/trippoint';
export const NODE = `${LIB}/node`;
/** They link to each other, so they stay side by side. */
const DOCUMENTS = ['README.md', 'CHANGELOG.md', 'CONTRIBUTING.md', 'LICENSE', 'docs', 'examples'];

function addProgram(prefix, runtime) {
  prefix.copy('package.json', `${LIB}/package.json`);
  prefix.copy('dist', `${LIB}/dist`, (path) => !/\.d\.c?ts$|\.built$/.test(path));
  if (runtime) prefix.copy(runtime.binary, NODE);
  prefix.copy('packaging/systemd', 'lib/systemd/system');
  // `setup` installs the units from here when the prefix is not one that systemd searches.
  prefix.copy('packaging/systemd', `${LIB}/packaging/systemd`);
}

function addHelp(prefix, { outline, manifest, date }) {
  prefix.put('share/man/man1/trippoint.1.gz', manualOf(outline, manifest.version, date));
  prefix.put('share/bash-completion/completions/trippoint', bashCompletion(outline));
  prefix.put('share/fish/vendor_completions.d/trippoint.fish', fishCompletion(outline));
  for (const name of DOCUMENTS.filter((name) => existsSync(name))) prefix.copy(name, `${DOC}/${name}`);
}

function addCopyright(prefix, runtime, moduleLicences) {
  const bundled = prefix
    .files()
    .filter((path) => path.startsWith(`${LIB}/dist/`) && path.endsWith('/licenses.md'))
    .map((path) => String(prefix.read(path)));
  const node = runtime ? [`==== Node.js ${runtime.version} ====\n\n${runtime.licence}`] : [];
  const others = ['The package also holds code from these.\n', ...moduleLicences, ...bundled, ...node];
  prefix.put(`${DOC}/copyright`, [readFileSync('LICENSE', 'utf8'), ...others].join('\n'));
}

/** Fills `prefix` with all but what differs between the packages: the command, and zsh's completion. */
export function addContents(prefix, release, scratch) {
  addProgram(prefix, release.runtime);
  addHelp(prefix, release);
  addCopyright(prefix, release.runtime, addModules(prefix.at(LIB), scratch, release.architecture.cpu));
}
