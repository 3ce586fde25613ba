import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { type Config, profileNames } from '../../config/config.js';
import { messageOf, ThermalError } from '../../core/errors.js';
import type { Preview } from '../../daemon/requests.js';
import { ignore } from '../../util/awaitable.js';
import { suggest } from '../../util/suggest.js';
import type { Comparison, SimulatedDay } from './schemas.js';

const MAX_WAITING = 4;
const CACHE_SIZE = 16;
const TIMEOUT_MS = 60_000;
/** An idle thread is kept this long for the next move of a slider, and then ended to free its memory. */
const IDLE_MS = 30_000;

/** Runs the simulator on a thread of its own, one config at a time. */
export class Estimator {
  /** The least recently used entry is first. */
  readonly #cache = new Map<string, SimulatedDay>();
  #worker: Worker | undefined;
  #idleTimer: NodeJS.Timeout | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #waiting = 0;

  /** A profile that the edits create is compared with the `present` profile. `signal` aborts when the client disconnects. */
  async compare(
    { before, after }: Preview,
    profile: string,
    present: string,
    signal: AbortSignal,
  ): Promise<Comparison> {
    const names = profileNames(after);
    if (!names.includes(profile))
      throw new ThermalError('ENOENT', `there is no profile "${profile}": ${suggest(profile, names)}`);
    if (this.#waiting >= MAX_WAITING)
      throw new ThermalError('EBUSY', 'the simulator is busy: try again in a few seconds');
    const baseline = profileNames(before).includes(profile) ? profile : present;
    this.#waiting++;
    const done = this.#queue.then(async () => ({
      before: await this.#estimate(before, baseline, signal),
      after: await this.#estimate(after, profile, signal),
    }));
    this.#queue = done.catch(ignore).then(() => this.#waiting--);
    return done;
  }

  async #estimate(config: Config, profile: string, signal: AbortSignal): Promise<SimulatedDay> {
    signal.throwIfAborted();
    const key = JSON.stringify([{ ...config, edits: undefined, labels: undefined }, profile]);
    const estimate = this.#cache.get(key) ?? (await this.#run(config, profile));
    this.#cache.delete(key);
    this.#cache.set(key, estimate);
    for (const old of [...this.#cache.keys()].slice(0, -CACHE_SIZE)) this.#cache.delete(old);
    return estimate;
  }

  async #run(config: Config, profile: string): Promise<SimulatedDay> {
    clearTimeout(this.#idleTimer);
    const worker = (this.#worker ??= new Worker(new URL('estimate-thread.js', import.meta.url), {
      resourceLimits: { maxOldGenerationSizeMb: 256 },
    }).on('error', ignore));
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    worker.postMessage([config, profile]);
    try {
      const [estimate] = (await once(worker, 'message', { signal })) as [SimulatedDay];
      this.#idleTimer = setTimeout(() => this.#endThread(), IDLE_MS);
      return estimate;
    } catch (error) {
      this.#endThread();
      const cause = signal.aborted ? `it takes over ${TIMEOUT_MS / 1000} s` : messageOf(error);
      throw new Error(`this config cannot be simulated: ${cause}`, { cause: error });
    }
  }

  #endThread(): void {
    void this.#worker?.terminate();
    this.#worker = undefined;
  }
}
