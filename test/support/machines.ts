// Machines on which to judge a governor. Nothing here is shared with the product's simulator.
import { type Between, type Load, load, random, usualLoads } from './loads.js';

/** A chip on a heat sink with one fan, in °C, watts, joules and seconds. */
export interface Machine {
  limit: number;
  ambient: number;
  watts: number;
  /** From the chip to the sink: kelvin per watt, and the time constant. */
  chipR: number;
  chipTau: number;
  /** The sink's heat capacity, its conductance in still air, and what full speed adds to that. */
  sinkC: number;
  stillG: number;
  fanG: number;
  fanTau: number;
  /** The sensor is off by up to this much either way. */
  noise: number;
  /** The step in which it reads. */
  resolution?: number;
  intervalS?: number;
  /** The duty of each state, 0 to 255. By default the states are the duties. */
  duties?: number[];
  /** The share of full speed at which the fan turns in state 0, unknown to the governor. */
  floor?: number;
  /** How many times longer its loads last than a processor's. */
  pace?: number;
  /** The sink's temperature at the start. */
  start?: number;
}

// prettier-ignore
export const NAMED = {
  tower: { limit: 85, watts: 140, chipR: 0.2, chipTau: 1.5, sinkC: 350, stillG: 1, fanG: 5.2, fanTau: 2, ambient: 26, noise: 0.3 },
  laptop: { limit: 85, watts: 45, chipR: 0.45, chipTau: 1, sinkC: 70, stillG: 0.25, fanG: 1.35, fanTau: 1.5, ambient: 25, noise: 0.5 },
  board: { limit: 85, watts: 9, chipR: 1.2, chipTau: 2, sinkC: 12, stillG: 0.07, fanG: 0.17, fanTau: 1, ambient: 28, noise: 0.4 },
} satisfies Record<string, Machine>;

/** What tells machines apart, whatever their size. */
interface Build {
  limit: number;
  /** The share of full speed that holds the limit at peak power. */
  need: number;
  /** The share of the rise above the room that follows the load within seconds. */
  jump: number;
  sinkTau: number;
}

export function machine(r: Between, build: Partial<Build> = {}): Machine {
  const {
    limit = Math.round(r(70, 95)),
    need = r(0.4, 0.9),
    jump = r(0.12, 0.5),
    sinkTau = r(35, 160),
  } = build;
  const watts = 100;
  const ambient = r(20, 32);
  const still = r(0.15, 0.42);
  const conductance = watts / ((limit - ambient) * (1 - jump));
  return {
    limit,
    ambient,
    watts,
    chipR: (jump * (limit - ambient)) / watts,
    chipTau: r(0.7, 3),
    sinkC: sinkTau * conductance,
    stillG: still * conductance,
    fanG: ((1 - still) * conductance) / need ** 0.8,
    fanTau: r(0.8, 3),
    noise: r(0.1, 0.6),
  };
}

/** One of the named machines with every figure changed, and a fan that can still hold it. */
function relative(r: Between, named: Machine): Machine {
  const near = (value: number, factor: number) => value * factor ** r(-1, 1);
  const drawn = {
    limit: named.limit,
    ambient: r(20, 32),
    watts: near(named.watts, 1.25),
    chipR: near(named.chipR, 1.3),
    chipTau: near(named.chipTau, 1.6),
    sinkC: near(named.sinkC, 1.8),
    stillG: near(named.stillG, 1.3),
    fanG: near(named.fanG, 1.3),
    fanTau: near(named.fanTau, 1.6),
    noise: near(named.noise, 1.6),
  };
  const { ambient, watts, chipR, stillG, fanG, limit } = drawn;
  return ambient + watts * (chipR + 1 / (stillG + fanG)) < limit ? drawn : relative(r, named);
}

function unevenDuties(r: Between): number[] {
  const steps = Math.floor(r(1, 8));
  const middle = Array.from({ length: steps - 1 }, (_, n) =>
    Math.round(50 + (205 * (n + r(0.2, 0.9))) / steps),
  );
  return [0, ...middle, 255];
}

const dutiesFrom = (least: number): number[] => Array.from({ length: 256 - least }, (_, n) => least + n);

const INTERVALS_S = [0.25, 10, 0.5, 5, 2];

/** The kinds of machine in the family. `n` counts the members of a kind. */
export const KINDS = {
  plain: (r) => machine(r),
  'other intervals': (r, n) => ({ ...machine(r), intervalS: INTERVALS_S[n % INTERVALS_S.length] }),
  'whole degrees': (r) => ({ ...machine(r), resolution: 1 }),
  'noisy sensor': (r) => ({ ...machine(r), noise: r(1, 2) }),
  'slow disk': (r) => ({
    ...machine(r, { limit: Math.round(r(42, 52)), jump: r(0.02, 0.1), sinkTau: r(600, 2400) }),
    chipTau: 60,
    noise: 0.1,
    resolution: 1,
    intervalS: 10,
    pace: 12,
  }),
  'few states': (r) => ({ ...machine(r), duties: unevenDuties(r) }),
  'fan with a floor': (r) => ({ ...machine(r), duties: dutiesFrom(Math.round(r(40, 90))) }),
  'spiky chip': (r) => ({ ...machine(r, { jump: r(0.45, 0.6) }), chipTau: r(0.3, 0.8) }),
  'unlisted floor': (r) => ({ ...machine(r), floor: r(0.15, 0.35) }),
  'tiny heat sink': (r) => machine(r, { sinkTau: r(12, 35) }),
  'barely enough fan': (r) => machine(r, { need: r(0.88, 1) }),
  'like the named': (r, n) => relative(r, [NAMED.tower, NAMED.laptop][n % 3] ?? NAMED.board),
  'low limit': (r) => machine(r, { limit: Math.round(r(60, 70)) }),
} satisfies Record<string, (r: Between, n: number) => Machine>;

export type Kind = keyof typeof KINDS;

export interface Member {
  machine: Machine;
  loads: Load[];
}

export function family(kind: Kind, size: number, seed: number, loadsFor = usualLoads): Member[] {
  const r = random(seed * 7919 + Object.keys(KINDS).indexOf(kind) * 104_729);
  return Array.from({ length: size }, (_, n) => {
    const loadSeed = Math.floor(r(0, 2 ** 32));
    const loads = loadsFor(loadSeed);
    if (kind === 'spiky chip') loads.push(load('boosts', loadSeed));
    return { machine: KINDS[kind](r, n), loads };
  });
}
