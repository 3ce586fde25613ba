import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../config/config.js';
import { messageOf } from '../core/errors.js';
import { ignore } from '../util/awaitable.js';
import type { Journal } from './journal.js';
import type { PartWatch } from './parts/watch.js';

/** Applies changes to a daemon's config one at a time, whether they come from a reload or from the hardware. */
export class ConfigQueue {
  #config: Config;
  #fitted: Config;
  #last: Promise<unknown> = Promise.resolve();
  #isClosed = false;
  #isReviewingParts = false;

  constructor(
    config: Config,
    private readonly parts: PartWatch | undefined,
    private readonly journal: Journal,
    /** Makes the daemon run a fitted config. */
    private readonly run: (fitted: Config) => Promise<void>,
  ) {
    this.#config = this.#fitted = config;
  }

  get config(): Config {
    return this.#config;
  }

  /** The config after it has been fitted to the parts that the machine has now. */
  get fitted(): Config {
    return this.#fitted;
  }

  /** A half-applied config would leave fans with no zone, so a change that fails is rolled back. */
  replace(config: Config): Promise<void> {
    return this.#enqueue(async () => {
      const before = this.#config;
      try {
        await this.#apply(config);
      } catch (error) {
        if (config !== before) await this.#apply(before);
        throw error;
      }
    });
  }

  /** Applies the present config again. */
  reapply(): Promise<void> {
    return this.#enqueue(() => this.#apply(this.#config));
  }

  /** Fits the config again if the parts have changed. To be called at each heartbeat. */
  reviewParts(hasTrouble: () => boolean): void {
    const { parts } = this;
    if (!parts || this.#isReviewingParts) return;
    const needsFitting = parts.isDue(hasTrouble());
    if (!needsFitting && !parts.isReadDue) return;
    this.#isReviewingParts = true;
    void this.#followParts(parts, needsFitting)
      .catch((error: unknown) =>
        this.journal.log('warning', `the parts cannot be followed: ${messageOf(error)}`),
      )
      .finally(() => (this.#isReviewingParts = false));
  }

  /** Drops every change that has not yet begun. Resolves when the one under way has ended. */
  close(): Promise<unknown> {
    this.#isClosed = true;
    return this.#last;
  }

  #enqueue(change: () => Promise<void>): Promise<void> {
    const done = this.#last.then(() => (this.#isClosed ? undefined : change()));
    this.#last = done.catch(ignore);
    return done;
  }

  async #followParts(parts: PartWatch, needsFitting: boolean): Promise<void> {
    const refit = (): Promise<void> =>
      this.#enqueue(async () => {
        const fitted = await parts.fit(this.#config);
        if (!isDeepStrictEqual(fitted, this.#fitted)) await this.#run(fitted);
      });
    if (needsFitting) await refit();
    if (parts.isReadDue && (await parts.readNewParts())) await refit();
    parts.logChanges();
  }

  async #apply(config: Config): Promise<void> {
    const { parts } = this;
    if (config.abi !== this.#config.abi)
      this.journal.log('warning', 'a new abi takes effect only at the next start');
    const fitted = parts ? await parts.fit(config) : config;
    this.#config = config;
    await this.#run(fitted);
    // A new part is logged only after its first read, since it may turn out to have no temperature.
    if (!parts?.isReadDue) parts?.logChanges();
  }

  #run(fitted: Config): Promise<void> {
    this.#fitted = fitted;
    return this.run(fitted);
  }
}
