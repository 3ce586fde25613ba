import type { CoolerConfig } from '../../config/config.js';
import { floorOf, USUALLY_SPINS_FROM } from '../../config/levels.js';
import type { Timer } from '../../core/clock.js';
import { FULL_DUTY, percentOf } from '../../util/duty.js';
import type { Journal } from '../journal.js';

const KICK_MS = 2000;
/** How long a fan may take to start and to show that on its tachometer. */
const SPIN_UP_MS = 3000;
const KICKS_BEFORE_ALARM = 2;
/** A stalled fan is kicked again with exponential backoff, from `RETRY_MS` to `LONGEST_RETRY_MS`. */
const RETRY_MS = 30_000;
const LONGEST_RETRY_MS = 600_000;
/** A fan that stops again this soon after a kick has too low a duty. Its floor then rises by `FLOOR_STEP`. */
const REPEATED_STOP_MS = 60_000;
const FLOOR_STEP = 13;
/** 60 % starts nearly any fan. It is used if the start duty was never measured and a failure to start would go unseen. */
const DEFAULT_START_DUTY = 153;

/**
 * Starts a stopped fan with a kick, which is a short burst of higher duty. Distinguishes a stall from a duty
 * that is too low, and from a tachometer that is not connected.
 */
export class StallGuard {
  #kickEndMs = -Infinity;
  #kickTimer: Timer | undefined;
  #kickDuty = 0;
  #wanted: number | undefined;
  #floor = 0;
  /** The output is known to have a fan. Otherwise 0 RPM may only mean that nothing is connected. */
  #hasKnownFan = false;
  #hasTurned = false;
  #observed = false;
  #kicks = 0;
  #repeatedStops = 0;
  #restartedMs = -Infinity;
  #graceEndMs = -Infinity;

  constructor(
    private readonly config: CoolerConfig,
    private readonly journal: Journal,
    private readonly kickEnded: () => unknown,
    /** Whether the fan may have stopped while its tachometer still shows a speed. */
    private readonly mayBeStoppedUnseen: () => boolean,
  ) {}

  /** The fan has stopped, and kicks have not started it. */
  get hasStalled(): boolean {
    return this.#kicks > KICKS_BEFORE_ALARM;
  }

  /** The duty to write when `asked` is requested. Starts a kick if the fan goes from stopped to turning. */
  adjust(asked: number, nowMs: number): number {
    const wanted = Math.max(asked, this.#dutyWhileStalled);
    const before = this.#wanted;
    this.#wanted = wanted;
    if (!this.#meantToTurn(wanted)) return wanted;
    if (before !== undefined && !this.#meantToTurn(before)) this.#kick(this.#startDuty, nowMs);
    if (before !== undefined && !this.#mustTurn(before))
      this.#graceEndMs = Math.max(this.#graceEndMs, nowMs + SPIN_UP_MS);
    return Math.max(wanted, this.#minimumDuty(nowMs));
  }

  /** Why the fan gets more than `wanted` at this moment, or undefined if it does not. */
  whyRaised(wanted: number): string | undefined {
    if (wanted < this.#dutyWhileStalled) return 'raised so that it starts once it is mended';
    const isRaised = this.#meantToTurn(wanted) && this.#minimumDuty(this.journal.clock.now()) > wanted;
    return isRaised ? 'raised to keep it turning' : undefined;
  }

  observe(rpm: number | undefined, nowMs: number): void {
    const { name, start } = this.config;
    const wanted = this.#wanted ?? 0;
    const first = !this.#observed;
    this.#observed = true;
    if (rpm) {
      if (this.#kicks > 0) {
        this.#restartedMs = nowMs;
        this.#graceEndMs = nowMs;
      }
      this.#hasKnownFan = this.#hasTurned = true;
      this.#kicks = 0;
      this.journal.clear('stall', name, `${name} turns again`);
    } else if (first && this.#meantToTurn(wanted)) this.#kick(start, nowMs);
    else if (rpm === 0 && this.#hasKnownFan && this.#mustTurn(wanted) && nowMs >= this.#graceEndMs)
      this.#handleStandstill(Math.max(wanted, this.#floor), nowMs);
  }

  /** Starts over when the output is taken. The fan may have been left stopped, and may need time to start. */
  restart(nowMs: number, hasFan: boolean): void {
    this.#hasKnownFan ||= hasFan;
    this.#observed = false;
    this.#wanted = undefined;
    // The hand-back cleared any stall alarm. Dropping the backoff lets it be raised again soon if the fan is
    // still dead.
    this.#graceEndMs = nowMs + SPIN_UP_MS;
  }

  /** Ends any kick, when the fan is handed back. */
  stop(): void {
    this.#kickTimer?.cancel();
    this.#kickEndMs = -Infinity;
  }

  get #startDuty(): number | undefined {
    const { start, speedCurve, max = FULL_DUTY } = this.config;
    return (
      start ?? (!speedCurve && this.mayBeStoppedUnseen() ? Math.min(DEFAULT_START_DUTY, max) : undefined)
    );
  }

  /** A stalled fan is kept at a duty that would turn it, since at 0 it could never show that it has been repaired. */
  get #dutyWhileStalled(): number {
    const { start = 0, max = FULL_DUTY } = this.config;
    return this.hasStalled ? Math.min(Math.max(start, this.#turnsFrom, 1), max) : 0;
  }

  get #turnsFrom(): number {
    return this.config.spinsFrom ?? (floorOf(this.config) || USUALLY_SPINS_FROM);
  }

  #minimumDuty(nowMs: number): number {
    return Math.max(this.#floor, nowMs < this.#kickEndMs ? this.#kickDuty : 0);
  }

  #handleStandstill(duty: number, nowMs: number): void {
    const { name, start = FULL_DUTY } = this.config;
    if (this.#kicks === 0)
      this.#repeatedStops = nowMs - this.#restartedMs < REPEATED_STOP_MS ? this.#repeatedStops + 1 : 0;
    if (this.#kicks === 0 && this.#repeatedStops >= 2 && duty < FULL_DUTY) {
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
    this.#graceEndMs = nowMs + Math.min(RETRY_MS * 2 ** beyond, LONGEST_RETRY_MS);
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
    this.#graceEndMs = Math.max(this.#kickEndMs, nowMs + SPIN_UP_MS);
  }

  #meantToTurn(duty: number): boolean {
    return duty > 0 && duty >= (this.config.spinsFrom ?? 0);
  }

  #mustTurn(duty: number): boolean {
    return duty > 0 && duty >= this.#turnsFrom;
  }
}
