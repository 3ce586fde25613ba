import { seeded } from '../../../test/support/random.js';
import type { Changes, Machine } from '../machine.js';
import type { ChipSpec } from './chip.js';
import { detailedDay } from './days.js';
import { DETAILED, type DetailedSpec } from './machines.js';
import { DetailedComputer } from './physics.js';

/** The seed varies the room, the masses, the fins and the fans a little. */
function vary(spec: DetailedSpec, seed: number): void {
  const next = seeded(seed * 6007 + spec.mhz * 7907, 3);
  const about = (value: number, share: number): number => value * (1 + share * (2 * next() - 1));
  spec.room.mean = about(spec.room.mean, 0.06);
  for (const part of Object.values(spec.parts)) {
    part.capacity = about(part.capacity, 0.2);
    if (part.fins) part.fins = about(part.fins, 0.08);
  }
  for (const fan of Object.values(spec.fans)) {
    fan.rpm = Math.round(about(fan.rpm, 0.07));
    fan.dba = about(fan.dba, 0.03);
    // A board's fan is also plugged into a header, which only a tree of files would show.
    if (!fan.card) next();
  }
}

function addCage({ parts, fans }: DetailedSpec): void {
  const disks = Object.values(parts).filter(({ sensor }) => sensor === 'disk');
  if (disks.length === 0) return;
  fans.cage = { ...fans.front, rpm: 1300, dba: 34 };
  parts.case.flow = { ...parts.case.flow, cage: 15 };
  for (const disk of disks.slice(disks.length / 2)) {
    const { front = 0, ...rest } = disk.flow ?? {};
    disk.flow = { ...rest, cage: 0.8 * front };
  }
}

function change(spec: DetailedSpec, processor: ChipSpec, changes: Changes): void {
  const { sinks = 1, fans = 1, power = 1, throttlePoint = processor.tjMax, threads, twoCages } = changes;
  if (twoCages) addCage(spec);
  for (const part of Object.values(spec.parts)) {
    const { flow = {}, chip } = part;
    for (const fan in spec.fans) if (fan in flow) flow[fan] *= fans;
    if (part.fins) {
      part.fins *= sinks;
      part.capacity *= sinks;
    }
    if (!chip) continue;
    chip.dynamic *= power;
    chip.short *= power;
    if (chip.long) chip.long *= power;
  }
  processor.tjMax = throttlePoint;
  if (threads) Object.assign(processor, { threads, cores: Math.max(threads / 2, 4) });
  if ('failure' in changes) spec.failure = changes.failure;
}

export const DETAILED_NAMES = Object.keys(DETAILED);

export function detailedMachine(name: string, seed: number, changes: Changes = {}): Machine {
  const spec = JSON.parse(JSON.stringify(DETAILED[name])) as DetailedSpec;
  const chip = spec.parts.cpu.chip as ChipSpec;
  const { rated = chip.tjMax, dust = 0, days } = spec;
  const { showsThrottlePoint = false, hasRapl = spec.rapl ?? true } = changes;
  vary(spec, seed);
  change(spec, chip, changes);
  return {
    name,
    world: 'detailed',
    fans: spec.fans,
    parts: spec.parts,
    processor: {
      threads: chip.threads ?? 1,
      throttlePoint: chip.tjMax,
      rated: Math.max(rated, chip.tjMax),
      showsThrottlePoint,
      hasRapl,
    },
    spike: (chip.spot ?? 0) / 2,
    day: (number, plan = days[Math.min(number, days.length) - 1]) => detailedDay(spec, plan, seed, number),
    start: (number) => new DetailedComputer(spec, 1 - dust * (number - 1)),
  };
}
