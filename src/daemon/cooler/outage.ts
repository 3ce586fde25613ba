import type { Clock } from '../../core/clock.js';
import { errnoOf, messageOf } from '../../core/errors.js';
import { Backoff } from '../../util/backoff.js';
import { FULL_DUTY } from '../../util/duty.js';
import { ALERT_MS, hasPassed, URGENT_RETRY_MS } from '../timing.js';

/** Drivers fail for a few seconds at boot and after a resume, so the alarm waits this long. */
const ALARM_AFTER_MS = 5000;
/** If the wanted duty rises by this much, 20 %, the backoff is cut short. */
const URGENT_RISE = 51;

/** A failure to find or write an output: why, since when, and when to try again. */
export class Outage {
  readonly problem: string;
  readonly #sinceMs: number;
  readonly #backoff: Backoff;
  readonly #triedMs: number;
  /** The lowest duty that has been wanted since the last attempt. */
  #leastDuty = Infinity;

  /**
   * An output that `refused` is present but fails, and is retried with exponential backoff. Any other is
   * looked for every second. `earlier` is the previous failure, if no success came between.
   */
  constructor(
    error: unknown,
    refused: boolean,
    earlier: Outage | undefined,
    private readonly clock: Clock,
  ) {
    // Stryker disable next-line OptionalChaining: Linux always has getuid
    const needsRoot = errnoOf(error) === 'EACCES' && process.getuid?.() !== 0;
    this.problem = `${messageOf(error)}${needsRoot ? ': run trippoint as root' : ''}`;
    this.#triedMs = clock.now();
    this.#sinceMs = earlier ? earlier.#sinceMs : this.#triedMs;
    this.#backoff = refused && earlier ? earlier.#backoff : new Backoff();
    this.#backoff.failed(this.#triedMs);
  }

  get isAlarming(): boolean {
    return hasPassed(ALARM_AFTER_MS, this.#sinceMs, this.#triedMs);
  }

  /** `duty` is the duty that is wanted now. */
  isRetryDue(duty: number, emergency: boolean): boolean {
    this.#leastDuty = Math.min(this.#leastDuty, duty);
    const hasRisen = duty > this.#leastDuty && duty >= Math.min(this.#leastDuty + URGENT_RISE, FULL_DUTY);
    const mostMs = emergency || hasRisen ? ALERT_MS : duty === FULL_DUTY ? URGENT_RETRY_MS : undefined;
    // One attempt is made just when the alarm falls due, since only a fresh failure raises it.
    const alarmMs = this.isAlarming ? Infinity : this.#sinceMs + ALARM_AFTER_MS;
    return hasPassed(0, Math.min(this.#backoff.dueMs(mostMs), alarmMs), this.clock.now());
  }

  /**
   * Makes a retry due at once. The backoff is reset too, since a device may take a few seconds to answer
   * after a resume.
   */
  hurry(): void {
    this.#backoff.reset();
  }
}
