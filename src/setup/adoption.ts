import type { Amendment } from '../config/yaml/amend.js';
import { allBindings, type Config, type ZoneConfig } from '../config/config.js';
import { parseConfig } from '../config/load.js';
import { type DraftEntry, type Keys, Names, type Value } from '../config/yaml/write.js';
import { partsOf, place, type Placement } from '../daemon/parts/placement.js';
import { caseFans, fansWithoutFloor } from '../daemon/parts/unclaimed.js';
import type { Machine } from '../drivers/machine.js';
import { classifyCooler, classifySensor } from '../inventory/classify.js';
import { BELOW_HOT } from '../inventory/part-limits.js';
import type { Part } from '../inventory/part.js';
import type { Detection } from './detection/detect.js';

/** The edits that bring a config up to date with its machine. They never remove or rename an entry. */
export interface Adoption {
  readonly amendments: readonly Amendment[];
  /** The new parts for which detection offers no entry. They are listed under `unwatched`. */
  readonly leftOut: readonly Part[];
}

const partsAt = ({ entries }: Placement, section: string, name: string): readonly Part[] =>
  entries.filter((entry) => entry.section === section && entry.name === name).flatMap(partsOf);

const listed = (value: Value | undefined): string[] =>
  [value ?? []].flat().filter((item) => typeof item === 'string');

/** Updates the selector of each part that has moved, or that a second part now matches too. */
function corrections({ entries }: Placement): Amendment[] {
  return entries.flatMap(({ section, name, whereabouts }) => {
    const options = (whereabouts.state === 'found' && whereabouts.correction?.options) || {};
    return Object.entries(options).map(
      ([key, value]) => ({ does: 'set', path: [section, name], key, value }) as const,
    );
  });
}

/** Gives the case fans `min: firmware` for the sake of a card that has no sensor, as `detect` does. */
function firmwareFloors(config: Config): Amendment[] {
  return fansWithoutFloor(config).flatMap(({ name, stop }) => [
    { does: 'set', path: ['coolers', name], key: 'min', value: 'firmware' } as const,
    ...(stop ? [{ does: 'set', path: ['coolers', name], key: 'stop', value: false } as const] : []),
  ]);
}

/** The entries of a fresh detection that belong to new parts, under names that the config does not have yet. */
class NewEntries {
  readonly sensors = new Map<string, DraftEntry>();
  readonly coolers = new Map<string, DraftEntry>();
  readonly parts = new Set<Part>();

  constructor(
    private readonly own: Placement,
    private readonly fresh: Placement,
    draft: Detection['entries'],
    private readonly newParts: readonly Part[],
  ) {
    const sensorNames = new Names().without(own.written.sensors);
    const coolerNames = new Names().without(own.written.coolers);
    for (const entry of draft.sensors)
      if (this.#claim('sensors', entry))
        this.sensors.set(entry.name, {
          ...entry,
          name: sensorNames.take(entry.name),
          keys: this.#sensorKeys(entry),
        });
    for (const entry of draft.coolers)
      if (
        this.#ownCoolersOn(partsAt(fresh, 'coolers', entry.name)).length === 0 &&
        this.#claim('coolers', entry)
      )
        this.coolers.set(entry.name, { ...entry, name: coolerNames.take(entry.name) });
  }

  /** Rewrites a detected zone to use the config's own fans. Undefined if the zone reads no new sensor. */
  zoneFor({ name, keys, comments }: DraftEntry): DraftEntry | undefined {
    const read = listed(keys.sensor).filter((sensor) => this.sensors.has(sensor));
    if (read.length === 0) return undefined;
    const sensors = read.flatMap((sensor) => this.sensors.get(sensor)?.name ?? []);
    const coolers = new Set([
      ...listed(keys.coolers).flatMap((cooler) => this.coolers.get(cooler)?.name ?? []),
      ...this.#ownCoolersOn(read.flatMap((sensor) => partsAt(this.fresh, 'sensors', sensor))),
      ...caseFans(this.own.written).map((fan) => fan.name),
    ]);
    const { hot, critical, tjmax, limit = Number(hot) - BELOW_HOT } = keys;
    const control = coolers.size > 0 ? { governor: 'adaptive', limit, tjmax } : {};
    return {
      name,
      comments: coolers.size > 0 ? (comments ?? []) : [],
      keys: {
        sensor: sensors.length > 1 ? sensors : sensors[0],
        ...control,
        hot,
        critical,
        coolers: coolers.size > 0 ? [...coolers] : undefined,
      },
    };
  }

  /** The config's zones that a new hub's or a new liquid cooler's fans should serve too. */
  zonesServedBy(detectedName: string): ZoneConfig[] {
    const { written } = this.own;
    const cooler = this.fresh.written.coolers.find(({ name }) => name === detectedName);
    const builtInto = cooler && classifyCooler(cooler);
    if (builtInto === 'graphics') return [];
    const fans = caseFans(written).map(({ name }) => name);
    const processors = written.sensors.filter((one) => classifySensor(one).part === 'processor');
    return written.zones.filter(
      (zone) =>
        // A fan on a trip would need states, which only the owner can choose.
        zone.trips.every(({ isLimit, bindings }) => isLimit || bindings.length === 0) &&
        allBindings(zone).some(({ cooler: name }) => fans.includes(name)) &&
        (builtInto === undefined || processors.some(({ name }) => zone.sensors.includes(name))),
    );
  }

  #claim(section: string, { name }: DraftEntry): boolean {
    const parts = partsAt(this.fresh, section, name).filter((part) => this.newParts.includes(part));
    for (const part of parts) this.parts.add(part);
    return parts.length > 0;
  }

