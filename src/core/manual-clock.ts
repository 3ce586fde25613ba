import { isPromise } from '../util/awaitable.js';
import { TaskQueue, type Clock, type Timer } from './clock.js';
import { invalid } from './errors.js';

/** Real time after which a task counts as hung, so that virtual time can go on to its deadline. */
const HUNG_AFTER_MS = 500;

// Captured at import, so that a test runner's fake timers cannot stop this clock.
const { setImmediate, setTimeout, clearTimeout } = globalThis;
const letPromisesRun = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));

/** Virtual time for tests and simulations: it moves only in `advance`. */
export class ManualClock implements Clock {
  readonly #queue = new TaskQueue();
  #nowMs = 0;
  #sleepers = 0;

  /** How many timers are waiting. */
  get pending(): number {
    return this.#queue.size;
  }

  now(): number {
    return this.#nowMs;
  }

  schedule(delayMs: number, task: () => unknown): Timer {
    return this.#queue.add(this.#nowMs + Math.max(delayMs, 0), task);
  }

  /** Resolves `ms` later in virtual time: a way to write a slow callback. */
  async sleep(ms: number): Promise<void> {
    this.#sleepers++;
    await new Promise<void>((resolve) => this.schedule(ms, () => Promise.resolve(resolve())));
    this.#sleepers--;
  }

  /** Moves time on, running each task at the moment it falls due and waiting for it. */
  async advance(ms: number): Promise<void> {
    if (!(ms >= 0 && ms < Infinity))
      throw invalid(`cannot advance by ${ms} ms: give a finite time of 0 or more`);
    const endMs = this.#nowMs + ms;
    await letPromisesRun();
    while (this.#queue.nextDueMs <= endMs) {
      this.#nowMs = Math.max(this.#nowMs, this.#queue.nextDueMs);
      const running = this.#queue.run(this.#nowMs).filter(isPromise);
      if (running.length > 0) await this.#waitFor(running);
    }
    this.#nowMs = Math.max(this.#nowMs, endMs);
  }

  async #waitFor(tasks: PromiseLike<unknown>[]): Promise<void> {
    let done = false;
    const all = Promise.allSettled(tasks).then(() => (done = true));
    await letPromisesRun();
    // A task that sleeps on this clock can only finish if time goes on.
    if (done || this.#sleepers > 0) return;
    let timeout: ReturnType<typeof setTimeout> | undefined;
    await Promise.race([all, new Promise((resolve) => (timeout = setTimeout(resolve, HUNG_AFTER_MS)))]);
    clearTimeout(timeout);
  }
}
