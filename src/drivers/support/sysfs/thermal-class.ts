import { join } from 'node:path';
import * as v from 'valibot';
import { described } from '../../../util/described.js';
import { suggest } from '../../../util/suggest.js';
import { text } from '../../../util/units.js';
import { SelectorError } from '../../driver.js';
import type { Machine } from '../../machine.js';
import { listFolder, tryText } from './files.js';

/** A zone or a cooling device of the kernel's. */
export interface ThermalEntry {
  readonly type: string;
  readonly folder: string;
}

type EntryKind = 'thermal_zone' | 'cooling_device';

export const thermalOptions = {
  type: described(text, 'Its `type` in /sys/class/thermal.'),
  index: described(
    v.optional(v.pipe(v.number(), v.integer(), v.minValue(0))),
    'Which of several with that type, from 0.',
  ),
};

export async function listThermal(machine: Machine, kind: EntryKind): Promise<ThermalEntry[]> {
  const base = machine.path('/sys/class/thermal');
  const folders = (await listFolder(base))
    .filter((name) => name.startsWith(kind))
    .map((name) => join(base, name));
  const types = await Promise.all(folders.map((folder) => tryText(join(folder, 'type'))));
  return folders.flatMap((folder, at) => (types[at] ? [{ type: types[at], folder }] : []));
}

/** `index` counts from 0 among those of one type, in the kernel's order. */
export async function findThermal(
  machine: Machine,
  kind: EntryKind,
  { type, index }: { type: string; index?: number | undefined },
): Promise<ThermalEntry> {
  const entries = await listThermal(machine, kind);
  const matches = entries.filter((entry) => entry.type.toLowerCase() === type.toLowerCase());
  const what = kind.replace('_', ' ');
  const range = `0 to ${matches.length - 1}`;
  if (matches.length === 0) {
    const cure = suggest(
      type,
      entries.map((entry) => entry.type),
    );
    throw new SelectorError('absent', `no ${what} has the type "${type}": ${cure}`, 'type');
  }
  if (matches.length > 1 && index === undefined)
    throw new SelectorError(
      'ambiguous',
      `${matches.length} ${what}s have the type "${type}": add index, from ${range}`,
      'type',
    );
  const match = matches[index ?? 0];
  if (match) return match;
  throw new SelectorError('absent', `no ${what} of type "${type}" has index ${index}: use ${range}`, 'index');
}
