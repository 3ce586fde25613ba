import type { Journal } from '../journal.js';

/** After `MAX_LOSSES` losses of control within `LOSS_WINDOW_MS`, the output is left alone for `BACKOFF_MS`. */
const MAX_LOSSES = 5;
const LOSS_WINDOW_MS = 60_000;
const BACKOFF_MS = 300_000;
/** The contention is over after this long without a loss. */
const STABLE_MS = 15_000;

/** Counts how often the firmware or another program takes an output back, and backs off if that keeps happening. */
export class Contention {
  /** The reason for the last backoff. */
  problem = '';
  #lossesMs: number[] = [];
  #backoffEndMs: number | undefined;

  constructor(
    private readonly name: string,
    private readonly journal: Journal,
  ) {}

  get isBackingOff(): boolean {
    return this.#backoffEndMs !== undefined && this.journal.clock.now() < this.#backoffEndMs;
  }

  get isOver(): boolean {
    return this.journal.clock.now() - (this.#lossesMs.at(-1) ?? -Infinity) >= STABLE_MS;
  }

  /** Records a loss of control. In an `emergency` the alarm is raised, but there is no backoff. */
  lost(how: string, emergency: boolean): void {
    const { name, journal } = this;
    const nowMs = journal.clock.now();
    const recent = this.#lossesMs.filter((atMs) => nowMs - atMs < LOSS_WINDOW_MS);
    this.#lossesMs = [...recent, nowMs].slice(-MAX_LOSSES);
    if (recent.length === 0 && !journal.isActive('control', name))
      journal.log('warning', `${name} was lost (${how}): taking it again`);
    if (this.#lossesMs.length < MAX_LOSSES) return;
    this.problem = `the firmware or another program keeps taking it back (${how})`;
    const response = emergency
      ? 'it is too hot to yield'
      : `yielding, and trying again every ${BACKOFF_MS / 60_000} min`;
    journal.raise('control', name, `${name}: ${this.problem}; ${response}`);
    if (!emergency) this.#backoffEndMs = nowMs + BACKOFF_MS;
  }

  /** Backs off for a reason other than repeated losses. */
  backOff(problem: string): void {
    this.problem = problem;
    this.#backoffEndMs = this.journal.clock.now() + BACKOFF_MS;
  }

  /** Records that the output is ours again. Returns true if that follows a backoff, and then restarts the count. */
  taken(): boolean {
    if (this.#backoffEndMs === undefined) return false;
    this.#backoffEndMs = undefined;
    this.#lossesMs = [this.journal.clock.now()];
    return true;
  }

  /** Ends a backoff early. After a resume, for example, the firmware had good reason to take the output. */
  endBackoff(): void {
    if (this.isBackingOff) this.#backoffEndMs = -Infinity;
  }
}
