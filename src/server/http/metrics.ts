import { Counter, Gauge, Registry } from 'prom-client';
import type { Status } from '../../daemon/status.js';
import { FULL_DUTY } from '../../util/duty.js';
import type { LogBuffer } from '../../daemon/log-buffer.js';
import { version } from '../version.js';
import { COOLER_CONTROLS, SENSOR_STATES, ZONE_STATES } from '../states.js';

export const METRICS_TYPE = Registry.PROMETHEUS_CONTENT_TYPE;

type Labels = Record<string, string>;
/** A value that is not known has no sample, so that it is never taken for 0. */
type Sample = readonly [Labels, number | boolean | null];
type Metric = readonly [name: string, help: string, samples: readonly Sample[]];

/** A state set: one sample for each choice, which is 1 for the present choice and 0 for the others. */
const stateSet = (labels: Labels, label: string, choices: readonly string[], present: string): Sample[] =>
  choices.map((choice) => [{ ...labels, [label]: choice }, choice === present]);

function daemonMetrics({ uptimeSeconds, dryRun, paused, profile, profiles, alarms }: Status): Metric[] {
  return [
    ['build_info', 'The version of trippoint.', [[{ version }, 1]]],
    ['uptime_seconds', 'Time since the daemon started, not counting suspend.', [[{}, uptimeSeconds]]],
    ['dry_run', '1 if nothing is written to the hardware.', [[{}, dryRun]]],
    ['paused', '1 while the coolers are handed back for a pause.', [[{}, paused]]],
    ['profile', '1 for the profile in force.', stateSet({}, 'profile', profiles, profile)],
    ['alarm', '1 for each active alarm.', alarms.map(({ kind, subject }) => [{ kind, subject }, 1])],
  ];
}

function sensorMetrics({ sensors }: Status): Metric[] {
  return [
    [
      'sensor_temperature_celsius',
      'The reading of a sensor. Absent while it is asleep or failed.',
      sensors.map(({ name, celsius }) => [{ sensor: name }, celsius]),
    ],
    [
      'sensor_state',
      '1 for the state that a sensor is in.',
      sensors.flatMap(({ name, state }) => stateSet({ sensor: name }, 'state', SENSOR_STATES, state)),
    ],
  ];
}

function zoneMetrics({ zones }: Status): Metric[] {
  const trips = zones.flatMap(({ name, trips }) =>
    trips.map((trip, index) => [{ zone: name, trip: String(index), type: trip.type }, trip] as const),
  );
  return [
    [
      'zone_info',
      'The governor of a zone.',
      zones.map(({ name, governor }) => [{ zone: name, governor }, 1]),
    ],
    [
      'zone_temperature_celsius',
      'The temperature of a zone. Absent while it has none.',
      zones.map(({ name, celsius }) => [{ zone: name }, celsius]),
    ],
    [
      'zone_state',
      '1 for the state that a zone is in.',
      zones.flatMap(({ name, state }) => stateSet({ zone: name }, 'state', ZONE_STATES, state)),
    ],
    [
      'zone_user_mode',
      '1 while the governor of a zone is switched off.',
      zones.map(({ name, mode }) => [{ zone: name }, mode === 'user']),
    ],
    [
      'trip_temperature_celsius',
      'Where a trip fires.',
      trips.map(([labels, trip]) => [labels, trip.celsius]),
    ],
    ['trip_reached', '1 while a trip is reached.', trips.map(([labels, trip]) => [labels, trip.reached])],
  ];
}

function coolerMetrics({ coolers }: Status): Metric[] {
  const each = (value: (cooler: Status['coolers'][number]) => Sample[1]): Sample[] =>
    coolers.map((cooler) => [{ cooler: cooler.name, kind: cooler.kind }, value(cooler)]);
  return [
    [
      'cooler_duty_ratio',
      'How hard a cooler is driven, from 0 to 1. Absent unless it is held.',
      each(({ duty }) => duty && duty / FULL_DUTY),
    ],
    [
      'cooler_ceiling_ratio',
      'The most that governors may ask of a cooler, if it has a ceiling.',
      each(({ ceilingPercent }) => ceilingPercent && ceilingPercent / 100),
    ],
    ['cooler_speed_rpm', 'The speed of a fan that has a tachometer.', each(({ rpm }) => rpm)],
    ['cooler_stalled', '1 while a fan is driven and does not turn.', each(({ stalled }) => stalled)],
    ['cooler_overridden', '1 while a cooler has a manual override.', each(({ override }) => !!override)],
    [
      'cooler_control',
      '1 for who has control of a cooler.',
      coolers.flatMap(({ name, kind, control }) =>
        stateSet({ cooler: name, kind }, 'control', COOLER_CONTROLS, control),
      ),
    ],
  ];
}

/** The registry is new for each scrape, so that an entry which a reload removes leaves no stale series. */
export function metrics(status: Status, totals: LogBuffer['totals']): Promise<string> {
  const registry = new Registry();
  const registers = [registry];
  for (const [name, help, samples] of [daemonMetrics, sensorMetrics, zoneMetrics, coolerMetrics].flatMap(
    (metricsOf) => metricsOf(status),
  )) {
    const [first] = samples;
    if (!first) continue;
    const gauge = new Gauge({
      name: `trippoint_${name}`,
      help,
      labelNames: Object.keys(first[0]),
      registers,
    });
    for (const [labels, value] of samples) if (value !== null) gauge.set(labels, Number(value));
  }
  const help = 'Lines in the log. It shows an alarm that came and went between two scrapes.';
  const events = new Counter({ name: 'trippoint_events_total', help, labelNames: ['level'], registers });
  for (const [level, count] of Object.entries(totals)) events.inc({ level }, count);
  return registry.metrics();
}
