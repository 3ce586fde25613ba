import { parentPort, workerData } from 'node:worker_threads';
import { Emitter } from '../util/emitter.js';
import { messageOf, ThermalError } from '../core/errors.js';
import type { EditsView } from '../config/edits/view.js';
import type { Status } from '../daemon/status.js';
import { LogBuffer, type LogEntry } from '../daemon/log-buffer.js';
import type { Preview, ThreadRequest } from '../daemon/requests.js';
import type { FromDaemon, WorkerInit, Port, Snapshot, ToDaemon } from './messages.js';

/** Orders reach the daemon this far apart, so that no flood of them fills its event loop. */
const ORDER_GAP_MS = 10;
const MOST_REQUESTS = 50;
/** A daemon that lives sends a snapshot at least every 4 s. */
const SILENCE_MS = 10_000;

/** The daemon as another thread knows it: its latest snapshot, and a narrow way to give it orders. */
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
  readonly #unsent: ToDaemon[] = [];
  readonly #unanswered = new Map<number, (error?: Error, preview?: Preview) => void>();
  #pacing = false;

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

  /** The daemon is hung, and its last snapshot must not pass for the present. */
  get silent(): boolean {
    return performance.now() - this.#lastMessageMs > SILENCE_MS;
  }

  /** Resolves once `status` shows the outcome. Rejects with EBUSY if too many are waiting. */
  request(request: ThreadRequest): Promise<Preview | undefined> {
    if (this.#unanswered.size >= MOST_REQUESTS)
      return Promise.reject(new ThermalError('EBUSY', 'too many changes are waiting: try again in a second'));
    const id = this.#nextRequestId++;
    return new Promise((resolve, reject) => {
      this.#unanswered.set(id, (error, preview) => (error ? reject(error) : resolve(preview)));
      this.#unsent.push({ is: 'request', id, request });
      if (!this.#pacing) this.#sendNext();
    });
  }

  writeLog(level: 'info' | 'warning', message: string): void {
    this.port.postMessage({ is: 'log', level, message });
  }

  started(url?: string): void {
    this.port.postMessage({ is: 'started', url });
  }

  /** Said in the log, a failure with an entry would come back as another entry. */
  protected override listenerFailed(name: string, error: unknown): void {
    if (name === 'status') this.writeLog('warning', `the status cannot be passed on: ${messageOf(error)}`);
  }

  #sendNext(): void {
    const message = this.#unsent.shift();
    this.#pacing = message !== undefined;
    if (!message) return;
    this.port.postMessage(message);
    setTimeout(() => this.#sendNext(), ORDER_GAP_MS);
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
      this.#unanswered.get(id)?.(error && new ThermalError(error.code, error.message), preview);
      this.#unanswered.delete(id);
    }
  }
}

/** For the main module of a thread. */
export function joinDaemon<Settings>(): [DaemonLink, Settings] {
  if (!parentPort) throw new Error('this module runs only as a thread of the daemon');
  const init = workerData as WorkerInit<Settings>;
  const link = new DaemonLink(parentPort, init);
  // In a thread this ends only the thread, and it comes after the other listeners.
  link.on('stop', () => queueMicrotask(() => process.exit()));
  return [link, init.settings];
}
