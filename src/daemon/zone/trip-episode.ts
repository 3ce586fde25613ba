import type { TripAction } from '../../config/config.js';
import type { Trip } from '../../core/trip.js';
import { ALERT_MS, hasPassed } from '../timing.js';

/**
 * Tracks one period above a zone's hot trips, or its critical ones. It uses the daemon's own readings, so it
 * works under any governor.
 */
export class TripEpisode {
  /** The trip that has been reached. */
  trip: Trip | undefined;
  /** The temperature has been at the trip for the `hold` time, and the latest reading still is. */
  // Stryker disable next-line BooleanLiteral: it is set at every reading, before anything asks for it
  confirmed = false;
  /** The episode's command has been started. */
  // Stryker disable next-line BooleanLiteral: it is reset before the first reading
  commandStarted = false;
  /** The time that the readings at or above the trip cover so far, and when the last of them was taken. */
  #heat: { readonly seenMs: number; readonly atMs: number } | undefined;
  /** How many reads have failed since the last of those readings. */
  #misses = 0;

  constructor(
    readonly kind: 'hot' | 'critical',
    private readonly trips: readonly Trip[],
  ) {}

  /** `atMs` is when the reading was taken, so passing the same reading again adds nothing to the `hold` time. */
  observe(temp: number, atMs: number, { holdMs }: TripAction): void {
    if (this.trip && temp < this.trip.temp - this.trip.hysteresis) this.reset();
    const reached = this.trips.find((trip) => trip.kind === this.kind && temp >= trip.temp);
    if (!reached) return this.#startHoldAnew();
    // Stryker disable next-line EqualityOperator: of two trips at one temperature, the first is always the one found
    if (!this.trip || reached.temp < this.trip.temp) this.trip = reached;
    const { seenMs = 0, atMs: beforeMs = atMs } = this.#heat ?? {};
    const gapMs = Math.max(atMs - beforeMs, 0);
    // After failed reads, a reading covers only its own share of the gap, and `ALERT_MS` at most.
    const coveredMs = this.#misses > 0 ? Math.min(gapMs / (this.#misses + 1), ALERT_MS) : gapMs;
    this.#heat = { seenMs: seenMs + coveredMs, atMs: beforeMs + gapMs };
    this.#misses = 0;
    this.confirmed = hasPassed(holdMs, 0, this.#heat.seenMs);
  }

  /** Records a failed read of the hot sensor. Once the failure is `beyondGrace`, the `hold` time starts again. */
  miss(beyondGrace: boolean): void {
    this.#misses++;
    this.confirmed = false;
    if (beyondGrace) this.#startHoldAnew();
  }

  /** Continues the episode of the zone that a reload replaces. Returns true if there is one. */
  inherit(earlier: TripEpisode): boolean {
    const reachedTemp = earlier.trip?.temp ?? -Infinity;
    this.trip = this.trips.find(({ kind, temp }) => kind === this.kind && temp <= reachedTemp);
    if (!this.trip) return false;
    this.commandStarted = earlier.commandStarted;
    this.#heat = earlier.#heat;
    this.#misses = earlier.#misses;
    return true;
  }

  reset(): void {
    this.trip = undefined;
    this.commandStarted = false;
    this.#startHoldAnew();
  }

  #startHoldAnew(): void {
    this.#heat = undefined;
    this.confirmed = false;
  }
}
