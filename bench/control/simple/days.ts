import { seeded } from '../../../test/support/random.js';
import { IDLE, type Plan, type Second } from '../machine.js';

type Between = (low: number, high: number) => number;
type Spell = readonly [seconds: number, loads: Partial<Second>];

const LIGHT = ['idle', 'browse', 'serve'];
const STEADY = ['game', 'render', 'scrub', 'transcode'];
const SETTLING_S = 240;

/** For each kind of work: its usual minutes, and its spells, which are by turns even and odd. */
// prettier-ignore
const WORK: Readonly<Record<string, readonly [number, (r: Between, odd: boolean) => Spell]>> = {
  idle: [10, (r) => [r(20, 60), { cpu: r(0, 0.004) }]],
  browse: [20, (r, odd) => (odd ? [r(1, 6), { cpu: r(0.04, 0.2), gpu: 0.01, nvme: 0.1 }] : [r(4, 30), { cpu: r(0, 0.01) }])],
  build: [20, (r, odd) => (odd ? [r(20, 150), { cpu: r(0.9, 1), nvme: 0.6 }] : [r(20, 120), { cpu: r(0.01, 0.07) }])],
  game: [30, (r) => [r(10, 60), { cpu: r(0.2, 0.35), gpu: r(0.8, 1), nvme: 0.1 }]],
  render: [20, (r) => [r(30, 90), { cpu: r(0.96, 1), nvme: 0.05 }]],
  serve: [40, (r, odd) => (odd ? [r(3, 20), { cpu: r(0.05, 0.3), disk: 0.5 }] : [r(20, 90), { cpu: 0.005, disk: 0.002 }])],
  scrub: [30, (r) => [r(30, 90), { cpu: r(0.08, 0.15), disk: r(0.9, 1) }]],
  transcode: [25, (r) => [r(30, 90), { cpu: r(0.9, 1), disk: 0.05 }]],
};

export const usualPlan = (works: readonly string[]): Plan => works.map((work) => [work, WORK[work][0]]);

export function simpleDay(plan: Plan, seed: number): Second[] {
  const next = seeded(seed * 31 + 5);
  const between: Between = (low, high) => low + (high - low) * next();
  return plan.flatMap(([work, minutes]) => {
    const seconds: Second[] = [];
    const kind = { ...IDLE, disk: 0, work, light: LIGHT.includes(work), steady: STEADY.includes(work) };
    for (let count = 0; seconds.length < minutes * 60; count++) {
      const [length, loads] = WORK[work][1](between, count % 2 === 1);
      for (let second = 0; second < length; second++)
        seconds.push({ ...kind, ...loads, settled: seconds.length >= SETTLING_S });
    }
    return seconds.slice(0, minutes * 60);
  });
}
