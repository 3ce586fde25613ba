import {
  allBindings,
  type BindingConfig,
  type Config,
  type CoolerConfig,
  type SensorConfig,
  type ZoneConfig,
} from '../../config/config.js';
import { isFan } from '../../config/coolers.js';
import type { Machine } from '../../drivers/machine.js';
import { RuntimePower } from '../../drivers/support/sysfs/runtime-power.js';
import { coolerTraits, sensorDrivers, sensorTraits } from '../../drivers/table.js';
import { classifySensor } from '../../inventory/classify.js';
import type { Inventory } from '../../inventory/inventory.js';
import { locate, type Sighting, type Whereabouts } from '../../inventory/locate.js';
import type { Part } from '../../inventory/part.js';
import { type Absence, PART_NOUNS } from '../../inventory/terms.js';

/** By entry key: the part that the entry matched when it was last found. Editing an entry gives it a new key. */
export type Sightings = Readonly<Record<string, Sighting>>;

export interface PlacedEntry {
  readonly section: 'sensors' | 'coolers';
  readonly name: string;
  readonly key: string;
  readonly whereabouts: Whereabouts;
  /** Where the part was last seen, which may have been in an earlier run. */
  readonly sighting: Sighting | undefined;
}

/** A config whose entries have been matched to the parts of the inventory. */
export interface Placement {
  readonly inventory: Inventory;
  readonly written: Config;
  /**
   * `written`, with each entry pointing at its part's present address or marked with an `absence`. An absent
   * cooler is in no zone.
   */
  readonly config: Config;
  /** The entries that select a device. */
  readonly entries: readonly PlacedEntry[];
}

export function partsOf({ whereabouts }: PlacedEntry): readonly Part[] {
  if (whereabouts.state === 'gone') return [];
  return whereabouts.state === 'open' ? whereabouts.parts : [whereabouts.part];
}

export const sightingsOf = ({ entries }: Placement): Sightings =>
  Object.fromEntries(entries.flatMap(({ key, sighting }) => (sighting ? [[key, sighting]] : [])));

export function absenceOf({ whereabouts, sighting }: PlacedEntry): Absence | undefined {
  if (whereabouts.state === 'found' || whereabouts.state === 'open') return undefined;
  if (whereabouts.state !== 'gone') {
    const { kind, title } = whereabouts.part;
    return { cause: whereabouts.state, kind, title };
  }
  const { kind } = whereabouts;
  return { cause: 'removed', kind, title: sighting?.title ?? `the ${PART_NOUNS[kind]}` };
}

/** The absence of one entry of a placed config. */
export const absenceAt = (
  config: Config,
  [section, name]: readonly [PlacedEntry['section'], string, ...string[]],
): Absence | undefined => config[section].find((entry) => entry.name === name)?.absence;

const coolersAwayIn = (entries: readonly PlacedEntry[]): string[] =>
  entries.filter((entry) => entry.section === 'coolers' && absenceOf(entry)).map(({ name }) => name);

/** The names of the physical sensors that a zone reads, directly or through derived sensors. */
function realSensorsOf({ sensors }: Config, zone: ZoneConfig): string[] {
  const names = new Set(zone.sensors);
  const real: string[] = [];
  for (const name of names) {
    const sensor = sensors.find((one) => one.name === name);
    const inputs = sensor && sensorDrivers.get(sensor.driver)?.inputs?.(sensor.options);
    if (inputs) for (const input of inputs) names.add(input);
    else real.push(name);
  }
  return real;
}

/**
 * Whether the config is safe without the coolant sensor of a USB cooler that has disappeared. The cooler may
 * only have lost its cable, and still sit on the processor. So each fan that followed the coolant must have
 * gone with it, or follow the processor too.
 */
function canDoWithout(config: Config, sensor: string, awayCoolers: readonly string[]): boolean {
  const fansOfZonesWith = (names: readonly string[]): string[] =>
    config.zones
      .filter((zone) => realSensorsOf(config, zone).some((name) => names.includes(name)))
      .flatMap((zone) => allBindings(zone).map(({ cooler }) => cooler));
  const processors = config.sensors.filter((one) => classifySensor(one).part === 'processor');
  const covered = [...awayCoolers, ...fansOfZonesWith(processors.map(({ name }) => name))];
  const needy = fansOfZonesWith([sensor]).filter((name) => !covered.includes(name));
  return !config.coolers.some((cooler) => isFan(cooler) && needy.includes(cooler.name));
}

