import type { Config } from '../config/config.js';
import { isFan } from '../config/coolers.js';
import { targetTempsOf } from '../config/target-temps.js';
import { type ClassifiedConfig, type ClassifiedSensor, classifyConfig, partKindOf } from './classify.js';
import { linkCoolers } from './cooler-links.js';
import { BY_MACHINE_FILE, type Mapping, type Model } from './links.js';
import { type MachineSpec, type PartSpec, ROOM } from './model/spec.js';
import { partFor } from './model/stand-ins.js';
import { SINK } from './model/thermometer.js';

type SensorLinks = Mapping['sensors'];

function spotFor({ parts }: MachineSpec, subject: ClassifiedSensor['subject']): string {
  const kind = partKindOf(subject);
  const part = kind && partFor(parts, kind);
  if (!part) return ROOM;
  // The processor's heat sink stands for the coolant, and for a slowly warming part that the machine lacks.
  const isDie = subject === 'cpu' || subject === 'gpu';
  return !isDie && part.kind === 'cpu' ? part.name + SINK : part.name;
}

function linkSensor(
  { entry, subject, why }: ClassifiedSensor,
  { spec, sensors }: Model,
): SensorLinks[number] {
  const { name } = entry;
  const chosen = sensors?.get(name);
  if (chosen !== undefined) return { name, to: chosen, why: BY_MACHINE_FILE };
  const namesake = spec.parts.find((part) => part.name === name);
  if (namesake && !(namesake.kind === 'disk' && subject === 'ssd'))
    return { name, to: name, why: 'its name' };
  return { name, to: spotFor(spec, subject), why };
}

/** The parts whose die or heat sink these sensors read. */
export function partsReadBy(
  sensors: Iterable<string>,
  links: SensorLinks,
  parts: readonly PartSpec[],
): PartSpec[] {
  const names = new Set(sensors);
  const spots = links.filter(({ name }) => names.has(name)).map(({ to }) => to);
  return parts.filter(({ name }) => spots.includes(name) || spots.includes(name + SINK));
}

const namesOf = (sensors: readonly ClassifiedSensor[]): string[] => sensors.map(({ entry }) => entry.name);

const highestTargetOf = ({ entry, zones }: ClassifiedSensor): number =>
  Math.max(0, ...zones.flatMap((zone) => targetTempsOf(zone, entry.name)));

/** A machine's only fan is there for its processor, so one of the sensors that steer the fan must read the processor. */
function withProcessorWatched(links: SensorLinks, { coolers }: ClassifiedConfig, model: Model): SensorLinks {
  const { fans, parts } = model.spec;
  const processor = parts.find(({ kind }) => kind === 'cpu');
  const steering = coolers.filter(({ entry }) => isFan(entry)).flatMap(({ sensors }) => sensors);
  if (!processor || fans.length !== 1 || partsReadBy(namesOf(steering), links, parts).includes(processor))
    return links;
  const isChosen = (name: string): boolean =>
    model.sensors?.has(name) || parts.some((part) => part.name === name);
  const [likeliest] = steering
    .filter(({ entry, isGuessedFromTargets }) => isGuessedFromTargets && !isChosen(entry.name))
    .sort((a, b) => highestTargetOf(b) - highestTargetOf(a));
  return links.map((link) =>
    link.name === likeliest?.entry.name
      ? { ...link, to: processor.name, why: 'it steers the only fan' }
      : link,
  );
}

/** Links each sensor to the part that it reads, and each cooler to the fan or the processor that it drives. */
export function mapConfig(config: Config, model: Model): Mapping {
  const classified = model.classified?.get(config) ?? classifyConfig(config);
  const links = classified.sensors.map((sensor) => linkSensor(sensor, model));
  const sensors = withProcessorWatched(links, classified, model);
  const coolers = classified.coolers.map((cooler) => ({
    ...cooler,
    watched: partsReadBy(namesOf(cooler.sensors), sensors, model.spec.parts),
  }));
  return { sensors, coolers: linkCoolers(coolers, model) };
}
