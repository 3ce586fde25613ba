import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { type Config, profileNames } from '../../config/config.js';
import { messageOf, ThermalError } from '../../core/errors.js';
import type { Preview } from '../../daemon/requests.js';
import { ignore } from '../../util/awaitable.js';
import { suggest } from '../../util/suggest.js';
import type { Comparison, SimulatedDay } from './schemas.js';

const MOST_WAITING = 4;
const MOST_REMEMBERED = 16;
const RUN_MS = 60_000;
/** The thread is kept this long for the next drag of a slider, and then gives its memory back. */
const IDLE_MS = 30_000;

/** Runs the simulator on a thread of its own, one config at a time. */
export class Estimator {
  readonly #remembered = new Map<string, SimulatedDay>();
  #worker: Worker | undefined;
  #idle: NodeJS.Timeout | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #waiting = 0;

  /** A profile that the edits make is compared with the `present` one. `signal` says that the asker has left. */
  async compare(
    { before, after }: Preview,
    profile: string,
    present: string,
    signal: AbortSignal,
  ): Promise<Comparison> {
    const names = profileNames(after);
    if (!names.includes(profile))
      throw new ThermalError('ENOENT', `there is no profile "${profile}": ${suggest(profile, names)}`);
    if (this.#waiting >= MOST_WAITING)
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
    const estimate = this.#remembered.get(key) ?? (await this.#run(config, profile));
    this.#remembered.delete(key);
    this.#remembered.set(key, estimate);
    for (const old of [...this.#remembered.keys()].slice(0, -MOST_REMEMBERED)) this.#remembered.delete(old);
    return estimate;
  }

  async #run(config: Config, profile: string): Promise<SimulatedDay> {
    clearTimeout(this.#idle);
    const worker = (this.#worker ??= new Worker(new URL('estimate-thread.js', import.meta.url), {
      resourceLimits: { maxOldGenerationSizeMb: 256 },
    }).on('error', ignore));
    const signal = AbortSignal.timeout(RUN_MS);
    worker.postMessage([config, profile]);
    try {
      const [estimate] = (await once(worker, 'message', { signal })) as [SimulatedDay];
      this.#idle = setTimeout(() => this.#endThread(), IDLE_MS);
      return estimate;
    } catch (error) {
      this.#endThread();
      const cause = signal.aborted ? `it takes over ${RUN_MS / 1000} s` : messageOf(error);
      throw new Error(`this config cannot be simulated: ${cause}`, { cause: error });
    }
  }

  #endThread(): void {
    void this.#worker?.terminate();
    this.#worker = undefined;
  }
}
