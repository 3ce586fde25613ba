import type { Address } from '../../config/config.js';
import type { LogEntry } from '../../daemon/log-buffer.js';

export interface HttpSettings {
  readonly listen: Address;
  readonly hosts: readonly string[];
  /** This machine's host name. */
  readonly machine: string;
  /** Without one, whatever needs it is refused. */
  readonly token: string | undefined;
  readonly tokenFile: string | undefined;
  /** If the port is taken, any other will do. */
  readonly anyPort?: boolean | undefined;
  /** Without one, the history ends with the server. */
  readonly historyFile?: string | undefined;
  /** The last lines of the runs before this one. */
  readonly earlierLog?: readonly LogEntry[] | undefined;
  /** Holds sys/ and proc/. A simulated machine has none. */
  readonly root?: string | undefined;
}

/** What the dashboard needs to know before it shows its controls. */
export interface About {
  readonly version: string;
  readonly machine: string;
  /** The request came with the token. */
  readonly authorized: boolean;
}

/** A short day on a model of this kind of machine. The difference of two says more than either. */
export interface Estimate {
  readonly noiseDba: number;
  readonly peakNoiseDba: number;
  readonly performanceLostPercent: number;
  readonly zones: readonly { readonly name: string; readonly peakCelsius: number | null }[];
}

/** What the simulator makes of the edits in force, and of some others. */
export interface Comparison {
  readonly before: Estimate;
  readonly after: Estimate;
}

export interface ModelNames {
  /** The computer's own, or else its board's. */
  readonly machine: string | null;
  readonly sensors: readonly { readonly name: string; readonly model: string; readonly device: string }[];
}
