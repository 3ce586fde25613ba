import { clamp } from './clamp.js';

const LEAST_MS = 1000;
const MOST_MS = 300_000;

/** Spaces the tries at something that keeps failing. Each waits as long as the failures have lasted, within bounds. */
export class Backoff {
  #sinceMs: number | undefined;
  #triedMs = -Infinity;

  constructor(
    private readonly leastMs = LEAST_MS,
    private readonly mostMs = MOST_MS,
  ) {}

  /** When the next try is due. An urgent one may wait for no more than `mostMs`. */
  dueMs(mostMs = this.mostMs): number {
    if (this.#sinceMs === undefined) return -Infinity;
    return this.#triedMs + clamp(this.#triedMs - this.#sinceMs, this.leastMs, mostMs);
  }

  failed(nowMs: number): void {
    this.#sinceMs ??= nowMs;
    this.#triedMs = nowMs;
  }

  /** The next try is due at once, and the next failure is a first one. */
  reset(): void {
    this.#sinceMs = undefined;
  }

  /** The next try is due at once, and the waits go on growing if it fails. */
  hurry(): void {
    this.#triedMs = -Infinity;
  }
}
