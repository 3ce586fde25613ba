import { percentAt } from '../governors/curve.js';

/** Pairs of x and y, sorted by x. */
export type Points = readonly (readonly [number, number])[];

export function lineThrough(points: Points): (x: number) => number {
  const curve = points.map(([temp, percent]) => ({ temp, percent }));
  return (x) => percentAt(curve, x);
}

/** Leaves out each point that linear interpolation reproduces to within `tolerance`. */
export function simplified(points: Points, tolerance: number): Points {
  const kept = [0];
  for (let next = 2; next < points.length; next++) {
    const run = points.slice(kept.at(-1), next + 1);
    const line = lineThrough(run.filter((_, at) => at === 0 || at === run.length - 1));
    if (run.some(([x, value]) => Math.abs(line(x) - value) > tolerance)) kept.push(next - 1);
  }
  return points.filter((_, at) => kept.includes(at) || at === points.length - 1);
}
