// Seeded loads on which to judge a governor.
import { seeded } from './random.js';

/** The share of the machine's peak power in each second of a run. */
export type Load = number[];
export type Between = (low: number, high: number) => number;

export function random(seed: number): Between {
  const next = seeded(seed);
  return (low, high) => low + (high - low) * next();
}

const RUN_S = 1800;

/** A stretch of a load: its seconds, its share of peak power and the jitter on that. */
type Phase = [number, number, number];
/** Draws what stays the same through a run, and gives the phases by number. */
type Pattern = (r: Between) => (n: number) => Phase;

const byTurns =
  (idle: (r: Between) => Phase, busy: (r: Between) => Phase): Pattern =>
  (r) =>
  (n) =>
    (n % 2 === 1 ? busy : idle)(r);

const PATTERNS = {
  desktop: byTurns(
    (r) => [r(3, 25), r(0.15, 0.4), 0.04],
    (r) => [r(1, 6), r(0.6, 1), 0.02],
  ),
  builds: byTurns(
    (r) => [r(20, 90), 0.15, 0.03],
    (r) => [r(30, 150), r(0.85, 1), 0.03],
  ),
  game: (r) => () => [r(10, 60), r(0.6, 0.85), 0.1],
  render: byTurns(
    (r) => [r(60, 120), 0.12, 0.02],
    (r) => [r(500, 800), 0.95, 0.02],
  ),
  boosts: byTurns(
    (r) => [r(5, 40), 0.1, 0.02],
    (r) => [r(1, 3), r(0.8, 1), 0],
  ),
  'part load, then full': byTurns(
    (r) => [r(400, 1000), r(0.4, 0.8), 0.02],
    (r) => [r(200, 600), r(0.9, 1), 0.02],
  ),
  'idle, then full': byTurns(
    (r) => [r(500, 1200), r(0.03, 0.2), 0.02],
    (r) => [r(200, 600), r(0.9, 1), 0.02],
  ),
  staircase(r) {
    const steps = Math.floor(r(3, 7));
    const seconds = r(60, 300);
    return (n) => [seconds, ((n % steps) + 1) / steps, 0.02];
  },
  ramps(r) {
    const steps = r(20, 150);
    const low = r(0.1, 0.4);
    return (n) => [10, 1 - (1 - low) * Math.abs(((n / steps) % 2) - 1), 0.02];
  },
  periodic(r) {
    const seconds = 4 * 150 ** r(0, 1);
    const busy = r(0.2, 0.7);
    const low = r(0.1, 0.4);
    const high = r(0.8, 1);
    return (n) => (n % 2 === 1 ? [seconds * busy, high, 0.02] : [seconds * (1 - busy), low, 0.02]);
  },
  telegraph(r) {
    const seconds = 5 * 40 ** r(0, 1);
    const low = r(0.1, 0.5);
    const high = r(0.8, 1);
    return (n) => [-seconds * Math.log(1 - r(0, 1)), n % 2 === 1 ? high : low, 0.03];
  },
  'random levels': (r) => () => [r(20, 240), r(0.1, 1), 0.04],
} satisfies Record<string, Pattern>;

export type LoadName = keyof typeof PATTERNS;
export const LOAD_NAMES = Object.keys(PATTERNS) as LoadName[];

export function load(name: LoadName, seed: number): Load {
  const between = random(seed);
  const phaseAt = PATTERNS[name](between);
  const shares: Load = [];
  for (let phase = 0; shares.length < RUN_S; phase++) {
    const [seconds, share, jitter] = phaseAt(phase);
    for (let s = 0; s < seconds; s++) shares.push(Math.min(1, share + between(-jitter, jitter)));
  }
  return shares.slice(0, RUN_S);
}

export const usualLoads = (seed: number): Load[] =>
  (['desktop', 'builds', 'game', 'render'] as const).map((name) => load(name, seed));

/** Four different kinds of load, drawn from them all. */
export function mixedLoads(seed: number): Load[] {
  const r = random(seed);
  const left = [...LOAD_NAMES];
  const names = Array.from({ length: 4 }, () => left.splice(Math.floor(r(0, left.length)), 1)).flat();
  return names.map((name) => load(name, Math.floor(r(0, 2 ** 32))));
}

export const steady = (share: number, seconds: number): Load => Array<number>(seconds).fill(share);
