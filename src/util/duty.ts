export const FULL_DUTY = 255;

/** The duties of states 0 to `maxState`, in even steps. */
export const evenLevels = (maxState: number): number[] =>
  Array.from({ length: maxState + 1 }, (_, state) => Math.round((state * FULL_DUTY) / (maxState || 1)));

/** The lowest of states 0 to `maxState` that cools as much as `duty` asks: the inverse of `evenLevels`. */
export function stepAt(duty: number, maxState: number): number {
  const exact =
    maxState < FULL_DUTY ? Math.ceil(((duty - 0.5) * maxState) / FULL_DUTY) : (duty * maxState) / FULL_DUTY;
  return Math.max(Math.round(exact), 0);
}

/** Rounds a duty to a percentage. Any duty above 0 gives at least 1 %. */
export const percentOf = (duty: number): number =>
  Math.max(Math.round((duty * 100) / FULL_DUTY), Math.sign(duty));
