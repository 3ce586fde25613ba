import type { BindingConfig, CoolerConfig, TripConfig, ZoneConfig } from '../config.js';
import type { Findings } from '../findings.js';
import type { Path } from '../yaml/read.js';

/** A zone with its shorthands expanded, and the place in the file of each of its trips and bindings. */
export interface PlacedZone {
  readonly zone: ZoneConfig;
  readonly path: Path;
  /** Whether its governor and trips could be read. If not, they must not be reported as missing. */
  readonly isComplete: boolean;
  readonly pathOf: (part: TripConfig | BindingConfig) => Path;
}

export interface ZoneUnderCheck extends PlacedZone {
  /** The active and passive trips. */
  readonly governedTrips: readonly TripConfig[];
  readonly findings: Findings;
  /** The coolers that could be read, by name. */
  readonly coolers: ReadonlyMap<string, CoolerConfig>;
}

export type ZoneCheck = (zone: ZoneUnderCheck) => void;
