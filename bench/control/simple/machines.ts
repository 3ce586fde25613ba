// Five plausible computers. They are models, not measurements. The units are W, K/W, J/K and W/K.
import type { Curve, FanSpec, PartSpec } from '../machine.js';

/** Something that air cools: by `still` W/K with no fan, and by so much more for each fan at full. */
export interface Cooled {
  capacity: number;
  still: number;
  fans: Record<string, number>;
}

export interface SimplePart extends PartSpec, Cooled {
  kind: 'cpu' | 'gpu' | 'nvme' | 'disk';
  idle: number;
  peak: number;
  /** Its power grows as this power of its clock. */
  exponent?: number;
  tjMax?: number;
  /** From the chip to its heat sink, and within the sink. */
  dieR: number;
  baseR?: number;
  /** What one busy core adds, in °C. */
  spot?: number;
  /** It gets the room's air, and not the case's. */
  freshAir?: boolean;
}

export interface SimpleSpec {
  day: string[];
  laptop?: boolean;
  case: Cooled;
  parts: Record<string, SimplePart>;
  fans: Record<string, FanSpec>;
}

const follows = (on: string, smoothS: number, points: Curve['points']): Curve[] => [
  { on, smoothS, hysteresis: 0, points },
];
const BOARD = follows('cpu', 4, [
  [40, 0.25],
  [85, 1],
]);
const LAPTOP = follows('cpu', 4, [
  [50, 0],
  [98, 1],
]);
const CARD = follows('gpu', 1, [
  [51.99, 0],
  [52, 0.25],
  [58, 0.25],
  [88, 1],
]);
const ALWAYS_FULL = follows('cpu', 1, [[0, 1]]);

const fan = (rpm: number, dba: number, least: number, more?: Partial<FanSpec>): FanSpec => ({
  rpm,
  dba,
  least,
  firmware: BOARD,
  ...more,
});
const nvme = (fans: Cooled['fans']): SimplePart => ({
  kind: 'nvme',
  sensor: 'nvme',
  idle: 1.5,
  peak: 6,
  dieR: 1.5,
  capacity: 25,
  still: 0.14,
  fans,
  limit: 70,
});
const disk = (front: number): SimplePart => ({
  kind: 'disk',
  sensor: 'disk',
  idle: 4.4,
  peak: 8.4,
  dieR: 0,
  capacity: 450,
  still: 0.13,
  fans: { front, rear: 0.05 },
  freshAir: true,
  limit: 45,
});

// prettier-ignore
export const SIMPLE: Readonly<Record<string, SimpleSpec>> = {
  gaming: {
    day: ['browse', 'build', 'browse', 'game', 'idle', 'render', 'browse'],
    case: { capacity: 900, still: 6, fans: { front: 30, rear: 22, cpu: 3 } },
    parts: {
      cpu: {
        kind: 'cpu', sensor: 'k10temp', idle: 28, peak: 220, exponent: 7, tjMax: 95,
        dieR: 0.19, spot: 30, baseR: 0.05, capacity: 550, still: 1, fans: { cpu: 11.5, rear: 1 },
      },
      gpu: {
        kind: 'gpu', sensor: 'amdgpu', limit: 75, idle: 12, peak: 250,
        dieR: 0.04, baseR: 0.02, capacity: 700, still: 0.7, fans: { gpu: 13, front: 0.6 },
      },
      nvme: nvme({ front: 0.12 }),
    },
    fans: {
      cpu: fan(1800, 38, 0.18),
      front: fan(1500, 37, 0.15, { stops: 0.1, starts: 0.2 }),
      rear: fan(1700, 34, 0.3),
      gpu: fan(3200, 48, 0.1, { stops: 0.15, starts: 0.22, card: true, firmware: CARD }),
    },
  },
  workstation: {
    day: ['browse', 'build', 'browse', 'build', 'idle', 'render', 'browse'],
    case: { capacity: 900, still: 6, fans: { radiator: 25, front: 22, rear: 15 } },
    parts: {
      cpu: {
        kind: 'cpu', sensor: 'coretemp', idle: 12, peak: 270, exponent: 5, tjMax: 100,
        dieR: 0.21, spot: 28, baseR: 0.015, capacity: 1800, still: 1.5, fans: { radiator: 17, front: 1 },
      },
      nvme: nvme({ front: 0.12 }),
    },
    fans: {
      radiator: fan(2100, 44, 0.22),
      front: fan(1400, 35, 0.15, { stops: 0.1, starts: 0.2 }),
      rear: fan(1500, 33, 0.25),
      pump: fan(2900, 22, 0.45, { pump: true, firmware: ALWAYS_FULL }),
    },
  },
  office: {
    day: ['browse', 'build', 'browse', 'idle', 'render', 'browse'],
    case: { capacity: 600, still: 4, fans: { rear: 16, cpu: 1 } },
    parts: {
      cpu: {
        kind: 'cpu', sensor: 'k10temp', limit: 80, idle: 18, peak: 76, exponent: 4, tjMax: 95,
        dieR: 0.26, spot: 22, baseR: 0.09, capacity: 220, still: 0.4, fans: { cpu: 3.7 },
      },
      nvme: nvme({ cpu: 0.08, rear: 0.05 }),
    },
    fans: { cpu: fan(2600, 42, 0.25), rear: fan(1600, 36, 0.15, { stops: 0.15, starts: 0.25 }) },
  },
  nas: {
    day: ['serve', 'scrub', 'scrub', 'scrub', 'serve', 'transcode', 'serve'],
    case: { capacity: 900, still: 4, fans: { front: 18, rear: 18 } },
    parts: {
      cpu: {
        kind: 'cpu', sensor: 'coretemp', limit: 80, idle: 8, peak: 60, exponent: 4, tjMax: 100,
        dieR: 0.25, spot: 12, baseR: 0.1, capacity: 160, still: 0.3, fans: { cpu: 3.2 },
      },
      sda: disk(0.36), sdb: disk(0.3), sdc: disk(0.31), sdd: disk(0.38),
    },
    fans: {
      cpu: fan(2800, 41, 0.25),
      front: fan(1700, 37, 0.15, { stops: 0.1, starts: 0.2 }),
      rear: fan(1800, 38, 0.25),
    },
  },
  laptop: {
    day: ['browse', 'build', 'browse', 'idle', 'render', 'browse'],
    laptop: true,
    case: { capacity: 250, still: 2.5, fans: { cpu: 3 } },
    parts: {
      cpu: {
        kind: 'cpu', sensor: 'coretemp', idle: 3, peak: 42, exponent: 3.5, tjMax: 100,
        dieR: 0.6, spot: 26, baseR: 0.35, capacity: 55, still: 0.12, fans: { cpu: 1.05 }, freshAir: true,
      },
      nvme: nvme({ cpu: 0.08 }),
    },
    fans: { cpu: fan(5800, 48, 0.05, { stops: 0.15, starts: 0.22, firmware: LAPTOP }) },
  },
};
