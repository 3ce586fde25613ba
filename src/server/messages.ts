// All that passes between the daemon's thread and a thread that talks to the network.
import type { Config } from '../config/config.js';
import type { Edit } from '../config/edits/edit.js';
import type { Mode } from '../core/zone-spec.js';
import type { EditsView } from '../config/edits/view.js';
import type { Status } from '../daemon/status.js';
import type { SensorDevice } from '../drivers/driver.js';
import type { LogBuffer, LogEntry } from '../daemon/log-buffer.js';
import type { DemoChange, DemoView } from './demo-view.js';

export type { DemoChange, DemoView };

/** Everything that a client can make the daemon do. None of it names a command or a path. */
export type DaemonRequest =
  | { readonly do: 'profile'; readonly name: string }
  | { readonly do: 'mode'; readonly zone: string; readonly mode: Mode }
  | {
      readonly do: 'override';
      readonly cooler: string;
      readonly setting: { readonly percent: number; readonly forMs: number } | null;
    }
  | { readonly do: 'push'; readonly sensor: string; readonly temp: number; readonly from: 'api' | 'broker' }
  | { readonly do: 'save'; readonly edits: readonly Edit[]; readonly revision: number | undefined }
  | { readonly do: 'undo'; readonly revision: number | undefined }
  /** It changes nothing, and is answered with a Preview. */
  | { readonly do: 'preview'; readonly edits: readonly Edit[] }
  | { readonly do: 'demo'; readonly change: DemoChange };

/** The config in force, and the one that some edits would make. */
export interface Preview {
  readonly before: Config;
  readonly after: Config;
}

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
      readonly error?: { code: string; message: string };
    }
  /** The thread is about to be ended. */
  | { readonly is: 'stop' };

export type ToDaemon =
  | { readonly is: 'request'; readonly id: number; readonly request: DaemonRequest }
  | { readonly is: 'log'; readonly level: 'info' | 'warning'; readonly message: string }
  /** The first attempt to listen is over. */
  | { readonly is: 'started'; readonly url: string | undefined };

export interface Port<In, Out> {
  postMessage(message: Out): void;
  on(name: 'message', listener: (message: In) => void): unknown;
}
