// What the API gives, as JSON Schema. Each is tied to its type, so a new field fails the build until it is here.
import type {
  CurveChoice,
  FanChoice,
  ProfileValues,
  LimitChoice,
  LimitValue,
  ZoneChoice,
  EditsView,
  UnusedEdit,
} from '../../config/edits/view.js';
import type { Edit, EditedPoint } from '../../config/edits/edit.js';
import type { OverLimit } from '../../control/findings.js';
import type {
  Alarm,
  ControlStatus,
  CoolerStatus,
  InventoryItem,
  PartStatus,
  PastAlarm,
  RunSummary,
  SensorStatus,
  Status,
  TopStatus,
  TripStatus,
  ZoneStatus,
} from '../../daemon/status.js';
import { PRESENCES } from '../../daemon/status.js';
import { PART_KINDS, UNWATCHED_CAUSES } from '../../inventory/terms.js';
import type { LogEntry } from '../../daemon/log-buffer.js';
import type { DemoView } from '../messages.js';
import type { History, Series } from './history.js';
import type { About, Comparison, Estimate, ModelNames } from './settings.js';

export type Schema = Readonly<Record<string, unknown>>;

export const object = <T>(properties: Record<keyof T, Schema>): Schema => ({
  type: 'object',
  properties,
  required: Object.keys(properties),
});
export const list = (items: Schema): Schema => ({ type: 'array', items });
export const ref = (name: string): Schema => ({ $ref: `#/components/schemas/${name}` });
export const choice = (choices: readonly string[]): Schema => ({ type: 'string', enum: choices });
const orNull = (schema: Schema): Schema => ({ anyOf: [schema, { type: 'null' }] });
const noted = (schema: Schema, description: string): Schema => ({ ...schema, description });
export const string = { type: 'string' };
export const number = { type: 'number' };
export const boolean = { type: 'boolean' };

export const SENSOR_STATES: SensorStatus['state'][] = ['ok', 'asleep', 'failed'];
export const ZONE_STATES: ZoneStatus['state'][] = ['ok', 'asleep', 'failing', 'failsafe', 'hot', 'critical'];
export const COOLER_CONTROLS: CoolerStatus['control'][] = ['held', 'waiting', 'missing', 'yielded'];
export const MODES = ['kernel', 'user'] as const;

const wallTime = noted(string, 'By the wall clock, in ISO 8601.');
const uptime = noted(number, "The daemon's uptime at that moment.");
const series = list(object<Series>({ name: string, values: list(orNull(number)) }));
const points = list(object<EditedPoint>({ celsius: number, percent: number }));
const edit = <Set extends Edit['set']>(
  set: Set,
  properties: Record<Exclude<keyof Extract<Edit, { set: Set }>, 'set'>, Schema>,
): Schema => ({ ...object({ set: { const: set }, ...properties }), additionalProperties: false });
const reading = {
  state: choice(SENSOR_STATES),
  celsius: orNull(number),
  cause: orNull(choice(['absent', 'unparsable', 'implausible', 'stale'])),
  detail: orNull(string),
  where: orNull(string),
};

const trip = object<TripStatus>({ type: string, celsius: number, reached: boolean, limit: boolean });

