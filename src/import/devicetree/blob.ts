import { ImportError } from '../plan.js';
import { CELL_BYTES, DEEPEST, MOST_NODES, TreeNode } from './tree.js';

const MAGIC = 0xd00dfeed;
const HEADER = { size: 4, structure: 8, strings: 12, version: 20 };
const OLDEST_VERSION = 16;
const LONGEST_NAME = 256;
const TOKEN = { begin: 1, end: 2, property: 3, nop: 4 };

export const looksLikeBlob = (bytes: Buffer): boolean =>
  bytes.length >= CELL_BYTES && bytes.readUInt32BE(0) === MAGIC;

const damaged = (offset: number, problem: string): ImportError =>
  new ImportError(undefined, `byte ${offset}: ${problem}; the blob is damaged, so copy or compile it again`);

/** Reads a flattened device tree, as the Devicetree Specification lays it out. */
export function parseBlob(bytes: Buffer): TreeNode {
  const wordAt = (offset: number): number => {
    if (offset + CELL_BYTES > bytes.length) throw damaged(offset, 'the file ends too soon');
    return bytes.readUInt32BE(offset);
  };
  const nameAt = (offset: number): string => {
    const length = bytes.subarray(offset, offset + LONGEST_NAME).indexOf(0);
    if (length < 0) throw damaged(offset, 'a name has no end');
    return bytes.toString('latin1', offset, offset + length);
  };
  if (wordAt(HEADER.size) > bytes.length)
    throw damaged(bytes.length, `the file ends here, but its header promises ${wordAt(HEADER.size)} bytes`);
  if (wordAt(HEADER.version) < OLDEST_VERSION)
    throw new ImportError(
      undefined,
      `byte ${HEADER.version}: the blob is too old: convert it with dtc -I dtb -O dtb`,
    );

  let at = wordAt(HEADER.structure);
  const advance = (length: number): number => {
    const from = at;
    at += Math.ceil(length / CELL_BYTES) * CELL_BYTES;
    return from;
  };
  const next = (): number => wordAt(advance(CELL_BYTES));

  const open: TreeNode[] = [];
  for (let nodes = 0; ;) {
    const start = at;
    const token = next();
    const node = open.at(-1);
    if (token === TOKEN.begin) {
      if (open.length === DEEPEST || ++nodes > MOST_NODES)
        throw new ImportError(undefined, `byte ${start}: the limit is ${MOST_NODES} nodes, ${DEEPEST} deep`);
      const name = nameAt(at);
      advance(name.length + 1);
      open.push(new TreeNode(name, node));
    } else if (token === TOKEN.property && node) {
      const length = next();
      const name = nameAt(wordAt(HEADER.strings) + next());
      if (at + length > bytes.length) throw damaged(start, 'a property runs past the end of the file');
      const from = advance(length);
      node.properties.set(name, bytes.subarray(from, from + length));
    } else if (token === TOKEN.end && node) {
      open.pop();
      if (open.length === 0) return node;
    } else if (token !== TOKEN.nop) throw damaged(start, `token ${token} is out of place`);
  }
}
