import type { SensorConfig } from '../../config/config.js';
import type { SensorTraits } from '../../drivers/driver.js';
import { DIE_KINDS } from '../../drivers/part-kinds.js';
import { failed, type Reading } from '../../drivers/reading.js';
import { hasPassed } from '../timing.js';
import { degrees } from '../format.js';

/** The range that silicon is rated for. -128, 128 and 255, which chips often report for "no sensor", lie outside it. */
const USUAL_RANGE = [-55_000, 125_000] as const;
/** No working part is this hot, since its solder would have melted. */
const NEVER_ABOVE = 300_000;
/** Any part may change by this much between two readings. */
const NATURAL_STEP = 15_000;
/** A drive, a coolant or a board may change by 1 °C more for each second between the readings. */
const SLOW_PART_STEP_PER_MS = 1;
/** An unlikely larger step is accepted once it has lasted this long. */
const SUSTAINED_MS = 1000;
/** A part that warms slowly can wait longer. An idle Samsung 980 reports a false 84 °C for up to two seconds. */
const SLOW_PART_SUSTAINED_MS = 3000;

const warmsSlowly = ({ family, measures }: SensorTraits): boolean =>
  measures ? !DIE_KINDS.includes(measures.kind) : family === 'disk';

/**
 * Rejects a sensor's readings that cannot be real: out of range, on the `ignore` list, short spikes and
 * frozen values.
 */
export class Plausibility {
  #accepted: number | undefined;
  #acceptedMs = 0;
  /** Since when the readings have been outliers. */
  #outlierSinceMs: number | undefined;
  #changedMs = 0;
  readonly #range: readonly [number, number];
  readonly #warmsSlowly: boolean;

  /**
   * A `derived` sensor has no default range: its inputs have been checked, and a sum or a difference may have
   * any value.
   */
  constructor(
    private readonly config: SensorConfig,
    derived = false,
    traits: SensorTraits = {},
  ) {
    this.#warmsSlowly = warmsSlowly(traits);
    this.#range = config.range ?? (derived ? [-Infinity, Infinity] : USUAL_RANGE);
  }

  /** Whether a reading is so unlikely that the sensor should be read again at once. */
  isOutlier(reading: Reading): boolean {
    if (reading.state === 'asleep' || this.#accepted === undefined) return false;
    if (reading.state === 'failed') return reading.cause === 'unparsable';
    return Math.abs(reading.temp - this.#accepted) > 2 * NATURAL_STEP;
  }

  judge(reading: Reading, nowMs: number): Reading {
    // A slow part's outlier is timed by the clock. A resting disk repeats its last reading, with the old time,
    // and would otherwise stay failed until its next real read.
    const atMs = reading.state === 'ok' && !this.#warmsSlowly ? (reading.atMs ?? nowMs) : nowMs;
    const verdict = reading.state === 'ok' ? (this.#rejectionOf(reading.temp, atMs) ?? reading) : reading;
    if (verdict.state === 'failed') return verdict;
    const temp = verdict.state === 'ok' ? verdict.temp : undefined;
    if (temp === undefined || temp <= this.#range[1]) this.#outlierSinceMs = undefined;
    this.#acceptedMs = nowMs;
    if (temp !== this.#accepted) {
      this.#accepted = temp;
      this.#changedMs = nowMs;
    }
    const { frozenMs } = this.config;
    if (temp === undefined || !frozenMs || nowMs - this.#changedMs < frozenMs) return verdict;
    return failed('stale', `it has read ${degrees(temp)} for over ${frozenMs / 1000} s`);
  }

  #rejectionOf(temp: number, atMs: number): Reading | undefined {
    const { ignore } = this.config;
    const { 0: lowest, 1: highest } = this.#range;
    const step = temp - (this.#accepted ?? NaN);
    const gapMs = Math.max((this.#outlierSinceMs ?? atMs) - this.#acceptedMs, 0);
    const isSpike = this.#warmsSlowly && Math.abs(step) > NATURAL_STEP + SLOW_PART_STEP_PER_MS * gapMs;
    if (temp <= highest && !isSpike) this.#outlierSinceMs = undefined;
    if (ignore?.includes(temp))
      return failed('implausible', `it reads ${degrees(temp)}, which is on its ignore list`);
    if (temp >= lowest && temp <= Math.max(highest, NEVER_ABOVE)) {
      if (!isSpike && (temp <= highest || step <= NATURAL_STEP)) return undefined;
      this.#outlierSinceMs ??= atMs;
      const sustainedMs = this.#warmsSlowly ? SLOW_PART_SUSTAINED_MS : SUSTAINED_MS;
      if (hasPassed(sustainedMs, this.#outlierSinceMs, atMs)) return undefined;
    }
    return failed('implausible', `it reads ${degrees(temp)}`);
  }
}
