import { basename, dirname } from 'node:path';
import type { Machine } from '../drivers/machine.js';
import type { Selection } from '../drivers/selection.js';
import { isInGroup } from '../drivers/support/sysfs/block-devices.js';
import { tryRealpath } from '../drivers/support/sysfs/files.js';
import { hasOwnFan } from './chip-parts.js';
import type { Inventory } from './inventory.js';
import { type Matcher, matcherFor } from './matchers.js';
import { fullIdOf, type Identity, type Part } from './part.js';
import type { PartKind } from './terms.js';

/** An entry of a config. */
export interface Wanted {
  readonly selection: Selection;
  /** The entry is a cooler, so a wrong guess would drive the wrong fan. */
  readonly drives: boolean;
  /** The part that the entry matched when it was last found. */
  readonly sighting: Sighting | undefined;
}

export interface Sighting extends Identity {
  readonly kind: PartKind;
  readonly title: string;
  readonly airDuty?: number | undefined;
  /**
   * The full ids of the other parts of the same kind that were present then. None of them is ever matched to this
   * entry.
   */
  readonly others: readonly string[];
}

/** The options to use if the entry's own options no longer match its part, or match other parts too. */
export interface Correction {
  readonly cause: 'moved' | 'doubled';
  readonly options: Readonly<Record<string, string>>;
  /** Nothing says which of several parts the entry means. */
  readonly isGuess: boolean;
}

export type Whereabouts =
  | {
      readonly state: 'found';
      readonly part: Part;
      readonly correction?: Correction;
      readonly sighting?: Sighting;
    }
  /** The part is present, but is passed to a guest, or has no driver and so does no work. */
  | { readonly state: 'lent' | 'unbound'; readonly part: Part }
  | { readonly state: 'gone'; readonly kind: PartKind }
  /** The inventory cannot decide, and leaves it to the driver. The entry may mean any of these parts, or none. */
  | { readonly state: 'open'; readonly parts: readonly Part[] };

/** The state of the search for one entry's part. */
class Search {
  readonly candidates: readonly Part[];
  /** The candidates at the location that the entry names. `usable` has those of them that have its input or output. */
  readonly named: readonly Part[];
  readonly usable: readonly Part[];
  result: Whereabouts | undefined;

  constructor(
    readonly wanted: Wanted,
    readonly matcher: Matcher,
    readonly parts: readonly Part[],
  ) {
    this.candidates = parts.filter((part) => matcher.suits(part));
    this.named = this.candidates.filter((part) => matcher.isAt(part));
    this.usable = this.named.filter((part) => matcher.offers(part));
  }

  get part(): Part | undefined {
    return this.result && 'part' in this.result ? this.result.part : undefined;
  }

  /** Whether this part was present as a different one when the entry was last found. */
  isOther(part: Part): boolean {
    return this.wanted.sighting?.others.includes(fullIdOf(part)) ?? false;
  }

  choose(part: Part, isGuess = false): void {
    this.result = this.#whereaboutsOf(part, isGuess);
  }

  #whereaboutsOf(part: Part, isGuess: boolean): Whereabouts {
    const { matcher, usable, candidates } = this;
    if (part.binding === 'lent') return { state: 'lent', part };
    // A drive loses its driver when it dies, perhaps of heat.
    if (part.binding === 'unbound' && part.kind !== 'disk') return { state: 'unbound', part };
    if (!matcher.offers(part)) return { state: 'open', parts: [part] };
    const { model, slot, kind, title, airDuty } = part;
    const others = candidates.filter((other) => other !== part).map(fullIdOf);
    const found = {
      state: 'found',
      part,
      ...(!isGuess && {
        sighting: { model, slot, kind, title, others, ...(airDuty !== undefined && { airDuty }) },
      }),
    } as const;
    if (!matcher.optionsFor || (usable.length === 1 && usable[0] === part)) return found;
    const cause = usable.includes(part) ? 'doubled' : 'moved';
    return { ...found, correction: { cause, options: matcher.optionsFor(part), isGuess } };
  }
}

/**
 * Step 1: the part that the entry matched before is still in its slot. A drive that is passed to a guest shows only
 * as its controller.
 */
function matchSameSlot(search: Search): void {
  const { sighting } = search.wanted;
  if (!sighting) return;
  const holdsDisk = ({ slot, disk, binding }: Part): boolean =>
    !disk && (slot === sighting.slot || (binding === 'lent' && sighting.slot.startsWith(`${slot}/`)));
  const part =
    search.candidates.find((one) => fullIdOf(one) === fullIdOf(sighting)) ??
    (sighting.kind === 'disk' && search.usable.length === 0 ? search.parts.find(holdsDisk) : undefined);
  if (part) search.choose(part);
}

