import type { Part } from '../../inventory/part.js';
import type { Absence } from '../../inventory/terms.js';
import type { InventoryItem, Presence } from '../status.js';
import { type NewPart, readableSensorsOf } from './new-part.js';
import { absenceOf, partsOf, type PlacedEntry, type Placement } from './placement.js';
import { caseFans, type Unclaimed } from './unclaimed.js';

export type HealthOf = (entry: PlacedEntry, partId: string) => Presence;

const presenceWhileAway = ({ cause }: Absence): 'lent' | 'gone' => (cause === 'lent' ? cause : 'gone');

const NOTHING_SPECIAL = {
  sensors: [],
  coolers: [],
  change: null,
  unwatched: null,
  guard: null,
  celsius: null,
} as const;

/** A part's presence comes from its sensors, or from its coolers if it has no sensor. */
function presenceOf(entries: readonly PlacedEntry[], id: string, healthOf: HealthOf): Presence {
  const sensors = entries.filter(({ section }) => section === 'sensors');
  const states = (sensors.length > 0 ? sensors : entries).map((entry) => {
    const absence = absenceOf(entry);
    return absence ? presenceWhileAway(absence) : healthOf(entry, id);
  });
  return (['failed', 'present'] as const).find((state) => states.includes(state)) ?? states[0] ?? 'present';
}

function namesOf(entries: readonly PlacedEntry[]): Pick<InventoryItem, 'sensors' | 'coolers'> {
  const named = (wanted: PlacedEntry['section']): string[] =>
    entries.filter(({ section }) => section === wanted).map(({ name }) => name);
  return { sensors: named('sensors'), coolers: named('coolers') };
}

function changeOf(entries: readonly PlacedEntry[]): InventoryItem['change'] {
  const changes = entries.flatMap(({ whereabouts }) =>
    whereabouts.state === 'found' && whereabouts.correction ? whereabouts.correction.cause : [],
  );
  return changes[0] ?? null;
}

function claimedItem(part: Part, entries: readonly PlacedEntry[], healthOf: HealthOf): InventoryItem {
  const { id, kind, title, binding } = part;
  return {
    id,
    kind,
    title,
    ...NOTHING_SPECIAL,
    ...namesOf(entries),
    presence: presenceOf(entries, id, healthOf),
    change: binding === 'unbound' ? 'no-driver' : changeOf(entries),
  };
}

function unclaimedItem(
  { part, cause }: Unclaimed,
  entries: readonly PlacedEntry[],
  guarded: NewPart | undefined,
  hasFans: boolean,
): InventoryItem {
  const { id, kind, title, binding } = part;
  const item = { id, kind, title, ...NOTHING_SPECIAL, ...namesOf(entries) };
  const unwatched = cause ?? (guarded?.givesNoReading ? 'no-reading' : undefined);
  if (unwatched) return { ...item, presence: binding === 'lent' ? 'lent' : 'present', unwatched };
  const temp = guarded?.temp;
  return {
    ...item,
    presence: 'new',
    guard: hasFans && readableSensorsOf(part).length > 0 ? (guarded?.isCooled ? 'cooled' : 'read') : null,
    celsius: temp === undefined ? null : temp / 1000,
  };
}

/** One item for each part that has gone. Entries are grouped by where their part was last seen, or else by its kind. */
function goneItems(entries: readonly PlacedEntry[]): InventoryItem[] {
  const groups = new Map<string, { absence: Absence; id: string; members: PlacedEntry[] }>();
  for (const entry of entries) {
    const absence = entry.whereabouts.state === 'gone' && absenceOf(entry);
    if (!absence) continue;
    const { sighting } = entry;
    const key = JSON.stringify([absence.kind, sighting?.model, sighting?.slot]);
    const group = groups.get(key) ?? { absence, id: sighting?.model ?? absence.kind, members: [] };
    groups.set(key, group);
    group.members.push(entry);
  }
  return [...groups.values()].map(({ absence: { kind, title }, id, members }) => ({
    id,
    kind,
    title,
    ...NOTHING_SPECIAL,
    ...namesOf(members),
    presence: 'gone',
  }));
}

/** Every part of the machine and of the config, with its presence. */
export function inventoryItems(
  { inventory, entries, config }: Placement,
  unclaimed: readonly Unclaimed[],
  newParts: ReadonlyMap<string, NewPart>,
  healthOf: HealthOf,
): InventoryItem[] {
  const hasFans = caseFans(config).length > 0;
  const there = inventory.parts.map((part) => {
    const own = entries.filter((entry) => partsOf(entry).some(({ id }) => id === part.id));
    const left = unclaimed.find((one) => one.part === part);
    return left ? unclaimedItem(left, own, newParts.get(part.id), hasFans) : claimedItem(part, own, healthOf);
  });
  return [...there, ...goneItems(entries)];
}
