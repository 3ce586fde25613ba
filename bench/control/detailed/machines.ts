// Eight computers. They are models, not measurements: SOURCES.md says what each behaviour rests on.
import type { Curve, Failure, FanSpec, PartSpec, Plan } from '../machine.js';
import type { ChipSpec } from './chip.js';

/** In W/K: what `still` air carries, and what each fan adds at full. */
export type Flow = Record<string, number>;

/** A mass, or without `fins` the air in a space. */
export interface DetailedPart extends PartSpec {
  /** In J/K. */
  capacity: number;
  /** Its heat comes from a chip, or is `idle` watts and more when `busy`, or is the loss of what it `supplies`. */
  chip?: ChipSpec;
  idle?: number;
  busy?: Partial<Record<'disk' | 'nvme' | 'memory', number>>;
  supplies?: { part: string; loss: number };
  /** In W/K, to other parts. They are `pumped` if a fan of that name drives them. */
  links?: Record<string, number>;
  pumped?: string;
  /** It gives heat to a flow of air, across its fins at full flow and its bare surface, both in W/K. */
  flow?: Flow;
  fins?: number;
  bare?: number;
  /** The shares of its air that come from the outlet of each other part, and the space that the air goes into. */
  intake?: Record<string, number>;
  into?: string;
}

export interface DetailedSpec {
  room: { mean: number; swing: number };
  backgroundDba: number;
  mhz: number;
  /** The temperature at which it would be expected to slow itself, if that is not the true one. */
  rated?: number;
  rapl?: boolean;
  /** The share of the air that dust takes each day. A day stands for months here. */
  dust?: number;
  failure?: Failure | undefined;
  /** A machine that lists fewer days than are lived repeats its last. */
  days: Plan[];
  parts: Record<string, DetailedPart>;
  fans: Record<string, FanSpec>;
}

type Intake = DetailedPart['intake'];

const FRESH = { room: 1 };
const space = (capacity: number, bare: number, flow: Flow): DetailedPart => ({
  capacity,
  bare,
  flow,
  intake: FRESH,
  into: 'room',
});
const nvme = (flow: Flow, intake?: Intake): DetailedPart => ({
  sensor: 'nvme',
  limit: 70,
  capacity: 25,
  idle: 1.5,
  busy: { nvme: 5 },
  bare: 0.07,
  fins: 0.25,
  flow: { still: 0.15, ...flow },
  intake,
});
const vrm = (loss: number, fins: number, flow: Flow): DetailedPart => ({
  limit: 105,
  capacity: 150,
  idle: 1,
  supplies: { part: 'cpu', loss },
  bare: 0.2,
  fins,
  flow: { still: 0.3, ...flow },
});
const memory = (flow: Flow, intake?: Intake): DetailedPart => ({
  limit: 85,
  capacity: 60,
  idle: 2,
  busy: { memory: 6 },
  bare: 0.08,
  fins: 0.4,
  flow: { still: 0.2, ...flow },
  intake,
});
const disk = (front: number): DetailedPart => ({
  sensor: 'disk',
  limit: 45,
  capacity: 480,
  idle: 5.2,
  busy: { disk: 3.3 },
  bare: 0.12,
  fins: 0.75,
  flow: { still: 0.1, front, rear: 0.8 },
  intake: FRESH,
});

// What boards do when nothing is set.
// prettier-ignore
const CPU_CURVE: Curve[] = [{ on: 'cpu', points: [[40, 0.25], [55, 0.4], [70, 0.65], [85, 1]] }];
// prettier-ignore
const CASE_CURVE: Curve[] = [{ on: 'cpu', points: [[40, 0.35], [70, 0.55], [85, 0.75]] }];
// prettier-ignore
const CARD_CURVE: Curve[] = [
  { on: 'gpu', smoothS: 8, hysteresis: 5, points: [[54.9, 0], [55, 0.25], [72, 0.45], [82, 0.62], [95, 1]] },
];
const ALWAYS_FULL: Curve[] = [{ on: 'cpu', points: [[0, 1]] }];

const caseFan = (rpm: number, dba: number, more?: Partial<FanSpec>): FanSpec => ({
  rpm,
  dba,
  least: 0.12,
  stops: 0.1,
  starts: 0.18,
  bend: 0.85,
  firmware: CASE_CURVE,
  ...more,
});

