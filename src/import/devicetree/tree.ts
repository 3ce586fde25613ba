import { ImportError } from '../plan.js';

export const DEEPEST = 64;
export const MOST_NODES = 100_000;
export const CELL_BYTES = 4;
/** The longest property that is read, in bytes. Longer ones are firmware or calibration data. */
const LONGEST_VALUE = 2048;

/** A node of a device tree. */
export class TreeNode {
  readonly properties = new Map<string, Buffer>();
  readonly children: TreeNode[] = [];

  constructor(
    readonly name: string,
    readonly parent?: TreeNode,
  ) {
    parent?.children.push(this);
  }

  get path(): string {
    return this.parent ? `${this.parent.path.replace(/\/$/, '')}/${this.name}` : '/';
  }

  get enabled(): boolean {
    return /^ok(ay)?$/.test(this.strings('status')[0] ?? 'okay');
  }

  child(name: string): TreeNode | undefined {
    return this.children.find((child) => child.name === name);
  }

  /** This node and all below it, in the order of the source. */
  *all(): Generator<TreeNode> {
    yield this;
    for (const child of this.children) yield* child.all();
  }

  strings(property: string): string[] {
    return (
      this.properties.get(property)?.toString('latin1', 0, LONGEST_VALUE).replace(/\0$/, '').split('\0') ?? []
    );
  }

  /** Signed, so that "no limit" is -1. */
  cells(property: string): number[] {
    const bytes = this.properties.get(property) ?? Buffer.alloc(0);
    if (bytes.length > LONGEST_VALUE)
      throw this.fault(`${property} is over the limit of ${LONGEST_VALUE} bytes`);
    if (bytes.length % CELL_BYTES !== 0) throw this.fault(`${property} must be 32-bit cells, as in <1 2>`);
    return Array.from({ length: bytes.length / CELL_BYTES }, (_, at) => bytes.readInt32BE(at * CELL_BYTES));
  }

  cell(property: string): number | undefined {
    const bytes = this.properties.get(property);
    return bytes?.length === CELL_BYTES ? bytes.readInt32BE() : this.cells(property)[0];
  }

  fault(problem: string): ImportError {
    return new ImportError(undefined, `${this.path}: ${problem}`);
  }
}

/** Finds the node that a phandle stands for. */
export type Handles = ReadonlyMap<number, TreeNode>;

export function handlesOf(root: TreeNode): Handles {
  const handles = new Map<number, TreeNode>();
  for (const node of root.all()) {
    const handle = node.cell('phandle') ?? node.cell('linux,phandle');
    if (handle !== undefined) handles.set(handle, node);
  }
  return handles;
}
