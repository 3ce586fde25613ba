// A computer as the daemon's drivers would read it, with the flaws that real readings have.
import type { Activity } from '../../src/control/inputs.js';
import type { Pace } from '../../src/drivers/driver.js';
import { chipQuirk } from '../../src/drivers/quirks.js';
import { seeded } from '../../test/support/random.js';
import type { Computer, Machine, PartState, SensorKind } from './machine.js';

/** Tctl jumps at once, and comes down by this much a second. */
const TCTL_FALL = 1.2;
const DISK_UPDATE_S = 60;
/** A Radeon's inputs: their names, the degrees a watt by which each lies above the first, and the limits of `detect`. */
const CARD_INPUTS = [
  ['gpu', 0, 75],
  ['gpu_junction', 0.065, 95],
  ['gpu_memory', 0.035, 90],
] as const;
const ZONES = {
  k10temp: ['cpu', 80],
  coretemp: ['cpu', 80],
  soc: ['cpu', 75],
  nvme: ['nvme', 70],
  disk: ['disks', 45],
} as const;
const USUAL_PACE: Pace = { fastestMs: 1000, slowestMs: 4000, far: 30_000 };

const stepped = (celsius: number, step: number): number => Math.round(celsius / step) * step;

export interface Sensor {
  readonly id: string;
  /** The name of the part that it is on. */
  readonly part: string;
  /** The zone that `detect` would put it in, and that zone's limit. */
  readonly zone: string;
  readonly limit: number;
  readonly pace: Pace;
  readonly timeConstantS: number;
  /** To be called every second. */
  tick(): void;
  read(): { temp: number; activity: Activity };
}

type Noise = (size: number) => number;

/** What each kind of sensor shows at each second. */
function displayOf(
  kind: SensorKind,
  machine: Machine,
  part: PartState,
  noise: Noise,
  next: () => number,
): () => number {
  const { threads, rated } = machine.processor;
  // A core that wakes for a few milliseconds shows in the reading, and hardly in the power.
  const spike = (chance: number): number =>
    next() < chance ? machine.spike * (1 - Math.min(part.load * threads, 1)) * next() : 0;
  const isFlawed = machine.world === 'detailed';
  let last = 0;
  let seconds = 0;
  return {
    k10temp: () =>
      stepped((last = Math.max(part.temp + spike(0.1) + noise(0.3), isFlawed ? last - TCTL_FALL : 0)), 0.125),
    coretemp: () => stepped(Math.min(part.temp + spike(0.05) + noise(1.5), rated), 1),
    soc: () => stepped(part.temp + noise(0.8), 0.55),
    amdgpu: () => part.temp + noise(0.6),
    nvme: () => stepped(part.temp, 1) - 0.15,
    disk: () => (last = isFlawed && seconds++ % DISK_UPDATE_S > 0 ? last : stepped(part.temp, 1)),
  }[kind];
}

/** `diskLoad` gives how busy the disks are at this second. */
export function sensorsOf(machine: Machine, computer: Computer, diskLoad: () => number): Sensor[] {
  const next = seeded(23);
  const noise: Noise = (size) => (machine.world === 'detailed' ? size * (next() + next() - 1) : 0);
  const { threads, hasRapl, showsThrottlePoint, throttlePoint } = machine.processor;

  function sensor(
    name: string,
    kind: SensorKind,
    id: string,
    zone: string,
    limit: number,
    perWatt = 0,
  ): Sensor {
    const part = computer.parts[name];
    const display = displayOf(kind, machine, part, noise, next);
    const { pace = USUAL_PACE, timeConstantMs = 100_000 } = chipQuirk(kind === 'disk' ? 'drivetemp' : kind);
    let shown = display();
    // Energy and busy time are counters, so they give means since the last reading.
    let sums = { seconds: 0, watts: 0, load: 0 };
    function activity(): Activity {
      const watts = sums.seconds > 0 ? sums.watts / sums.seconds : part.watts;
      const load = sums.seconds > 0 ? sums.load / sums.seconds : part.load;
      sums = { seconds: 0, watts: 0, load: 0 };
      if (kind === 'nvme') return {};
      if (kind === 'disk') return { relativePower: 1 + 0.6 * Math.min(1.33 * load, 1) };
      if (kind === 'amdgpu') return { watts: Math.round(part.watts * (1 + noise(0.02))) };
      const isBusy = Math.min(load, part.load) * threads > 0.8;
      return {
        watts: hasRapl ? watts : undefined,
        load,
        threads,
        clock: isBusy ? part.clock * (1 + noise(0.006) / Math.sqrt(Math.min(load * threads, 4))) : undefined,
        throttleTemp: showsThrottlePoint ? throttlePoint : undefined,
      };
    }
    return {
      id,
      part: name,
      zone,
      limit,
      pace,
      timeConstantS: timeConstantMs / 1000,
      tick() {
        shown = display();
        sums.seconds++;
        sums.watts += part.watts;
        sums.load += kind === 'disk' ? diskLoad() : part.load;
      },
      read: () => ({
        temp: kind === 'amdgpu' ? stepped(shown + perWatt * part.watts, 1) : shown,
        activity: activity(),
      }),
    };
  }

  return Object.entries(machine.parts).flatMap(([name, { sensor: kind }]) => {
    if (kind === undefined) return [];
    if (kind === 'amdgpu')
      return CARD_INPUTS.map(([id, perWatt, limit]) => sensor(name, kind, id, id, limit, perWatt));
    const [zone, limit] = ZONES[kind];
    return sensor(name, kind, name, zone, limit);
  });
}
