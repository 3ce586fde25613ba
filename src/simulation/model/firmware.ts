import type { FirmwareCurve, Ramp } from './spec.js';

export const curveOfRamp = (
  { fromCelsius, toCelsius, least }: Ramp,
  origin: FirmwareCurve['origin'] = 'usual',
): FirmwareCurve => ({
  points: [
    [fromCelsius, least],
    [toCelsius, 1],
  ],
  sets: 'speed',
  origin,
});

const usual = (percents: Readonly<Record<number, number>>): FirmwareCurve => ({
  points: Object.entries(percents).map(([celsius, percent]) => [Number(celsius), percent / 100]),
  sets: 'duty',
  origin: 'usual',
});

/** Many boards are at full by 75 °C. These curves are quieter than that, so that a comparison does not favour the config. */
export const USUAL_CURVES = {
  header: usual({ 35: 25, 55: 40, 70: 65, 85: 100 }),
  // A graphics card stops its fan at idle, and accepts high temperatures.
  card: usual({ 48: 0, 55: 30, 72: 45, 85: 70, 95: 100 }),
  laptop: usual({ 48: 0, 55: 30, 70: 50, 85: 80, 95: 100 }),
  // This approximates the kernel's trips for the fan of a Raspberry Pi 5.
  singleBoard: usual({ 47: 0, 50: 30, 60: 50, 68: 70, 75: 100 }),
  pump: usual({ 0: 100 }),
} as const;

/** Interpolates linearly between the curve's points. Beyond them the curve is constant. */
export function shareAt({ points }: FirmwareCurve, celsius: number): number {
  let before: FirmwareCurve['points'][number] | undefined;
  for (const point of points) {
    if (celsius <= point[0])
      return before
        ? before[1] + ((point[1] - before[1]) * (celsius - before[0])) / (point[0] - before[0])
        : point[1];
    before = point;
  }
  return before?.[1] ?? 0;
}
