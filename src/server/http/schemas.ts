// The API's responses. Only the OpenAPI document loads this module: other modules import just its types.
import * as v from 'valibot';
import { editSchema } from '../../config/edits/schema.js';
import type { EditsView } from '../../config/edits/view.js';
import type { TripType } from '../../core/trip.js';
import type { LogEntry } from '../../daemon/log-buffer.js';
import { type Alarm, PRESENCES, type Status } from '../../daemon/status.js';
import { PART_KINDS, UNWATCHED_CAUSES } from '../../inventory/terms.js';
import { COOLER_CONTROLS, SENSOR_STATES, ZONE_MODES, ZONE_STATES } from '../states.js';
import type { History } from './history.js';

const described = <Schema extends v.GenericSchema>(schema: Schema, description: string) =>
  v.pipe(schema, v.description(description));

const string = v.string();
const number = v.number();
const boolean = v.boolean();
const strings = v.array(string);
const stringOrNull = v.nullable(string);
const numberOrNull = v.nullable(number);
const wallTime = described(string, 'By the wall clock, in ISO 8601.');

const reading = {
  state: v.picklist(SENSOR_STATES),
  celsius: numberOrNull,
  cause: v.nullable(v.picklist(['absent', 'unparsable', 'implausible', 'stale'])),
  detail: stringOrNull,
  where: stringOrNull,
};

const sensor = v.object({
  name: string,
  driver: string,
  ...reading,
  model: v.optional(described(string, 'For one disk, once it has been found.')),
  parts: v.optional(
    described(
      v.array(v.object({ id: string, name: string, model: stringOrNull, ...reading })),
      'For a sensor of all disks of a kind: those that are there now.',
    ),
  ),
});

/** A string that the type narrows further. The document leaves it open, since a later release may add values. */
const openString = <T extends string>() => string as v.GenericSchema as v.GenericSchema<unknown, T>;

const trips = v.array(
  v.object({ type: openString<TripType>(), celsius: number, reached: boolean, limit: boolean }),
);

const control = v.object({
  aim: v.picklist(['none', 'reserve', 'warming', 'holding', 'speed']),
  overLimit: v.nullable(
    v.object({
      cause: v.picklist(['catching-up', 'fans-at-top', 'kept-quiet', 'too-loud']),
      topWouldHold: v.nullable(boolean),
    }),
  ),
  lacks: v.nullable(v.picklist(['power', 'load'])),
  throttleCelsius: numberOrNull,
  cooledBy: strings,
});

const zone = v.object({
  name: string,
  governor: string,
  mode: v.picklist(ZONE_MODES),
  state: described(
    v.picklist(ZONE_STATES),
    '`failing` is a failed sensor within its grace, `failsafe` one beyond it.',
  ),
  celsius: numberOrNull,
  sensors: strings,
  coolers: strings,
  trips,
  defaultTrips: trips,
  top: described(
    v.nullable(
      v.object({ name: v.picklist(['limit', 'curve top', 'top rung', 'set point']), celsius: number }),
    ),
    'The temperature that its governor holds, or at which the governor reaches its most cooling.',
  ),
  control: described(v.nullable(control), 'What the adaptive governor does for it, and knows of it.'),
});

const cooler = v.object({
  name: string,
  label: described(stringOrNull, 'What its owner calls it.'),
  driver: string,
  kind: described(v.picklist(['fan', 'limit']), '`limit` is a cap, which cools by throttling.'),
  control: v.picklist(COOLER_CONTROLS),
  state: number,
  maxState: number,
  duty: described(numberOrNull, 'From 0 to 255, and null unless it is held.'),
  percent: numberOrNull,
  ceilingPercent: numberOrNull,
  fixedPercent: numberOrNull,
  rpm: numberOrNull,
  stalled: boolean,
  speedChange: described(
    v.nullable(v.picklist(['faster', 'slower'])),
    'Its speed, compared with its calibration.',
  ),
  override: v.nullable(v.object({ percent: number, secondsLeft: number })),
  zone: described(stringOrNull, 'The zone whose demand decides at this moment.'),
  reason: string,
  where: stringOrNull,
});

const inventoryItem = v.object({
  id: described(string, 'Stays the same across boots.'),
  kind: v.picklist(PART_KINDS),
  title: string,
  presence: v.picklist(PRESENCES),
  sensors: strings,
  coolers: strings,
  change: v.nullable(v.picklist(['moved', 'doubled', 'no-driver'])),
  unwatched: described(v.nullable(v.picklist(UNWATCHED_CAUSES)), 'Why no sensor reads it, unless it is new.'),
  guard: described(
    v.nullable(v.picklist(['read', 'cooled'])),
    'A new part that is `read` gets a zone if it nears its default limit, and is then `cooled`.',
  ),
  celsius: described(numberOrNull, 'The temperature of a new part.'),
});

const alarm = v.object({
  kind: described(openString<Alarm['kind']>(), 'Such as sensor, stall, control, hot, critical or guardian.'),
  subject: described(string, 'The name of the sensor, cooler or zone.'),
  message: string,
  sinceSeconds: described(number, "The daemon's uptime when it was raised."),
});

const pastAlarm = v.object({
  kind: string,
  subject: string,
  message: string,
  raisedAt: wallTime,
  cleared: described(boolean, 'False if it was still active at the end of its run.'),
});

const runSummary = v.object({
  startedAt: wallTime,
  stoppedAt: described(stringOrNull, 'Null after a crash, a kill or a power cut.'),
  alarms: v.array(pastAlarm),
});

