/**
 * One step of a first-order low-pass filter with the time constant `constantS`. It never overshoots, however long the
 * step.
 */
export function approach(value: number, goal: number, seconds: number, constantS: number): number {
  return value + ((goal - value) * seconds) / (constantS + seconds);
}
