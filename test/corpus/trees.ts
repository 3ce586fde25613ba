import { readFileSync } from 'node:fs';
import type { Hardware } from '../support/hardware.js';

export const SHARED = new URL('../../../shared/', import.meta.url).pathname;

/** Lays a recorded tree out on the machine, and gives its temperature files. */
export function unpack(machine: Hardware, path: string) {
  const { files = {}, links = {}, tree = {} } = JSON.parse(readFileSync(SHARED + path, 'utf8'));
  const written = Object.entries<string>(files).map(([name, text]) => machine.write(`sys/${name}`, text));
  for (const [name, target] of Object.entries<string>(links)) machine.link(`sys/${name}`, target);
  for (const [name, { kind, mode, target, content = '' }] of Object.entries(tree))
    if (kind === 'file') written.push(machine.write(name, content, parseInt(mode, 8) | 0o400));
    else if (kind === 'link') machine.link(name, target);
  return written.filter((name) => /\/(temp|temp\d+_input)$/.test(name));
}
