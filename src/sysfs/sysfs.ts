import { errnoOf, messageOf, ThermalError } from '../core/errors.js';
import { PAGE_BYTES, type Tree, type TreeDirectory, type TreeFile, type TreeNode } from './tree.js';

const MAX_LINKS = 40;

const REASONS = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'not a folder',
  EISDIR: 'is a folder',
  ELOOP: 'too many links',
  EINVAL: 'not a link',
  EACCES: 'permission denied',
};

const refusal = (code: keyof typeof REASONS, path: string): ThermalError =>
  new ThermalError(code, `${path}: ${REASONS[code]}`);

/** A tree reached by paths relative to /sys. Every error carries an errno name in `code`. */
export class Sysfs implements Tree {
  readonly #tree: Tree;

  /** @internal */
  constructor(tree: Tree) {
    this.#tree = tree;
  }

  get root(): TreeDirectory {
    return this.#tree.root;
  }

  watch(listener: () => void): () => void {
    return this.#tree.watch(listener);
  }

  async read(path: string): Promise<string> {
    const { read } = this.#file(path);
    if (!read) throw refusal('EACCES', path);
    try {
      return await read();
    } catch (error) {
      throw located(path, error);
    }
  }

  /** As on sysfs, the text ends at a NUL or after a page, and writing nothing does nothing. */
  async write(path: string, text: string): Promise<void> {
    const { write } = this.#file(path);
    if (!write) throw refusal('EACCES', path);
    try {
      if (text !== '') await write(String(text).slice(0, PAGE_BYTES).split('\0', 1)[0] ?? '');
    } catch (error) {
      throw located(path, error);
    }
  }

  // eslint-disable-next-line @typescript-eslint/require-await -- async, so that an error rejects
  async list(path = ''): Promise<string[]> {
    const node = this.#resolve(path, true);
    if (node.kind !== 'directory') throw refusal('ENOTDIR', path);
    return node.list().sort();
  }

  // eslint-disable-next-line @typescript-eslint/require-await -- async, so that an error rejects
  async readlink(path: string): Promise<string> {
    const node = this.#resolve(path, false);
    if (node.kind !== 'link') throw refusal('EINVAL', path);
    return node.target;
  }

  #file(path: string): TreeFile {
    const node = this.#resolve(path, true);
    if (node.kind !== 'file') throw refusal('EISDIR', path);
    return node;
  }

  #resolve(path: string, followLast: boolean): TreeNode {
    const ahead = path.split('/').reverse();
    const above: TreeNode[] = [];
    let node: TreeNode = this.root;
    let links = 0;
    for (let name; (name = ahead.pop()) !== undefined;) {
      if (node.kind !== 'directory') throw refusal('ENOTDIR', path);
      if (name === '..') node = above.pop() ?? this.root;
      else if (name !== '' && name !== '.') {
        const child: TreeNode | undefined = node.get(name);
        if (!child) throw refusal('ENOENT', path);
        if (child.kind === 'link' && (followLast || ahead.length > 0)) {
          if (++links > MAX_LINKS) throw refusal('ELOOP', path);
          ahead.push(...child.target.split('/').reverse());
        } else {
          above.push(node);
          node = child;
        }
      }
    }
    return node;
  }
}

function located(path: string, error: unknown): ThermalError {
  return new ThermalError(errnoOf(error), `${path}: ${messageOf(error)}`, { cause: error });
}