function withoutNeededCoolers(config: Config, entries: readonly PlacedEntry[]): PlacedEntry[] {
  const awayCoolers = coolersAwayIn(entries);
  return entries.map((entry) => {
    const { section, name, whereabouts } = entry;
    const isOnUsb = whereabouts.state === 'gone' && ['cooler', 'fans'].includes(whereabouts.kind);
    return section === 'sensors' && isOnUsb && !canDoWithout(config, name, awayCoolers)
      ? { ...entry, whereabouts: { state: 'open', parts: [] } }
      : entry;
  });
}

function placed<Entry extends SensorConfig | CoolerConfig>(
  written: Entry,
  entry: PlacedEntry | undefined,
): Entry {
  if (!entry) return written;
  const absence = absenceOf(entry);
  if (absence) return { ...written, absence };
  const correction = entry.whereabouts.state === 'found' && entry.whereabouts.correction;
  return correction ? { ...written, options: { ...written.options, ...correction.options } } : written;
}

/** The needs of an entry's fanless card, if that is in the machine but cannot be read. */
function unseenCardOf({ whereabouts, sighting }: PlacedEntry): Pick<Part, 'airDuty' | 'power'> {
  if (whereabouts.state !== 'lent' && whereabouts.state !== 'unbound') return {};
  const { airDuty = sighting?.airDuty, power } = whereabouts.part;
  return { airDuty, power };
}

export const mayNeedAir = (entry: PlacedEntry): boolean => unseenCardOf(entry).airDuty !== undefined;

/** The duty that such a card needs. It needs no air while it is powered down. */
async function airDutyOf(entry: PlacedEntry): Promise<number> {
  const { airDuty, power } = unseenCardOf(entry);
  if (airDuty === undefined) return 0;
  return power !== undefined && (await new RuntimePower(power).isSuspended()) ? 0 : airDuty;
}

async function placedZone(
  config: Config,
  zone: ZoneConfig,
  entries: readonly PlacedEntry[],
): Promise<ZoneConfig> {
  const names = realSensorsOf(config, zone);
  const away = entries.filter(
    (entry) => entry.section === 'sensors' && names.includes(entry.name) && absenceOf(entry),
  );
  const airDuty = Math.max(0, ...(await Promise.all(away.map(airDutyOf))));
  const awayCoolers = coolersAwayIn(entries);
  const there = (bindings: readonly BindingConfig[]): BindingConfig[] =>
    bindings.filter(({ cooler }) => !awayCoolers.includes(cooler));
  return {
    ...zone,
    trips: zone.trips.map((trip) => ({ ...trip, bindings: there(trip.bindings) })),
    bindings: there(zone.bindings),
    ...(airDuty > 0 && { airDuty }),
  };
}

/** Matches each entry to its part. `hold` may return an entry's earlier placement to keep that in place of the new. */
export async function place(
  written: Config,
  inventory: Inventory,
  machine: Machine,
  sightings: Sightings,
  hold: (entry: PlacedEntry) => PlacedEntry = (entry) => entry,
): Promise<Placement> {
  const wanted = [
    ...written.sensors.map((one) => ['sensors', one.name, sensorTraits(one).selects] as const),
    ...written.coolers.map((one) => ['coolers', one.name, coolerTraits(one).selects] as const),
  ].flatMap(([section, name, selection]) => {
    if (!selection) return [];
    const key = `${section} ${name} ${JSON.stringify(selection)}`;
    return [{ section, name, key, selection, drives: section === 'coolers', sighting: sightings[key] }];
  });
  const located = await locate(wanted, inventory, machine);
  const entries = withoutNeededCoolers(
    written,
    wanted.map(({ section, name, key, sighting }, at) => {
      const whereabouts = located[at] ?? { state: 'open', parts: [] };
      const latest = whereabouts.state === 'found' ? whereabouts.sighting : undefined;
      return hold({ section, name, key, whereabouts, sighting: latest ?? sighting });
    }),
  );
  const entryOf = (section: PlacedEntry['section'], name: string): PlacedEntry | undefined =>
    entries.find((entry) => entry.section === section && entry.name === name);
  const config = {
    ...written,
    sensors: written.sensors.map((sensor) => placed(sensor, entryOf('sensors', sensor.name))),
    coolers: written.coolers.map((cooler) => placed(cooler, entryOf('coolers', cooler.name))),
    zones: await Promise.all(written.zones.map((zone) => placedZone(written, zone, entries))),
    ...(written.speeds && {
      speeds: written.speeds.filter(({ cooler }) => !coolersAwayIn(entries).includes(cooler)),
    }),
  };
  return { inventory, written, config, entries };
}
