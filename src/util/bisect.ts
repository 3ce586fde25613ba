const HALVINGS = 10;

/**
 * Bisects for the smallest value from 0 to 1 that `isEnough`, to 1/1024. Returns 1 if there is none. `isEnough` must
 * be monotonic.
 */
export function leastShare(isEnough: (share: number) => boolean): number {
  if (isEnough(0)) return 0;
  let low = 0;
  let high = 1;
  for (let step = 0; step < HALVINGS; step++) {
    const middle = (low + high) / 2;
    if (isEnough(middle)) high = middle;
    else low = middle;
  }
  return high;
}
