import { createHash } from 'node:crypto';
import { linkSync, lstatSync, mkdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { type Access, PUBLIC, writeAtomically } from '../../daemon/process/atomic-write.js';
import type { SetupContext } from './context.js';
import { type ChangeOf, missingFolders } from './record.js';

// Every `path` here is as seen from the root, such as /etc/trippoint.yaml.

type FileContext = Pick<SetupContext, 'machine' | 'record'>;

export const underRoot = ({ machine }: Pick<FileContext, 'machine'>, path: string): string =>
  join(machine.root, path);

/** Unlike `existsSync`, this is true for a dangling symlink too. */
export const isThere = (file: string): boolean => lstatSync(file, { throwIfNoEntry: false }) !== undefined;

const digestOf = (content: string | Buffer): string => createHash('sha256').update(content).digest('hex');

export function digestOfFile(file: string): string | undefined {
  return lstatSync(file, { throwIfNoEntry: false })?.isFile() ? digestOf(readFileSync(file)) : undefined;
}

/** The temporary file for an atomic write. It does not end in `.new`, since the owner may have such a file. */
const draftOf = (file: string): string => `${file}.setup-draft`;

/** The name itself, or the first with a number after it that no file under `root` has. */
export function unusedName(wish: string, root = ''): string {
  let path = wish;
  for (let count = 2; isThere(join(root, path)); count++) path = `${wish}-${count}`;
  return path;
}

/** Where the file that is there now would be kept. */
export const backupPathOf = (context: FileContext, path: string): string =>
  unusedName(`${path}.before-setup`, context.machine.root);

/** The recorded change that wrote the file's present content, if setup wrote it. */
export function changeThatWrote(context: FileContext, path: string): ChangeOf<'file'> | undefined {
  const digest = digestOfFile(underRoot(context, path)) ?? '';
  return context.record.all('file').findLast((each) => each.path === path && each.written.includes(digest));
}

export const holds = (context: FileContext, path: string, content: string | Buffer): boolean =>
  digestOfFile(underRoot(context, path)) === digestOf(content);

export function makeFolder(context: FileContext, path: string): void {
  // Locking creates the state folder and its parents, which may be among the missing folders.
  context.record.lock();
  for (const folder of missingFolders(underRoot(context, path))) {
    context.record.add({ kind: 'folder', path: `/${relative(context.machine.root, folder)}` });
    mkdirSync(folder, { mode: 0o755 });
  }
}

interface WriteOptions {
  /** By default a replaced file keeps its mode and owner, and a new file is world-readable. */
  readonly access?: Access | undefined;
  readonly alwaysKeep?: boolean;
}

/** Writes a file and backs up the old one, unless setup wrote that and `alwaysKeep` is off. Returns the backup's path. */
export function writeFile(
  context: FileContext,
  path: string,
  content: string | Buffer,
  { access, alwaysKeep = false }: WriteOptions = {},
): string | undefined {
  if (holds(context, path, content)) return undefined;
  makeFolder(context, dirname(path));
  const file = underRoot(context, path);
  const earlier = alwaysKeep ? undefined : changeThatWrote(context, path);
  const backup = !earlier && isThere(file) ? backupPathOf(context, path) : undefined;
  if (earlier)
    context.record.replace(earlier, { ...earlier, written: [...earlier.written, digestOf(content)] });
  else context.record.add({ kind: 'file', path, written: [digestOf(content)], backup });
  // A hard link as the backup keeps the owner, mode and times, and a symlink stays a symlink.
  if (backup) linkSync(file, underRoot(context, backup));
  writeAtomically(file, content, access ?? statSync(file, { throwIfNoEntry: false }) ?? PUBLIC, {
    draft: draftOf(file),
  });
  return backup;
}

/**
 * Undoes a write, and returns messages for the user. A file that was edited since is kept: under another name with
 * `moveEdited`, or else in place.
 */
export function undoFile(
  context: FileContext,
  { path, written, backup }: ChangeOf<'file'>,
  moveEdited: boolean,
): string[] {
  const file = underRoot(context, path);
  const old = backup && underRoot(context, backup);
  rmSync(draftOf(file), { force: true });
  const isOurs = written.includes(digestOfFile(file) ?? '');
  if (old && !isThere(old)) return isOurs ? [`${file} stays, since its backup ${old} is gone.`] : [];
  if (old && isThere(file) && lstatSync(file).ino === lstatSync(old).ino) {
    rmSync(old);
    return [];
  }
  const messages: string[] = [];
  if (isThere(file) && !isOurs) {
    if (!moveEdited) return [`${file} stays, since it was changed after setup.`];
    const aside = unusedName(`${file}.undone`);
    renameSync(file, aside);
    messages.push(`${file} was edited after setup, and is kept as ${aside}.`);
  }
  if (old) renameSync(old, file);
  else if (isOurs) rmSync(file);
  else return messages;
  return [...messages, old ? `Put the earlier ${file} back.` : `Removed ${file}.`];
}
