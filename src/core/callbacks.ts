import { type Awaitable, isPromise } from '../util/awaitable.js';
import type { Clock } from './clock.js';
import { ThermalError } from './errors.js';

/** A callback that never returns is called again after this many timeouts. */
const DEADLINES_BEFORE_RETRY = 12;

/** Calls one driver's callbacks with a timeout. A callback that hangs is not called again for a while. */
export class Callbacks {
  #retryAtMs: Map<string, number> | undefined;
  #waiting: Set<(error: Error) => void> | undefined;

  constructor(
    private readonly owner: string,
    private readonly clock: Clock,
    private readonly deadlineMs: number,
  ) {}

  call<T>(name: string, callback: () => Awaitable<T>): Awaitable<T> {
    const retryAtMs = this.#retryAtMs?.get(name);
    if (retryAtMs !== undefined && this.clock.now() < retryAtMs) throw this.#timedOut(name);
    const result = callback();
    return isPromise(result) ? this.#await(name, result) : result;
  }

  /** Calls even if the last call hung. This is for `bind` and `unbind`, which are never retried. */
  callAnyway<T>(name: string, callback: () => Awaitable<T>): Awaitable<T> {
    this.#retryAtMs?.delete(name);
    return this.call(name, callback);
  }

  /** Stops waiting for every call that is under way. */
  abandon(): void {
    for (const fail of this.#waiting ?? [])
      fail(new ThermalError('ENODEV', `${this.owner} has been unregistered`));
  }

  #await<T>(name: string, result: PromiseLike<T>): Promise<T> {
    const waiting = (this.#waiting ??= new Set());
    let late = false;
    const outcome = new Promise<T>((resolve, reject) => {
      const stopWaiting = (): void => {
        timer.cancel();
        waiting.delete(fail);
      };
      const fail = (error: Error): void => {
        stopWaiting();
        reject(error);
      };
      const timer = this.clock.schedule(this.deadlineMs, () => {
        late = true;
        (this.#retryAtMs ??= new Map()).set(
          name,
          this.clock.now() + DEADLINES_BEFORE_RETRY * this.deadlineMs,
        );
        fail(this.#timedOut(name));
        return Promise.allSettled([outcome]);
      });
      const returned = (): void => {
        stopWaiting();
        if (late) this.#retryAtMs?.delete(name);
      };
      waiting.add(fail);
      result.then(returned, returned);
      result.then(resolve, reject);
    });
    return outcome;
  }

  #timedOut(name: string): ThermalError {
    return new ThermalError(
      'ETIMEDOUT',
      `${name} of ${this.owner} did not return within ${this.deadlineMs} ms`,
    );
  }
}
