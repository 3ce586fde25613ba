import type { Config, CoolerConfig } from '../../config/config.js';
import type { ProbeResult } from '../../daemon/probe.js';
import type { Result } from './calibrator.js';
import { learningFans, surveyTurnMs } from './effects.js';

/** The time that a typical fan takes to measure. An empty header takes a sixth of that. */
const FAN_MS = 150_000;
/** The least time shown as remaining for a fan that takes longer than expected. */
const LEAST_LEFT_MS = 20_000;

/** Estimates a calibration's progress and remaining time from the mean time of the fans measured so far. */
export class CalibrationEstimate {
  readonly #waiting: CoolerConfig[];
  /** The coolers that the survey will include, unless they turn out to have no fan. */
  readonly #surveyed: Set<string>;
  readonly #turnMs: number;
  readonly #tookMs = [FAN_MS];
  #startMs = 0;
  #fanStartMs = 0;
  #surveyEndMs: number | undefined;
  #share = 0;

  constructor(
    config: Config,
    fans: readonly CoolerConfig[],
    survey: boolean,
    findings: readonly ProbeResult[],
  ) {
    this.#waiting = [...fans];
    this.#surveyed = new Set(survey ? learningFans(config).map(({ name }) => name) : []);
    this.#turnMs = surveyTurnMs(Math.max(0, ...findings.map(({ timeConstantMs = 0 }) => timeConstantMs)));
  }

  get totalMs(): number {
    return this.#leftMs(this.#fanStartMs);
  }

  begin(nowMs: number): void {
    this.#startMs = this.#fanStartMs = nowMs;
  }

  finished(result: Result, nowMs: number): void {
    if (result.state === 'measured' && result.response) this.#tookMs.push(nowMs - this.#fanStartMs);
    else this.#surveyed.delete(result.cooler.name);
    this.#waiting.shift();
    this.#fanStartMs = nowMs;
  }

  surveying(leftMs: number, nowMs: number): void {
    this.#surveyEndMs = nowMs + leftMs;
  }

  at(nowMs: number): { doing: string; share: number; leftMs: number } {
    const spentMs = nowMs - this.#startMs;
    const leftMs = this.#leftMs(nowMs);
    // A bar that runs backwards looks broken.
    this.#share = Math.max(this.#share, spentMs / Math.max(spentMs + leftMs, 1));
    const [fan] = this.#waiting;
    const last = leftMs > 0 ? 'finding what each fan cools' : 'finishing';
    return { doing: fan ? `measuring ${fan.name}` : last, share: this.#share, leftMs };
  }

  #leftMs(nowMs: number): number {
    if (this.#surveyEndMs !== undefined) return Math.max(this.#surveyEndMs - nowMs, 0);
    const surveyMs = this.#surveyed.size > 1 ? (this.#surveyed.size + 1) * this.#turnMs : 0;
    if (this.#waiting.length === 0) return surveyMs;
    const fanMs = this.#tookMs.reduce((sum, ms) => sum + ms) / this.#tookMs.length;
    const thisFanMs = Math.max(fanMs - (nowMs - this.#fanStartMs), LEAST_LEFT_MS);
    return thisFanMs + (this.#waiting.length - 1) * fanMs + surveyMs;
  }
}
