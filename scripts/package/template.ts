import { readFileSync } from 'node:fs';

/** Reads a template, and replaces each `@NAME@` in it with the value of that name. */
export const fillTemplate = (file: string, values: Record<string, string>): string =>
  readFileSync(file, 'utf8').replace(/@([A-Z]+)@/g, (whole, name: string) => values[name] ?? whole);
