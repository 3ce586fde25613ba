import { createHash } from 'node:crypto';
import { linkSync, lstatSync, mkdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { type Access, PUBLIC, writeAtomically } from '../../daemon/process/atomic-write.js';
import type { SetupContext } from './context.js';
import { type ChangeOf, missingFolders } from './record.js';

// Every `path` here is as seen from the root, such as /etc/trippoint.yaml.

type Place = Pick<SetupContext, 'machine' | 'record'>;

export const underRoot = ({ machine }: Pick<Place, 'machine'>, path: string): string =>
  join(machine.root, path);

/** A link that leads nowhere is there too. */
export const isThere = (file: string): boolean => lstatSync(file, { throwIfNoEntry: false }) !== undefined;

const digestOf = (content: string | Buffer): string => createHash('sha256').update(content).digest('hex');

export function digestOfFile(file: string): string | undefined {
  return lstatSync(file, { throwIfNoEntry: false })?.isFile() ? digestOf(readFileSync(file)) : undefined;
}

/** Not `.new`, under which the owner may keep a file of their own. */
const draftOf = (file: string): string => `${file}.setup-draft`;

/** The name itself, or the first with a number after it that no file under `root` has. */
export function unusedName(wish: string, root = ''): string {
  let path = wish;
  for (let count = 2; isThere(join(root, path)); count++) path = `${wish}-${count}`;
  return path;
}

/** Where the file that is there now would be kept. */
export const backupPathOf = (place: Place, path: string): string =>
  unusedName(`${path}.before-setup`, place.machine.root);

/** The change that gave the file what it holds now, if setup did. */
export function changeThatWrote(place: Place, path: string): ChangeOf<'file'> | undefined {
  const digest = digestOfFile(underRoot(place, path)) ?? '';
  return place.record.all('file').findLast((each) => each.path === path && each.written.includes(digest));
}

export const holds = (place: Place, path: string, content: string | Buffer): boolean =>
  digestOfFile(underRoot(place, path)) === digestOf(content);

export function makeFolder(place: Place, path: string): void {
  // The record's own folders may be among them.
  place.record.lock();
  for (const folder of missingFolders(underRoot(place, path))) {
    place.record.add({ kind: 'folder', path: `/${relative(place.machine.root, folder)}` });
    mkdirSync(folder, { mode: 0o755 });
  }
}

interface WriteOptions {
  /** Without it, a file that is replaced keeps its mode and its owner, and a new one is public. */
  readonly access?: Access | undefined;
  readonly alwaysKeep?: boolean;
}

/** What it replaces is kept, unless setup wrote that and `alwaysKeep` is off. Gives the backup's path. */
export function writeFile(
  place: Place,
  path: string,
  content: string | Buffer,
  { access, alwaysKeep = false }: WriteOptions = {},
): string | undefined {
  if (holds(place, path, content)) return undefined;
  makeFolder(place, dirname(path));
  const file = underRoot(place, path);
  const earlier = alwaysKeep ? undefined : changeThatWrote(place, path);
  const backup = !earlier && isThere(file) ? backupPathOf(place, path) : undefined;
  if (earlier)
    place.record.replace(earlier, { ...earlier, written: [...earlier.written, digestOf(content)] });
  else place.record.add({ kind: 'file', path, written: [digestOf(content)], backup });
  // A second name keeps its owner, mode and times, and a link stays a link.
  if (backup) linkSync(file, underRoot(place, backup));
  writeAtomically(file, content, access ?? statSync(file, { throwIfNoEntry: false }) ?? PUBLIC, {
    draft: draftOf(file),
  });
  return backup;
}

/** A file that was changed since is kept: under another name with `moveEdited`, or else in place. Says what it did. */
export function undoFile(
  place: Place,
  { path, written, backup }: ChangeOf<'file'>,
  moveEdited: boolean,
): string[] {
  const file = underRoot(place, path);
  const old = backup && underRoot(place, backup);
  rmSync(draftOf(file), { force: true });
  const isOurs = written.includes(digestOfFile(file) ?? '');
  if (old && !isThere(old)) return isOurs ? [`${file} stays, since its backup ${old} is gone.`] : [];
  if (old && isThere(file) && lstatSync(file).ino === lstatSync(old).ino) {
    rmSync(old);
    return [];
  }
  const told: string[] = [];
  if (isThere(file) && !isOurs) {
    if (!moveEdited) return [`${file} stays, since it was changed after setup.`];
    const aside = unusedName(`${file}.undone`);
    renameSync(file, aside);
    told.push(`${file} was edited after setup, and is kept as ${aside}.`);
  }
  if (old) renameSync(old, file);
  else if (isOurs) rmSync(file);
  else return told;
  return [...told, old ? `Put the earlier ${file} back.` : `Removed ${file}.`];
}
