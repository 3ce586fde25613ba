import { uptime } from 'node:os';

/** What the machine's clocks showed at the daemon's uptime 0, as they now count. A suspend moves both forward. */
export interface Origin {
  /** By the wall clock, in seconds since 1970. */
  readonly startSeconds: number;
  /** By the boot clock, which nobody can set. Release a5ceb2f stored neither this nor what follows. */
  readonly bootSeconds?: number | undefined;
  readonly bootId?: string | undefined;
  /** How far the wall clock was behind the history, as on a machine with no clock of its own. */
  readonly lagSeconds?: number | undefined;
}

/** A status takes a while to arrive, so a smaller change of either clock tells nothing. */
const JUMP_SECONDS = 30;
const INSTANT_SECONDS = 0.001;

/** The points of earlier runs. */
interface Earlier {
  readonly origin: Origin;
  /** The last of them, on that run's uptime. */
  readonly lastSeconds: number;
}

/** Makes the points up to `untilSeconds` older by `seconds`, which may be negative. */
export type Age = (seconds: number, untilSeconds: number) => void;

/**
 * Keeps each point of the history at its true age. The uptime does not count a suspend, which the boot clock does. Only
 * the time between two boots has to come from the wall clock, and is worked out anew whenever that is set.
 */
export class HistoryClock {
  #startSeconds: number;
  #bootSeconds: number;
  #lagSeconds = 0;
  #sleptSeconds = 0;
  #earlier: Earlier | undefined;
  /** What has been subtracted from the times of the earlier points. */
  #shiftSeconds = 0;

  constructor(
    uptimeSeconds: number,
    private readonly bootId: string,
    private readonly age: Age,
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

  /** Puts the points that were stored before the present. */
  resume(origin: Origin, lastSeconds: number, uptimeSeconds: number): void {
    this.#earlier = { origin, lastSeconds };
    const isSameBoot = origin.bootId === this.bootId && origin.bootSeconds !== undefined;
    // The server alone may have been started again, so the points can be those of this very run.
    const leastSeconds = lastSeconds - uptimeSeconds + INSTANT_SECONDS;
    if (isSameBoot) this.#shiftEarlier(Math.max(this.#bootSeconds - origin.bootSeconds, leastSeconds));
    this.#placeEarlier();
  }

  /** Says whether the machine has slept or its clock was set, so that `origin` has changed. */
  follow(uptimeSeconds: number): boolean {
    const startSeconds = Date.now() / 1000 - uptimeSeconds;
    // A suspend shows in the wall clock too, which is cheaper to ask.
    if (Math.abs(startSeconds - this.#startSeconds) < JUMP_SECONDS) return false;
    const sleptSeconds = uptime() - uptimeSeconds - this.#bootSeconds;
    this.#startSeconds = startSeconds;
    if (sleptSeconds > 0) {
      this.#bootSeconds += sleptSeconds;
      this.#sleptSeconds += sleptSeconds;
      this.#shiftSeconds += sleptSeconds;
      this.age(sleptSeconds, Infinity);
    }
    this.#placeEarlier();
    return true;
  }

  #placeEarlier(): void {
    if (!this.#earlier) return;
    const { origin, lastSeconds } = this.#earlier;
    const { lagSeconds = 0 } = origin;
    const wallSeconds = this.#startSeconds - origin.startSeconds;
    if (origin.bootId !== this.bootId) {
      // Whatever the wall clock says, the earlier boot had ended when this run began.
      const leastSeconds = lastSeconds + this.#sleptSeconds + INSTANT_SECONDS;
      const hasCaughtUp = wallSeconds - lagSeconds >= leastSeconds;
      this.#shiftEarlier(hasCaughtUp ? wallSeconds - lagSeconds : Math.max(wallSeconds, leastSeconds));
    }
    this.#lagSeconds = Math.max(lagSeconds + this.#shiftSeconds - wallSeconds, 0);
  }

  #shiftEarlier(shiftSeconds: number): void {
    const lastSeconds = (this.#earlier?.lastSeconds ?? 0) - this.#shiftSeconds;
    this.age(shiftSeconds - this.#shiftSeconds, lastSeconds + INSTANT_SECONDS / 2);
    this.#shiftSeconds = shiftSeconds;
  }
}
