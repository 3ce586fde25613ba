import { constants } from 'node:fs';
import { after, type Awaitable } from '../util/awaitable.js';
import { ThermalError } from '../core/errors.js';
import type { TreeFile } from '../sysfs/tree.js';
import type { Inode, Inodes } from './inodes.js';
import { directoryEntry } from './protocol.js';

const { O_RDONLY, O_WRONLY, O_RDWR } = constants;

/** An open attribute. It keeps the file that it opened, even if another device takes over the name. */
export class OpenFile {
  #content: Buffer | undefined;
  #position = 0;

  constructor(
    readonly inode: Inode,
    private readonly file: TreeFile,
    flags: number,
  ) {
    // The kernel does not check the file's mode for root, but sysfs does.
    const access = flags & (O_WRONLY | O_RDWR);
    if ((access !== O_WRONLY && !(inode.mode & 0o444)) || (access !== O_RDONLY && !(inode.mode & 0o222)))
      throw new ThermalError('EACCES', `the mode of ${inode.name} forbids that`);
  }

  /** A read that continues at the end of the last one sees the same value. Any other read fetches a new value. */
  read(offset: number, size: number): Awaitable<Buffer> {
    if (this.#content && offset > 0 && offset === this.#position)
      return this.#take(this.#content, offset, size);
    if (!this.file.read) throw new ThermalError('EIO', `${this.inode.name} cannot be read`);
    this.#content = undefined;
    return after(this.file.read(), (text) => this.#take(Buffer.from(text), offset, size));
  }

  write(text: string): Awaitable<void> {
    if (!this.file.write) throw new ThermalError('EIO', `${this.inode.name} cannot be written`);
    return this.file.write(text);
  }

  #take(content: Buffer, offset: number, size: number): Buffer {
    const part = offset === 0 && size >= content.length ? content : content.subarray(offset, offset + size);
    this.#content = content;
    this.#position = offset + part.length;
    return part;
  }
}

/** An open folder. Its names are taken at offset 0, so that a long listing neither skips nor repeats any. */
export class OpenDirectory {
  #names: string[] | undefined;

  constructor(
    readonly inode: Inode,
    private readonly inodes: Inodes,
  ) {}

  read(offset: number, size: number): Buffer {
    if (offset === 0 || !this.#names) {
      const node = this.inodes.resolve(this.inode);
      this.#names = ['.', '..', ...(node?.kind === 'directory' ? node.list() : [])];
    }
    const entries: Buffer[] = [];
    let room = size;
    for (let index = offset; ; index++) {
      const name = this.#names[index];
      if (name === undefined) break;
      const inode = this.#find(name);
      if (!inode) continue;
      const entry = directoryEntry(name, inode, index + 1);
      room -= entry.length;
      if (room < 0) break;
      entries.push(entry);
    }
    return Buffer.concat(entries);
  }

  #find(name: string): Inode | undefined {
    if (name === '.') return this.inode;
    return name === '..' ? (this.inode.parent ?? this.inode) : this.inodes.child(this.inode, name);
  }
}