/** Step 2: exactly one part of the model that the entry matched before is now in another slot. */
function matchMovedPart(search: Search, taken: ReadonlySet<Part>): void {
  const model = search.wanted.sighting?.model;
  const [part, rival] = search.candidates.filter(
    (one) => one.model === model && !search.isOther(one) && !taken.has(one),
  );
  if (part && !rival) search.choose(part);
}

/** A discrete card comes before integrated graphics, and a card with a fan before one without. */
const precedence = ({ whyUnwatched, chip }: Part): number =>
  whyUnwatched === 'integrated' ? 2 : Number(chip !== undefined && !hasOwnFan(chip));

/** Step 3: match the entry's options as they are written. */
function matchAsWritten(search: Search, taken: ReadonlySet<Part>): void {
  const { wanted, matcher } = search;
  const isFree = (part: Part): boolean => !wanted.sighting || !(search.isOther(part) || taken.has(part));
  const usable = search.usable.filter(isFree).sort((a, b) => precedence(a) - precedence(b));
  const [first, rival] = usable;
  if (first && !rival) return search.choose(first);
  if (first) {
    // Several parts match. A sensor may guess, because the other part is then watched as a new one. A cooler may guess
    // only for a graphics card, whose fan follows the same choice as its sensors.
    const mayGuess = wanted.drives
      ? first.kind === 'graphics'
      : usable.every(({ sensors }) => sensors.length > 0);
    if (mayGuess && matcher.optionsFor) return search.choose(first, true);
    search.result = { state: 'open', parts: usable };
    return;
  }
  const named = search.named.filter(isFree);
  const away = named.find(({ binding }) => binding !== 'bound');
  if (away) search.choose(away);
  // Leave it to the driver to report the problem, unless a different part has replaced the one that the entry matched
  // before.
  else if (named.length > 0 && !wanted.sighting) search.result = { state: 'open', parts: named };
}

/**
 * Step 4, for entries that have never been found. If there are as many unmatched parts as unmatched locations, the
 * buses have been renumbered. That keeps their order, so pair them in order.
 */
function pairInOrder(searches: readonly Search[], taken: ReadonlySet<Part>): void {
  const lost = searches.filter(({ wanted, matcher }) => !wanted.sighting && matcher.place !== undefined);
  for (const search of lost.filter(({ result }) => !result)) {
    const spare = search.candidates.filter((part) => !taken.has(part) && part.whyUnwatched !== 'integrated');
    const alike = lost.filter(({ candidates }) => spare.some((part) => candidates.includes(part)));
    const places = [...new Set(alike.map(({ matcher }) => matcher.place))].sort();
    const part = spare.toSorted((a, b) => (a.path < b.path ? -1 : 1))[places.indexOf(search.matcher.place)];
    if (!part || places.length !== spare.length) continue;
    // The order of USB ports says nothing, and a hub's header may feed a pump.
    if (places.length > 1 && search.wanted.drives && part.kind !== 'graphics') continue;
    if (part.binding !== 'bound' || search.matcher.offers(part)) search.choose(part);
  }
}

async function partsAmong(selection: Selection, { parts }: Inventory, machine: Machine): Promise<Part[]> {
  if (selection.by === 'disks') return parts.filter(({ disk }) => disk && isInGroup(disk, selection));
  const file = selection.by === 'path' ? await tryRealpath(machine.path(selection.path)) : undefined;
  if (file === undefined) return [];
  const hasFile = ({ inputs = [], outputs }: Part): boolean =>
    [...inputs.map(({ channel }) => `${channel}_input`), ...outputs].includes(basename(file));
  return parts.filter((part) => part.chip?.folder === dirname(file) && hasFile(part));
}

/** Finds the part that each entry means, or what has become of it. The answers are in the order of the entries. */
export async function locate(
  entries: readonly Wanted[],
  inventory: Inventory,
  machine: Machine,
): Promise<Whereabouts[]> {
  const searches = entries.map((wanted) => {
    const matcher = matcherFor(wanted.selection, inventory, machine);
    return matcher && new Search(wanted, matcher, inventory.parts);
  });
  const open = (): Search[] =>
    searches.filter((search) => search !== undefined).filter(({ result }) => !result);
  const taken = (): Set<Part> => new Set(searches.flatMap((search) => search?.part ?? []));
  // The most reliable step comes first, so that a weaker one cannot take a part from the entry that it belongs to.
  for (const step of [matchSameSlot, matchMovedPart, matchAsWritten]) {
    const before = taken();
    for (const search of open()) step(search, before);
  }
  pairInOrder(open(), taken());

  return Promise.all(
    entries.map(async ({ selection, sighting }, at): Promise<Whereabouts> => {
      const search = searches[at];
      if (!search) return { state: 'open', parts: await partsAmong(selection, inventory, machine) };
      if (search.result) return search.result;
      const { matcher } = search;
      return matcher.canBeGone(sighting !== undefined)
        ? { state: 'gone', kind: sighting?.kind ?? matcher.kind }
        : { state: 'open', parts: search.usable };
    }),
  );
}