// prettier-ignore
export const DETAILED: Readonly<Record<string, DetailedSpec>> = {
  // A tower cooler that breathes the card's exhaust, and three front fans on one header.
  gaming: {
    room: { mean: 24, swing: 4 }, backgroundDba: 20, mhz: 5500,
    days: [[['browse', 20], ['game', 55], ['browse', 20], ['build', 20], ['render', 25], ['script', 10], ['idle', 15]]],
    parts: {
      case: space(1200, 4, { still: 3, front: 48, rear: 24 }),
      cpu: {
        sensor: 'k10temp', capacity: 45, links: { tower: 18 },
        chip: { threads: 16, cores: 8, idle: 24, wake: 8, dynamic: 128, leak: 14, knee: 20, dieR: 0.21, spot: 27, allCore: 0.975, droop: 0.0005, tjMax: 95, short: 142 },
      },
      tower: { capacity: 600, bare: 0.3, fins: 13, flow: { still: 0.8, cpu: 28, rear: 5 }, intake: { case: 0.75, gpu: 0.25 } },
      gpu: {
        sensor: 'amdgpu', limit: 75, capacity: 900, bare: 0.4, fins: 19, flow: { still: 0.8, gpu: 42, front: 3 },
        chip: { idle: 14, dynamic: 290, leak: 40, knee: 6, dieR: 0.05, droop: 0.0002, tjMax: 95, short: 270 },
      },
      nvme: nvme({ front: 1, gpu: 0.6 }, { case: 0.6, gpu: 0.4 }),
      vrm: vrm(0.08, 0.9, { cpu: 1.5, rear: 1.5 }),
      memory: memory({ cpu: 1, front: 1 }, { case: 0.7, gpu: 0.3 }),
    },
    fans: {
      cpu: { rpm: 1800, dba: 37, least: 0.18, bend: 0.9, firmware: CPU_CURVE },
      front: caseFan(1400, 39),
      rear: caseFan(1400, 31),
      gpu: { rpm: 3200, dba: 50, least: 0.08, stops: 0.15, starts: 0.22, slope: 55, hum: 14, card: true, firmware: CARD_CURVE },
    },
  },
  // A closed loop whose liquid has no sensor, on a hybrid processor, with a render of two hours.
  liquid: {
    room: { mean: 25, swing: 6 }, backgroundDba: 20, mhz: 5400,
    days: [[['browse', 20], ['build', 20], ['render', 120], ['browse', 20], ['query', 15], ['vector', 15], ['idle', 15]]],
    parts: {
      case: space(1200, 4, { still: 3, front: 32, rear: 22, radiator: 34 }),
      cpu: {
        sensor: 'coretemp', capacity: 90, links: { coolant: 28 }, pumped: 'pump',
        chip: { threads: 24, cores: 16, idle: 9, wake: 14, dynamic: 215, leak: 28, knee: 9, dieR: 0.1, spot: 19, allCore: 0.98, tjMax: 100, short: 253 },
      },
      coolant: { limit: 60, capacity: 2000, idle: 3, bare: 0.5, fins: 24, flow: { still: 0.8, radiator: 42 }, into: 'room' },
      nvme: nvme({ front: 1 }),
      vrm: vrm(0.09, 1.1, { rear: 2, radiator: 1.5 }),
      memory: memory({ front: 1, radiator: 1 }),
    },
    fans: {
      radiator: { rpm: 2000, dba: 44, least: 0.22, bend: 0.9, hum: 11, firmware: CPU_CURVE },
      front: caseFan(1200, 32),
      rear: caseFan(1400, 31),
      pump: { rpm: 2870, dba: 23, least: 0.35, slope: 30, pump: true, firmware: ALWAYS_FULL },
    },
  },
  // The boxed cooler: half a minute of turbo is too much for it, and the 65 W that follow are not.
  office: {
    room: { mean: 23, swing: 4 }, backgroundDba: 20, mhz: 4800,
    days: [[['browse', 25], ['build', 30], ['call', 20], ['render', 35], ['script', 10], ['browse', 15], ['idle', 15]]],
    parts: {
      case: space(700, 3, { still: 2, rear: 18 }),
      cpu: {
        sensor: 'coretemp', limit: 80, capacity: 40, links: { sink: 9 },
        chip: { threads: 20, cores: 14, idle: 7, wake: 7, dynamic: 150, leak: 12, dieR: 0.13, spot: 14, allCore: 0.94, tjMax: 100, short: 154, long: 65, tauS: 28 },
      },
      sink: { capacity: 240, bare: 0.15, fins: 4.2, flow: { still: 0.3, cpu: 13 }, intake: { case: 0.85, sink: 0.15 } },
      nvme: nvme({ cpu: 0.6, rear: 0.4 }),
      vrm: vrm(0.11, 0.5, { cpu: 2, rear: 0.6 }),
    },
    fans: {
      cpu: { rpm: 3150, dba: 42, least: 0.19, hum: 13, firmware: CPU_CURVE },
      rear: caseFan(1900, 34, { saturates: 0.7 }),
    },
  },
  // Six disks behind a controller card that has no sensor. It serves files for two days, and then has its first scrub.
  nas: {
    room: { mean: 26, swing: 8 }, backgroundDba: 27, mhz: 4300,
    days: [[['serve', 150]], [['serve', 150]], [['serve', 40], ['scrub', 120], ['render', 20], ['serve', 40]]],
    parts: {
      case: space(900, 3, { still: 2, front: 22, rear: 24 }),
      cpu: {
        sensor: 'coretemp', limit: 80, capacity: 35, links: { sink: 9 },
        chip: { threads: 8, cores: 4, idle: 5, wake: 4, dynamic: 52, leak: 6, dieR: 0.15, spot: 9, allCore: 0.95, tjMax: 100, short: 90, long: 65 },
      },
      sink: { capacity: 170, bare: 0.15, fins: 3.8, flow: { still: 0.3, cpu: 12 }, intake: { case: 0.85, sink: 0.15 } },
      sda: disk(3.4), sdb: disk(2.8), sdc: disk(2.4), sdd: disk(2.4), sde: disk(2.8), sdf: disk(3.4),
      controller: {
        limit: 105, capacity: 35, idle: 9, busy: { disk: 2.5 }, links: { cardFins: 0.9 },
        onBus: true,
      },
      cardFins: { capacity: 30, bare: 0.08, fins: 0.33, flow: { still: 0.1, front: 1, rear: 0.7 } },
    },
    fans: {
      cpu: { rpm: 3000, dba: 41, least: 0.3, hum: 13, firmware: CPU_CURVE },
      front: caseFan(1700, 38),
      rear: caseFan(1500, 34),
    },
  },
  // Its own controller minds the skin: with the fan first, and then by cutting the power.
  laptop: {
    room: { mean: 24, swing: 4 }, backgroundDba: 20, mhz: 5000,
    days: [[['browse', 25], ['call', 35], ['build', 25], ['browse', 15], ['render', 25], ['script', 15], ['idle', 15]]],
    parts: {
      cpu: {
        sensor: 'coretemp', capacity: 8, links: { pipe: 3 },
        chip: {
          threads: 16, cores: 12, idle: 2.5, wake: 3.5, dynamic: 120, leak: 6, dieR: 0.45, spot: 26, allCore: 0.8, tjMax: 100, short: 60, long: 28, tauS: 28,
          skin: { from: 45, to: 49, watts: 12 },
        },
      },
      pipe: { capacity: 50, links: { skin: 0.16 }, fins: 1.25, flow: { still: 0.04, cpu: 2.3 }, intake: FRESH, into: 'room' },
      skin: { limit: 48, capacity: 260, idle: 1.5, supplies: { part: 'cpu', loss: 0.14 }, bare: 0.36, fins: 0.3, flow: { still: 0.02, cpu: 1 }, intake: FRESH, into: 'room' },
      nvme: { sensor: 'nvme', limit: 70, capacity: 12, idle: 0.4, busy: { nvme: 3.5 }, links: { skin: 0.14 } },
    },
    fans: {
      cpu: {
        rpm: 6000, dba: 47, least: 0.05, stops: 0.15, starts: 0.22, slope: 58, hum: 12,
        firmware: [
          { on: 'skin', points: [[35.9, 0], [36, 0.28], [42, 0.55], [47, 0.85]] },
          { on: 'cpu', smoothS: 20, hysteresis: 6, points: [[61.9, 0], [62, 0.28], [85, 0.6], [100, 0.9]] },
        ],
      },
    },
  },
  // A Raspberry Pi 5 with its maker's blower, in a case. The kernel has four steps for it.
  pi: {
    room: { mean: 24, swing: 6 }, backgroundDba: 20, rapl: false, mhz: 2400, rated: 85,
    days: [[['serve', 30], ['build', 30], ['browse', 20], ['render', 40], ['idle', 20]]],
    parts: {
      cpu: { sensor: 'soc', limit: 75, capacity: 3, links: { sink: 1.3 }, chip: { threads: 4, idle: 2.4, dynamic: 4.6, leak: 0.6, dieR: 0.5, spot: 2, tjMax: 82, short: 12 } },
      sink: { capacity: 28, bare: 0.075, fins: 0.42, flow: { still: 0.01, cpu: 0.8 }, intake: { room: 0.8, sink: 0.2 }, into: 'room' },
    },
    fans: {
      cpu: {
        rpm: 9500, dba: 39, least: 0.02, stops: 0.08, starts: 0.14, bend: 0.9, hum: 12,
        firmware: [{ on: 'cpu', stepped: true, smoothS: 1, hysteresis: 5, points: [[0, 0], [50, 0.294], [60, 0.49], [67.5, 0.686], [75, 0.98]] }],
      },
    },
  },
  // One rack unit: two banks of 40 mm fans on the board's headers, and a network card behind the second.
  rack: {
    room: { mean: 25, swing: 4 }, backgroundDba: 30, mhz: 3300,
    days: [[['serve', 35], ['query', 35], ['serve', 20], ['build', 20], ['vector', 30], ['serve', 20]]],
    parts: {
      case: space(500, 3, { still: 1, middle: 30, side: 16 }),
      cpu: {
        sensor: 'coretemp', limit: 80, capacity: 50, links: { sink: 14 },
        chip: { threads: 28, cores: 14, idle: 22, wake: 8, dynamic: 150, leak: 14, dieR: 0.08, spot: 8, allCore: 0.88, tjMax: 95, short: 144, long: 120, tauS: 10 },
      },
      sink: { capacity: 200, bare: 0.1, fins: 8, flow: { still: 0.1, middle: 13, side: 1.5 }, intake: FRESH },
      memory: { limit: 85, capacity: 200, idle: 9, busy: { memory: 24 }, bare: 0.1, fins: 2.2, flow: { still: 0.1, middle: 5, side: 2 }, intake: FRESH },
      vrm: { ...vrm(0.1, 0.7, { middle: 3 }), intake: { sink: 0.6, room: 0.4 } },
      network: {
        limit: 105, capacity: 45, idle: 11, busy: { disk: 2 }, bare: 0.05, fins: 0.5, flow: { still: 0.03, side: 1.8, middle: 0.3 },
        onBus: true,
      },
      nvme: nvme({ side: 1.5, middle: 0.5 }),
    },
    fans: {
      middle: { rpm: 13000, dba: 64, least: 0.1, hum: 24, firmware: [{ on: 'cpu', smoothS: 8, points: [[50, 0.25], [75, 0.55], [88, 1]] }] },
      side: { rpm: 13000, dba: 61, least: 0.1, hum: 21, firmware: [{ on: 'cpu', smoothS: 8, points: [[50, 0.25], [75, 0.45], [88, 1]] }] },
    },
  },
  // No RAPL, a small boxed cooler, dust that grows, and a rear fan that dies on the last day.
  older: {
    room: { mean: 24, swing: 4 }, backgroundDba: 20, rapl: false, dust: 0.08, failure: { fan: 'rear', day: 3, minute: 60 }, mhz: 4200,
    days: [[['browse', 25], ['build', 25], ['call', 20], ['render', 35], ['browse', 20], ['script', 10], ['idle', 15]]],
    parts: {
      case: space(900, 4, { still: 3, front: 18, rear: 20 }),
      cpu: {
        sensor: 'k10temp', capacity: 40, links: { sink: 9 },
        chip: { threads: 12, cores: 6, idle: 20, wake: 6, dynamic: 74, leak: 9, knee: 12, dieR: 0.16, spot: 17, allCore: 0.99, droop: 0.0012, tjMax: 95, short: 88 },
      },
      sink: { capacity: 200, bare: 0.15, fins: 5, flow: { still: 0.3, cpu: 14 }, intake: { case: 0.85, sink: 0.15 } },
      nvme: nvme({ cpu: 0.6, front: 0.6 }),
      vrm: vrm(0.13, 0.5, { cpu: 2, rear: 0.8 }),
    },
    fans: {
      cpu: { rpm: 2600, dba: 40, least: 0.28, hum: 12, firmware: CPU_CURVE },
      front: caseFan(1200, 31),
      rear: caseFan(1200, 31),
    },
  },
};
