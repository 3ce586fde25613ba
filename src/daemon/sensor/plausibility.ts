import type { SensorConfig } from '../../config/config.js';
import type { SensorTraits } from '../../drivers/driver.js';
import { DIE_KINDS } from '../../drivers/part-kinds.js';
import { failed, type Reading } from '../../drivers/reading.js';
import { hasPassed } from '../timing.js';
import { degrees } from '../format.js';

/** The range that silicon is rated for. -128, 128 and 255 lie outside it, and are common ways to say "nothing". */
const USUAL_RANGE = [-55_000, 125_000] as const;
/** Solder has melted long before. */
const NEVER_ABOVE = 300_000;
/** Any part may move this far between two readings. */
const NATURAL_STEP = 15_000;
/** A drive, a liquid or a board may move 1 °C further for each second between them. */
const SLOW_PART_STEP_PER_MS = 1;
/** A larger step that the part is unlikely to have made is believed once it has lasted this long. */
const SUSTAINED_MS = 1000;
/** A part that warms slowly can wait longer. An idle Samsung 980 jumps to 84 °C for up to two seconds. */
const SLOW_PART_SUSTAINED_MS = 3000;

const warmsSlowly = ({ family, measures }: SensorTraits): boolean =>
  measures ? !DIE_KINDS.includes(measures.kind) : family === 'disk';

/** Decides which of one sensor's numbers are temperatures. */
export class Plausibility {
  #believed: number | undefined;
  #believedMs = 0;
  /** Since when its readings have been too odd to believe at once. */
  #oddSinceMs: number | undefined;
  #changedMs = 0;
  readonly #range: readonly [number, number];
  readonly #warmsSlowly: boolean;

  /** The sources of a `derived` sensor have been judged already, and a sum or a difference may have any value. */
  constructor(
    private readonly config: SensorConfig,
    derived = false,
    traits: SensorTraits = {},
  ) {
    this.#warmsSlowly = warmsSlowly(traits);
    this.#range = config.range ?? (derived ? [-Infinity, Infinity] : USUAL_RANGE);
  }

  /** Whether it is odd enough to be worth reading again at once. */
  surprises(reading: Reading): boolean {
    if (reading.state === 'asleep' || this.#believed === undefined) return false;
    if (reading.state === 'failed') return reading.cause === 'unparsable';
    return Math.abs(reading.temp - this.#believed) > 2 * NATURAL_STEP;
  }

  judge(reading: Reading, nowMs: number): Reading {
    // The last reading of a resting disk stands for a long time, and must not fail for as long.
    const atMs = reading.state === 'ok' && !this.#warmsSlowly ? (reading.atMs ?? nowMs) : nowMs;
    const verdict = reading.state === 'ok' ? (this.#objection(reading.temp, atMs) ?? reading) : reading;
    if (verdict.state === 'failed') return verdict;
    const temp = verdict.state === 'ok' ? verdict.temp : undefined;
    if (temp === undefined || temp <= this.#range[1]) this.#oddSinceMs = undefined;
    this.#believedMs = nowMs;
    if (temp !== this.#believed) {
      this.#believed = temp;
      this.#changedMs = nowMs;
    }
    const { frozenMs } = this.config;
    if (temp === undefined || !frozenMs || nowMs - this.#changedMs < frozenMs) return verdict;
    return failed('stale', `it has read ${degrees(temp)} for over ${frozenMs / 1000} s`);
  }

  #objection(temp: number, atMs: number): Reading | undefined {
    const { ignore } = this.config;
    const { 0: lowest, 1: highest } = this.#range;
    const step = temp - (this.#believed ?? NaN);
    const gapMs = Math.max((this.#oddSinceMs ?? atMs) - this.#believedMs, 0);
    const isOdd = this.#warmsSlowly && Math.abs(step) > NATURAL_STEP + SLOW_PART_STEP_PER_MS * gapMs;
    if (temp <= highest && !isOdd) this.#oddSinceMs = undefined;
    if (ignore?.includes(temp))
      return failed('implausible', `it reads ${degrees(temp)}, which is on its ignore list`);
    if (temp >= lowest && temp <= Math.max(highest, NEVER_ABOVE)) {
      if (!isOdd && (temp <= highest || step <= NATURAL_STEP)) return undefined;
      this.#oddSinceMs ??= atMs;
      const sustainedMs = this.#warmsSlowly ? SLOW_PART_SUSTAINED_MS : SUSTAINED_MS;
      if (hasPassed(sustainedMs, this.#oddSinceMs, atMs)) return undefined;
    }
    return failed('implausible', `it reads ${degrees(temp)}`);
  }
}
