// Decides what each sensor of a config reads and what each cooler cools, whatever the simulated machine is.
// The inventory is asked first. The entry's words and its place in the config decide only what it does not know.
import {
  allBindings,
  type Config,
  type CoolerConfig,
  type SensorConfig,
  type ZoneConfig,
} from '../config/config.js';
import { isFan } from '../config/coolers.js';
import { PUMP_FLOOR } from '../config/levels.js';
import { targetTempsOf } from '../config/target-temps.js';
import { coolerTraits, sensorTraits } from '../drivers/table.js';
import { classifyCooler, classifySensor } from '../inventory/classify.js';
import { isPumpLabel, isPumpOutput } from '../inventory/pumps.js';
import type { FanEffects } from './effects.js';
import { PART_KINDS, type PartKind } from './model/spec.js';
import {
  type Hint,
  type HintedPart,
  hintInWords,
  optionOf,
  partNamedBy,
  solidStateHintOf,
  textOf,
} from './name-hints.js';
import { leavesOf, sourcesOf } from './sensor-inputs.js';

/** Nobody expects to hold a processor below this temperature. */
const TOO_COOL_FOR_A_CHIP = 55_000;
const LEAST_PUMP_RPM = 1000;

export interface ClassifiedSensor {
  readonly entry: SensorConfig;
  /** `heat-sink` is a place near the processor that is not its die. */
  readonly subject: HintedPart | 'heat-sink';
  readonly why: string;
  /** The zones that read it, directly or through a derived sensor. */
  readonly zones: readonly ZoneConfig[];
  /** Nothing but its low target temperatures suggests that it is on the board. */
  readonly isGuessedFromTargets?: boolean;
}

export interface ClassifiedCooler {
  readonly entry: CoolerConfig;
  /** Whether any zone drives it. */
  readonly isUsed: boolean;
  /** Why it is taken for a pump, if it is. */
  readonly whyPump: string | undefined;
  /** What it cools. Undefined for a cooler of which only its zones are known. */
  readonly hint: Hint | undefined;
  /** The hardware sensors of the zones that drive it. */
  readonly sensors: readonly ClassifiedSensor[];
}

export interface ClassifiedConfig {
  /** Derived sensors are left out: the simulation calculates them as a real run does. */
  readonly sensors: readonly ClassifiedSensor[];
  readonly coolers: readonly ClassifiedCooler[];
}

export const coolersOf = (zone: ZoneConfig): string[] => allBindings(zone).map(({ cooler }) => cooler);

/** The kind of part that a subject belongs to. The room belongs to none. */
export function partKindOf(subject: ClassifiedSensor['subject'] | undefined): PartKind | undefined {
  if (subject === 'room') return undefined;
  return subject === 'coolant' || subject === 'heat-sink' ? 'cpu' : subject;
}

function subjectInInventory(sensor: SensorConfig): HintedPart | undefined {
  const { part, kind } = classifySensor(sensor);
  if (part === 'processor') return 'cpu';
  if (part === 'graphics') return 'gpu';
  if (part === 'cooler') return 'coolant';
  if (part !== 'disk') return part ? 'board' : sensorTraits(sensor).usualPart;
  if (kind === undefined) return solidStateHintOf(sensor) ? 'ssd' : 'disk';
  return kind === 'hdd' ? 'disk' : 'ssd';
}

function sensorHintOf(sensor: SensorConfig): Hint | undefined {
  const subject = subjectInInventory(sensor);
  const known = subject && { subject, why: 'its hardware' };
  // A device that is one part is known for sure. The inputs of a board's chip or of a kernel zone may be wired to
  // anything, so for those the owner's name for the sensor counts for more.
  const { family = 'board' } = sensorTraits(sensor);
  if (known && ['processor', 'graphics', 'disk'].includes(family)) return known;
  const named = hintInWords(sensor);
  if (named?.subject === 'disk') return solidStateHintOf(sensor) ?? named;
  return named ?? known;
}

