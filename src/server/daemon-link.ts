import { parentPort, workerData } from 'node:worker_threads';
import { Emitter } from '../util/emitter.js';
import { messageOf, ThermalError } from '../core/errors.js';
import type { EditsView } from '../config/edits/view.js';
import type { Status } from '../daemon/status.js';
import { LogBuffer, type LogEntry } from '../daemon/log-buffer.js';
import type { Preview, ThreadRequest } from '../daemon/requests.js';
import type { FromDaemon, WorkerInit, Port, Snapshot, ToDaemon } from './messages.js';

/** The least time between two requests to the daemon, so that a flood cannot fill its event loop. */
const REQUEST_INTERVAL_MS = 10;
const MAX_PENDING_REQUESTS = 50;
/** A healthy daemon sends a snapshot at least every 4 s. */
const HEARTBEAT_TIMEOUT_MS = 10_000;

/** A thread's end of the link to the daemon. It keeps the latest snapshot, and sends requests at a limited rate. */
export class DaemonLink extends Emitter<{
  status: Status;
  entry: LogEntry;
  edits: EditsView;
  stop: undefined;
}> {
  readonly log: LogBuffer;
  snapshot: Snapshot;
  #lastMessageMs = performance.now();
  #nextRequestId = 0;
  readonly #queue: ToDaemon[] = [];
  readonly #pending = new Map<number, (error?: Error, preview?: Preview) => void>();
  #isSending = false;

  constructor(
    private readonly port: Port<FromDaemon, ToDaemon>,
    { snapshot, log }: Omit<WorkerInit<unknown>, 'settings'>,
  ) {
    super();
    this.snapshot = snapshot;
    this.log = new LogBuffer(log.entries, log.totals);
    port.on('message', (message) => this.#receive(message));
  }

  get status(): Status {
    return this.snapshot.status;
  }

  /** No snapshot has come for too long, so the last one must not be served as current. */
  get isDaemonHung(): boolean {
    return performance.now() - this.#lastMessageMs > HEARTBEAT_TIMEOUT_MS;
  }

  /** Resolves once `status` shows the outcome. Rejects with EBUSY if too many requests are pending. */
  request(request: ThreadRequest): Promise<Preview | undefined> {
    if (this.#pending.size >= MAX_PENDING_REQUESTS)
      return Promise.reject(new ThermalError('EBUSY', 'too many changes are waiting: try again in a second'));
    const id = this.#nextRequestId++;
    return new Promise((resolve, reject) => {
      this.#pending.set(id, (error, preview) => (error ? reject(error) : resolve(preview)));
      this.#queue.push({ is: 'request', id, request });
      if (!this.#isSending) this.#sendNext();
    });
  }

  writeLog(level: 'info' | 'warning', message: string): void {
    this.port.postMessage({ is: 'log', level, message });
  }

  started(url?: string): void {
    this.port.postMessage({ is: 'started', url });
  }

  /** The failure of an `entry` listener is not logged, since that would emit another entry and loop. */
  protected override listenerFailed(name: string, error: unknown): void {
    if (name === 'status') this.writeLog('warning', `the status cannot be passed on: ${messageOf(error)}`);
  }

  #sendNext(): void {
    const message = this.#queue.shift();
    this.#isSending = message !== undefined;
    if (!message) return;
    this.port.postMessage(message);
    setTimeout(() => this.#sendNext(), REQUEST_INTERVAL_MS);
  }

  #receive(message: FromDaemon): void {
    if (message.is === 'snapshot') {
      this.snapshot = { ...this.snapshot, ...message.snapshot };
      this.#lastMessageMs = performance.now();
      if (message.snapshot.edits) this.emit('edits', message.snapshot.edits);
      this.emit('status', this.status);
    } else if (message.is === 'entry') {
      this.log.note(message.entry);
      this.emit('entry', message.entry);
    } else if (message.is === 'stop') {
      this.emit('stop', undefined);
    } else {
      const { id, error, preview } = message;
      this.#pending.get(id)?.(error && new ThermalError(error.code, error.message), preview);
      this.#pending.delete(id);
    }
  }
}

/** Connects a thread's main module to the daemon that started the thread. */
export function connectToDaemon<Settings>(): [DaemonLink, Settings] {
  if (!parentPort) throw new Error('this module runs only as a thread of the daemon');
  const init = workerData as WorkerInit<Settings>;
  const link = new DaemonLink(parentPort, init);
  // In a worker, process.exit ends only the thread. The microtask lets the other `stop` listeners run first.
  link.on('stop', () => queueMicrotask(() => process.exit()));
  return [link, init.settings];
}
