import { basename, dirname, join } from 'node:path';
import { fileError } from '../../config/problems.js';
import { CLASSES, DISK_LISTS, MAX, quoted, type Snapshot } from './format.js';

export type Entry = Folder | { readonly kind: 'file' | 'link'; readonly path: string };

export interface Folder {
  readonly kind: 'directory';
  readonly path: string;
  readonly parent: Folder | undefined;
  readonly children: Map<string, Entry>;
}

const MOST_LINKS = 8;
const MOST_MOUNTS = 2000;
/** The only places to which a snapshot's links may lead. The rest of /sys is the host's. */
const REPLACEABLE = /^(class|devices)\/./;

/** Clients only read these links' names, to learn a device's bus and driver. What they lead to is the host's. */
export function namesBusOrDriver(path: string, target: string): boolean {
  const form = { subsystem: /^(bus|class)\/[^/]+$/, driver: /^bus\/[^/]+\/drivers\/[^/]+$/ };
  const name = basename(path);
  if (name !== 'subsystem' && name !== 'driver') return false;
  const up = '../'.repeat(dirname(path).split('/').length);
  const rest = target.slice(up.length);
  return target.startsWith(up) && form[name].test(rest) && !/(^|\/)\.\.?(\/|$)/.test(rest);
}

/**
 * The folder tree of a snapshot. A program may write through its links, perhaps as root. So a link is kept only if
 * its target is in the snapshot, and the target's folder completely hides the host's folder of the same path.
 */
export class Layout {
  readonly root: Folder = { kind: 'directory', path: '', parent: undefined, children: new Map() };
  /** The folders that the two classes and the lists of disks lead to, with none inside another. */
  readonly folders: string[];
  /** Links that lead out of the snapshot, or nowhere. */
  readonly dropped: string[] = [];
  #entries = 0;

  constructor(
    private readonly snapshot: Snapshot,
    private readonly file: string,
  ) {
    for (const path of [...CLASSES, ...snapshot.folders]) this.#folder(path);
    for (const path of new Set([...snapshot.files.keys(), ...snapshot.errors.keys()]))
      this.#add(path, 'file');
    for (const path of snapshot.links.keys()) this.#add(path, 'link');
    const reached = this.#reachableFolders();
    const inside = (folder: Folder | undefined): boolean =>
      !!folder && (reached.has(folder) || inside(folder.parent));
    this.folders = [...reached].filter(({ parent }) => !inside(parent)).map(({ path }) => path);
    if (this.folders.length > MOST_MOUNTS)
      throw fileError(file, `this is over the limit of ${MOST_MOUNTS} devices`);
    for (const path of this.dropped) this.#folder(dirname(path)).children.delete(basename(path));
    this.#prune(this.root, reached);
  }

  /** Follows links, as the kernel would. */
  find(path: string, from: Folder = this.root): Entry | undefined {
    const ahead = path.split('/').reverse();
    let at: Entry | undefined = from;
    let links = 0;
    for (let name; (name = ahead.pop()) !== undefined;) {
      if (at?.kind !== 'directory') return undefined;
      if (name === '' || name === '.') continue;
      const next: Entry | undefined = name === '..' ? at.parent : at.children.get(name);
      if (next?.kind !== 'link') at = next;
      else if (++links > MOST_LINKS) return undefined;
      else ahead.push(...(this.snapshot.links.get(next.path) ?? '').split('/').reverse());
    }
    return at;
  }

  /** Where a link ends, if it gets there by going up and then down through real folders alone. */
  #linkTarget(folder: Folder, path: string): Entry | undefined {
    const target = this.snapshot.links.get(path) ?? '';
    const end = this.find(target, folder);
    const spelled = join(folder.path, target).replace(/\/$/, '');
    const down = target.replace(/^(\.\.?(\/|$))+/, '');
    const direct = !down.split('/').includes('..');
    return end && direct && end.path === spelled && REPLACEABLE.test(end.path) ? end : undefined;
  }

  #reachableFolders(): Set<Folder> {
    const paths = [...this.snapshot.links.keys()];
    const lists = DISK_LISTS.filter((list) => paths.some((path) => dirname(path) === list));
    const reached = new Set([...CLASSES, ...lists].map((path) => this.#folder(path)));
    for (const folder of reached)
      for (const child of folder.children.values()) {
        if (child.kind === 'directory') reached.add(child);
        if (child.kind !== 'link' || namesBusOrDriver(child.path, this.snapshot.links.get(child.path) ?? ''))
          continue;
        const end = this.#linkTarget(folder, child.path);
        if (end?.kind === 'directory') reached.add(end);
        else if (end && REPLACEABLE.test(dirname(end.path))) reached.add(this.#folder(dirname(end.path)));
        else this.dropped.push(child.path);
      }
    return reached;
  }

  /** Removes the folders that are not reached, and says whether `folder` still has an entry. */
  #prune(folder: Folder, reached: ReadonlySet<Folder>): boolean {
    if (reached.has(folder)) return true;
    for (const [name, child] of folder.children)
      if (child.kind !== 'directory' || !this.#prune(child, reached)) folder.children.delete(name);
    return folder.children.size > 0;
  }

  #folder(path: string): Folder {
    let folder = this.root;
    for (const name of path === '.' ? [] : path.split('/')) {
      const child =
        folder.children.get(name) ??
        this.#put(folder, {
          kind: 'directory',
          path: join(folder.path, name),
          parent: folder,
          children: new Map(),
        });
      if (child.kind !== 'directory') throw this.#clash(child.path, child.kind, 'directory');
      folder = child;
    }
    return folder;
  }

  #add(path: string, kind: 'file' | 'link'): void {
    const folder = this.#folder(dirname(path));
    const there = folder.children.get(basename(path));
    if (there) throw this.#clash(path, there.kind, kind);
    this.#put(folder, { kind, path });
  }

  #put(folder: Folder, entry: Entry): Entry {
    if (++this.#entries > MAX.entries)
      throw fileError(this.file, `this is over the limit of ${MAX.entries} entries`);
    folder.children.set(basename(entry.path), entry);
    return entry;
  }

  #clash(path: string, one: string, other: string): Error {
    return fileError(
      this.file,
      `${quoted(path)} is both a ${one} and a ${other}: give each thing by its real path`,
    );
  }
}