export const schemas = {
  Status: object<Status>({
    version: { const: 1 },
    uptimeSeconds: noted(number, 'Since the daemon started, not counting suspend.'),
    dryRun: boolean,
    paused: noted(boolean, 'The coolers are handed back for now.'),
    profile: string,
    profiles: list(string),
    profileReason: noted(orNull(string), 'The rule that chose the profile, or that it was chosen by hand.'),
    sensors: list(ref('Sensor')),
    zones: list(ref('Zone')),
    coolers: list(ref('Cooler')),
    alarms: list(ref('Alarm')),
    inventory: list(ref('InventoryItem')),
    adoptCommand: noted(orNull(string), 'The command line that takes new and moved parts into the config.'),
    previousRun: noted(
      orNull(
        object<RunSummary>({
          startedAt: wallTime,
          stoppedAt: noted(orNull(string), 'Null after a crash, a kill or a power cut.'),
          alarms: list(ref('PastAlarm')),
        }),
      ),
      "The daemon's run before this one.",
    ),
    learned: noted(list(string), 'What the adaptive governor has found out, in sentences.'),
    edits: noted(list(string), 'What the dashboard has changed of the config, in sentences.'),
  }),
  Sensor: {
    ...object<SensorStatus>({
      name: string,
      driver: string,
      ...reading,
      model: noted(string, 'For one disk, once it has been found.'),
      parts: noted(
        list(object<PartStatus>({ id: string, name: string, model: orNull(string), ...reading })),
        'For a sensor of all disks of a kind: those that are there now.',
      ),
    }),
    required: ['name', 'driver', ...Object.keys(reading)],
  },
  Zone: object<ZoneStatus>({
    name: string,
    governor: string,
    mode: choice(MODES),
    state: noted(
      choice(ZONE_STATES),
      '`failing` is a failed sensor within its grace, `failsafe` one beyond it.',
    ),
    celsius: orNull(number),
    sensors: list(string),
    coolers: list(string),
    trips: list(trip),
    defaultTrips: list(trip),
    top: noted(
      orNull(
        object<TopStatus>({ name: choice(['limit', 'curve top', 'top rung', 'set point']), celsius: number }),
      ),
      'The temperature that its governor holds, or from which that does its most.',
    ),
    control: noted(
      orNull(
        object<ControlStatus>({
          aim: choice(['none', 'reserve', 'warming', 'holding', 'speed']),
          overLimit: orNull(
            object<OverLimit>({
              cause: choice(['catching-up', 'fans-at-top', 'kept-quiet', 'too-loud']),
              topWouldHold: orNull(boolean),
            }),
          ),
          lacks: orNull(choice(['power', 'load'])),
          throttleCelsius: orNull(number),
          cooledBy: list(string),
        }),
      ),
      'What the adaptive governor does for it, and knows of it.',
    ),
  }),
  Cooler: object<CoolerStatus>({
    name: string,
    label: noted(orNull(string), 'What its owner calls it.'),
    driver: string,
    kind: choice(['fan', 'limit']),
    control: choice(COOLER_CONTROLS),
    state: number,
    maxState: number,
    duty: noted(orNull(number), 'From 0 to 255, and null unless it is held.'),
    percent: orNull(number),
    ceilingPercent: orNull(number),
    fixedPercent: orNull(number),
    rpm: orNull(number),
    stalled: boolean,
    speedChange: noted(orNull(choice(['faster', 'slower'])), 'How it turns, against its calibration.'),
    override: orNull(object<NonNullable<CoolerStatus['override']>>({ percent: number, secondsLeft: number })),
    zone: noted(orNull(string), 'The zone whose demand decides at this moment.'),
    reason: string,
    where: orNull(string),
  }),
  InventoryItem: object<InventoryItem>({
    id: noted(string, 'Stays the same across boots.'),
    kind: choice(PART_KINDS),
    title: string,
    presence: choice(PRESENCES),
    sensors: list(string),
    coolers: list(string),
    change: orNull(choice(['moved', 'doubled', 'no-driver'])),
    unwatched: noted(orNull(choice(UNWATCHED_CAUSES)), 'Why no sensor reads it, unless it is new.'),
    guard: noted(
      orNull(choice(['read', 'cooled'])),
      'A new part that is `read` gets a zone if it nears its default limit, and is then `cooled`.',
    ),
    celsius: noted(orNull(number), 'The temperature of a new part.'),
  }),
  Alarm: object<Alarm>({
    kind: noted(string, 'Such as sensor, stall, control, hot, critical or guardian.'),
    subject: noted(string, 'The name of the sensor, cooler or zone.'),
    message: string,
    sinceSeconds: uptime,
  }),
  PastAlarm: object<PastAlarm>({
    kind: string,
    subject: string,
    message: string,
    raisedAt: wallTime,
    cleared: noted(boolean, 'False if it stood to the end of its run.'),
  }),
  LogEntry: object<LogEntry>({
    level: choice(['info', 'warning', 'alarm']),
    message: string,
    atSeconds: noted(number, "The daemon's uptime. That of an earlier run's line is negative."),
    time: wallTime,
  }),
  History: object<History>({
    spanSeconds: number,
    stepSeconds: noted(number, 'Each point is the highest value of a step this long.'),
    atSeconds: noted(
      list(number),
      "The daemon's uptime at each point, less any time that it was stopped or suspended since.",
    ),
    zones: noted(series, 'In °C.'),
    sensors: noted(series, 'In °C.'),
    coolers: noted(series, 'In percent.'),
    rpms: noted(series, 'The speeds of the coolers.'),
  }),
  Models: object<ModelNames>({
    machine: orNull(string),
    sensors: list(object<ModelNames['sensors'][number]>({ name: string, model: string, device: string })),
  }),
  Edit: {
    oneOf: [
      edit('limit', { profile: string, zone: string, celsius: number }),
      edit('ceiling', { profile: string, cooler: string, percent: number }),
      edit('speedLoss', { profile: string, percent: number }),
      edit('curve', { zone: string, points }),
      edit('speed', { cooler: string, percent: number }),
      edit('label', { cooler: string, text: string }),
      edit('profile', { profile: string, from: string }),
    ],
  },
  Edits: object<EditsView>({
    revision: number,
    kept: noted(boolean, 'They outlast the daemon, which in a demo or a dry run they do not.'),
    canUndo: boolean,
    edits: list(ref('Edit')),
    unused: noted(
      list(object<UnusedEdit>({ edit: ref('Edit'), problem: string })),
      'Those that the config no longer allows.',
    ),
    zones: list(
      object<ZoneChoice>({
        name: string,
        tradesSpeed: boolean,
        limit: orNull(
          object<LimitChoice>({ lowest: number, highest: number, highestByOffset: orNull(number) }),
        ),
        curve: orNull(object<CurveChoice>({ points, lowest: number, highest: number, topPercent: number })),
      }),
    ),
    fans: list(
      object<FanChoice>({ name: string, pump: boolean, percents: list(number), leastPercent: number }),
    ),
    profiles: noted(
      list(
        object<ProfileValues>({
          name: string,
          limits: list(object<LimitValue>({ zone: string, celsius: number, offset: orNull(number) })),
          ceilings: list(object({ cooler: string, percent: number })),
          speedLossPercent: orNull(number),
        }),
      ),
      'As the config has them, without the edits.',
    ),
    baseProfile: noted(string, 'The profile that offsets count from.'),
  }),
  Estimate: object<Estimate>({
    noiseDba: number,
    peakNoiseDba: number,
    performanceLostPercent: number,
    zones: list(object({ name: string, peakCelsius: orNull(number) })),
  }),
  Comparison: object<Comparison>({ before: ref('Estimate'), after: ref('Estimate') }),
  About: object<About>({
    version: string,
    machine: string,
    authorized: noted(boolean, 'The request came with the token.'),
  }),
  Demo: object<DemoView>({
    load: string,
    loads: list(string),
    sensorDead: boolean,
    fanStalled: boolean,
    celsius: noted(number, 'The true temperature, whatever the sensor says.'),
    watts: number,
    speedPercent: number,
    noiseDba: orNull(number),
    firmwareNoiseDba: noted(
      orNull(number),
      'Of the same desktop left to its firmware. Both are null for the laptop.',
    ),
  }),
  Error: object<{ error: string }>({ error: string }),
};
