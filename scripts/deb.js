// Builds the Debian package from dist/, and prints its path.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { Command, Option } from 'commander';
import { loadProgram } from '../src/cli/main.ts';
import { bashCompletion, fishCompletion, zshCompletion } from './deb/completions.js';
import { manualOf } from './deb/manual.js';
import { addModules } from './deb/modules.js';
import { outlineOf } from './deb/outline.js';
import { manifestOf } from './packages.js';

/** Debian's name and Node's for each processor that koffi has a binary for. */
const CPUS = {
  amd64: 'x64',
  arm64: 'arm64',
  armhf: 'arm',
  i386: 'ia32',
  loong64: 'loong64',
  ppc64el: 'ppc64',
  riscv64: 'riscv64',
};
const [LIB, DOC] = ['usr/lib/trippoint', 'usr/share/doc/trippoint'];

const { arch, out } = new Command('npm run deb --')
  .addOption(
    new Option('--arch <name>', 'the architecture to build for')
      .choices(Object.keys(CPUS))
      .default(Object.keys(CPUS).find((name) => CPUS[name] === process.arch))
      .makeOptionMandatory(),
  )
  .option('--out <dir>', 'where to put the package', '.')
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
  .parse()
  .opts();

const { DEBFULLNAME, DEBEMAIL, SOURCE_DATE_EPOCH } = process.env;
const maintainer = DEBEMAIL?.includes('<')
  ? DEBEMAIL
  : `${DEBFULLNAME || 'trippoint contributors'} <${DEBEMAIL || 'trippoint@example.invalid'}>`;
const date = SOURCE_DATE_EPOCH ? new Date(SOURCE_DATE_EPOCH * 1000) : new Date();
const manifest = manifestOf('.');
// In Debian's order, only a tilde puts a prerelease before its release.
const version = manifest.version.replace('-', '~').replaceAll('-', '.');

const scratch = fs.mkdtempSync(join(tmpdir(), 'trippoint-deb-'));
process.on('exit', () => fs.rmSync(scratch, { recursive: true }));
const root = join(scratch, 'root');
const at = (path) => join(root, path);
const read = (path) => fs.readFileSync(path, 'utf8');
const everything = () => fs.readdirSync(root, { recursive: true }).sort();
const files = () => everything().filter((path) => fs.lstatSync(at(path)).isFile());

function put(path, content) {
  fs.mkdirSync(dirname(at(path)), { recursive: true });
  fs.writeFileSync(at(path), path.endsWith('.gz') ? gzipSync(content, { level: 9 }) : content);
}

function copy(from, to, filter) {
  fs.cpSync(from, at(to), { recursive: true, filter });
}

function addProgram() {
  copy('package.json', `${LIB}/package.json`);
  copy('dist', `${LIB}/dist`, (path) => !/\.d\.c?ts$|\.built$/.test(path));
  // The Node that the package depends on, not an older one that comes first on a user's PATH.
  const bin = manifest.bin.trippoint;
  put(`${LIB}/${bin}`, read(bin).replace(/^#!.*/, '#!/usr/bin/node'));
  fs.mkdirSync(at('usr/bin'));
  fs.symlinkSync(`../lib/trippoint/${bin}`, at('usr/bin/trippoint'));
  copy('packaging/systemd', 'usr/lib/systemd/system');
}

function addHelp(program) {
  put('usr/share/man/man1/trippoint.1.gz', manualOf(program, manifest.version, date));
  put('usr/share/bash-completion/completions/trippoint', bashCompletion(program));
  put('usr/share/zsh/vendor-completions/_trippoint', zshCompletion(program));
  put('usr/share/fish/vendor_completions.d/trippoint.fish', fishCompletion(program));
  for (const name of ['README.md', 'docs', 'examples']) if (fs.existsSync(name)) copy(name, `${DOC}/${name}`);
}

function addNotices(licences) {
  const bundled = files().filter((path) => path.startsWith(`${LIB}/dist/`) && path.endsWith('/licenses.md'));
  // Debian keeps one copy of this licence for all packages.
  const apache = /Apache License\s+Version 2\.0, January[^]*?limitations under the License\./;
  const others = [...licences, ...bundled.map(at).map(read)].map((text) =>
    text.replace(apache, 'See /usr/share/common-licenses/Apache-2.0.'),
  );
  put(
    `${DOC}/copyright`,
    [read('LICENSE'), 'The package also holds code from these.\n', ...others].join('\n'),
  );
  const signed = ` -- ${maintainer}  ${date.toUTCString().replace('GMT', '+0000')}`;
  put(
    `${DOC}/changelog.gz`,
    `trippoint (${version}) unstable; urgency=medium\n\n  * Package trippoint ${manifest.version}.\n\n${signed}\n`,
  );
  copy('packaging/debian/lintian-overrides', 'usr/share/lintian/overrides/trippoint');
}

/** The newest glibc that a native module names. dpkg-shlibdeps cannot tell for another architecture. */
function glibcNeeded() {
  const binaries = files().filter((path) => path.endsWith('.node'));
  if (binaries.length === 0) throw new Error(`npm fetched no koffi binary for ${arch}`);
  const minors = binaries.flatMap((path) =>
    Array.from(fs.readFileSync(at(path), 'latin1').matchAll(/GLIBC_2\.(\d+)/g), ([, minor]) => Number(minor)),
  );
  return `2.${Math.max(...minors)}`;
}

function addControl() {
  const kibibytes = (path) => Math.ceil(fs.lstatSync(at(path)).size / 1024);
  const fields = {
    VERSION: version,
    ARCH: arch,
    MAINTAINER: maintainer,
    SIZE: files().reduce((sum, path) => sum + kibibytes(path), 0),
    NODE: /\d[\d.]*/.exec(manifest.engines.node)[0],
    GLIBC: glibcNeeded(),
  };
  const md5 = (path) =>
    createHash('md5')
      .update(fs.readFileSync(at(path)))
      .digest('hex');
  put(
    'DEBIAN/md5sums',
    files()
      .map((path) => `${md5(path)}  ${path}\n`)
      .join(''),
  );
  put(
    'DEBIAN/control',
    read('packaging/debian/control.in').replace(/@([A-Z]+)@/g, (_, name) => fields[name]),
  );
  for (const name of ['postinst', 'prerm', 'postrm']) copy(`packaging/debian/${name}`, `DEBIAN/${name}`);
}

/** Neither the builder's umask nor a tarball's modes should reach the package. */
function tidy() {
  for (const path of [...everything().reverse(), '.'].map(at)) {
    const entry = fs.lstatSync(path);
    if (entry.isFile()) fs.chmodSync(path, read(path).startsWith('#!') ? 0o755 : 0o644);
    else if (entry.isDirectory() && fs.readdirSync(path).length === 0) fs.rmdirSync(path);
    else if (entry.isDirectory()) fs.chmodSync(path, 0o755);
  }
}

addProgram();
addHelp(outlineOf(await loadProgram()));
addNotices(addModules(at(LIB), join(scratch, 'modules'), CPUS[arch]));
addControl();
tidy();

// npm runs scripts in the project's folder, wherever it was called from.
const file = resolve(process.env.INIT_CWD ?? '.', out, `trippoint_${version}_${arch}.deb`);
fs.mkdirSync(dirname(file), { recursive: true });
// Ubuntu's default, zstd, cannot be read by Debian 11's dpkg.
execFileSync('dpkg-deb', ['--root-owner-group', '-Zxz', '-z3', '--build', root, file], {
  stdio: ['ignore', 'ignore', 2],
});
console.log(file);
