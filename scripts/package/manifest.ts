import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The fields of trippoint's package.json that packaging uses. A dependency's has only the first three. */
export interface Manifest {
  readonly name: string;
  readonly version: string;
  readonly license: string;
  readonly bin: { readonly trippoint: string };
  readonly engines: { readonly node: string };
}

export const manifestOf = (folder: string): Manifest =>
  JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as Manifest;
