import { lstatSync, mkdirSync, readdirSync, readlinkSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { errnoOf } from '../core/errors.js';
import { MS, type Syscalls } from './syscalls.js';

const SYS = '/sys';
/** A temporary mount point for preparing the mounts. Using a folder that exists avoids creating one on a disk. */
const STAGE = '/sys/dev';

export const RESTRICTIVE_FLAGS = MS.noSuid | MS.noDev | MS.noExec;

const isFolder = (path: string): boolean =>
  lstatSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;

/** Puts folders of our tree into /sys. /sys itself stays sysfs, as libsensors insists. */
export class SysOverlay {
  /** The caller must mount the tree here before it calls `finish`. */
  readonly tree = join(STAGE, 'tree');
  #copies = 0;

  /** Only the main thread enters the new namespace, so from here on all file access must be synchronous. */
  constructor(private readonly syscalls: Syscalls) {
    syscalls.unshareMounts();
    syscalls.mount('trippoint', STAGE, 'tmpfs', RESTRICTIVE_FLAGS, 'mode=755');
    mkdirSync(this.tree);
  }

  /** `folders` are relative to /sys. Each hides whatever the host has at its path. */
  finish(folders: readonly string[]): void {
    for (const top of new Set(folders.map((folder) => folder.split('/', 1).join())))
      if (folders.includes(top)) this.#bind(join(this.tree, top), join(SYS, top));
      else this.#merge(top, folders);
    this.syscalls.detach(STAGE);
  }

  #merge(path: string, folders: readonly string[]): void {
    const below = folders.filter((folder) => folder.startsWith(`${path}/`));
    const names = new Set(
      below.map((folder) =>
        folder
          .slice(path.length + 1)
          .split('/', 1)
          .join(),
      ),
    );
    const missing = [...names].filter((name) => !isFolder(join(SYS, path, name)));
    if (missing.length > 0) this.#addFolders(join(SYS, path), missing);
    for (const name of names) {
      const child = join(path, name);
      if (missing.includes(name) || below.includes(child))
        this.#bind(join(this.tree, child), join(SYS, child));
      else this.#merge(child, below);
    }
  }

  /** Nothing can be created in sysfs, so a copy of the folder that also has `names` is mounted over it. */
  #addFolders(folder: string, names: readonly string[]): void {
    const copy = join(STAGE, String(this.#copies++));
    const make = (path: string): void => mkdirSync(path, 0o755);
    make(copy);
    for (const name of names) make(join(copy, name));
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      if (names.includes(entry.name)) continue;
      const from = join(folder, entry.name);
      const to = join(copy, entry.name);
      try {
        if (entry.isSymbolicLink()) symlinkSync(readlinkSync(from), to);
        else {
          if (entry.isDirectory()) make(to);
          else writeFileSync(to, '');
          this.#bind(from, to);
        }
      } catch (error) {
        // A device may go at any moment.
        if (errnoOf(error) !== 'ENOENT') throw error;
      }
    }
    this.#bind(copy, folder);
    this.syscalls.mount('none', folder, null, MS.remount | MS.bind | MS.readOnly | RESTRICTIVE_FLAGS);
  }

  #bind(from: string, to: string): void {
    this.syscalls.mount(from, to, null, MS.bind | MS.recursive);
  }
}
