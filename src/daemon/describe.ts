import type { Binding } from '../core/binding.js';
import type { Input } from './input.js';
import type { Journal } from './journal.js';
import type { Output } from './output.js';
import type { CoolerStatus, SensorStatus, ZoneStatus } from './status.js';
import type { Watch } from './watch.js';
import { degrees, percentOf } from './words.js';

export function describeSensor({ config, reading, sensor }: Input): SensorStatus {
  const failure = reading.state === 'failed' ? reading : undefined;
  return {
    name: config.name,
    driver: config.driver,
    state: reading.state,
    celsius: reading.state === 'ok' ? reading.temp / 1000 : null,
    cause: failure?.cause ?? null,
    detail: failure?.detail ?? null,
    where: sensor.where ?? null,
  };
}

export function describeZone({ config, zone, state, temp, coolers, hot, critical }: Watch): ZoneStatus {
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
    })),
  };
}

function zoneAt({ config, temp, failing }: Watch): string {
  if (temp !== undefined) return `zone ${config.name} at ${degrees(temp)}`;
  return failing
    ? `zone ${config.name} waits for sensor ${failing.config.name}`
    : `zone ${config.name} is asleep`;
}

function rule({ zone }: Watch, binding: Binding): string {
  const { governor, regulator } = zone;
  const { trip } = binding;
  const side = trip?.governed && `${trip.reached ? 'over' : 'under'} the trip at ${degrees(trip.temp)}`;
  const detail = regulator.explain?.(binding) ?? (governor.name !== 'curve' && side);
  return detail ? `${governor.name}, ${detail}` : governor.name;
}

type Why = [watch: Watch | undefined, reason: string];

function whyNotHeld({ hold, watches }: Output, paused: boolean): string {
  if (hold.control === 'yielded') return `yielded: ${hold.problem}`;
  if (hold.control === 'missing') return `cannot be controlled: ${hold.problem}`;
  if (paused) return 'handed back for a pause';
  if (watches.length === 0) return 'left as found: no zone uses it';
  const failing = watches.find((watch) => watch.failing)?.failing;
  if (failing) return `left as found until sensor ${failing.config.name} reads well`;
  if (watches.some(({ ruling, hottest }) => hottest && ruling)) return 'about to be taken';
  if (watches.some(({ ruling }) => ruling)) return 'left as found while its sensors are asleep';
  const scripted = watches.some(({ zone }) => zone.mode === 'kernel');
  return scripted ? 'left as found until a state is written' : 'left as found: its zones are in user mode';
}

/** A zone with no reading comes last. */
const headroom = ({ trip, zone }: Binding): number =>
  zone.temp === undefined ? Number.MAX_SAFE_INTEGER : (trip?.temp ?? zone.temp) - zone.temp;

function whyGoverned({ device, watches, state, ceiling, lifted }: Output): Why {
  // Of bindings that ask for as much, the one nearest to its trip is the next to act.
  const [binding] = [...device.bindings]
    .filter(({ zone }) => zone.mode === 'kernel')
    .sort((a, b) => (b.target ?? -1) - (a.target ?? -1) || headroom(a) - headroom(b));
  const watch = watches.find(({ zone }) => zone === binding?.zone);
  const byHand = device.byHand || device.control !== 'automatic';
  if (watches.length === 0) return [undefined, byHand ? 'set by hand' : "set by a zone's passive file"];
  if (!binding || !watch)
    return [undefined, `${byHand ? 'set by hand' : 'left where it was'}, as its zones are in user mode`];
  if (byHand) return [undefined, 'set by hand'];
  if (state > (binding.target ?? 0) && watches.some((other) => !other.ruling))
    return [undefined, 'left where it was, as one of its zones is in user mode'];
  if (watch.temp === undefined) return [watch, zoneAt(watch)];
  const capped = ceiling !== undefined && !lifted && state === device.ceiling && state < device.maxState;
  const [said, note] = [rule(watch, binding), ', at its ceiling'];
  return [watch, `${zoneAt(watch)}, ${said}${capped && !said.endsWith(note) ? note : ''}`];
}

function why(output: Output, paused: boolean): Why {
  const { hold, emergency, failsafe, overrideDuty, duties, state, device } = output;
  if (hold.control !== 'held') return [undefined, whyNotHeld(output, paused)];
  if (emergency) return [emergency, `critical: ${zoneAt(emergency)}`];
  const governed = duties[device.state] ?? 0;
  if (failsafe && (output.kind === 'limit' || failsafe.config.failsafe.duty >= governed))
    return [
      failsafe,
      `fail-safe: sensor ${failsafe.failing?.config.name} of zone ${failsafe.config.name} has failed`,
    ];
  const [watch, reason]: Why =
    overrideDuty === undefined ? whyGoverned(output) : [undefined, 'manual override'];
  return [watch, (hold.duty ?? 0) > (duties[state] ?? 0) ? `${reason}; raised to keep it turning` : reason];
}

export function describeCooler(output: Output, journal: Journal, paused: boolean): CoolerStatus {
  const { config, kind, hold, state, device, ceiling, override } = output;
  const [watch, reason] = why(output, paused);
  const secondsLeft = Math.ceil(((override?.endMs ?? 0) - journal.clock.now()) / 1000);
  return {
    name: config.name,
    driver: config.driver,
    kind,
    control: hold.control,
    state,
    maxState: device.maxState,
    duty: hold.duty ?? null,
    percent: hold.duty === undefined ? null : percentOf(hold.duty),
    ceilingPercent: ceiling === undefined ? null : percentOf(ceiling),
    rpm: hold.rpm ?? null,
    stalled: journal.stands('stall', config.name),
    override: override ? { percent: percentOf(override.duty), secondsLeft: Math.max(secondsLeft, 0) } : null,
    zone: watch?.config.name ?? null,
    reason,
    where: hold.found?.where ?? null,
  };
}
