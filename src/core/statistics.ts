import type { Clock } from './clock.js';

/** How long a device has spent in each state, and how often it has moved between them. */
export class Statistics {
  total = 0;
  readonly #spentMs = new Map<number, number>();
  readonly #moves = new Map<number, Map<number, number>>();
  #state = 0;
  #sinceMs: number;

  constructor(private readonly clock: Clock) {
    this.#sinceMs = clock.now();
  }

  enter(state: number): void {
    if (state === this.#state) return;
    this.#spentMs.set(this.#state, this.timeInMs(this.#state));
    const row = this.#moves.get(this.#state) ?? new Map<number, number>();
    this.#moves.set(this.#state, row.set(state, this.moves(this.#state, state) + 1));
    this.#state = state;
    this.#sinceMs = this.clock.now();
    this.total++;
  }

  timeInMs(state: number): number {
    return (this.#spentMs.get(state) ?? 0) + (state === this.#state ? this.clock.now() - this.#sinceMs : 0);
  }

  moves(from: number, to: number): number {
    return this.#moves.get(from)?.get(to) ?? 0;
  }

  reset(): void {
    this.#spentMs.clear();
    this.#moves.clear();
    this.total = 0;
    this.#sinceMs = this.clock.now();
  }
}
