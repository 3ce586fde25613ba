import type {
  CoolerStatus,
  PartStatus,
  RunSummary,
  SensorStatus,
  Status,
  ZoneStatus,
} from '../../daemon/status.js';
import { inventoryLines } from '../../daemon/parts/item-text.js';
import { columns } from '../output.js';

const celsius = (value: number | null): string => (value === null ? '-' : `${value.toFixed(1)} °C`);

function coolerLine({ name, label, percent, reason, rpm, stalled }: CoolerStatus, dryRun: boolean): string {
  const speed = stalled ? ' (stalled)' : rpm === null ? '' : ` (${rpm} RPM)`;
  return `${name}${label ? ` (${label})` : ''}${percent === null ? '' : `${dryRun ? ' would be at' : ''} ${percent} %`}: ${reason}${speed}`;
}

function zoneRow({ name, celsius: temp, state, governor, mode, trips, defaultTrips }: ZoneStatus): string[] {
  const listed = [...trips, ...defaultTrips].map(
    (trip) => `${trip.limit ? 'limit' : trip.type} ${trip.celsius}${trip.reached ? ' (reached)' : ''}`,
  );
  return [name, celsius(temp), state, mode === 'user' ? 'user mode' : governor, listed.join(', ')];
}

function sensorRow({
  name,
  celsius: temp,
  state,
  cause,
  detail,
  where,
  model,
}: SensorStatus | PartStatus): string[] {
  return [
    name,
    celsius(temp),
    state,
    cause ? `${cause}: ${detail}` : [model, where].filter(Boolean).join(', '),
  ];
}

const sensorRows = (sensor: SensorStatus): string[][] =>
  [sensor, ...(sensor.parts ?? []).map((part) => ({ ...part, name: `  ${part.name}` }))].map(sensorRow);

const section = (title: string, lines: string[]): string[] =>
  lines.length === 0 ? [] : [title, ...lines.map((line) => `  ${line}`)];

/** Such as 2026-03-01 14:05:09. */
export function localTime(time: string): string {
  const date = new Date(time);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000)
    .toISOString()
    .slice(0, 19)
    .replace('T', ' ');
}

export function runLines({ startedAt, stoppedAt, alarms }: RunSummary): string[] {
  const ending =
    stoppedAt === null
      ? 'and ended in a crash, a kill or a power cut'
      : `and was stopped at ${localTime(stoppedAt)}`;
  return section('The run before', [
    `It started at ${localTime(startedAt)}, ${ending}.`,
    ...alarms.map(
      ({ raisedAt, message, cleared }) => `${localTime(raisedAt)}  ${message}${cleared ? ' (cleared)' : ''}`,
    ),
  ]);
}

/** After this uptime, only `--previous` and `--json` report the previous run. */
const RECENT_SECONDS = 86_400;

const isEventful = ({ stoppedAt, alarms }: RunSummary): boolean => stoppedAt === null || alarms.length > 0;

export function statusLines({
  uptimeSeconds,
  previousRun,
  dryRun,
  paused,
  profile,
  profiles,
  profileReason,
  alarms,
  coolers,
  zones,
  sensors,
  learned = [],
  edits = [],
  inventory = [],
  adoptCommand = null,
}: Status): string[] {
  const { changes, omissions } = inventoryLines(inventory, adoptCommand);
  return [
    ...(dryRun ? ['Dry run: nothing is written.'] : []),
    ...(paused
      ? [
          `Paused: the coolers that the firmware can regulate ${dryRun ? 'would be' : 'are'} handed back for now.`,
        ]
      : []),
    ...(profiles.length > 1 ? [`Profile: ${profile}${profileReason ? ` (${profileReason})` : ''}`] : []),
    ...section(
      'Alarms',
      alarms.map(({ message }) => message),
    ),
    ...section('Changes to the machine', changes),
    ...section(
      'Coolers',
      coolers.map((cooler) => coolerLine(cooler, dryRun)),
    ),
    ...section('Zones', columns(zones.map(zoneRow))),
    ...section('Sensors', columns(sensors.flatMap(sensorRows))),
    ...section('Not watched', omissions),
    ...section('Edits from the dashboard', [...edits]),
    ...section('Learned', [...learned]),
    ...(previousRun && isEventful(previousRun) && uptimeSeconds < RECENT_SECONDS
      ? runLines(previousRun)
      : []),
  ];
}
