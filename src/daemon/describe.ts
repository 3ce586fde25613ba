import type { SharedControl } from '../governors/adaptive/shared-control.js';
import { governorTraits } from '../governors/table.js';
import { percentOf } from '../util/duty.js';
import type { CoolerController } from './cooler/controller.js';
import type { Journal } from './journal.js';
import type { SensorMonitor } from './sensor/monitor.js';
import type {
  ControlStatus,
  CoolerStatus,
  PartStatus,
  SensorStatus,
  TopStatus,
  ZoneStatus,
} from './status.js';
import type { ZoneController } from './zone/controller.js';

function describeReading({ reading, sensor }: SensorMonitor): Omit<PartStatus, 'id' | 'name' | 'model'> {
  const failure = reading.state === 'failed' ? reading : undefined;
  return {
    state: reading.state,
    celsius: reading.state === 'ok' ? reading.temp / 1000 : null,
    cause: failure?.cause ?? null,
    detail: failure?.detail ?? null,
    where: sensor.where ?? null,
  };
}

export function describeSensor(monitor: SensorMonitor): SensorStatus {
  const { config, sensor, members } = monitor;
  const parts = members?.all.map(
    ({
      member: {
        id,
        name,
        sensor: { model = null },
      },
      monitor: own,
    }) => ({
      id,
      name,
      model,
      ...describeReading(own),
    }),
  );
  return {
    name: config.name,
    driver: config.driver,
    ...describeReading(monitor),
    ...(sensor.model !== undefined && { model: sensor.model }),
    ...(parts && { parts }),
  };
}

function describeControl(
  { zone, governing }: ZoneController,
  control: SharedControl,
  coolers: readonly CoolerController[],
): ControlStatus | null {
  const findings = governing ? control.findingsOf(zone) : undefined;
  if (!findings) return null;
  const { aim, overLimit, lacks, lowThrottlePoint, cooledBy } = findings;
  return {
    aim,
    overLimit,
    lacks,
    throttleCelsius: lowThrottlePoint === null ? null : Math.round(lowThrottlePoint),
    cooledBy: coolers.filter(({ fan }) => fan && cooledBy.includes(fan)).map(({ config }) => config.name),
  };
}

function describeTop({ zone, topTemp }: ZoneController): TopStatus | null {
  const { targets } = governorTraits(zone.governor.name);
  return targets && topTemp !== undefined ? { name: targets.topName, celsius: topTemp / 1000 } : null;
}

export function describeZone(
  controller: ZoneController,
  control: SharedControl,
  allCoolers: readonly CoolerController[],
): ZoneStatus {
  const { config, zone, state, temp, coolers, hot, critical } = controller;
  return {
    name: config.name,
    governor: zone.governor.name,
    mode: zone.mode,
    state,
    celsius: temp === undefined ? null : temp / 1000,
    sensors: config.sensors,
    coolers: [...coolers],
    trips: zone.trips.map((trip) => ({
      type: trip.type,
      celsius: trip.temp / 1000,
      reached: trip.reached || trip === hot.trip || trip === critical.trip,
      limit: trip.governed && (zone.governor.holdsLimits ?? config.trips[trip.index]?.isLimit ?? false),
    })),
    defaultTrips: [...controller.defaultTrips].flatMap(([type, { nearest, reached }]) =>
      nearest ? { type, celsius: nearest.temp / 1000, reached: nearest === reached, limit: false } : [],
    ),
    top: describeTop(controller),
    control: describeControl(controller, control, allCoolers),
  };
}

function controlOf({ lease, decision }: CoolerController): CoolerStatus['control'] {
  const { name } = lease.state;
  if (name === 'held' || name === 'lost') return 'held';
  if (name === 'missing') return name;
  return decision.reason.cause === 'yielded' ? 'yielded' : 'waiting';
}

export function describeCooler(cooler: CoolerController, journal: Journal): CoolerStatus {
  const { config, kind, lease, state, device, ceiling, override, explanation } = cooler;
  const ignored = lease.checks?.effect.deviation;
  const duty = lease.state.name === 'held' ? ((ignored ?? lease.state).duty ?? null) : null;
  const secondsLeft = Math.ceil(((override?.endMs ?? 0) - journal.clock.now()) / 1000);
  return {
    name: config.name,
    label: cooler.label ?? null,
    driver: config.driver,
    kind,
    control: controlOf(cooler),
    state,
    maxState: device.maxState,
    duty,
    percent: duty === null ? null : percentOf(duty),
    ceilingPercent: ceiling === undefined ? null : percentOf(ceiling),
    fixedPercent: cooler.fixed === undefined ? null : percentOf(cooler.fixed),
    rpm: lease.rpm ?? null,
    stalled: journal.isActive('stall', config.name),
    speedChange: lease.checks?.calibration?.change ?? null,
    override: override ? { percent: percentOf(override.duty), secondsLeft: Math.max(secondsLeft, 0) } : null,
    zone: explanation.zone ?? null,
    reason: explanation.text,
    where: lease.found?.where ?? null,
  };
}
