import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TreeDirectory } from '../sysfs/tree.js';

export type CopiedEntry = { readonly path: string } & (
  | { readonly kind: 'directory' }
  | { readonly kind: 'link'; readonly target: string }
  | { readonly kind: 'file'; readonly text: string }
);

/** The present contents of a tree, each folder before its entries. A file whose read fails is left out. */
export async function copyOf(
  folder: TreeDirectory,
  above = '',
  copy: CopiedEntry[] = [],
): Promise<CopiedEntry[]> {
  for (const name of folder.list()) {
    const node = folder.get(name);
    const path = join(above, name);
    if (node?.kind === 'link') copy.push({ path, kind: 'link', target: node.target });
    else if (node?.kind === 'directory') {
      copy.push({ path, kind: 'directory' });
      await copyOf(node, path, copy);
    } else if (node?.read)
      try {
        copy.push({ path, kind: 'file', text: await node.read() });
      } catch {
        continue;
      }
  }
  return copy;
}

export function writeCopy(copy: readonly CopiedEntry[], folder: string): void {
  for (const entry of copy) {
    const path = join(folder, entry.path);
    if (entry.kind === 'directory') mkdirSync(path, 0o755);
    else if (entry.kind === 'link') symlinkSync(entry.target, path);
    else writeFileSync(path, entry.text, { mode: 0o444, flag: 'wx' });
  }
}
