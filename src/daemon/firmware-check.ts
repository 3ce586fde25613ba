import type { Cooler } from '../drivers/driver.js';
import type { Clock } from '../core/clock.js';
import { FULL_DUTY } from '../util/duty.js';

const POLL_MS = 500;
/** A fan that is no longer driven slows down within 3.5 s, which is this many polls. */
const POLLS = 7;
/** No working firmware slows a hot machine's fan to this fraction of its speed. */
const FAR_SLOWER = 0.25;

export interface HandedBackFan {
  readonly cooler: Cooler;
  /** The fan's speed while we held it. */
  readonly rpm: number;
}

/** Polls a fan that has just been handed back. Returns false if its speed cannot be read, since that proves nothing. */
export async function firmwareLetsItStop(
  { cooler, rpm }: HandedBackFan,
  clock: Clock,
  isWantedAgain: () => boolean,
): Promise<boolean> {
  try {
    await cooler.find();
    for (let poll = 0; poll < POLLS && !isWantedAgain(); poll++) {
      await new Promise<void>((resolve) => clock.schedule(POLL_MS, resolve));
      const now = await cooler.report(FULL_DUTY);
      if (now.rpm === undefined) return false;
      if (now.rpm < FAR_SLOWER * rpm) return true;
    }
  } catch {
    // The fan has gone, or no longer answers.
  }
  return false;
}
