import { ThermalError } from '../core/errors.js';
import { PAGE_BYTES, type TreeDirectory, type TreeNode } from '../sysfs/tree.js';
import { type Attributes, ROOT_ID } from './protocol.js';

const SMALLEST_SWEEP = 1024;

export interface Owner {
  readonly uid: number;
  readonly gid: number;
}

/**
 * One path with one kind, mode and link target. A change to any of them makes a new inode, so the kernel may cache
 * them forever.
 */
export interface Inode extends Attributes {
  readonly parent: Inode | undefined;
  readonly name: string;
  children?: Map<string, Inode>;
  /** What was last found at the path, and in which generation of the tree. */
  node: TreeNode;
  generation: number;
  openHandles: number;
}

function modeOf(node: TreeNode): number {
  if (node.kind === 'file') return (node.read ? 0o444 : 0) | (node.write ? 0o200 : 0);
  return node.kind === 'link' ? 0o777 : 0o755;
}

function sizeOf(node: TreeNode): number {
  if (node.kind === 'link') return Buffer.byteLength(node.target);
  return node.kind === 'file' ? PAGE_BYTES : 0;
}

function alike(a: TreeNode, b: TreeNode): boolean {
  if (a.kind === 'link' && b.kind === 'link') return a.target === b.target;
  return a.kind === b.kind && modeOf(a) === modeOf(b);
}

/**
 * Assigns inode numbers to the paths that the kernel has looked up. The kernel sends FORGET only when it is short of
 * memory, so the table drops removed paths itself each time it doubles in size. No number is reused.
 */
export class Inodes {
  readonly #byId = new Map<number, Inode>();
  /** The inodes that chmod or chown changed. Their settings must not pass to a later device of the same name. */
  readonly #altered = new Set<Inode>();
  #nextId = ROOT_ID;
  #generation = 0;
  #sweepAt = SMALLEST_SWEEP;

  constructor(
    root: TreeDirectory,
    private readonly owner: Owner,
  ) {
    this.#add(undefined, '', root);
  }

  get size(): number {
    return this.#byId.size;
  }

  get(id: number): Inode {
    const inode = this.#byId.get(id);
    if (!inode) throw new ThermalError('ENOENT', `inode ${id} has gone`);
    return inode;
  }

  /** The node that is at the inode's path now. */
  resolve(inode: Inode): TreeNode | undefined {
    const { parent, name } = inode;
    if (!parent || inode.generation === this.#generation) return inode.node;
    return parent.children?.get(name) === inode && this.child(parent, name) === inode
      ? inode.node
      : undefined;
  }

  child(parent: Inode, name: string): Inode | undefined {
    const directory = this.resolve(parent);
    const node = directory?.kind === 'directory' ? directory.get(name) : undefined;
    const known = parent.children?.get(name);
    if (known && node && alike(known.node, node)) {
      known.node = node;
      known.generation = this.#generation;
      return known;
    }
    parent.children?.delete(name);
    return node && this.#add(parent, name, node);
  }

  alter(inode: Inode, change: Partial<Pick<Inode, 'mode' | 'uid' | 'gid'>>): void {
    Object.assign(inode, change);
    this.#altered.add(inode);
  }

  treeChanged(): void {
    this.#generation++;
    for (const inode of this.#altered) if (!this.resolve(inode)) this.#altered.delete(inode);
  }

  sweepIfDue(): void {
    if (this.#byId.size < this.#sweepAt) return;
    for (const inode of this.#byId.values())
      if (inode.openHandles === 0 && !this.resolve(inode)) this.#byId.delete(inode.id);
    this.#sweepAt = Math.max(SMALLEST_SWEEP, 2 * this.#byId.size);
  }

  #add(parent: Inode | undefined, name: string, node: TreeNode): Inode {
    const inode: Inode = {
      id: this.#nextId++,
      kind: node.kind,
      size: sizeOf(node),
      timeS: Math.floor(Date.now() / 1000),
      mode: modeOf(node),
      uid: this.owner.uid,
      gid: this.owner.gid,
      parent,
      name,
      node,
      generation: this.#generation,
      openHandles: 0,
    };
    this.#byId.set(inode.id, inode);
    if (parent) (parent.children ??= new Map()).set(name, inode);
    return inode;
  }
}
