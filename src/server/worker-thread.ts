import { isDeepStrictEqual } from 'node:util';
import { Worker } from 'node:worker_threads';
import { messageOf } from '../core/errors.js';
import { finishesWithin } from '../daemon/timing.js';
import { bridge, snapshotOf, type BridgeTarget } from './bridge.js';
import type { LogBuffer } from '../daemon/log-buffer.js';
import type { FromDaemon, WorkerInit, ToDaemon } from './messages.js';

/** A thread that outgrows these is ended, and the daemon is not. */
const resourceLimits = { maxOldGenerationSizeMb: 256, maxYoungGenerationSizeMb: 3 };
const FIRST_RESTART_MS = 1000;
const LAST_RESTART_MS = 300_000;
/** A name lookup can hold a thread up for long, at its start and at its end. */
const START_MS = 20_000;
const STOP_MS = 3000;
/** What a thread is given to save its state before it is ended by force. */
const TIDY_MS = 2000;

/** Keeps one module running on an event loop of its own, where nothing that it does can delay a control cycle. */
export class WorkerThread<Settings> {
  /** Where it listens, if it does. */
  url: string | undefined;
  #settings: Settings | undefined;
  #following: Promise<void> | undefined;
  #stop: (() => unknown) | undefined;

  constructor(
    private readonly title: string,
    private readonly module: URL,
    private readonly subject: BridgeTarget,
    private readonly log: LogBuffer,
  ) {}

  /** Starts it afresh if the settings have changed, and ends it if there are none. */
  async follow(settings: Settings | undefined): Promise<void> {
    if (!isDeepStrictEqual(settings, this.#settings)) this.#following = this.#change(settings);
    await this.#following;
  }

  async #change(settings: Settings | undefined): Promise<void> {
    const { clock } = this.subject.daemon.journal;
    const stop = this.#stop;
    this.#settings = settings;
    this.#stop = undefined;
    this.url = undefined;
    await finishesWithin(clock, STOP_MS, stop?.());
    if (settings && settings === this.#settings)
      await finishesWithin(clock, START_MS, this.#start(settings, FIRST_RESTART_MS));
  }

  #start(settings: Settings, restartMs: number): Promise<void> {
    const { subject, log } = this;
    const workerData: WorkerInit<Settings> = { settings, snapshot: snapshotOf(subject), log: log };
    const worker = new Worker(this.module, { workerData, resourceLimits });
    const leave = bridge(subject, worker);
    this.#stop = async () => {
      leave();
      worker.postMessage({ is: 'stop' } satisfies FromDaemon);
      const exited = new Promise((resolve) => worker.once('exit', resolve));
      const timer = setTimeout(() => void worker.terminate(), TIDY_MS);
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
        leave();
        const { journal } = subject.daemon;
        journal.log(
          'warning',
          `${this.title} has failed, and starts again in ${restartMs / 1000} s: ${cause}`,
        );
        const nextMs = Math.min(restartMs * 2, LAST_RESTART_MS);
        const timer = setTimeout(() => this.#restart(settings, nextMs), restartMs);
        this.#stop = () => clearTimeout(timer);
      });
    });
  }

  #restart(settings: Settings, restartMs: number): void {
    try {
      void this.#start(settings, restartMs);
    } catch (error) {
      this.#settings = undefined;
      this.subject.daemon.journal.log('warning', `${this.title} is off until a reload: ${messageOf(error)}`);
    }
  }
}