const status = v.object({
  version: v.literal(1),
  uptimeSeconds: described(number, 'Since the daemon started, not counting suspend.'),
  dryRun: boolean,
  paused: described(boolean, 'The coolers are handed back for now.'),
  profile: string,
  profiles: strings,
  profileReason: described(stringOrNull, 'The rule that chose the profile, or that it was chosen by hand.'),
  sensors: v.array(sensor),
  zones: v.array(zone),
  coolers: v.array(cooler),
  alarms: v.array(alarm),
  inventory: v.array(inventoryItem),
  adoptCommand: described(stringOrNull, 'The command line that takes new and moved parts into the config.'),
  previousRun: described(v.nullable(runSummary), "The daemon's run before this one."),
  learned: described(strings, 'What the adaptive governor has found out, in sentences.'),
  edits: described(strings, 'What the dashboard has changed of the config, in sentences.'),
});

const logEntry = v.object({
  level: v.picklist(['info', 'warning', 'alarm']),
  message: string,
  atSeconds: described(number, "The daemon's uptime. It is negative for a line of an earlier run."),
  time: wallTime,
});

const series = v.array(v.object({ name: string, values: v.array(numberOrNull) }));

const history = v.object({
  spanSeconds: number,
  stepSeconds: described(number, 'Each point is the highest value of a step this long.'),
  atSeconds: described(
    v.array(number),
    "The daemon's uptime at each point, less any time that it was stopped or suspended since.",
  ),
  zones: described(series, 'In °C.'),
  sensors: described(series, 'In °C.'),
  coolers: described(series, 'In percent.'),
  rpms: described(series, 'The speeds of the coolers.'),
});

const points = v.array(v.object({ celsius: number, percent: number }));
const range = { lowest: number, highest: number };

const zoneChoice = v.object({
  name: string,
  tradesSpeed: boolean,
  limit: v.nullable(v.object({ ...range, highestByOffset: numberOrNull })),
  curve: v.nullable(v.object({ ...range, points, topPercent: number })),
});

const profileValues = v.object({
  name: string,
  limits: v.array(v.object({ zone: string, celsius: number, offset: numberOrNull })),
  ceilings: v.array(v.object({ cooler: string, percent: number })),
  speedLossPercent: numberOrNull,
});

const edits = v.object({
  revision: number,
  kept: described(boolean, 'The edits outlast the daemon. In a demo or a dry run they do not.'),
  canUndo: boolean,
  edits: v.array(editSchema),
  unused: described(
    v.array(v.object({ edit: editSchema, problem: string })),
    'Those that the config no longer allows.',
  ),
  zones: v.array(zoneChoice),
  fans: v.array(v.object({ name: string, pump: boolean, percents: v.array(number), leastPercent: number })),
  profiles: described(v.array(profileValues), 'As the config has them, without the edits.'),
  baseProfile: described(string, 'The profile that offsets count from.'),
});

const device = described(string, 'An opaque id, which is the same for two sensors of one device.');

const modelNames = v.object({
  machine: described(stringOrNull, "The computer's model, or else its mainboard's."),
  sensors: v.array(v.object({ name: string, model: string, device })),
});
export type ModelNames = v.InferOutput<typeof modelNames>;

/** The results of a short day on a model of this kind of machine. Only the difference of two is reliable. */
const simulatedDay = v.object({
  noiseDba: number,
  peakNoiseDba: number,
  performanceLostPercent: number,
  zones: v.pipe(v.array(v.object({ name: string, peakCelsius: numberOrNull })), v.readonly()),
});
export type SimulatedDay = v.InferOutput<typeof simulatedDay>;

/** `before` is with the edits in force, and `after` with the proposed edits. */
const comparison = v.object({ before: simulatedDay, after: simulatedDay });
export type Comparison = v.InferOutput<typeof comparison>;

const about = v.object({
  version: string,
  machine: string,
  authorized: described(boolean, 'The request came with the token.'),
});
export type About = v.InferOutput<typeof about>;

const demo = v.object({
  load: string,
  loads: strings,
  sensorDead: boolean,
  fanStalled: boolean,
  celsius: described(number, 'The true temperature, whatever the sensor says.'),
  watts: number,
  speedPercent: number,
  noiseDba: numberOrNull,
  firmwareNoiseDba: described(
    numberOrNull,
    'Of the same desktop left to its firmware. Both are null for the laptop.',
  ),
});
export type DemoView = v.InferOutput<typeof demo>;

/** The schemas that have a name in the document. Generated clients use these names, so rename none. */
export const components = {
  Status: status,
  Sensor: sensor,
  Zone: zone,
  Cooler: cooler,
  InventoryItem: inventoryItem,
  Alarm: alarm,
  PastAlarm: pastAlarm,
  LogEntry: logEntry,
  History: history,
  Models: modelNames,
  Edit: editSchema,
  Edits: edits,
  Estimate: simulatedDay,
  Comparison: comparison,
  About: about,
  Demo: demo,
  Error: v.object({ error: string }),
};

export const responses = {
  ...components,
  Log: v.array(logEntry),
  Token: v.object({ token: string }),
  Text: string,
  OpenApi: v.record(string, v.unknown()),
};
export type ResponseName = keyof typeof responses;

/** The same data with every field required and read-only, so that two types can be compared in both directions. */
type Normalized<T> = { readonly [Key in keyof T]-?: Normalized<T[Key]> };
type Declared = Normalized<[Status, LogEntry, History, EditsView]>;
type Described = Normalized<
  v.InferOutput<v.TupleSchema<[typeof status, typeof logEntry, typeof history, typeof edits], undefined>>
>;
type Extends<From extends To, To> = From;

/** These four types are declared elsewhere. The build fails if a field or a value is in a type and not in its schema, or the reverse. */
export type SchemasMatchTypes = [Extends<Declared, Described>, Extends<Described, Declared>];
