import type { ExitMode } from '../saved-states.js';
import type { ExitFacts } from './facts.js';

export const isOverheated = ({ zones, criticalZone }: Pick<ExitFacts, 'zones' | 'criticalZone'>): boolean =>
  criticalZone !== undefined || zones.some(({ heat }) => heat !== 'normal');

/**
 * How a cooler is left if the daemon ends now, by a stop or by a crash. Nobody regulates a fan that is left at a
 * duty, so that must be enough for the present heat, and for some that may come.
 */
export function exitMode(facts: ExitFacts): ExitMode {
  const { onExit, isHeld, switchesOthers, load, leastExitDuty } = facts;
  if (onExit === 'restore' || (switchesOthers && !isHeld)) return 'safe';
  if (onExit === 'keep' && (!isHeld || load.isSlow)) return 'safe';
  if (typeof onExit === 'number' && onExit < leastExitDuty) return 'safe';
  if (!load.isBusy && !isOverheated(facts)) return onExit;
  return onExit === 'found' ? 'safe' : 'full';
}
