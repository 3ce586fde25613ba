import type { Address } from '../../config/config.js';

export interface HttpSettings {
  readonly listen: Address;
  readonly hosts: readonly string[];
  /** This machine's host name. */
  readonly machine: string;
  /** Without one, whatever needs it is refused. */
  readonly token: string | undefined;
  readonly tokenFile: string | undefined;
}

/** What the dashboard needs to know before it shows its controls. */
export interface About {
  readonly version: string;
  readonly machine: string;
  /** The request came with the token. */
  readonly authorized: boolean;
}
