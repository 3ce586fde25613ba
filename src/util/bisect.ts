const HALVINGS = 10;

/** The least share from 0 to 1 that is enough, to a thousandth, or else 1. More must never be less than enough again. */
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
