import type { ZoneFacts } from './facts.js';

/** From 80 % or 80 °C on, no firmware would stop the fan. Each change is stored, so it ends well below that. */
const BUSY = { duty: 204, temp: 80_000 };
const STILL_BUSY = { duty: 166, temp: 70_000 };
/** Under 40 %, a fan gives the air of an idle machine, and not that of one at work. */
const SLOW_BELOW = 102;
const STILL_SLOW_BELOW = 115;

/** How hard a fan works, which decides how it may be left. */
export interface FanLoad {
  /** The machine needs it now, or has lost the sensor that would tell. */
  readonly isBusy: boolean;
  readonly isSlow: boolean;
}

/** `duty` is undefined unless we hold the fan. One that its owner has chosen says nothing of the heat. */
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
