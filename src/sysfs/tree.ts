import type { Awaitable } from '../util/awaitable.js';

/** A folder. Both methods answer from memory, and show the present state at every call. */
export interface TreeDirectory {
  readonly kind: 'directory';
  list(): string[];
  get(name: string): TreeNode | undefined;
}

/**
 * An attribute. Its mode follows from the methods that it has: 0444, 0644 or 0200.
 * Errors carry an errno name in `code`; once its device has gone, that is ENODEV.
 */
export interface TreeFile {
  readonly kind: 'file';
  readonly read?: () => Awaitable<string>;
  readonly write?: (text: string) => Awaitable<void>;
}

export interface TreeLink {
  readonly kind: 'link';
  readonly target: string;
}

/** Nodes may be created on demand, so two lookups of one path need not return the same object. */
export type TreeNode = TreeDirectory | TreeFile | TreeLink;

export interface Tree {
  readonly root: TreeDirectory;
  /** Calls `listener` just after any name has come, gone or changed its target. Returns a way to stop. */
  watch(listener: () => void): () => void;
}

/** The most that an attribute holds or that one write passes on, and the size that every file shows. */
export const PAGE_BYTES = 4096;
