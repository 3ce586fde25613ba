import type { Address } from '../../config/config.js';
import type { LogEntry } from '../../daemon/log-buffer.js';

export interface HttpSettings {
  readonly listen: Address;
  readonly hosts: readonly string[];
  /** This machine's host name. */
  readonly machine: string;
  /** Without a token, every request that needs one is refused. */
  readonly token: string | undefined;
  readonly tokenFile: string | undefined;
  /** Fall back to a free port if the port is in use. */
  readonly anyPort?: boolean | undefined;
  /** Without a file, the history is kept in memory only. */
  readonly historyFile?: string | undefined;
  /** The last lines of the runs before this one. */
  readonly earlierLog?: readonly LogEntry[] | undefined;
  /** The folder that holds sys/ and proc/. A simulated machine has none. */
  readonly root?: string | undefined;
}
