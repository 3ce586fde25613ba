import { curveOfRamp, USUAL_CURVES } from './firmware.js';
import type { FanSpec, MachineSpec, PartKind, PartSpec } from './spec.js';

type Typical = Omit<
  PartSpec,
  'name' | 'kind' | 'idleWatts' | 'peakWatts' | 'joulesPerKelvin' | 'wattsPerKelvin'
>;

/** The defaults for each kind of part. */
export const TYPICAL: Readonly<Record<PartKind, Typical>> = {
  cpu: { kelvinPerWatt: 0.25, lagSeconds: 1.2, slowest: 0.3, jitterKelvin: 0.3, resolutionKelvin: 0.125 },
  gpu: { kelvinPerWatt: 0.07, lagSeconds: 2, slowest: 0.3, jitterKelvin: 0.3, resolutionKelvin: 1 },
  disk: { kelvinPerWatt: 0, lagSeconds: 5, jitterKelvin: 0, resolutionKelvin: 1 },
  ssd: { kelvinPerWatt: 1.5, lagSeconds: 5, jitterKelvin: 0.2, resolutionKelvin: 1 },
  board: { kelvinPerWatt: 0.1, lagSeconds: 10, jitterKelvin: 0.1, resolutionKelvin: 0.5 },
};

export const part = (
  kind: PartKind,
  [idleWatts, peakWatts]: readonly [number, number],
  joulesPerKelvin: number,
  wattsPerKelvin: number,
  more: Partial<PartSpec> = {},
): PartSpec => ({
  name: kind,
  kind,
  idleWatts,
  peakWatts,
  joulesPerKelvin,
  wattsPerKelvin,
  ...TYPICAL[kind],
  ...more,
});

export const fan = (
  name: string,
  cools: Readonly<Record<string, number>>,
  { rpm, dba, lag }: { rpm: number; dba: number; lag: number },
  firmware?: readonly [fromCelsius: number, toCelsius: number, least: number],
): FanSpec => ({
  name,
  cools: Object.entries(cools).map(([part, wattsPerKelvin]) => ({ part, wattsPerKelvin })),
  fullRpm: rpm,
  fullDba: dba,
  lagSeconds: lag,
  firmware: firmware && curveOfRamp({ fromCelsius: firmware[0], toCelsius: firmware[1], least: firmware[2] }),
});

const inside = 'board';

const caseFan = (...args: Parameters<typeof fan>): FanSpec => ({
  ...fan(...args),
  role: 'case',
  firmware: { ...USUAL_CURVES.header, follows: 'cpu' },
});

/**
 * Plausible machines of each class. None is a measurement of a real one. Machine files name them as their `base`, so
 * their figures must never change.
 */
export const PRESETS = {
  desktop: {
    name: 'desktop',
    roomCelsius: 24,
    parts: [
      part('cpu', [20, 150], 420, 1.2, { inside, kelvinPerWatt: 0.34, tjmaxCelsius: 95 }),
      part('gpu', [14, 220], 650, 1.1, { inside, kelvinPerWatt: 0.045, tjmaxCelsius: 90 }),
      part('ssd', [1.5, 6], 25, 0.16, { inside }),
      part('disk', [4, 7], 450, 0.35),
      part('board', [15, 30], 1500, 12),
    ],
    fans: [
      { ...fan('cpu_fan', { cpu: 7 }, { rpm: 1800, dba: 40, lag: 2 }), firmware: USUAL_CURVES.header },
      caseFan('case_fan', { board: 36, cpu: 0.8 }, { rpm: 1500, dba: 36, lag: 2.5 }),
      caseFan('front_fan', { board: 30, gpu: 1, ssd: 0.18, disk: 0.7 }, { rpm: 1400, dba: 36, lag: 2.5 }),
      { ...fan('gpu_fan', { gpu: 10.5 }, { rpm: 3100, dba: 47, lag: 1.5 }), firmware: USUAL_CURVES.card },
    ],
  },
  tower: {
    name: 'tower',
    roomCelsius: 24,
    parts: [
      part('cpu', [18, 140], 380, 1, { inside, kelvinPerWatt: 0.19 }),
      part('gpu', [12, 200], 600, 0.9, { inside }),
      part('ssd', [1.5, 6], 25, 0.14, { inside }),
      part('disk', [4, 7], 450, 0.35, { inside }),
      part('board', [15, 30], 1500, 7),
    ],
    fans: [
      fan('cpu_fan', { cpu: 5.6 }, { rpm: 1900, dba: 42, lag: 2 }, [45, 90, 0.25]),
      fan('case_fan', { board: 40, ssd: 0.15, disk: 0.7 }, { rpm: 1400, dba: 38, lag: 2.5 }, [32, 55, 0.3]),
      fan('gpu_fan', { gpu: 7.5 }, { rpm: 3000, dba: 45, lag: 1.5 }, [45, 100, 0]),
    ],
  },
  laptop: {
    name: 'laptop',
    roomCelsius: 24,
    parts: [
      part('cpu', [4, 42], 65, 0.25, { kelvinPerWatt: 0.5, jitterKelvin: 0.5, resolutionKelvin: 1 }),
      part('ssd', [0.5, 4], 12, 0.2, { inside }),
      part('board', [3, 9], 300, 0.42),
    ],
    fans: [fan('fan', { cpu: 1.1, board: 0.35 }, { rpm: 5200, dba: 46, lag: 1.5 }, [48, 88, 0])],
  },
  board: {
    name: 'board',
    roomCelsius: 25,
    parts: [
      part('cpu', [1.6, 7], 11, 0.115, { inside, kelvinPerWatt: 1.5, slowest: 0.25 }),
      part('gpu', [0.4, 3], 6, 0.06, { inside, kelvinPerWatt: 2.5, resolutionKelvin: 0.125 }),
      part('board', [0.6, 1.2], 45, 0.42),
    ],
    fans: [fan('fan', { cpu: 0.2, gpu: 0.09, board: 0.5 }, { rpm: 7000, dba: 36, lag: 0.8 })],
  },
  nas: {
    name: 'nas',
    roomCelsius: 24,
    parts: [
      part('cpu', [7, 35], 160, 0.4, { inside, kelvinPerWatt: 0.45, resolutionKelvin: 1 }),
      part('disk', [20, 36], 2000, 0.9),
      part('ssd', [1, 5], 20, 0.14, { inside }),
      part('board', [9, 14], 900, 2.2),
    ],
    fans: [
      fan('cpu_fan', { cpu: 1.2 }, { rpm: 2800, dba: 35, lag: 1.5 }, [45, 85, 0.25]),
      fan('case_fan', { disk: 2.6, board: 7, ssd: 0.1 }, { rpm: 1800, dba: 38, lag: 2.5 }, [35, 55, 0.3]),
    ],
  },
  // Its heat capacity is so small that it shows in seconds what a real laptop does in minutes.
  demo: {
    name: 'demo',
    roomCelsius: 25,
    parts: [part('cpu', [3, 45], 18, 0.29, { kelvinPerWatt: 0.55, jitterKelvin: 0, resolutionKelvin: 0.1 })],
    fans: [fan('fan', { cpu: 0.9 }, { rpm: 4800, dba: 45, lag: 1.5 }, [55, 85, 0])],
  },
} as const satisfies Record<string, MachineSpec>;

export type PresetName = keyof typeof PRESETS;
export const PRESET_NAMES = Object.keys(PRESETS) as PresetName[];
