import type * as v from 'valibot';
import type { TypedDuty } from './yaml/conform.js';
import type { Problem } from './problems.js';
import { type Path, validate, type Yaml } from './yaml/read.js';

/** Collects the errors and warnings of one file. */
export class Findings {
  readonly errors: Problem[];
  readonly warnings: Problem[] = [];
  /** Every duty that has been read. */
  readonly duties: TypedDuty[] = [];
  readonly #misspelt = new Set<string>();

  constructor(
    readonly yaml: Yaml,
    errors: readonly Problem[],
  ) {
    this.errors = [...errors];
  }

  error(path: Path, message: string): void {
    this.errors.push(this.yaml.problem(path, message));
  }

  warn(path: Path, message: string): void {
    this.warnings.push(this.yaml.problem(path, message));
  }

  /** Warns that the key at `path` does nothing, if the file has that key. `why` gives the reason and the fix. */
  unused(path: Path, why: string): void {
    if (this.yaml.node(path)) this.warn(path, `this has no effect, since ${why}`);
  }

  /** Records the errors at `path`, and returns the valid keys there, or undefined if a required key is invalid. */
  read<Schema extends v.GenericSchema>(schema: Schema, path: Path): v.InferOutput<Schema> | undefined {
    const { problems, misspelt, duties, salvage } = validate(schema, this.yaml, path);
    for (const problem of problems) this.errors.push(problem);
    for (const key of misspelt) this.#misspelt.add(key);
    for (const duty of duties) this.duties.push(duty);
    return salvage();
  }

  /** Whether the file has that key, even misspelt or with an invalid value. `read` has reported those cases. */
  mentions(path: Path, key: string): boolean {
    return this.yaml.node([...path, key]) !== undefined || this.#misspelt.has(JSON.stringify([...path, key]));
  }

  /** The keys of the map at `path`, in the file's order. */
  keys(path: Path): string[] {
    return [...(this.yaml.node(path)?.entries?.keys() ?? [])];
  }
}
