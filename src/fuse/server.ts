import { after, type Awaitable, isPromise } from '../util/awaitable.js';
import { errnoOf, ThermalError } from '../core/errors.js';
import { PAGE_BYTES, type Tree } from '../sysfs/tree.js';
import { Channel } from './channel.js';
import { OpenDirectory, OpenFile } from './handles.js';
import { Inodes, type Owner } from './inodes.js';
import { loadNative, type Native } from './native.js';
import {
  attributesReply,
  type Body,
  entryReply,
  initReply,
  NEW_EPOCH,
  Opcode,
  openReply,
  type Request,
  statfsReply,
} from './protocol.js';

export interface ServeOptions {
  /** Who owns the files, as the mount's user namespace numbers them. Default: this process's user and group. */
  owner?: Owner;
  /** Whether serving keeps the process running. Default: true. */
  keepAlive?: boolean;
  /** False has the kernel ask for every name every time, as it does anyway before Linux 6.16. */
  cacheNames?: boolean;
}

/**
 * The errors that sysfs gives for operations that it lacks. All others get ENOSYS, which tells the kernel not to ask
 * again.
 */
const REFUSALS = new Map<number, string>([
  [Opcode.create, 'EACCES'],
  [Opcode.ioctl, 'ENOTTY'],
  ...(['mknod', 'mkdir', 'rmdir', 'unlink', 'rename', 'rename2', 'link', 'symlink'] as const).map(
    (call) => [Opcode[call], 'EPERM'] as const,
  ),
]);

const SET = { mode: 1, uid: 2, gid: 4 };

/** Answers the kernel's requests from a tree, as sysfs would. */
export class Server {
  /** Resolves when serving has ended, by `close` or because the mount was taken away. */
  readonly closed: Promise<void>;
  readonly #channel: Channel;
  readonly #inodes: Inodes;
  readonly #handles = new Map<number, OpenFile | OpenDirectory>();
  /** Requests that wait for a slow attribute. */
  readonly #waiting = new Set<number>();
  #nextHandle = 1;
  #cacheNames: boolean;
  #kernelHoldsNames = false;

  constructor(native: Native, tree: Tree, fd: number, options: ServeOptions) {
    const owner = options.owner ?? { uid: process.geteuid?.() ?? 0, gid: process.getegid?.() ?? 0 };
    this.#inodes = new Inodes(tree.root, owner);
    this.#cacheNames = options.cacheNames ?? true;
    this.#channel = new Channel(native, fd);
    this.closed = this.#channel.closed.then(tree.watch(() => this.#treeChanged()));
    this.#channel.listen((request) => this.#answer(request), options.keepAlive ?? true);
  }

  get tableSizes(): { inodes: number; handles: number; waiting: number } {
    return { inodes: this.#inodes.size, handles: this.#handles.size, waiting: this.#waiting.size };
  }

  /** Closes the descriptor. It does not unmount. */
  close(): void {
    this.#channel.close();
  }

  /**
   * Invalidates the kernel's cached names by starting a new epoch, the only notification that takes no lock.
   * Invalidating single names would deadlock with a lookup that waits for this thread. So on kernels without epochs,
   * names are not cached.
   */
  #treeChanged(): void {
    if (this.#kernelHoldsNames) this.#channel.notify(NEW_EPOCH.code);
    this.#kernelHoldsNames = false;
    this.#inodes.treeChanged();
  }

  #answer(request: Request): void {
    const { unique } = request;
    try {
      const result = this.#dispatch(request);
      if (isPromise(result)) this.#answerLater(unique, result);
      else if (typeof result === 'string') this.#channel.fail(unique, result);
      else if (result) this.#channel.reply(unique, result);
    } catch (error) {
      this.#channel.fail(unique, errnoOf(error));
    }
  }

