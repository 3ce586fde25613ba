import { existsSync, readdirSync } from 'node:fs';
import { readdir, realpath } from 'node:fs/promises';
import { Attribute } from './attribute.js';

export const readText = (path: string): Promise<string> => new Attribute(path).read();

export const writeValue = (path: string, value: string | number): Promise<void> =>
  new Attribute(path).write(value);

export const tryRealpath = (path: string): Promise<string | undefined> =>
  realpath(path).catch(() => undefined);

/** The trimmed text, or undefined if it cannot be read. */
export async function tryText(file: string | Attribute): Promise<string | undefined> {
  return (typeof file === 'string' ? new Attribute(file) : file).tryPoll();
}

export async function tryInteger(file: string | Attribute): Promise<number | undefined> {
  const text = await tryText(file);
  return text !== undefined && /^-?\d+$/.test(text) ? Number(text) : undefined;
}

/** The names in a folder that the kernel keeps in memory, so that it can be read on the event loop. */
export function namesIn(folder: string): string[] {
  try {
    // Checking first is much cheaper than throwing an error.
    return existsSync(folder) ? readdirSync(folder) : [];
  } catch {
    return [];
  }
}

/** Orders hwmon2 before hwmon10. Intl.Collator would do it too, at the cost of loading its tables. */
const padded = (name: string): string => name.replace(/\d+/g, (digits) => digits.padStart(12, '0'));

/** The names in a folder in natural order; none if there is no such folder. */
export async function listFolder(path: string): Promise<string[]> {
  const names = await readdir(path).catch((): string[] => []);
  return names.sort((a, b) => (padded(a) < padded(b) ? -1 : 1));
}
