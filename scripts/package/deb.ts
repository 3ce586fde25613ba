// Makes the Debian package from the common contents.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { zshCompletion } from './completions.js';
import { DOC, LIB, NODE, type Release } from './contents.js';
import { readElf } from './elf.js';
import type { Folder } from './folder.js';
import type { Manifest } from './manifest.js';
import { debianPackageOf } from './platforms.js';
import { fillTemplate } from './template.js';

function maintainer(): string {
  const { DEBFULLNAME, DEBEMAIL } = process.env;
  if (DEBEMAIL?.includes('<')) return DEBEMAIL;
  return `${DEBFULLNAME || 'trippoint contributors'} <${DEBEMAIL || 'trippoint@example.invalid'}>`;
}

/** In Debian's order, only a tilde puts a prerelease before its release. */
const versionOf = (manifest: Manifest): string => manifest.version.replace('-', '~').replaceAll('-', '.');

function addCommand(root: Folder, { manifest, runtime, outline }: Release): void {
  const bin = `${LIB}/${manifest.bin.trippoint}`;
  // The shebang has an absolute path, because an older Node may come first on the user's PATH.
  const node = runtime ? `/usr/${NODE}` : '/usr/bin/node';
  root.put(`usr/${bin}`, String(root.read(`usr/${bin}`)).replace(/^#!.*/, `#!${node}`));
  root.link('usr/bin/trippoint', `../${bin}`);
  root.put('usr/share/zsh/vendor-completions/_trippoint', zshCompletion(outline));
}

function addNotices(root: Folder, { manifest, date }: Release): void {
  const heading = `trippoint (${versionOf(manifest)}) unstable; urgency=medium`;
  const signed = ` -- ${maintainer()}  ${date.toUTCString().replace('GMT', '+0000')}`;
  root.put(
    `usr/${DOC}/changelog.gz`,
    `${heading}\n\n  * Package trippoint ${manifest.version}.\n\n${signed}\n`,
  );
  root.copy('packaging/debian/lintian-overrides', 'usr/share/lintian/overrides/trippoint');
}

/** The Depends field, read from the binaries because dpkg-shlibdeps does not work for another architecture. */
function dependsOf(root: Folder, { runtime, leastNode }: Release): string {
  const binaries = root
    .files()
    .filter((path) => path.endsWith('.node') || path === `usr/${NODE}`)
    .flatMap((path) => readElf(root.read(path)) ?? []);
  const glibcMinor = Math.max(...binaries.map((binary) => binary.glibcMinor));
  const libraries = new Set(binaries.flatMap((binary) => binary.libraries).map(debianPackageOf));
  return [
    ...(runtime ? [] : [`nodejs (>= ${leastNode})`]),
    `libc6 (>= 2.${glibcMinor})`,
    ...[...libraries].filter((name) => name && name !== 'libc6').sort(),
  ].join(', ');
}

function addControl(root: Folder, release: Release): void {
  const files = root.files();
  const fields = {
    VERSION: versionOf(release.manifest),
    ARCH: release.architecture.name,
    MAINTAINER: maintainer(),
    SIZE: String(files.reduce((sum, path) => sum + Math.ceil(lstatSync(root.at(path)).size / 1024), 0)),
    DEPENDS: dependsOf(root, release),
  };
  const md5 = (path: string): string => createHash('md5').update(root.read(path)).digest('hex');
  root.put('DEBIAN/md5sums', files.map((path) => `${md5(path)}  ${path}\n`).join(''));
  root.put('DEBIAN/control', fillTemplate('packaging/debian/control.in', fields));
  for (const name of ['postinst', 'prerm', 'postrm']) root.copy(`packaging/debian/${name}`, `DEBIAN/${name}`);
}

/** `root` is an empty folder to work in. Returns the package's path. */
export function buildDeb(contents: Folder, release: Release, root: Folder, out: string): string {
  root.copy(contents.root, 'usr');
  addCommand(root, release);
  addNotices(root, release);
  addControl(root, release);
  root.normalise();
  const file = join(out, `trippoint_${versionOf(release.manifest)}_${release.architecture.name}.deb`);
  // Debian 11's dpkg cannot read zstd, and xz takes several times as long to compress the bundled Node.
  execFileSync('dpkg-deb', ['--root-owner-group', '-Zgzip', '-z4', '--build', root.root, file], {
    stdio: ['ignore', 'ignore', 2],
  });
  return file;
}
