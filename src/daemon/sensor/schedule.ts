import type { Sensor } from '../../drivers/driver.js';
import { clamp } from '../../util/clamp.js';
import { ALERT_MS, hasPassed, HOUSEKEEPING_MS, nextOnGrid } from '../timing.js';
import { type PaceRequest, ReadPace } from './pace.js';

/** Added before rounding to the grid, since a time with a fraction of a millisecond may fall just short of it. */
const ROUNDING_MS = 1;

/**
 * Decides when one physical sensor is read. Three things go into that:
 * - Its driver gives the fastest and the slowest interval for the device, as `Sensor.pace`.
 * - `ReadPace` chooses between them, from the headroom and the rate of warming.
 * - `ZonePace` wakes a zone at the shortest interval of its sensors. The others are skipped until `isDue`.
 */
export class ReadSchedule {
  readonly pace = new ReadPace();
  /** When the last read was started. */
  askedMs = -Infinity;
  /** How long the last read was delayed only to save CPU time. If that read fails, the delay counts toward the grace. */
  delayedMs = 0;

  constructor(
    private readonly sensor: Sensor,
    /** The `interval` of the sensor's entry. */
    private readonly configuredMs: number | undefined,
  ) {}

  isDue(nowMs: number, request: PaceRequest | undefined, failedSinceMs: number | undefined): boolean {
    const { pace } = this.sensor;
    if (!request || !pace || this.configuredMs !== undefined || failedSinceMs !== undefined)
      return hasPassed(this.#fixedIntervalMs(nowMs, failedSinceMs), this.askedMs, nowMs);
    const { limit, originMs } = request;
    const dueMs = nextOnGrid(this.askedMs - originMs + ROUNDING_MS, this.pace.intervalMs(pace, limit));
    return nowMs - originMs + ROUNDING_MS >= dueMs;
  }

  /** Records the start of a read. */
  start(nowMs: number, request: PaceRequest | undefined, failedSinceMs: number | undefined): void {
    const couldBeReadOften =
      request && !this.sensor.pace && this.#fixedIntervalMs(nowMs, failedSinceMs) === 0;
    this.delayedMs = couldBeReadOften ? clamp(nowMs - this.askedMs - HOUSEKEEPING_MS, 0, HOUSEKEEPING_MS) : 0;
    this.askedMs = nowMs;
  }

  /** A failed sensor with a long interval is retried sooner: after half the time that it has failed, or `ALERT_MS`. */
  #fixedIntervalMs(nowMs: number, failedSinceMs: number | undefined): number {
    const usualMs = this.configuredMs ?? this.sensor.intervalMs ?? 0;
    if (failedSinceMs === undefined) return usualMs;
    return Math.min(usualMs, Math.max(ALERT_MS, (nowMs - failedSinceMs) / 2));
  }
}
