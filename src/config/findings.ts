import type * as v from 'valibot';
import { nearest } from '../drivers/nearest.js';
import type { Problem } from './problems.js';
import { type Path, validate, type Yaml } from './yaml.js';

/** What has been found wrong with one file so far. */
export class Findings {
  readonly errors: Problem[];
  readonly warnings: Problem[] = [];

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

  read<Schema extends v.GenericSchema>(schema: Schema, path: Path): v.InferOutput<Schema> | undefined {
    const { output, problems } = validate(schema, this.yaml, path);
    for (const problem of problems) this.errors.push(problem);
    return output;
  }

  /** Whether that key seems to be there, with a slip that has been reported already. */
  misspelt(path: Path, key: string): boolean {
    return !this.yaml.node([...path, key]) && this.keys(path).some((typed) => nearest(typed, [key]));
  }

  /** In the file's order. */
  keys(path: Path): string[] {
    return [...(this.yaml.node(path)?.entries?.keys() ?? [])];
  }
}