  #ownCoolersOn(parts: readonly Part[]): string[] {
    const isOn = (name: string): boolean =>
      partsAt(this.own, 'coolers', name).some((part) => parts.includes(part));
    return this.own.written.coolers.map(({ name }) => name).filter(isOn);
  }

  /** A sensor for all disks of a kind excludes the disks that the config already covers. */
  #sensorKeys({ name, keys }: DraftEntry): Keys {
    const known = partsAt(this.fresh, 'sensors', name).filter((part) => !this.newParts.includes(part));
    const ids = known.flatMap(({ disk }) => disk?.id ?? []);
    return ids.length > 0 ? { ...keys, except: [...listed(keys.except), ...ids] } : keys;
  }
}

async function additions(
  own: Placement,
  newParts: readonly Part[],
  { config, entries }: Detection,
  machine: Machine,
): Promise<{ amendments: Amendment[]; parts: ReadonlySet<Part> }> {
  if (config === undefined) return { amendments: [], parts: new Set() };
  const fresh = await place(parseConfig(config).config, own.inventory, machine, {});
  const newEntries = new NewEntries(own, fresh, entries, newParts);
  const zoneNames = new Names().without(own.written.zones);
  const zones = entries.zones.flatMap((zone) => newEntries.zoneFor(zone) ?? []);
  const bindings = [...newEntries.coolers].flatMap(([detectedName, { name }]) =>
    newEntries
      .zonesServedBy(detectedName)
      .map((zone) => ({ does: 'append', path: ['zones', zone.name], key: 'coolers', value: name }) as const),
  );
  const added = (section: string, all: Iterable<DraftEntry>): Amendment[] =>
    [...all].map((entry) => ({ does: 'add', section, entry }));
  return {
    parts: newEntries.parts,
    amendments: [
      ...added('sensors', newEntries.sensors.values()),
      ...added('coolers', newEntries.coolers.values()),
      ...bindings,
      ...added(
        'zones',
        zones.map((zone) => ({ ...zone, name: zoneNames.take(zone.name) })),
      ),
    ],
  };
}

/** `detect` is called only if there are new parts. */
export async function planAdoption(
  own: Placement,
  newParts: readonly Part[],
  detect: () => Promise<Detection>,
  machine: Machine,
): Promise<Adoption> {
  const added = newParts.length > 0 ? await additions(own, newParts, await detect(), machine) : undefined;
  const rest = newParts.filter((part) => !added?.parts.has(part));
  const needingAir = rest.filter(({ airDuty, whyUnwatched }) => airDuty !== undefined && whyUnwatched);
  const leftOut = rest.filter((part) => !needingAir.includes(part));
  return {
    leftOut,
    amendments: [
      ...corrections(own),
      ...(added?.amendments ?? []),
      ...(needingAir.length > 0 ? firmwareFloors(own.written) : []),
      ...leftOut.map(({ id }) => ({ does: 'append', path: [], key: 'unwatched', value: id }) as const),
    ],
  };
}
