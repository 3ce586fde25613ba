import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../../config/config.js';
import { messageOf } from '../../core/errors.js';
import type { Machine } from '../../drivers/machine.js';
import { letGoOfLeavingCards } from '../../drivers/support/nvidia/gpus.js';
import { hardwareNames, type Inventory, takeInventory } from '../../inventory/inventory.js';
import type { PciFunction } from '../../inventory/pci.js';
import type { Drivers } from '../deps.js';
import type { Journal } from '../journal.js';
import type { Status } from '../status.js';
import { finishesWithin, hasPassed, HOUSEKEEPING_MS } from '../timing.js';
import { needsAdopting, newsOf } from './item-text.js';
import { type HealthOf, inventoryItems } from './items.js';
import { NewPart } from './new-part.js';
import {
  absenceOf,
  mayNeedAir,
  place,
  type PlacedEntry,
  type Placement,
  type Sightings,
  sightingsOf,
} from './placement.js';
import { type Unclaimed, unclaimedParts } from './unclaimed.js';

export interface SightingStore {
  readonly contents: { readonly sightings: Sightings } | undefined;
  save(contents: { readonly sightings: Sightings }): unknown;
}

export interface PartWatchDeps {
  readonly store?: SightingStore | undefined;
  /** The command line that takes new parts into the config. */
  readonly adoptCommand: string;
}

/** While all is well, the names of the hardware are compared this often. Otherwise they are at every beat. */
const NAMES_MS = 10_000;
/** A card that is left alone for this long has the time to power down. */
const NEW_PART_MS = 16_000;
/** After a change the inventory is taken at every beat for this long, since a part arrives in several steps. */
const SETTLING_MS = 3 * HOUSEKEEPING_MS;
/** A part that has left, as in a reset of its bus, is often back within this time. */
const RETURN_MS = 60_000;
/** A card's driver is bound for some seconds before it has a chip, and that is no failure. */
const PROBING_MS = 20_000;

/** Follows the parts as they come, go and move, and fits the config to them. */
export class PartWatch {
  #inventory: Inventory | undefined;
  #taking: Promise<unknown> | undefined;
  #placement: Placement | undefined;
  #sightings: Sightings;
  #unclaimed: readonly Unclaimed[] = [];
  #newParts: ReadonlyMap<string, NewPart> = new Map();
  #chipless: readonly PciFunction[] = [];
  #fittedZoneCount = 0;
  #names = '';
  #namesMs = -Infinity;
  #changedMs = -Infinity;
  #isStale = true;
  #lookedMs = -Infinity;
  /** By the key of an entry whose part was away: since when that has been back without a chip. */
  readonly #probingSinceMs = new Map<string, number>();
  #told = new Map<string, string>();

  constructor(
    private readonly machine: Machine,
    private readonly drivers: Drivers,
    private readonly deps: PartWatchDeps,
    private readonly log: Journal['log'],
  ) {
    this.#sightings = deps.store?.contents?.sightings ?? {};
  }

