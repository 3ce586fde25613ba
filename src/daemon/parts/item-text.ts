// The sentences about a part in the log, `status`, `check` and the dashboard. The browser loads this file too.
import { describeAbsence, WHY_UNWATCHED } from '../../inventory/terms.js';
import type { InventoryItem } from '../status.js';

const CHANGES = {
  moved: 'has moved, and is followed',
  doubled: 'is one of several that fit the config, and is the one in use',
} as const;

const GUARDS = {
  read: 'and gets air if it nears its default limit',
  cooled: 'and gets air under its default limit',
} as const;

/** Whether `trippoint adopt` has something to write for this part. */
export const needsAdopting = ({ presence, change }: InventoryItem): boolean =>
  presence === 'new' || change === 'moved' || change === 'doubled';

/** How the part differs from the config, or undefined if it does not. */
export function newsOf(item: InventoryItem): string | undefined {
  const { kind, title, presence, change, guard } = item;
  if (presence === 'new')
    return `${title} is not in the config, ${guard ? GUARDS[guard] : 'so no fan follows it'}`;
  if (item.unwatched) return undefined;
  const entries = [
    ...item.sensors.map((name) => `sensor ${name}`),
    ...item.coolers.map((name) => `cooler ${name}`),
  ].join(', ');
  if (presence === 'lent' || presence === 'gone') {
    const cause = presence === 'lent' ? presence : change === 'no-driver' ? 'unbound' : 'removed';
    return `${describeAbsence({ cause, kind, title })}; out of use until it is back: ${entries}`;
  }
  return change && change !== 'no-driver' ? `${title} ${CHANGES[change]} (${entries})` : undefined;
}

/** Why the part is not watched, if it is one that could overheat. */
export function omissionOf({ title, kind, unwatched }: InventoryItem): string | undefined {
  const isCovered = unwatched === 'other-sensor' || unwatched === 'integrated';
  return unwatched && kind !== 'fans' && !isCovered ? `${title}: ${WHY_UNWATCHED[unwatched]}` : undefined;
}

/** The lines of `status` and `check`. */
export function inventoryLines(
  items: readonly InventoryItem[],
  adoptCommand: string | null,
): { changes: string[]; omissions: string[] } {
  const cure = adoptCommand === null ? [] : [`To write this into the config, run: ${adoptCommand}`];
  return {
    changes: [...items.flatMap((item) => newsOf(item) ?? []), ...cure],
    omissions: items.flatMap((item) => omissionOf(item) ?? []),
  };
}
