import type { ZoneFacts } from './facts.js';

/**
 * From 80 % or 80 °C on, no working firmware would stop the fan. The hysteresis is wide, since each change is
 * written to disk.
 */
const BUSY = { duty: 204, temp: 80_000 };
const STILL_BUSY = { duty: 166, temp: 70_000 };
/** Under 40 %, a fan gives enough air for an idle machine, but not for one under load. */
const SLOW_BELOW = 102;
const STILL_SLOW_BELOW = 115;

/** How hard a fan is working, which decides how it may be left at exit. */
export interface FanLoad {
  /** The machine needs this fan now, or the sensor that would tell has failed. */
  readonly isBusy: boolean;
  readonly isSlow: boolean;
}

/** `duty` is undefined unless we hold the fan. A duty that the owner has chosen says nothing about the heat. */
export function loadOf(
  before: FanLoad | undefined,
  duty: number | undefined,
  isChosen: boolean,
  zones: readonly ZoneFacts[],
): FanLoad {
  const busy = before?.isBusy ? STILL_BUSY : BUSY;
  const isWarm = zones.some(({ temp = 0, health }) => temp >= busy.temp || health === 'failed');
  return {
    isBusy: isWarm || (!isChosen && (duty ?? 0) >= busy.duty),
    isSlow: duty !== undefined && duty < (before?.isSlow ? STILL_SLOW_BELOW : SLOW_BELOW),
  };
}