  #answerLater(unique: number, result: PromiseLike<Body>): void {
    this.#waiting.add(unique);
    result.then(
      (body) => this.#waiting.delete(unique) && this.#channel.reply(unique, body),
      (error) => this.#waiting.delete(unique) && this.#channel.fail(unique, errnoOf(error)),
    );
  }

  /** Gives a reply, an errno name, or nothing where no reply is due. */
  #dispatch(request: Request): Awaitable<Body> | string | undefined {
    switch (request.opcode) {
      case Opcode.lookup:
        return this.#lookup(request);
      case Opcode.getattr:
        return attributesReply(this.#inodes.get(request.inode));
      case Opcode.setattr:
        return this.#setAttributes(request);
      case Opcode.readlink: {
        const { node } = this.#inodes.get(request.inode);
        return node.kind === 'link' ? Buffer.from(node.target) : 'EINVAL';
      }
      case Opcode.open:
      case Opcode.opendir:
        return this.#open(request);
      case Opcode.read:
      case Opcode.readdir:
        return this.#handle(request).read(request.u64(8), request.u32(16));
      case Opcode.write:
        return this.#write(request);
      case Opcode.release:
      case Opcode.releasedir:
        this.#handle(request).inode.openHandles--;
        this.#handles.delete(request.u64(0));
        return [];
      case Opcode.statfs:
        return statfsReply();
      case Opcode.destroy:
        return [];
      case Opcode.init:
        this.#init(request);
        return undefined;
      case Opcode.interrupt:
        if (this.#waiting.delete(request.u64(0))) this.#channel.fail(request.u64(0), 'EINTR');
        return undefined;
      case Opcode.forget:
      case Opcode.batchForget:
        return undefined;
      default:
        return REFUSALS.get(request.opcode) ?? 'ENOSYS';
    }
  }

  #init(request: Request): void {
    const minor = request.u32(4);
    this.#channel.reply(request.unique, initReply(minor, request.u32(12)));
    this.#cacheNames &&= minor >= NEW_EPOCH.sinceMinor && this.#channel.notify(NEW_EPOCH.code);
  }

  #lookup(request: Request): Body | string {
    this.#inodes.sweepIfDue();
    const inode = this.#inodes.child(this.#inodes.get(request.inode), request.text(0, PAGE_BYTES));
    if (!inode) return 'ENOENT';
    this.#kernelHoldsNames = this.#cacheNames;
    return entryReply(inode, this.#cacheNames);
  }

  /** Sizes and times are accepted and ignored: a shell's `>` truncates before it writes. */
  #setAttributes(request: Request): Body {
    const inode = this.#inodes.get(request.inode);
    const given = request.u32(0);
    if (given & SET.mode) this.#inodes.alter(inode, { mode: request.u32(68) & 0o7777 });
    if (given & SET.uid) this.#inodes.alter(inode, { uid: request.u32(76) });
    if (given & SET.gid) this.#inodes.alter(inode, { gid: request.u32(80) });
    return attributesReply(inode);
  }

  #open(request: Request): Body | string {
    this.#inodes.sweepIfDue();
    const inode = this.#inodes.get(request.inode);
    const node = this.#inodes.resolve(inode);
    if (!node || node.kind === 'link') return 'ENOENT';
    const id = this.#nextHandle++;
    this.#handles.set(
      id,
      node.kind === 'file'
        ? new OpenFile(inode, node, request.u32(0))
        : new OpenDirectory(inode, this.#inodes),
    );
    inode.openHandles++;
    return openReply(id, node.kind);
  }

  /** Each write is a whole value, whatever its offset. */
  #write(request: Request): Awaitable<Body> | string {
    const handle = this.#handle(request);
    if (!(handle instanceof OpenFile)) return 'EISDIR';
    const size = Math.min(request.u32(16), PAGE_BYTES);
    return after(size > 0 ? handle.write(request.text(40, size)) : undefined, () => [size, 0]);
  }

  #handle(request: Request): OpenFile | OpenDirectory {
    const handle = this.#handles.get(request.u64(0));
    if (!handle) throw new ThermalError('EBADF', 'no such open file');
    return handle;
  }
}

/**
 * Serves `tree` on a /dev/fuse descriptor, and closes that when done. It must already be mounted, with the
 * option `default_permissions`: the kernel is what keeps other users from writing.
 */
export async function serve(tree: Tree, fd: number, options: ServeOptions = {}): Promise<Server> {
  return new Server(await loadNative(), tree, fd, options);
}
