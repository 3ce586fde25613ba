// Makes the plain tarball from the common contents. It runs where it is unpacked, or can be merged into /usr/local.
import { execFileSync } from 'node:child_process';
import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { zshCompletion } from './completions.js';
import { DOC, LIB, type Release } from './contents.js';
import type { Folder } from './folder.js';

/** `root` is an empty folder to work in. Returns the tarball's path. */
export function buildTarball(contents: Folder, release: Release, root: Folder, out: string): string {
  const { manifest, architecture, outline, date } = release;
  const top = `trippoint-${manifest.version}-linux-${architecture.cpu}`;
  root.copy(contents.root, top);
  root.copy('packaging/trippoint.sh', `${top}/bin/trippoint`);
  root.put(`${top}/share/zsh/site-functions/_trippoint`, zshCompletion(outline));
  root.normalise();

  // Shared folders such as bin/ get no entry, or tar would reset their owner and mode, or replace a link to them.
  const isOurs = (path: string): boolean =>
    [LIB, DOC].some((folder) => `${path}/`.startsWith(`${top}/${folder}/`));
  const members = root.entries().filter((path) => isOurs(path) || !lstatSync(root.at(path)).isDirectory());
  const file = join(out, `${top}.tar.gz`);
  const uniform = ['--owner=0', '--group=0', '--numeric-owner', `--mtime=${date.toISOString()}`];
  const listed = ['--directory', root.root, '--no-recursion', '--null', '--files-from=-'];
  execFileSync('tar', ['--create', '--use-compress-program=gzip -4', '--file', file, ...uniform, ...listed], {
    input: members.join('\0'),
    stdio: ['pipe', 2, 2],
  });
  return file;
}
