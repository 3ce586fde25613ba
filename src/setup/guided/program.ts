import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { chmod, chown, copyFile, mkdir, readdir, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { exposureOf, foldersAbove } from '../../config/file/permissions.js';

/** One installed trippoint. */
export interface Program {
  /** The folder with its package.json. */
  readonly folder: string;
  readonly node: string;
}

export const thisProgram = (): Program => ({
  folder: realpathSync(fileURLToPath(new URL('../../..', import.meta.url))),
  node: process.execPath,
});

export const scriptOf = ({ folder }: Program): string => join(folder, 'dist/cli/bin.cjs');

/**
 * Folders that a service cannot rely on: it has a private /tmp, and the others may be cleaned, encrypted or not yet
 * mounted at boot.
 */
const UNRELIABLE_FOLDER = /^\/(tmp|var\/tmp|home|var\/home|root|run|media|mnt|dev\/shm)\//;

/** Whether root can rely on the file at every boot, and nobody else can change it. */
export const suitsService = (file: string): boolean =>
  !UNRELIABLE_FOLDER.test(file) && [file, ...foldersAbove(file)].every((path) => !exposureOf(statSync(path)));

const OWN_PARTS = ['package.json', 'LICENSE', 'dist', 'packaging/systemd'];

/** A hash of the program's code, to tell whether a copy is up to date. */
export function fingerprintOf({ folder }: Program): string {
  const hash = createHash('sha256').update(readFileSync(join(folder, 'package.json')));
  const files = readdirSync(join(folder, 'dist'), { recursive: true, encoding: 'utf8' });
  for (const name of files.filter((file) => /\.(c?js|sh|css|html)$/.test(file)).sort())
    hash.update(name).update(readFileSync(join(folder, 'dist', name)));
  return hash.digest('hex');
}

/** The copy belongs to whoever makes it, holds no links, and can be read by all. */
export async function copyTree(from: string, to: string): Promise<void> {
  const stats = await stat(from).catch(() => undefined);
  if (stats?.isDirectory()) {
    await mkdir(to, { recursive: true });
    for (const name of await readdir(from))
      if (name !== 'node_modules') await copyTree(join(from, name), join(to, name));
  } else if (stats?.isFile()) {
    await mkdir(dirname(to), { recursive: true });
    await copyFile(from, to);
    // libuv's copy keeps the owner, who could then change what root runs.
    await chown(to, process.geteuid?.() ?? 0, process.getegid?.() ?? 0);
    await chmod(to, stats.mode & 0o100 ? 0o755 : 0o644);
  }
}

interface Manifest {
  readonly dependencies?: object;
  readonly optionalDependencies?: object;
  readonly peerDependencies?: object;
  readonly peerDependenciesMeta?: Record<string, { readonly optional?: boolean }>;
}

/** Optional peers are left out. In a checkout, valibot's would bring the TypeScript compiler along. */
function dependenciesOf(folder: string): string[] {
  const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as Manifest;
  const peers = Object.keys(manifest.peerDependencies ?? {}).filter(
    (name) => !manifest.peerDependenciesMeta?.[name]?.optional,
  );
  return [...Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies }), ...peers];
}

/** Where Node looks for a package that this folder imports, nearest first. */
const placesFor = (folder: string, name: string): string[] =>
  [folder, ...foldersAbove(folder)].map((above) => join(above, 'node_modules', name));

/** Copies the program with the packages that it needs, wherever its installer has put them. */
export async function copyProgram({ folder }: Program, target: string, signal: AbortSignal): Promise<void> {
  for (const part of OWN_PARTS) await copyTree(join(folder, part), join(target, part));
  /** Maps each copied package to its source. The loop also visits the entries that it adds. */
  const sources = new Map([[target, folder]]);
  for (const [copy, source] of sources)
    for (const name of dependenciesOf(source)) {
      signal.throwIfAborted();
      const found = placesFor(source, name).find((place) => existsSync(join(place, 'package.json')));
      if (found === undefined) continue;
      const wanted = realpathSync(found);
      const visible = placesFor(copy, name).find((place) => sources.has(place));
      if (visible !== undefined && sources.get(visible) === wanted) continue;
      const place = join(visible === undefined ? target : copy, 'node_modules', name);
      await copyTree(wanted, place);
      sources.set(place, wanted);
    }
}
