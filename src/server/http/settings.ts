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
