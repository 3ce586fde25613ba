// The messages between the daemon's thread and a thread that talks to the network.
import type { EditsView } from '../config/edits/view.js';
import type { LogBuffer, LogEntry } from '../daemon/log-buffer.js';
import type { Preview, RequestFailure, ThreadRequest } from '../daemon/requests.js';
import type { Status } from '../daemon/status.js';
import type { SensorDevice } from '../drivers/driver.js';
import type { DemoView } from './http/schemas.js';

export interface Snapshot {
  readonly status: Status;
  readonly sensorDevices: ReadonlyMap<string, SensorDevice | undefined>;
  readonly demo: DemoView | undefined;
  /** Left out while it is as it was last sent. */
  readonly edits?: EditsView | undefined;
}

/** What a thread starts with. */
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
  /** The first attempt to listen is over. */
  | { readonly is: 'started'; readonly url: string | undefined };

export interface Port<In, Out> {
  postMessage(message: Out): void;
  on(name: 'message', listener: (message: In) => void): unknown;
}
