import type { CoolerConfig } from '../../config/config.js';
import { floorOf, USUALLY_SPINS_FROM } from '../../config/levels.js';
import type { Timer } from '../../core/clock.js';
import { FULL_DUTY, percentOf } from '../../util/duty.js';
import type { Journal } from '../journal.js';

const KICK_MS = 2000;
/** How long a fan and its tachometer get to show that it turns. */
const SPIN_UP_MS = 3000;
const KICKS_BEFORE_ALARM = 2;
/** A stalled fan is kicked again after this, then after twice as long, up to the most. */
const RETRY_MS = 30_000;
const LONGEST_RETRY_MS = 600_000;
/** A fan that stops again this soon after a kick is being asked for too little. */
const RELAPSE_MS = 60_000;
const FLOOR_STEP = 13;
/** Starts nearly any fan. It is for one whose start has not been measured, and would not be seen to fail. */
const BLIND_START = 153;

/** Gets a standing fan going, and tells a stall from a duty that is too low and from a tachometer that is dead. */
export class StallGuard {
  #kickEndMs = -Infinity;
  #kickTimer: Timer | undefined;
  #kickDuty = 0;
  #wanted: number | undefined;
  #floor = 0;
  /** It is known to have a fan. Otherwise a tachometer that reads 0 may be unconnected. */
  #proven = false;
  #hasTurned = false;
  #observed = false;
  #kicks = 0;
  #relapses = 0;
  #revivedMs = -Infinity;
  #patientUntilMs = -Infinity;

  constructor(
    private readonly config: CoolerConfig,
    private readonly journal: Journal,
    private readonly kickEnded: () => unknown,
    /** Whether it may be standing behind a tachometer that does not show that. */
    private readonly standsUnseen: () => boolean,
  ) {}

  /** It stands, and kicks have not started it. */
  get hasStalled(): boolean {
    return this.#kicks > KICKS_BEFORE_ALARM;
  }

  /** The duty to write when `wanted` is asked for. */
  shape(asked: number, nowMs: number): number {
    const wanted = Math.max(asked, this.#dutyWhileStalled);
    const before = this.#wanted;
    this.#wanted = wanted;
    if (!this.#meantToTurn(wanted)) return wanted;
    if (before !== undefined && !this.#meantToTurn(before)) this.#kick(this.#startDuty, nowMs);
    if (before !== undefined && !this.#mustTurn(before))
      this.#patientUntilMs = Math.max(this.#patientUntilMs, nowMs + SPIN_UP_MS);
    return Math.max(wanted, this.#least(nowMs));
  }

  /** Why the fan is given more than `wanted` at this moment, if it is. */
  whyRaised(wanted: number): string | undefined {
    if (wanted < this.#dutyWhileStalled) return 'raised so that it starts once it is mended';
    const isRaised = this.#meantToTurn(wanted) && this.#least(this.journal.clock.now()) > wanted;
    return isRaised ? 'raised to keep it turning' : undefined;
  }

  observe(rpm: number | undefined, nowMs: number): void {
    const { name, start } = this.config;
    const wanted = this.#wanted ?? 0;
    const first = !this.#observed;
    this.#observed = true;
    if (rpm) {
      if (this.#kicks > 0) {
        this.#revivedMs = nowMs;
        this.#patientUntilMs = nowMs;
      }
      this.#proven = this.#hasTurned = true;
      this.#kicks = 0;
      this.journal.clear('stall', name, `${name} turns again`);
    } else if (first && this.#meantToTurn(wanted)) this.#kick(start, nowMs);
    else if (rpm === 0 && this.#proven && this.#mustTurn(wanted) && nowMs >= this.#patientUntilMs)
      this.#stands(Math.max(wanted, this.#floor), nowMs);
  }

  /** Someone else has had the fan, so it may be standing, and may need time. */
  restart(nowMs: number, hasFan: boolean): void {
    this.#proven ||= hasFan;
    this.#observed = false;
    this.#wanted = undefined;
    // The alarm has ended with the hand-back, and must not wait for the next of the rare kicks.
    this.#patientUntilMs = nowMs + SPIN_UP_MS;
  }

  /** The fan is no longer ours. */
  stop(): void {
    this.#kickTimer?.cancel();
    this.#kickEndMs = -Infinity;
  }

  get #startDuty(): number | undefined {
    const { start, speedCurve, max = FULL_DUTY } = this.config;
    return start ?? (!speedCurve && this.standsUnseen() ? Math.min(BLIND_START, max) : undefined);
  }

  /** A stalled fan that was allowed to stand could never show that it is mended. */
  get #dutyWhileStalled(): number {
    const { start = 0, max = FULL_DUTY } = this.config;
    return this.hasStalled ? Math.min(Math.max(start, this.#turnsFrom, 1), max) : 0;
  }

  get #turnsFrom(): number {
    return this.config.spinsFrom ?? (floorOf(this.config) || USUALLY_SPINS_FROM);
  }

  #least(nowMs: number): number {
    return Math.max(this.#floor, nowMs < this.#kickEndMs ? this.#kickDuty : 0);
  }

  #stands(duty: number, nowMs: number): void {
    const { name, start = FULL_DUTY } = this.config;
    if (this.#kicks === 0) this.#relapses = nowMs - this.#revivedMs < RELAPSE_MS ? this.#relapses + 1 : 0;
    if (this.#kicks === 0 && this.#relapses >= 2 && duty < FULL_DUTY) {
      this.#floor = Math.min(duty + FLOOR_STEP, FULL_DUTY);
      const was = percentOf(duty);
      const now = percentOf(this.#floor);
      this.journal.log(
        'warning',
        `${name} keeps stopping at ${was} %, so it runs at ${now} % or more: set its min`,
      );
    }
    this.#kick(this.#kicks === 0 && start > duty ? start : FULL_DUTY, nowMs);
    const beyond = this.#kicks++ - KICKS_BEFORE_ALARM;
    if (beyond < 0) return;
    this.#patientUntilMs = nowMs + Math.min(RETRY_MS * 2 ** beyond, LONGEST_RETRY_MS);
    const removed = this.#hasTurned
      ? ''
      : '. If its fan has been removed, write "connected: false" in its entry, and reload';
    this.journal.raise(
      'stall',
      name,
      `${name} has stalled: it reads 0 RPM at ${percentOf(duty)} %, and kicks do not start it${removed}`,
    );
  }

  #kick(duty: number | undefined, nowMs: number): void {
    if (duty === undefined) return;
    const { kickMs = KICK_MS } = this.config;
    this.#kickDuty = duty;
    this.#kickEndMs = nowMs + kickMs;
    this.#kickTimer?.cancel();
    this.#kickTimer = this.journal.clock.schedule(kickMs, this.kickEnded);
    this.#patientUntilMs = Math.max(this.#kickEndMs, nowMs + SPIN_UP_MS);
  }

  #meantToTurn(duty: number): boolean {
    return duty > 0 && duty >= (this.config.spinsFrom ?? 0);
  }

  #mustTurn(duty: number): boolean {
    return duty > 0 && duty >= this.#turnsFrom;
  }
}
