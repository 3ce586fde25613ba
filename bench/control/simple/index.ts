import { seeded } from '../../../test/support/random.js';
import { type Changes, deadFan, type Machine } from '../machine.js';
import { simpleDay, usualPlan } from './days.js';
import { SIMPLE, type SimpleSpec } from './machines.js';
import { SimpleComputer } from './physics.js';

/** The seed varies the room, the heat sinks and the fans a little. Gives the room's temperature. */
function vary(spec: SimpleSpec, seed: number): number {
  const next = seeded(seed * 7919 + spec.parts.cpu.peak * 104_729, 3);
  const about = (value: number, share: number): number => value * (1 + share * (2 * next() - 1));
  const room = about(24, 0.1);
  for (const part of [spec.case, ...Object.values(spec.parts)]) {
    part.capacity = about(part.capacity, 0.3);
    for (const fan in part.fans) part.fans[fan] = about(part.fans[fan], 0.1);
  }
  for (const fan of Object.values(spec.fans)) {
    fan.rpm = Math.round(about(fan.rpm, 0.1));
    fan.dba = about(fan.dba, 0.05);
  }
  return room;
}

function change(
  spec: SimpleSpec,
  { sinks = 1, fans = 1, power = 1, throttlePoint, twoCages }: Changes,
): void {
  const disks = Object.values(spec.parts).filter(({ kind }) => kind === 'disk');
  if (twoCages && disks.length > 0) {
    spec.fans.cage = { ...spec.fans.front, rpm: 1300, dba: 34 };
    spec.case.fans.cage = 12;
    for (const disk of disks.slice(disks.length / 2))
      disk.fans = { cage: 0.8 * disk.fans.front, rear: disk.fans.rear };
  }
  for (const part of [spec.case, ...Object.values(spec.parts)])
    for (const fan in part.fans) part.fans[fan] *= fans;
  for (const part of Object.values(spec.parts).filter(({ kind }) => kind === 'cpu' || kind === 'gpu')) {
    part.capacity *= sinks;
    part.baseR = (part.baseR ?? 0) / sinks;
    // A larger sink does not get more air, so its conductance grows less than its size.
    for (const fan in part.fans) part.fans[fan] *= Math.sqrt(sinks);
    part.peak *= power;
  }
  spec.parts.cpu.tjMax = throttlePoint ?? spec.parts.cpu.tjMax;
}

export const SIMPLE_NAMES = Object.keys(SIMPLE);

export function simpleMachine(name: string, seed: number, changes: Changes = {}): Machine {
  const spec = JSON.parse(JSON.stringify(SIMPLE[name])) as SimpleSpec;
  const { tjMax = NaN } = spec.parts.cpu;
  const { throttlePoint = tjMax, threads = 4, showsThrottlePoint = false, hasRapl = true, failure } = changes;
  const room = vary(spec, seed);
  change(spec, changes);
  return {
    name,
    world: 'simple',
    fans: spec.fans,
    parts: spec.parts,
    processor: { threads, throttlePoint, rated: Math.max(tjMax, throttlePoint), showsThrottlePoint, hasRapl },
    spike: 0,
    day: (number, plan = usualPlan(spec.day)) =>
      simpleDay(plan, seed + number).map((second, at) => ({ ...second, dead: deadFan(failure, number, at) })),
    start: () => new SimpleComputer(spec, room),
  };
}
