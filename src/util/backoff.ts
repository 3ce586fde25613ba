import { clamp } from './clamp.js';

const MIN_MS = 1000;
const MAX_MS = 300_000;

/** Exponential backoff: each retry waits as long as the failures have lasted so far, between a minimum and a maximum. */
export class Backoff {
  #sinceMs: number | undefined;
  #triedMs = -Infinity;

  constructor(
    private readonly minMs = MIN_MS,
    private readonly maxMs = MAX_MS,
  ) {}

  /** When the next retry is due. An urgent caller can pass a shorter maximum wait. */
  dueMs(maxMs = this.maxMs): number {
    if (this.#sinceMs === undefined) return -Infinity;
    return this.#triedMs + clamp(this.#triedMs - this.#sinceMs, this.minMs, maxMs);
  }

  failed(nowMs: number): void {
    this.#sinceMs ??= nowMs;
    this.#triedMs = nowMs;
  }

  /** Makes the next retry due at once, and restarts the backoff from its minimum. */
  reset(): void {
    this.#sinceMs = undefined;
  }

  /** Makes the next retry due at once, without restarting the backoff. */
  hurry(): void {
    this.#triedMs = -Infinity;
  }
}
