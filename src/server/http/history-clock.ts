import { uptime } from 'node:os';

/** The time of the daemon's uptime 0, as clock minus uptime. Uptime stops in a suspend, so a suspend increases both times. */
export interface Origin {
  /** By the wall clock, in seconds since 1970. */
  readonly startSeconds: number;
  /** By CLOCK_BOOTTIME, which cannot be set. Files of release a5ceb2f lack this field and the next two. */
  readonly bootSeconds?: number | undefined;
  readonly bootId?: string | undefined;
  /** How far the wall clock was behind the history, as on a machine with no real-time clock. */
  readonly lagSeconds?: number | undefined;
}

/** A smaller change of the origin may be just a status that arrived late, and is not taken for a clock jump. */
const JUMP_SECONDS = 30;
/** The resolution of the points' times. */
const RESOLUTION_SECONDS = 0.001;

/** Describes the points that were loaded from the file. */
interface StoredPoints {
  readonly origin: Origin;
  /** The time of the last stored point, in the uptime of the run that stored it. */
  readonly lastSeconds: number;
}

/** Subtracts `seconds`, which may be negative, from the time of each point up to `untilSeconds`. */
export type ShiftPoints = (seconds: number, untilSeconds: number) => void;

/**
 * Keeps each point of the history at its true age. Points are stamped with the daemon's uptime, which stops in a suspend,
 * so they are shifted by the time slept, as the boot clock measures it. Only the time between two boots has to come from
 * the wall clock, and it is computed again whenever the wall clock is set.
 */
export class HistoryClock {
  #startSeconds: number;
  #bootSeconds: number;
  #lagSeconds = 0;
  #sleptSeconds = 0;
  #stored: StoredPoints | undefined;
  /** The total that has been subtracted from the times of the stored points. */
  #shiftSeconds = 0;

  constructor(
    uptimeSeconds: number,
    private readonly bootId: string,
    private readonly shiftPoints: ShiftPoints,
  ) {
    this.#startSeconds = Date.now() / 1000 - uptimeSeconds;
    this.#bootSeconds = uptime() - uptimeSeconds;
  }

  get origin(): Origin {
    return {
      startSeconds: this.#startSeconds,
      bootSeconds: this.#bootSeconds,
      bootId: this.bootId,
      lagSeconds: this.#lagSeconds,
    };
  }

  /** Shifts the stored points to this run's uptime, so that they all lie in the past. */
  resume(origin: Origin, lastSeconds: number, uptimeSeconds: number): void {
    this.#stored = { origin, lastSeconds };
    const isSameBoot = origin.bootId === this.bootId && origin.bootSeconds !== undefined;
    // If only the server's thread was restarted, the stored points belong to this run of the daemon.
    const minShiftSeconds = lastSeconds - uptimeSeconds + RESOLUTION_SECONDS;
    if (isSameBoot) this.#shiftStored(Math.max(this.#bootSeconds - origin.bootSeconds, minShiftSeconds));
    this.#placeStored();
  }

  /** Corrects for a suspend or a step of the wall clock. Returns whether there was one, and so `origin` has changed. */
  correct(uptimeSeconds: number): boolean {
    const startSeconds = Date.now() / 1000 - uptimeSeconds;
    // A suspend shows in the wall clock too, which is cheaper to read than the boot clock.
    if (Math.abs(startSeconds - this.#startSeconds) < JUMP_SECONDS) return false;
    const sleptSeconds = uptime() - uptimeSeconds - this.#bootSeconds;
    this.#startSeconds = startSeconds;
    if (sleptSeconds > 0) {
      this.#bootSeconds += sleptSeconds;
      this.#sleptSeconds += sleptSeconds;
      this.#shiftSeconds += sleptSeconds;
      this.shiftPoints(sleptSeconds, Infinity);
    }
    this.#placeStored();
    return true;
  }

  /** Places the points of an earlier boot by the wall clock, and updates that clock's lag. */
  #placeStored(): void {
    if (!this.#stored) return;
    const { origin, lastSeconds } = this.#stored;
    const { lagSeconds = 0 } = origin;
    const wallSeconds = this.#startSeconds - origin.startSeconds;
    if (origin.bootId !== this.bootId) {
      // Whatever the wall clock says, the earlier boot had ended when this run began.
      const minShiftSeconds = lastSeconds + this.#sleptSeconds + RESOLUTION_SECONDS;
      const hasCaughtUp = wallSeconds - lagSeconds >= minShiftSeconds;
      this.#shiftStored(hasCaughtUp ? wallSeconds - lagSeconds : Math.max(wallSeconds, minShiftSeconds));
    }
    this.#lagSeconds = Math.max(lagSeconds + this.#shiftSeconds - wallSeconds, 0);
  }

  #shiftStored(shiftSeconds: number): void {
    const lastSeconds = (this.#stored?.lastSeconds ?? 0) - this.#shiftSeconds;
    this.shiftPoints(shiftSeconds - this.#shiftSeconds, lastSeconds + RESOLUTION_SECONDS / 2);
    this.#shiftSeconds = shiftSeconds;
  }
}
