import { evenLevels, FULL_DUTY, percentOf } from '../../util/duty.js';
import type { CoolerTraits } from '../driver.js';

export const dutyOfPercent = (percent: number): number => Math.round((percent * FULL_DUTY) / 100);

/**
 * The duties of 101 states, one per percent, for a fan that cannot be set below `least` percent. The count is fixed,
 * so that a config means the same on every device. State 0 has the duty 0 only if the fan can stop.
 */
export const levelsFrom = (least: number, canStop: boolean): number[] =>
  evenLevels(100).map((duty) => (duty === 0 && canStop ? 0 : Math.max(duty, dutyOfPercent(least))));

/** For the simulator: a fan that turns at every percent from `least` up. `atZero` is its level at a duty of 0. */
export const fanLevelsFrom = (
  least: number,
  atZero: 0 | undefined,
): NonNullable<CoolerTraits['fanLevels']> => ({
  top: 101 - least,
  at: (duty) => (duty === 0 ? atZero : Math.max(percentOf(duty) - least, 0) + 1),
});
