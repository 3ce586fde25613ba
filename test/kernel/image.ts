import { cpSync, existsSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { run } from './debian-kernel.js';

const PROJECT = fileURLToPath(new URL('../..', import.meta.url));
const GUEST = fileURLToPath(new URL('guest', import.meta.url));
/** Those that the commands under test load. */
const PACKAGES = ['commander', 'damerau-levenshtein', 'valibot', 'yaml', 'koffi', '@koromix'].map(
  (name) => `node_modules/${name}`,
);

const which = (program: string) => run('sh', ['-c', 'command -v "$1"', 'sh', program]).trim();

/** Makes, in `folder`, an initramfs with the built product and what it runs on, and an ACPI table. */
export function buildImage(kernel: string, folder: string) {
  const root = join(folder, 'root');
  const copy = (from: string, to: string) =>
    cpSync(from, join(root, to), { recursive: true, dereference: true });
  for (const name of ['proc', 'sys', 'dev', 'tmp']) mkdirSync(join(root, name), { recursive: true });
  copy(which('busybox'), 'bin/busybox');
  for (const [name, program] of Object.entries({
    node: process.execPath,
    bash: which('bash'),
    flock: which('flock'),
  })) {
    copy(program, `usr/bin/${name}`);
    for (const [library] of run('ldd', [program]).matchAll(/\/\S+(?= \()/g)) copy(library, library);
  }
  for (const path of ['dist', 'package.json', ...PACKAGES])
    if (existsSync(join(PROJECT, path))) copy(join(PROJECT, path), join('trippoint', path));
  copy(join(kernel, 'modules'), 'modules');
  copy(join(GUEST, 'init'), 'init');
  for (const config of ['trippoint.yaml', 'controllers.yaml']) copy(join(GUEST, config), `etc/${config}`);
  run('gcc', ['-O1', '-o', join(root, 'usr/bin/commander'), join(GUEST, 'commander.c')]);
  run(
    'sh',
    ['-c', 'chmod -R go-w . && chmod +x init && find . | cpio --quiet -o -H newc -R 0:0 >../initrd'],
    root,
  );
  rmSync(root, { recursive: true });
  run('iasl', ['-p', join(folder, 'zone'), join(GUEST, 'zone.asl')]);
  return { kernel: join(kernel, 'vmlinuz'), initrd: join(folder, 'initrd'), table: join(folder, 'zone.aml') };
}
