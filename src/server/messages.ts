// The messages between the daemon's thread and a thread that talks to the network.
import type { EditsView } from '../config/edits/view.js';
import type { LogBuffer, LogEntry } from '../daemon/log-buffer.js';
import type { Preview, RequestFailure, ThreadRequest } from '../daemon/requests.js';
import type { Status } from '../daemon/status.js';
import type { SensorDevice } from '../drivers/driver.js';
import type { DemoView } from './http/schemas.js';

/** The daemon's state, from which a thread answers all reads. */
export interface Snapshot {
  readonly status: Status;
  readonly sensorDevices: ReadonlyMap<string, SensorDevice | undefined>;
  readonly demo: DemoView | undefined;
  /** Left out if it has not changed since the last snapshot. */
  readonly edits?: EditsView | undefined;
}

/** A thread's `workerData`. */
export interface WorkerInit<Settings> {
  readonly settings: Settings;
  readonly snapshot: Snapshot;
  readonly log: Pick<LogBuffer, 'entries' | 'totals'>;
}

export type FromDaemon =
  | { readonly is: 'snapshot'; readonly snapshot: Snapshot }
  | { readonly is: 'entry'; readonly entry: LogEntry }
  | {
      readonly is: 'answer';
      readonly id: number;
      readonly preview?: Preview;
      readonly error?: RequestFailure;
    }
  /** The thread is about to be ended. */
  | { readonly is: 'stop' };

export type ToDaemon =
  | { readonly is: 'request'; readonly id: number; readonly request: ThreadRequest }
  | { readonly is: 'log'; readonly level: 'info' | 'warning'; readonly message: string }
  /** The thread has started. A server sends this after its first attempt to listen, with its URL if that worked. */
  | { readonly is: 'started'; readonly url: string | undefined };

export interface Port<In, Out> {
  postMessage(message: Out): void;
  on(name: 'message', listener: (message: In) => void): unknown;
}
