import * as v from 'valibot';
import { invalid } from '../core/errors.js';
import { foldKey, shorten, suggest } from '../util/suggest.js';
import { duration, temperature } from '../util/units.js';
import { leavesOf } from './sensor-inputs.js';
import type { SimulatedMachine } from './simulated-machine.js';

const KINDS = ['dead-sensor', 'stalled-fan', 'hot-room'] as const;
const HOT_ROOM_CELSIUS = 40;
const COLDEST_ROOM = -50;
const HOTTEST_ROOM = 100;

export interface Fault {
  /** The fault as the user typed it. */
  readonly text: string;
  readonly kind: (typeof KINDS)[number];
  /** The sensor or the fan that fails. Without a name, all of them do. */
  readonly name?: string | undefined;
  readonly roomCelsius?: number | undefined;
  readonly fromMs: number;
  readonly untilMs: number;
}

function parsed(schema: v.GenericSchema<unknown, number>, text: string): number {
  const result = v.safeParse(schema, text);
  if (result.success) return result.output;
  throw invalid(result.issues[0].message);
}

/** Reads `KIND[:WHAT][@FROM[..UNTIL]]`. */
export function parseFault(text: string): Fault {
  const at = text.includes('@') ? text.lastIndexOf('@') : text.length;
  const [, word = '', what] = /^([^:=]*)(?:[:=](.*))?$/s.exec(text.slice(0, at).trim()) ?? [];
  const kind = KINDS.find((one) => foldKey(one) === foldKey(word));
  if (!kind) throw invalid(`"${shorten(word)}" is not a fault: ${suggest(word, KINDS)}`);
  const times = at < text.length ? text.slice(at + 1).split(/\.\.|-/) : [];
  const [fromMs = 0, untilMs = Infinity] = times.map((time) => parsed(duration, time));
  if (times.length > 2 || untilMs <= fromMs)
    throw invalid('a fault must end after it starts, as in @5min..10min');
  if (kind !== 'hot-room') return { text, kind, name: what?.trim(), fromMs, untilMs };
  const roomCelsius = what === undefined ? HOT_ROOM_CELSIUS : parsed(temperature, what) / 1000;
  if (roomCelsius < COLDEST_ROOM || roomCelsius > HOTTEST_ROOM)
    throw invalid(`a room is between ${COLDEST_ROOM} and ${HOTTEST_ROOM} °C`);
  return { text, kind, roomCelsius, fromMs, untilMs };
}

/** The thermometers or fans that a fault affects. Its name may be one of the config or one of the simulated machine. */
function targetsOf(
  { text, kind, name }: Fault,
  { config, model, thermometers, rotors }: SimulatedMachine,
): object[] {
  if (kind === 'hot-room') return [];
  const fan = kind === 'stalled-fan';
  const all: (readonly [string, object])[] = fan
    ? model.rotors.map((rotor) => [rotor.spec.name, rotor])
    : [...thermometers.values()].map((thermometer) => [thermometer.spot, thermometer]);
  const named = (one: string): object[] =>
    fan
      ? [one].flatMap((cooler) => rotors.get(cooler) ?? [])
      : [...leavesOf(config, [one])].flatMap((leaf) => thermometers.get(leaf) ?? []);
  const own = name === undefined ? [] : named(name);
  const found =
    own.length > 0
      ? own
      : all.filter(([one]) => name === undefined || one === name).map(([, target]) => target);
  if (found.length > 0) return found;
  const cure = suggest(name ?? '', [...(fan ? rotors : thermometers).keys(), ...all.map(([one]) => one)]);
  const which = name === undefined ? '' : ` "${shorten(name)}"`;
  throw invalid(`${text}: there is no ${fan ? 'fan' : 'sensor'}${which}: ${cure}`);
}

/** Schedules the faults, which may overlap, on the machine's clock. Throws EINVAL for a name that the machine lacks. */
export function injectFaults(faults: readonly Fault[], simulated: SimulatedMachine): void {
  const { model, clock } = simulated;
  const resolved = faults.map((fault) => ({ ...fault, targets: targetsOf(fault, simulated) }));
  const apply = (nowMs: number): void => {
    model.catchUp();
    const active = resolved.filter(({ fromMs, untilMs }) => fromMs <= nowMs && nowMs < untilMs);
    const failing = new Set(active.flatMap((fault) => fault.targets));
    for (const thermometer of simulated.thermometers.values()) thermometer.dead = failing.has(thermometer);
    for (const rotor of model.rotors) rotor.stalled = failing.has(rotor);
    const rooms = active.flatMap(({ roomCelsius }) => roomCelsius ?? []);
    model.roomCelsius = rooms.length > 0 ? Math.max(...rooms) : model.spec.roomCelsius;
  };
  apply(0);
  for (const ms of new Set(faults.flatMap(({ fromMs, untilMs }) => [fromMs, untilMs])))
    if (ms > 0 && ms < Infinity) clock.schedule(ms, () => apply(ms));
}
