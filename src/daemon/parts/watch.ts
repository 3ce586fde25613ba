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
  /** The command line that adds new parts to the config. */
  readonly adoptCommand: string;
}

/** How often the list of device names is checked for changes. After a failure or a change, it is at every heartbeat. */
const NAMES_MS = 10_000;
/** How often new parts are read. The gap is long enough for an idle card to power down. */
const NEW_PART_MS = 16_000;
/** After a change, the inventory is retaken at every heartbeat for this long, since a device appears in several steps. */
const SETTLING_MS = 3 * HOUSEKEEPING_MS;
/** A part that disappears, as in a bus reset, is often back within this time. */
const RETURN_MS = 60_000;
/** A card's driver probes for some seconds before its hwmon chip appears. That does not count as a failure. */
const PROBING_MS = 20_000;

/** Tracks parts as they are added, removed and moved, and fits the config to them. */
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
  #newPartsReadMs = -Infinity;
  /** By entry key: since when a part that was absent has been back without its hwmon chip. */
  readonly #probingSinceMs = new Map<string, number>();
  #logged = new Map<string, string>();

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

  /** Returns the config as it can run on the machine now. Calls must not overlap. */
  async fit(written: Config): Promise<Config> {
    if (this.#namesHaveChanged() || this.#isStale) await this.#takeInventory();
    if (!this.#inventory) return written;
    const placement = await place(written, this.#inventory, this.machine, this.#sightings, (entry) =>
      this.#keepAbsentWhileProbing(entry),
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

  /**
   * Whether `fit` should be called. To be called at each heartbeat. `hasTrouble` says that a sensor or cooler
   * is failing.
   */
  isDue(hasTrouble: boolean): boolean {
    const nowMs = this.#nowMs;
    const checksNames =
      hasTrouble || nowMs < this.#changedMs + RETURN_MS || hasPassed(NAMES_MS, this.#namesMs, nowMs);
    if (checksNames && this.#namesHaveChanged()) this.#changedMs = nowMs;
    this.#isStale ||= nowMs < this.#changedMs + SETTLING_MS || this.#probingSinceMs.size > 0;
    // A fanless card that is reserved for a guest needs air only while it is powered, which the device names do
    // not show.
    return this.#isStale || (checksNames && (this.#placement?.entries.some(mayNeedAir) ?? false));
  }

  get isReadDue(): boolean {
    return this.#newParts.size > 0 && hasPassed(NEW_PART_MS, this.#newPartsReadMs, this.#nowMs);
  }

  /** Reads the new parts. Returns true if `fit` should be called. */
  async readNewParts(): Promise<boolean> {
    const parts = [...this.#newParts.values()];
    this.#newPartsReadMs = this.#nowMs;
    await finishesWithin(this.machine.clock, HOUSEKEEPING_MS, Promise.all(parts.map((part) => part.read())));
    return this.#zoneCount !== this.#fittedZoneCount;
  }

  describe(healthOf: HealthOf): Pick<Status, 'inventory' | 'adoptCommand'> {
    const placement = this.#placement;
    const inventory = placement ? inventoryItems(placement, this.#unclaimed, this.#newParts, healthOf) : [];
    return { inventory, adoptCommand: inventory.some(needsAdopting) ? this.deps.adoptCommand : null };
  }

  /** Logs what has changed since the last call. */
  logChanges(): void {
    const logged = new Map<string, string>();
    for (const item of this.describe(() => 'present').inventory) {
      const { id, title, presence, sensors, coolers } = item;
      const news = newsOf(item);
      // The key is the entry's name where there is one, since the id of a part that has gone may be unknown.
      const key = presence === 'new' ? id : (sensors[0] ?? coolers[0] ?? id);
      if (news === undefined) {
        if (this.#logged.has(key) && !item.unwatched) this.log('info', `${title} is as the config has it`);
        continue;
      }
      logged.set(key, news);
      if (this.#logged.get(key) === news) continue;
      const cure = needsAdopting(item) ? `; \`${this.deps.adoptCommand}\` writes that into the config` : '';
      // A part may have been left out on purpose, so it gets a warning only once it is warm.
      const isHarmless = presence === 'lent' || (presence === 'new' && item.guard !== 'cooled');
      this.log(isHarmless ? 'info' : 'warning', news + cure);
    }
    this.#logged = logged;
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

  /** If a driver hangs the inventory, later calls neither start another one nor wait for it. */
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

  /** A part that is returning from a guest stays absent until its hwmon chip appears, or for `PROBING_MS` at most. */
  #keepAbsentWhileProbing(entry: PlacedEntry): PlacedEntry {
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
        if (!isSame) this.#newPartsReadMs = -Infinity;
        return [part.id, isSame ? earlier : new NewPart(part, this.machine, this.drivers)];
      }),
    );
  }
}
