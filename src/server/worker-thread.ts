import { isDeepStrictEqual } from 'node:util';
import { Worker } from 'node:worker_threads';
import { messageOf } from '../core/errors.js';
import { finishesWithin } from '../daemon/timing.js';
import { bridge, snapshotOf, type BridgeTarget } from './bridge.js';
import type { LogBuffer } from '../daemon/log-buffer.js';
import type { FromDaemon, WorkerInit, ToDaemon } from './messages.js';

/** A thread that exceeds these heap sizes is terminated, and the daemon keeps running. */
const resourceLimits = { maxOldGenerationSizeMb: 256, maxYoungGenerationSizeMb: 3 };
/** The delay before a restart doubles with each failure, within these bounds. */
const MIN_BACKOFF_MS = 1000;
const MAX_BACKOFF_MS = 300_000;
/** A DNS lookup can block a thread's start or stop for a long time, so the daemon waits no longer than this. */
const START_TIMEOUT_MS = 20_000;
const STOP_TIMEOUT_MS = 3000;
/** The time that a thread has to save its state before it is terminated. */
const SHUTDOWN_GRACE_MS = 2000;

/** Runs a module in a worker thread, where it cannot delay a control cycle, and restarts it if it fails. */
export class WorkerThread<Settings> {
  /** Where the thread listens, if it is a server. */
  url: string | undefined;
  #settings: Settings | undefined;
  #changing: Promise<void> | undefined;
  #stop: (() => unknown) | undefined;

  constructor(
    private readonly title: string,
    private readonly module: URL,
    private readonly target: BridgeTarget,
    private readonly log: LogBuffer,
  ) {}

  /** Restarts the thread if the settings have changed, and stops it if there are none. */
  async follow(settings: Settings | undefined): Promise<void> {
    if (!isDeepStrictEqual(settings, this.#settings)) this.#changing = this.#change(settings);
    await this.#changing;
  }

  async #change(settings: Settings | undefined): Promise<void> {
    const { clock } = this.target.daemon.journal;
    const stop = this.#stop;
    this.#settings = settings;
    this.#stop = undefined;
    this.url = undefined;
    await finishesWithin(clock, STOP_TIMEOUT_MS, stop?.());
    if (settings && settings === this.#settings)
      await finishesWithin(clock, START_TIMEOUT_MS, this.#start(settings, MIN_BACKOFF_MS));
  }

  #start(settings: Settings, backoffMs: number): Promise<void> {
    const { target, log } = this;
    const workerData: WorkerInit<Settings> = { settings, snapshot: snapshotOf(target), log };
    const worker = new Worker(this.module, { workerData, resourceLimits });
    const disconnect = bridge(target, worker);
    this.#stop = async () => {
      disconnect();
      worker.postMessage({ is: 'stop' } satisfies FromDaemon);
      const exited = new Promise((resolve) => worker.once('exit', resolve));
      const timer = setTimeout(() => void worker.terminate(), SHUTDOWN_GRACE_MS);
      await exited;
      clearTimeout(timer);
    };
    let cause = 'it ended';
    worker.on('error', (error) => (cause = messageOf(error)));
    return new Promise((resolve) => {
      worker.on('message', (message: ToDaemon) => {
        if (message.is !== 'started') return;
        this.url = message.url;
        resolve();
      });
      worker.on('exit', () => {
        resolve();
        if (settings !== this.#settings) return;
        disconnect();
        const { journal } = target.daemon;
        journal.log(
          'warning',
          `${this.title} has failed, and starts again in ${backoffMs / 1000} s: ${cause}`,
        );
        const nextMs = Math.min(backoffMs * 2, MAX_BACKOFF_MS);
        const timer = setTimeout(() => this.#restart(settings, nextMs), backoffMs);
        this.#stop = () => clearTimeout(timer);
      });
    });
  }

  #restart(settings: Settings, backoffMs: number): void {
    try {
      void this.#start(settings, backoffMs);
    } catch (error) {
      this.#settings = undefined;
      this.target.daemon.journal.log('warning', `${this.title} is off until a reload: ${messageOf(error)}`);
    }
  }
}
