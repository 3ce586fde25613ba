// What the owner does, second by second.
import { seeded } from '../../../test/support/random.js';
import { deadFan, type Plan, type Second } from '../machine.js';
import type { DetailedSpec } from './machines.js';

/** The fans may take this long to follow a new kind of work before their changes are held against them. */
const SETTLING_S = 240;

type Between = (low: number, high: number) => number;

/** It lasts `s` seconds, and keeps so many `threads` busy, or the `cpu` share of them all. */
type Spell = { s: number; threads?: number; heat: number } & Partial<Second>;

interface Work {
  readonly light?: boolean;
  readonly steady?: boolean;
  /** Gives the `n`th spell. */
  spell(this: void, between: Between, n: number): Spell;
}

// prettier-ignore
const WORK: Readonly<Record<string, Work>> = {
  idle: { light: true, spell: (r) => ({ s: r(20, 60), threads: r(0.01, 0.08), heat: 0.6 }) },
  browse: {
    light: true,
    spell: (r, n) => (n % 2 ? { s: r(1, 6), threads: r(1, 3.5), heat: 0.7, gpu: 0.03, nvme: 0.1 } : { s: r(4, 30), threads: r(0.05, 0.4), heat: 0.6 }),
  },
  call: { light: true, spell: (r) => ({ s: r(10, 40), threads: r(0.5, 0.9), heat: 0.6, gpu: 0.03 }) },
  serve: {
    light: true,
    spell: (r, n) => (n % 2 ? { s: r(3, 20), threads: r(0.3, 1.5), heat: 0.6, disk: 0.5 } : { s: r(20, 90), threads: 0.05, heat: 0.6, disk: 0.002 }),
  },
  // Compile, link, edit.
  build: {
    spell: (r, n) => [{ s: r(20, 150), cpu: 0.98, heat: 0.8, nvme: 0.4 }, { s: r(5, 20), threads: 1.1, heat: 0.8, nvme: 0.6 }, { s: r(30, 150), threads: 0.3, heat: 0.6 }][n % 3],
  },
  script: { steady: true, spell: (r) => ({ s: r(30, 90), threads: 1.05, heat: r(0.8, 0.9) }) },
  render: { steady: true, spell: (r) => ({ s: r(30, 90), cpu: 1, heat: r(0.96, 1.02), nvme: 0.03 }) },
  vector: { steady: true, spell: (r) => ({ s: r(30, 90), cpu: 1, heat: r(1.2, 1.3), memory: 0.5 }) },
  query: { steady: true, spell: (r) => ({ s: r(30, 90), cpu: 0.97, heat: r(0.52, 0.58), memory: 1, nvme: 0.2 }) },
  game: { steady: true, spell: (r) => ({ s: r(10, 60), threads: r(3, 4.5), heat: r(0.6, 0.7), gpu: r(0.88, 1), memory: 0.5, nvme: 0.1 }) },
  train: { steady: true, spell: (r) => ({ s: r(30, 90), threads: 1.5, heat: 0.6, gpu: r(0.97, 1), memory: 0.3, nvme: 0.2 }) },
  scrub: { steady: true, spell: (r) => ({ s: r(30, 90), threads: r(0.7, 1), heat: 0.7, disk: r(0.9, 1), memory: 0.2 }) },
};

/** The room is warmest at two thirds of the day. */
export function detailedDay(spec: DetailedSpec, plan: Plan, seed: number, number: number): Second[] {
  const next = seeded(seed * 977 + number * 131 + 3);
  const between: Between = (low, high) => low + (high - low) * next();
  const length = plan.reduce((sum, [, minutes]) => sum + 60 * minutes, 0);
  const allThreads = spec.parts.cpu.chip?.threads ?? 1;
  const seconds: Second[] = [];
  for (const [work, minutes] of plan) {
    const { light = false, steady = false, spell } = WORK[work];
    for (let n = 0, at = 0; at < 60 * minutes; n++) {
      const {
        s,
        threads = 0,
        cpu = threads / allThreads,
        heat,
        gpu = 0,
        disk = 0,
        nvme = 0,
        memory = 0,
      } = spell(between, n);
      for (const end = Math.min(at + s, 60 * minutes); at < end; at++)
        seconds.push({
          work,
          light,
          steady,
          settled: at >= SETTLING_S,
          gpu,
          disk,
          nvme,
          memory,
          cpu: Math.min(cpu * (cpu < 0.9 ? between(0.85, 1.15) : 1), 1),
          heat: heat * between(0.97, 1.03),
          warmth: Math.sin((0.75 * Math.PI * seconds.length) / length) ** 2,
          dead: deadFan(spec.failure, number, seconds.length),
        });
    }
  }
  return seconds;
}
