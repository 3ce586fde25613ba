import { clamp } from '../../util/clamp.js';
import { type Between, uniform } from './random.js';
import type { PartKind, PartSpec } from './spec.js';

/** A span of time, and the power that each part would draw in it without throttling. */
export interface Phase {
  readonly ms: number;
  readonly watts: readonly number[];
}

/** Every call gives the same phases. After the last phase, its power stays in force. */
export type Load = (parts: readonly PartSpec[]) => Iterator<Phase>;

/** Seconds, then how busy the processor, the graphics and the storage are, from 0 to 1. */
type LoadStep = readonly [seconds: number, cpu: number, gpu: number, storage: number];

/** About how long one round of `day` takes. */
export const DAY_SECONDS = 3600;

const BURST_EVERY_SECONDS = 30;

const lightWork = (r: Between, seconds: number): LoadStep[] =>
  Array.from({ length: seconds / BURST_EVERY_SECONDS }).flatMap((): LoadStep[] => {
    const burst = Math.round(r(1, 5));
    return [
      [BURST_EVERY_SECONDS - burst, r(0.02, 0.1), r(0, 0.05), 0.03],
      [burst, r(0.25, 0.6), r(0.05, 0.2), 0.3],
    ];
  });

/** Each function gives one round of a load, and is called again for the next. `r` gives a random number in a range. */
const ROUNDS = {
  idle: () => [[60, 0, 0, 0]],
  desktop: (r) => [
    [r(4, 30), r(0.05, 0.25), r(0, 0.1), 0.05],
    [r(1, 6), r(0.55, 1), r(0.05, 0.3), 0.3],
  ],
  builds: (r) => [
    [r(20, 100), 0.08, 0.02, 0.05],
    [r(30, 180), r(0.85, 1), 0.02, r(0.3, 0.6)],
  ],
  game: (r) => [[r(10, 60), r(0.45, 0.75), r(0.75, 1), 0.1]],
  render: (r) => [
    [r(60, 120), 0.05, 0.02, 0.05],
    [r(500, 900), 0.97, 0.6, 0.1],
  ],
  backup: (r) => [
    [r(120, 240), 0.03, 0, 0.03],
    [r(1800, 3600), r(0.25, 0.45), 0, 1],
  ],
  // An hour with some of everything.
  day: (r) => [
    ...lightWork(r, 600),
    [r(150, 210), r(0.9, 1), 0.02, 0.4],
    ...lightWork(r, 120),
    [r(270, 330), r(0.9, 1), 0.02, 0.4],
    ...lightWork(r, 480),
    ...Array.from({ length: 20 }, (): LoadStep => [36, r(0.3, 0.5), r(0.8, 1), 0.1]),
    ...lightWork(r, 300),
    [900, r(0.1, 0.2), 0, 1],
  ],
  // For the desktop demo: a build within seconds, and then a game.
  mixed: (r) => [
    [4, 0.05, 0.02, 0.03],
    [r(100, 120), 0.97, 0.02, 0.4],
    ...lightWork(r, 30),
    [r(120, 150), 0.4, 0.95, 0.1],
    ...lightWork(r, 60),
  ],
  full: () => [[60, 1, 1, 1]],
  // For the laptop demo: through every trip and back within a minute.
  tour: (r) => [
    [3, 0.02, 0, 0],
    [32, 1, 0.3, 0.3],
    [20, 0.05, 0, 0],
    [r(20, 35), r(0.55, 0.7), 0.6, 0.1],
    [r(10, 20), 0.1, 0, 0],
  ],
} satisfies Record<string, (r: Between) => LoadStep[]>;

export type LoadName = keyof typeof ROUNDS;
export const LOAD_NAMES = Object.keys(ROUNDS) as LoadName[];
export const isLoadName = (name: string): name is LoadName => Object.hasOwn(ROUNDS, name);

/** Real work is never constant, so the load varies by up to this share from second to second. */
const LOAD_NOISE = 0.05;

export const wattsAt = ({ idleWatts, peakWatts }: PartSpec, share: number): number =>
  idleWatts + (peakWatts - idleWatts) * share;

export function presetLoad(name: LoadName, seed: number): Load {
  return function* (parts) {
    const r = uniform(seed);
    for (;;)
      for (const [seconds, cpu, gpu, storage] of ROUNDS[name](r)) {
        const busy: Record<PartKind, number> = { cpu, gpu, disk: storage, ssd: storage, board: cpu };
        for (let second = Math.round(seconds); second > 0; second--) {
          const factor = name === 'full' ? 1 : r(1 - LOAD_NOISE, 1 + LOAD_NOISE);
          yield {
            ms: 1000,
            watts: parts.map((part) => wattsAt(part, clamp(busy[part.kind] * factor, 0, 1))),
          };
        }
      }
  };
}
