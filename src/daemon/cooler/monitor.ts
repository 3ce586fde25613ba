import type { Clock } from '../../core/clock.js';
import { messageOf } from '../../core/errors.js';
import type { Cooler, CoolerReport, Deviation } from '../../drivers/driver.js';
import { after, attempt, type Awaitable, isPromise } from '../../util/awaitable.js';
import { hasPassed, HOUSEKEEPING_MS, QUICK_MS } from '../timing.js';
import { Readback } from './readback.js';

/**
 * What a report shows about a held output.
 * - `ours`: it is still under our control. `report` is set if it is a response to the present duty.
 * - `mismatch`: the duty reads back differently, and should be written again to see whether that changes it.
 * - `lost`: something else has taken it.
 * - `perhaps-lost`: it looks lost, but the report overlapped a write.
 */
export type CheckResult =
  | { readonly is: 'ours' | 'mismatch'; readonly rpm: number | undefined; readonly report?: CoolerReport }
  | { readonly is: 'lost'; readonly how: string }
  | { readonly is: 'perhaps-lost' };

/** An output that has had no write and no change for this long is polled half as often. */
const SETTLED_MS = 30_000;

/** Polls a held output for its report, one at a time. No write waits longer than `QUICK_MS` for the answer. */
export class CoolerMonitor {
  /** When the pending report was requested, if there is one. */
  waitingSinceMs: number | undefined;
  /** Reports arrive within `QUICK_MS`, so a write can wait for them. */
  isQuick = true;
  readonly #readback = new Readback();
  #askedMs = -Infinity;
  #keepAliveMs = Infinity;
  #lastActivityMs = Infinity;
  #wasStopped = false;
  /** The readback that differed from the duty, kept until the report after the rewrite. */
  #mismatch: { readonly duty: number; readonly reported: number } | undefined;

  #deviation: { readonly duty: number; readonly reported: Deviation | undefined } | undefined;

  readonly #markSlow = (): unknown => {
    this.isQuick = false;
    return this.onSlow();
  };

  constructor(
    private readonly cooler: Cooler,
    private readonly clock: Clock,
    /** Called when a report that was expected to be quick takes longer than `QUICK_MS`. */
    private readonly onSlow: () => unknown,
  ) {}

  get periodMs(): number {
    return this.cooler.reportMs ?? HOUSEKEEPING_MS;
  }

  /** Whether this many periods have passed since the last report was requested. */
  isDue(periods = 1): boolean {
    if (this.waitingSinceMs !== undefined || this.cooler.isResting) return false;
    const mayRelax = this.cooler.reportMs === undefined && !this.cooler.keepAlive;
    const isSettled = mayRelax && this.#askedMs - this.#lastActivityMs >= SETTLED_MS;
    return hasPassed(Math.max(periods, isSettled ? 2 : 1) * this.periodMs, this.#askedMs, this.clock.now());
  }

  /** Goes back to the normal polling rate, after a write or a change in the reports. */
  noteActivity(): void {
    this.#lastActivityMs = this.clock.now();
  }

  get isKeepAliveDue(): boolean {
    return this.clock.now() >= this.#keepAliveMs;
  }

  /** Makes a keep-alive due after this many periods, if the driver needs keep-alives. */
  keepAliveIn(periods: number): void {
    this.#keepAliveMs = this.cooler.keepAlive ? this.clock.now() + periods * this.periodMs : Infinity;
  }

  /** How the fan deviates from this duty, according to the last report. */
  deviationAt(duty: number): Deviation | undefined {
    return this.#deviation?.duty === duty ? this.#deviation.reported : undefined;
  }

  /** Makes a report due as soon as no write is pending. */
  hurry(): void {
    this.noteActivity();
    this.#askedMs = this.clock.now() - this.periodMs;
  }

  /**
   * Requests a report. `undisturbed` returns false if the output has been written since the request, in which
   * case the report may show either duty.
   */
  check(duty: number, undisturbed: () => boolean): Awaitable<CheckResult> {
    this.waitingSinceMs = this.#askedMs = this.clock.now();
    const report = attempt(
      () => this.cooler.report(duty),
      (error): CoolerReport => ({ lost: messageOf(error) }),
    );
    const timeout =
      isPromise(report) && this.isQuick ? this.clock.schedule(QUICK_MS, this.#markSlow) : undefined;
    return after(report, (answer) => {
      timeout?.cancel();
      this.isQuick = this.clock.now() - this.#askedMs < QUICK_MS;
      this.#deviation = { duty, reported: answer.deviation };
      const isStopped = answer.rpm === 0;
      if (answer.lost !== undefined || isStopped !== this.#wasStopped) this.noteActivity();
      this.#wasStopped = isStopped;
      return this.#evaluate(duty, answer, undisturbed());
    });
  }

  #evaluate(duty: number, report: CoolerReport, undisturbed: boolean): CheckResult {
    const { lost, rpm, duty: reported } = report;
    const nowMs = this.clock.now();
    const mismatch = this.#mismatch;
    this.waitingSinceMs = this.#mismatch = undefined;
    if (!undisturbed) return lost === undefined ? { is: 'ours', rpm } : { is: 'perhaps-lost' };
    if (lost !== undefined) return { is: 'lost', how: lost };
    if (mismatch?.duty === duty) {
      const overwritten = this.#readback.wasOverwritten(duty, mismatch.reported, reported, nowMs);
      return overwritten
        ? { is: 'lost', how: `its duty was changed to ${mismatch.reported}` }
        : { is: 'ours', rpm, report };
    }
    if (!this.#readback.needsRewrite(duty, reported, nowMs)) return { is: 'ours', rpm, report };
    this.#mismatch = { duty, reported };
    return { is: 'mismatch', rpm };
  }
}
