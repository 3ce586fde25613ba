import { allBindings, type Config, type SensorConfig, type ZoneConfig } from '../config/config.js';
import { targetTempsOf } from '../config/target-temps.js';
import { isFan } from '../config/coolers.js';
import { sensorDrivers } from '../drivers/table.js';
import { SINK } from './model/thermometer.js';
import { linkCoolers } from './cooler-links.js';
import { CHOSEN, type Mapping, type Model } from './links.js';
import { type MachineSpec, type PartSpec, ROOM } from './model/spec.js';
import { partFor } from './model/stand-ins.js';
import { coolerHintOf, type HintedPart, partNamedBy, sensorHintOf, solidStateHintOf } from './name-hints.js';

type SensorLinks = Mapping['sensors'];

const BY_TEMPERATURES = 'its low temperatures';
/** Nobody expects to hold a processor below this. */
const TOO_COOL_FOR_A_CHIP = 55_000;

export const sourcesOf = ({ driver, options }: SensorConfig): readonly string[] | undefined =>
  sensorDrivers.get(driver)?.inputs?.(options);

/** The real sensors behind these names. */
export function leavesOf(config: Config, names: readonly string[]): Set<string> {
  const seen = new Set(names);
  const leaves = new Set<string>();
  for (const name of seen) {
    const sensor = config.sensors.find((one) => one.name === name);
    const sources = sensor && sourcesOf(sensor);
    if (!sources) leaves.add(name);
    for (const source of sources ?? []) seen.add(source);
  }
  return leaves;
}

function spotFor({ parts }: MachineSpec, subject: HintedPart): string {
  if (subject === 'room') return ROOM;
  const part = partFor(parts, subject === 'coolant' ? 'cpu' : subject);
  if (!part) return ROOM;
  // The nearest thing to coolant, or to a slow part that is missing, is a processor's heat sink.
  const slow = subject !== 'cpu' && subject !== 'gpu';
  return slow && part.kind === 'cpu' ? part.name + SINK : part.name;
}

export const coolersOf = (zone: ZoneConfig): string[] => allBindings(zone).map(({ cooler }) => cooler);

function linkSensor(
  sensor: SensorConfig,
  zones: readonly ZoneConfig[],
  config: Config,
  { spec, sensors }: Model,
): Mapping['sensors'][number] {
  const { name } = sensor;
  const chosen = sensors?.get(name);
  if (chosen !== undefined) return { name, to: chosen, why: CHOSEN };
  const namesake = spec.parts.find((part) => part.name === name);
  if (namesake && !(namesake.kind === 'disk' && solidStateHintOf(sensor)))
    return { name, to: name, why: 'its name' };
  const link = (subject: HintedPart, why: string) => ({ name, to: spotFor(spec, subject), why });
  const hint = sensorHintOf(sensor);
  if (hint) return link(hint.subject, hint.why);
  for (const zone of zones) {
    const subject = zone.sensors.length === 1 ? partNamedBy(zone.name) : undefined;
    if (subject) return link(subject, `its zone, ${zone.name}`);
  }
  const targets = zones.flatMap((zone) => targetTempsOf(zone, name));
  if (targets.length > 0 && targets.every((temp) => temp <= TOO_COOL_FOR_A_CHIP))
    return link('board', BY_TEMPERATURES);
  const bound = new Set(zones.flatMap(coolersOf));
  const coolers = config.coolers.filter((cooler) => bound.has(cooler.name));
  if (coolers.length > 0 && coolers.every((cooler) => coolerHintOf(cooler)?.subject === 'gpu'))
    return link('gpu', 'its coolers');
  // Beside a processor's own sensor, one that drives nothing is more likely near the hot spot than on it.
  const bystander =
    bound.size === 0 && config.sensors.some((other) => sensorHintOf(other)?.subject === 'cpu');
  return link(bystander ? 'coolant' : 'cpu', 'a guess');
}

/** A machine's only fan is there for its processor, so one of the sensors that steer it reads that. */
function withProcessorWatched(links: SensorLinks, config: Config, { fans, parts }: MachineSpec): SensorLinks {
  const processor = parts.find(({ kind }) => kind === 'cpu');
  if (!processor || fans.length !== 1) return links;
  const fanNames = config.coolers.filter(isFan).map(({ name }) => name);
  const zones = config.zones.filter((zone) => coolersOf(zone).some((name) => fanNames.includes(name)));
  if (partsWatchedBy(zones, config, links, parts).includes(processor)) return links;
  const leaves = leavesOf(
    config,
    zones.flatMap((zone) => zone.sensors),
  );
  const topOf = (name: string): number => {
    const own = zones.filter((zone) => leavesOf(config, zone.sensors).has(name));
    return Math.max(0, ...own.flatMap((zone) => targetTempsOf(zone, name)));
  };
  const [likeliest] = links
    .filter(({ name, why }) => leaves.has(name) && why === BY_TEMPERATURES)
    .sort((a, b) => topOf(b.name) - topOf(a.name));
  return links.map((link) =>
    link === likeliest ? { name: link.name, to: processor.name, why: 'it steers the only fan' } : link,
  );
}

/** The parts whose chip or sink these zones read. */
export function partsWatchedBy(
  zones: readonly ZoneConfig[],
  config: Config,
  links: SensorLinks,
  parts: readonly PartSpec[],
): PartSpec[] {
  const leaves = leavesOf(
    config,
    zones.flatMap((zone) => zone.sensors),
  );
  const spots = links.filter(({ name }) => leaves.has(name)).map(({ to }) => to);
  return parts.filter(({ name }) => spots.includes(name) || spots.includes(name + SINK));
}

/** Decides which part each sensor reads, and which fan or processor each cooler drives. */
export function mapConfig(config: Config, model: Model): Mapping {
  const { spec, effects } = model;
  const zones = config.zones.map((zone) => ({ zone, leaves: leavesOf(config, zone.sensors) }));
  const links = config.sensors
    .filter((sensor) => !sourcesOf(sensor))
    .map((sensor) => {
      const own = zones.filter(({ leaves }) => leaves.has(sensor.name)).map(({ zone }) => zone);
      return linkSensor(sensor, own, config, model);
    });
  const sensors = withProcessorWatched(links, config, spec);
  const watchedBy = (own: readonly ZoneConfig[]): PartSpec[] =>
    partsWatchedBy(own, config, sensors, spec.parts);
  const uses = config.coolers.map((cooler) => {
    const own = config.zones.filter((zone) => coolersOf(zone).includes(cooler.name));
    const cooled = own.filter((zone) => effects?.get(cooler.name)?.includes(zone.name));
    return { cooler, isUsed: own.length > 0, watched: watchedBy(own), cooled: watchedBy(cooled) };
  });
  return { sensors, coolers: linkCoolers(uses, model) };
}