  get #nowMs(): number {
    return this.machine.clock.now();
  }

  /** The config as it can run on the machine now. One call at a time. */
  async fit(written: Config): Promise<Config> {
    if (this.#namesHaveChanged() || this.#isStale) await this.#takeInventory();
    if (!this.#inventory) return written;
    const placement = await place(written, this.#inventory, this.machine, this.#sightings, (entry) =>
      this.#held(entry),
    );
    const unclaimed = await unclaimedParts(placement);
    this.#placement = placement;
    this.#unclaimed = unclaimed;
    this.#followNewParts();
    this.#fittedZoneCount = this.#zoneCount;
    const sightings = sightingsOf(placement);
    if (!isDeepStrictEqual(sightings, this.#sightings)) this.deps.store?.save({ sightings });
    this.#sightings = sightings;
    return [...this.#newParts.values()].reduce((config, part) => part.addTo(config), placement.config);
  }

  /** To be called at each beat. `hasTrouble` says that some sensor or cooler fails. Says whether to call `fit`. */
  isDue(hasTrouble: boolean): boolean {
    const nowMs = this.#nowMs;
    const looks =
      hasTrouble || nowMs < this.#changedMs + RETURN_MS || hasPassed(NAMES_MS, this.#namesMs, nowMs);
    if (looks && this.#namesHaveChanged()) this.#changedMs = nowMs;
    this.#isStale ||= nowMs < this.#changedMs + SETTLING_MS || this.#probingSinceMs.size > 0;
    // A card with no fan that is kept for a guest needs air only while it is powered, and no name shows that.
    return this.#isStale || (looks && (this.#placement?.entries.some(mayNeedAir) ?? false));
  }

  get isLookDue(): boolean {
    return this.#newParts.size > 0 && hasPassed(NEW_PART_MS, this.#lookedMs, this.#nowMs);
  }

  /** Reads the new parts. Says whether to call `fit`. */
  async look(): Promise<boolean> {
    const parts = [...this.#newParts.values()];
    this.#lookedMs = this.#nowMs;
    await finishesWithin(this.machine.clock, HOUSEKEEPING_MS, Promise.all(parts.map((part) => part.look())));
    return this.#zoneCount !== this.#fittedZoneCount;
  }

  describe(healthOf: HealthOf): Pick<Status, 'inventory' | 'adoptCommand'> {
    const placement = this.#placement;
    const inventory = placement ? inventoryItems(placement, this.#unclaimed, this.#newParts, healthOf) : [];
    return { inventory, adoptCommand: inventory.some(needsAdopting) ? this.deps.adoptCommand : null };
  }

  /** Logs what has changed since the last call. */
  tell(): void {
    const told = new Map<string, string>();
    for (const item of this.describe(() => 'present').inventory) {
      const { id, title, presence, sensors, coolers } = item;
      const news = newsOf(item);
      // An entry keeps its name while the id of its part may not be known.
      const key = presence === 'new' ? id : (sensors[0] ?? coolers[0] ?? id);
      if (news === undefined) {
        if (this.#told.has(key) && !item.unwatched) this.log('info', `${title} is as the config has it`);
        continue;
      }
      told.set(key, news);
      if (this.#told.get(key) === news) continue;
      const cure = needsAdopting(item) ? `; \`${this.deps.adoptCommand}\` writes that into the config` : '';
      // A part may have been left out on purpose, and is a worry only once it is warm.
      const isHarmless = presence === 'lent' || (presence === 'new' && item.guard !== 'cooled');
      this.log(isHarmless ? 'info' : 'warning', news + cure);
    }
    this.#told = told;
  }

  get #zoneCount(): number {
    return [...this.#newParts.values()].reduce((sum, { zoneCount }) => sum + zoneCount, 0);
  }

  #namesHaveChanged(): boolean {
    const before = this.#names;
    this.#names = hardwareNames(this.machine, this.#chipless);
    this.#namesMs = this.#nowMs;
    this.#isStale ||= this.#names !== before;
    return this.#names !== before;
  }

  /** A driver that hangs on a name is not asked twice, and is waited for only once. */
  async #takeInventory(): Promise<void> {
    if (this.#taking) return;
    this.#taking = takeInventory(this.machine)
      .then((inventory) => {
        this.#inventory = inventory;
        this.#chipless = inventory.parts.flatMap(({ pci, chip, disk }) => (pci && !chip && !disk ? pci : []));
      })
      .catch((error: unknown) => this.log('warning', `the parts cannot be listed: ${messageOf(error)}`))
      .finally(() => (this.#taking = undefined));
    this.#isStale = !(await finishesWithin(this.machine.clock, HOUSEKEEPING_MS, this.#taking));
    void letGoOfLeavingCards(this.machine);
  }

  /** A part that is on its way back from a guest stays away until it has its chip, or has taken too long. */
  #held(entry: PlacedEntry): PlacedEntry {
    const { key, whereabouts } = entry;
    const earlier = this.#placement?.entries.find((one) => one.key === key);
    const sinceMs = this.#probingSinceMs.get(key) ?? this.#nowMs;
    this.#probingSinceMs.delete(key);
    const isProbing = whereabouts.state === 'open' && whereabouts.parts.some(({ chip }) => !chip);
    if (!isProbing || !earlier || !absenceOf(earlier) || hasPassed(PROBING_MS, sinceMs, this.#nowMs))
      return entry;
    this.#probingSinceMs.set(key, sinceMs);
    return earlier;
  }

  #followNewParts(): void {
    const known = this.#newParts;
    const parts = this.#unclaimed.filter(({ cause }) => cause === undefined).map(({ part }) => part);
    this.#newParts = new Map(
      parts.map((part) => {
        const earlier = known.get(part.id);
        const isSame = earlier && isDeepStrictEqual(earlier.part.sensors, part.sensors);
        if (!isSame) this.#lookedMs = -Infinity;
        return [part.id, isSame ? earlier : new NewPart(part, this.machine, this.drivers)];
      }),
    );
  }
}