function whyPump(cooler: CoolerConfig): string | undefined {
  const { pump, name, speedCurve } = cooler;
  if (pump !== undefined) return pump ? 'a pump' : undefined;
  const { isPump, drivesOnlyFans } = coolerTraits(cooler);
  if (isPump) return 'its driver';
  if (drivesOnlyFans) return undefined;
  if (isPumpOutput(textOf(optionOf(cooler, 'chip')), textOf(optionOf(cooler, 'output')))) return 'its chip';
  if (isPumpLabel(name) && !/fan|rad/i.test(name.replace(/pump.?fan/i, ''))) return 'its name';
  // Calibration slows a fan until it stops, but takes a possible pump no lower than the pump floor.
  const [leastDuty = 0, rpm = 0] = speedCurve?.[0] ?? [];
  return leastDuty >= PUMP_FLOOR && rpm >= LEAST_PUMP_RPM ? 'its calibration' : undefined;
}

function coolerHintOf(cooler: CoolerConfig): Hint | undefined {
  const builtInto = classifyCooler(cooler);
  if (builtInto) return { subject: builtInto === 'graphics' ? 'gpu' : 'coolant', why: 'its hardware' };
  // The name of a hub's driver, such as liquidctl, says nothing of the fan on its header.
  const hint = hintInWords(cooler, coolerTraits(cooler).usualPart === 'any' ? '' : cooler.driver);
  return hint?.subject === 'room' ? undefined : hint;
}

/** For a sensor whose own entry says nothing. `coolerHints` are those of the coolers that its zones drive. */
function guessFromZones(
  { name }: SensorConfig,
  zones: readonly ZoneConfig[],
  coolerHints: readonly (Hint | undefined)[],
  hasProcessorSensor: boolean,
): Omit<ClassifiedSensor, 'entry' | 'zones'> {
  for (const zone of zones) {
    const subject = zone.sensors.length === 1 ? partNamedBy(zone.name) : undefined;
    if (subject) return { subject, why: `its zone, ${zone.name}` };
  }
  const targets = zones.flatMap((zone) => targetTempsOf(zone, name));
  if (targets.length > 0 && targets.every((temp) => temp <= TOO_COOL_FOR_A_CHIP))
    return { subject: 'board', why: 'its low temperatures', isGuessedFromTargets: true };
  if (coolerHints.length > 0 && coolerHints.every((hint) => hint?.subject === 'gpu'))
    return { subject: 'gpu', why: 'its coolers' };
  // If the processor has its own sensor, one that drives no cooler is more likely near the die than on it.
  return { subject: coolerHints.length === 0 && hasProcessorSensor ? 'heat-sink' : 'cpu', why: 'a guess' };
}

/** What a fan was measured to cool on the real machine, given the names of those zones. */
function measuredHint(
  sensors: readonly ClassifiedSensor[],
  cooled: readonly string[] = [],
): Hint | undefined {
  const kinds = sensors
    .filter(({ zones }) => zones.some(({ name }) => cooled.includes(name)))
    .map(({ subject }) => partKindOf(subject));
  // A fan on a header that cools the graphics card is a case fan, and not the card's own.
  const subject = PART_KINDS.find((kind) => kind !== 'gpu' && kinds.includes(kind));
  return subject && { subject, why: `it was found to cool ${subject}` };
}

export function classifyConfig(config: Config, effects?: FanEffects): ClassifiedConfig {
  const leaves = new Map(config.zones.map((zone) => [zone, leavesOf(config, zone.sensors)]));
  const coolerHints = new Map(config.coolers.map((cooler) => [cooler.name, coolerHintOf(cooler)]));
  const hinted = config.sensors
    .filter((entry) => !sourcesOf(entry))
    .map((entry) => ({ entry, hint: sensorHintOf(entry) }));
  const hasProcessorSensor = hinted.some(({ hint }) => hint?.subject === 'cpu');
  const sensors = hinted.map(({ entry, hint }): ClassifiedSensor => {
    const zones = config.zones.filter((zone) => leaves.get(zone)?.has(entry.name));
    const driven = zones.flatMap(coolersOf).map((name) => coolerHints.get(name));
    return { entry, zones, ...(hint ?? guessFromZones(entry, zones, driven, hasProcessorSensor)) };
  });
  const coolers = config.coolers.map((entry): ClassifiedCooler => {
    const zones = config.zones.filter((zone) => coolersOf(zone).includes(entry.name));
    const own = sensors.filter((sensor) => sensor.zones.some((zone) => zones.includes(zone)));
    return {
      entry,
      isUsed: zones.length > 0,
      whyPump: isFan(entry) ? whyPump(entry) : undefined,
      hint: coolerHints.get(entry.name) ?? measuredHint(own, effects?.get(entry.name)),
      sensors: own,
    };
  });
  return { sensors, coolers };
}
