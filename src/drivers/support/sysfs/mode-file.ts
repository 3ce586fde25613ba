import { readText, writeValue } from './files.js';

/** Writes a mode, and throws unless it reads back. */
export async function switchMode(path: string, mode: number): Promise<void> {
  await writeValue(path, mode);
  const shown = (await readText(path)).trim();
  if (shown !== String(mode)) throw new Error(`${path} reads ${shown} after ${mode} was written`);
}
