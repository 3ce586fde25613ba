import { clamp } from '../../util/clamp.js';
import { meanOf } from '../../util/mean.js';
import type { Ramp } from '../model/spec.js';
import type { History } from './history.js';
import { rangeOf } from './statistics.js';

/** The highest temperature that a machine file takes. A ramp that starts just below it stands for a constant speed. */
const HOTTEST_CELSIUS = 150;
const USUAL_RAMP_KELVIN = 30;

/** The straight curve that comes nearest to what the fan did at each temperature. */
export function fanCurveOf({ celsius, speeds, fan }: History): Ramp {
  const level = { fromCelsius: HOTTEST_CELSIUS - 1, toCelsius: HOTTEST_CELSIUS, least: meanOf(speeds) };
  // A fan that never turned is assumed to start a little above the log's highest temperature.
  const startCelsius = Math.min(Math.ceil(rangeOf(celsius)[1]) + 5, HOTTEST_CELSIUS - USUAL_RAMP_KELVIN);
  if (fan === 'standing')
    return { fromCelsius: startCelsius, toCelsius: startCelsius + USUAL_RAMP_KELVIN, least: 0 };
  if (fan !== 'changing') return level;
  const bins = new Map<number, { count: number; sum: number }>();
  for (const [row, reading] of celsius.entries()) {
    if (Number.isNaN(reading)) continue;
    const degrees = Math.round(reading * 2) / 2;
    const { count, sum } = bins.get(degrees) ?? { count: 0, sum: 0 };
    bins.set(degrees, { count: count + 1, sum: sum + (speeds[row] ?? 0) });
  }
  const points = [...bins].map(([degrees, { count, sum }]) => ({ degrees, count, speed: sum / count }));

  /** For a given ramp, the speed is linear in `least`, so least squares gives that in closed form. */
  const tryCurve = (fromCelsius: number, toCelsius: number): { curve: Ramp; cost: number } => {
    // The weighted sums of squares and products of x = 1 - along and y = speed - along, where y = least × x.
    let xy = 0;
    let xx = 0;
    let yy = 0;
    for (const { degrees, count, speed } of points) {
      const along = clamp((degrees - fromCelsius) / (toCelsius - fromCelsius), 0, 1);
      xy += count * (1 - along) * (speed - along);
      xx += count * (1 - along) ** 2;
      yy += count * (speed - along) ** 2;
    }
    const least = clamp(xy / xx || 0, 0, 1);
    return { curve: { fromCelsius, toCelsius, least }, cost: yy - 2 * least * xy + least * least * xx };
  };

  let best = tryCurve(level.fromCelsius, level.toCelsius);
  for (let from = Math.ceil(Math.max(...bins.keys())); from >= Math.floor(Math.min(...bins.keys())); from--)
    for (let to = from + 1; to <= HOTTEST_CELSIUS; to++) {
      const tried = tryCurve(from, to);
      if (tried.cost < best.cost) best = tried;
    }
  return best.curve;
}
