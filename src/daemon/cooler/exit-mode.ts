import type { ExitMode } from '../saved-states.js';
import type { ExitFacts } from './facts.js';

/** A fixed duty of 60 % or more, set by the BIOS or the owner, is safe to restore. A lower one may date from idle. */
const LEAST_TRUSTED_DUTY = 153;

export const isOverheated = ({ zones, criticalZone }: Pick<ExitFacts, 'zones' | 'criticalZone'>): boolean =>
  criticalZone !== undefined || zones.some(({ heat }) => heat !== 'normal');

/**
 * How a cooler is left if the daemon ends now, by a stop or by a crash. Nothing regulates a fan that is left
 * at a fixed duty, so that duty must be enough for the present heat, with a margin for more.
 */
export function exitMode(facts: ExitFacts): ExitMode {
  const { onExit, isHeld, switchesOthers, load, leastExitDuty } = facts;
  const needsAir = load.isBusy || isOverheated(facts);
  if (onExit === 'restore')
    return !needsAir && (facts.originalDuty ?? 0) >= LEAST_TRUSTED_DUTY ? 'found' : 'safe';
  if (switchesOthers && !isHeld) return 'safe';
  if (onExit === 'keep' && (!isHeld || load.isSlow)) return 'safe';
  if (typeof onExit === 'number' && onExit < leastExitDuty) return 'safe';
  if (!needsAir) return onExit;
  return onExit === 'found' ? 'safe' : 'full';
}
