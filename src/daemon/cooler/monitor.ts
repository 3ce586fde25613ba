import type { Clock } from '../../core/clock.js';
import { messageOf } from '../../core/errors.js';
import type { Cooler, CoolerReport, Deviation } from '../../drivers/driver.js';
import { after, attempt, type Awaitable, isPromise } from '../../util/awaitable.js';
import { hasPassed, HOUSEKEEPING_MS, QUICK_MS } from '../timing.js';
import { Readback } from './readback.js';

/**
 * `doubtful`: the duty reads back differently, and should be written again to see if that changes anything.
 * `report` is there if it is the answer to the present duty.
 */
export type Verdict =
  | { readonly is: 'ours' | 'doubtful'; readonly rpm: number | undefined; readonly report?: CoolerReport }
  | { readonly is: 'lost'; readonly how: string }
  | { readonly is: 'perhaps-lost' };

/** An output that has needed no write, and has reported the same, for this long is asked half as often. */
const SETTLED_MS = 30_000;

/** Asks a held output what it does, one report at a time. Nothing waits long for the answer. */
export class CoolerMonitor {
  /** Since when a report has been under way. */
  waitingSinceMs: number | undefined;
  /** Its reports come so soon that a write can wait for them. */
  isQuick = true;
  readonly #readback = new Readback();
  #askedMs = -Infinity;
  #keepAliveMs = Infinity;
  #unsettledMs = Infinity;
  #wasStanding = false;
  /** What was read back before the duty was written again. */
  #doubt: { readonly duty: number; readonly reported: number } | undefined;

  #deviation: { readonly duty: number; readonly reported: Deviation | undefined } | undefined;

  readonly #giveUp = (): unknown => {
    this.isQuick = false;
    return this.turnedSlow();
  };

  constructor(
    private readonly cooler: Cooler,
    private readonly clock: Clock,
    /** Called when a report that was expected to be quick is not. */
    private readonly turnedSlow: () => unknown,
  ) {}

  get periodMs(): number {
    return this.cooler.reportMs ?? HOUSEKEEPING_MS;
  }

  /** Whether so many periods have passed since the last report was asked for. */
  isDue(periods = 1): boolean {
    if (this.waitingSinceMs !== undefined || this.cooler.isResting) return false;
    const mayRelax = this.cooler.reportMs === undefined && !this.cooler.keepAlive;
    const isSettled = mayRelax && this.#askedMs - this.#unsettledMs >= SETTLED_MS;
    return hasPassed(Math.max(periods, isSettled ? 2 : 1) * this.periodMs, this.#askedMs, this.clock.now());
  }

  /** It is being written, or has reported something new. */
  unsettle(): void {
    this.#unsettledMs = this.clock.now();
  }

  get isKeepAliveDue(): boolean {
    return this.clock.now() >= this.#keepAliveMs;
  }

  /** Makes a keep-alive due after so many periods, if the output needs any. */
  keepAliveIn(periods: number): void {
    this.#keepAliveMs = this.cooler.keepAlive ? this.clock.now() + periods * this.periodMs : Infinity;
  }

  /** What the last report said that the fan does in place of this duty. */
  deviationAt(duty: number): Deviation | undefined {
    return this.#deviation?.duty === duty ? this.#deviation.reported : undefined;
  }

  /** Makes a report due as soon as no write is. */
  hurry(): void {
    this.unsettle();
    this.#askedMs = this.clock.now() - this.periodMs;
  }

  /** `undisturbed` says whether the output has not been written since. If it has, the report may show either duty. */
  check(duty: number, undisturbed: () => boolean): Awaitable<Verdict> {
    this.waitingSinceMs = this.#askedMs = this.clock.now();
    const report = attempt(
      () => this.cooler.report(duty),
      (error): CoolerReport => ({ lost: messageOf(error) }),
    );
    const patience =
      isPromise(report) && this.isQuick ? this.clock.schedule(QUICK_MS, this.#giveUp) : undefined;
    return after(report, (answer) => {
      patience?.cancel();
      this.isQuick = this.clock.now() - this.#askedMs < QUICK_MS;
      this.#deviation = { duty, reported: answer.deviation };
      const isStanding = answer.rpm === 0;
      if (answer.lost !== undefined || isStanding !== this.#wasStanding) this.unsettle();
      this.#wasStanding = isStanding;
      return this.#judge(duty, answer, undisturbed());
    });
  }

  #judge(duty: number, report: CoolerReport, undisturbed: boolean): Verdict {
    const { lost, rpm, duty: reported } = report;
    const nowMs = this.clock.now();
    const doubt = this.#doubt;
    this.waitingSinceMs = this.#doubt = undefined;
    if (!undisturbed) return lost === undefined ? { is: 'ours', rpm } : { is: 'perhaps-lost' };
    if (lost !== undefined) return { is: 'lost', how: lost };
    if (doubt?.duty === duty) {
      const overwritten = this.#readback.wasOverwritten(duty, doubt.reported, reported, nowMs);
      return overwritten
        ? { is: 'lost', how: `its duty was changed to ${doubt.reported}` }
        : { is: 'ours', rpm, report };
    }
    if (!this.#readback.doubts(duty, reported, nowMs)) return { is: 'ours', rpm, report };
    this.#doubt = { duty, reported };
    return { is: 'doubtful', rpm };
  }
}
