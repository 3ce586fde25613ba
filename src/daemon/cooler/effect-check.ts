import type { CoolerConfig } from '../../config/config.js';
import type { CoolerReport, Deviation, FoundCooler } from '../../drivers/driver.js';
import { percentOf } from '../../util/duty.js';
import type { Journal } from '../journal.js';
import { RESPONSE_MS } from '../timing.js';
import { LARGE_MISMATCH, ROUNDING } from './readback.js';
import { speedsDiffer, TachCheck } from './tach-check.js';

/** A change of duty, 20 %, that must show in the readback or the speed. */
const LARGE_CHANGE = 51;
/** Some controllers enforce a minimum duty of their own, which is 40 % at most. A readback up to this is no fault. */
const HIGHEST_OWN_FLOOR = 102;

const DEFAULT_REMEDY =
  "the firmware or another program may have it: look for a fan setting in the firmware's setup, and for another fan daemon";

interface Sample {
  readonly duty: number;
  readonly readback: number | undefined;
  readonly rpm: number | undefined;
}

const moved = (before: Sample, now: Sample): boolean =>
  Math.abs((now.readback ?? NaN) - (before.readback ?? NaN)) > ROUNDING ||
  speedsDiffer(now.rpm ?? NaN, before.rpm ?? NaN);

const isLargeMismatch = ({ duty, readback }: Sample): boolean =>
  readback !== undefined &&
  Math.abs(readback - duty) > LARGE_MISMATCH &&
  (readback < duty || readback > HIGHEST_OWN_FLOOR);

/** Checks that a fan follows its duty, since a write can succeed and have no effect. */
export class EffectCheck {
  readonly tach: TachCheck;
  /** The fan's speed, or undefined if its tachometer is not trusted. */
  rpm: number | undefined;
  /** Set while the fan ignores its duty. */
  problem: string | undefined;

  /** The sample in which the readback or the speed last changed. */
  #before: Sample | undefined;
  #last: Sample | undefined;
  #ignoredSinceMs: number | undefined;
  #remedy = DEFAULT_REMEDY;
  #hasWarnedOfTach = false;

  constructor(
    private readonly config: CoolerConfig,
    private readonly journal: Journal,
  ) {
    this.tach = new TachCheck(config);
  }

  get deviation(): Deviation | undefined {
    if (this.problem === undefined || !this.#last) return undefined;
    const { duty, readback } = this.#last;
    return { why: `it ignores the ${percentOf(duty)} % that it is set to`, duty: readback };
  }

  /** Whether the fan has been stuck below its duty for `RESPONSE_MS` or more. */
  get fallsShort(): boolean {
    const last = this.#last;
    return this.problem !== undefined && this.#isIgnoring && (last?.readback ?? Infinity) < (last?.duty ?? 0);
  }

  /** Starts over when the output is taken, from the duty that it was found at. */
  restart({ duty, remedy = DEFAULT_REMEDY }: FoundCooler<unknown>): void {
    this.#before = duty === undefined ? undefined : { duty, readback: duty, rpm: undefined };
    this.#remedy = remedy;
    this.rpm = this.#ignoredSinceMs = undefined;
    this.tach.restart(duty);
  }

  observe(duty: number, report: CoolerReport): void {
    const nowMs = this.journal.clock.now();
    // A report with a deviation is not a response to our duty, and in a dry run no report is.
    if (report.deviation || this.journal.dryRun) {
      this.rpm = report.rpm;
      this.#before = this.#ignoredSinceMs = undefined;
      return this.tach.restart();
    }
    const sample = { duty, readback: report.duty, rpm: report.rpm };
    const trustedRpm = this.tach.judge(sample.rpm, sample.readback ?? duty, nowMs);
    const hasMoved = !this.#before || moved(this.#before, sample);
    const before = hasMoved ? sample : { ...(this.#before ?? sample), rpm: this.#before?.rpm ?? sample.rpm };
    const isIgnored = Math.abs(duty - before.duty) >= LARGE_CHANGE && isLargeMismatch(sample);
    this.#ignoredSinceMs = isIgnored ? (this.#ignoredSinceMs ?? nowMs) : undefined;
    this.#before = before;
    this.#last = sample;
    this.#conclude(sample, hasMoved);
    // If the fan ignores its duty, a flat reading is correct, so the raw speed is used.
    this.rpm = this.problem === undefined ? trustedRpm : sample.rpm;
  }

  get #isIgnoring(): boolean {
    return this.journal.clock.now() - (this.#ignoredSinceMs ?? Infinity) >= RESPONSE_MS;
  }

  #conclude(sample: Sample, hasMoved: boolean): void {
    const { flat } = this.tach;
    const { duty, readback, rpm } = sample;
    const range = flat && `from ${percentOf(flat.low)} % to ${percentOf(flat.high)} %`;
    if (this.#isIgnoring) {
      const speed = rpm === undefined ? '' : ` and ${rpm} RPM`;
      this.problem = `it is set to ${percentOf(duty)} %, and stays at ${percentOf(readback ?? 0)} %${speed}; ${this.#remedy}`;
    } else if (flat && readback === undefined)
      this.problem = `it stays at ${flat.rpm} RPM ${range}; ${this.#remedy}`;
    else if (hasMoved && !isLargeMismatch(sample)) this.problem = undefined;
    if (!flat || this.problem !== undefined || this.#hasWarnedOfTach) return;
    this.#hasWarnedOfTach = true;
    this.journal.log(
      'warning',
      `${this.config.name}'s tachometer stays at ${flat.rpm} RPM ${range}, so it is not believed: it may be ` +
        "another fan's, which `trippoint calibrate` finds out, or this may be a 3-pin fan on a header in PWM mode",
    );
  }
}
