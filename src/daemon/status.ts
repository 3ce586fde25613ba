import type { Findings } from '../control/findings.js';
import type { Targets } from '../core/governor.js';
import type { TripType } from '../core/trip.js';
import type { Mode } from '../core/zone-spec.js';
import type { FailureCause } from '../drivers/reading.js';
import type { PartKind, UnwatchedCause } from '../inventory/terms.js';

/** The output of `status --json` and of the API. Programs rely on it, so fields may be added but never renamed. */
export interface Status {
  readonly version: 1;
  /** Since the daemon started, not counting suspend. */
  readonly uptimeSeconds: number;
  readonly dryRun: boolean;
  /** The fans have been handed back for now, as around a suspend. */
  readonly paused: boolean;
  readonly profile: string;
  readonly profiles: readonly string[];
  /** Such as "rule 2: on battery" or "chosen by hand". Null for the config's own profile. */
  readonly profileReason: string | null;
  readonly sensors: readonly SensorStatus[];
  readonly zones: readonly ZoneStatus[];
  readonly coolers: readonly CoolerStatus[];
  readonly alarms: readonly Alarm[];
  /** Every part of the machine and of the config. Empty on a simulated machine. */
  readonly inventory: readonly InventoryItem[];
  /** The command line that adds new and moved parts to the config. Null while there are none. */
  readonly adoptCommand: string | null;
  /** The daemon's run before this one, if it left its log in the state folder. */
  readonly previousRun: RunSummary | null;
  /** What the adaptive governor has found out, such as "front cools disks". */
  readonly learned: readonly string[];
  /** What the dashboard has changed in the config, such as "the limit of cpu in silent is 85 °C". */
  readonly edits: readonly string[];
}

export interface SensorStatus {
  readonly name: string;
  readonly driver: string;
  readonly state: 'ok' | 'asleep' | 'failed';
  readonly celsius: number | null;
  readonly cause: FailureCause | null;
  readonly detail: string | null;
  readonly where: string | null;
  /** The disk's model, for a sensor of one disk that has been found. */
  readonly model?: string;
  /** For a sensor that covers all disks of a kind: the disks that are there now. */
  readonly parts?: readonly PartStatus[];
}

export interface PartStatus extends Pick<SensorStatus, 'state' | 'celsius' | 'cause' | 'detail' | 'where'> {
  /** Stays the same across boots, if the disk has a name in /dev/disk/by-id. */
  readonly id: string;
  /** The disk's present kernel name, such as `sda`. */
  readonly name: string;
  readonly model: string | null;
}

export interface TripStatus {
  readonly type: TripType;
  readonly celsius: number;
  readonly reached: boolean;
  /** The trip is a limit: the governor starts cooling early, to keep the zone under this temperature. */
  readonly limit: boolean;
}

export interface TopStatus {
  readonly name: Targets['topName'];
  readonly celsius: number;
}

export interface ZoneStatus {
  readonly name: string;
  readonly governor: string;
  readonly mode: Mode;
  /** `failing` is a failed sensor within its grace, and `failsafe` is one beyond it. */
  readonly state: 'ok' | 'asleep' | 'failing' | 'failsafe' | 'hot' | 'critical';
  readonly celsius: number | null;
  readonly sensors: readonly string[];
  readonly coolers: readonly string[];
  readonly trips: readonly TripStatus[];
  /** The default hot and critical trips, where the config gives none. Each is that of the part nearest to it. */
  readonly defaultTrips: readonly TripStatus[];
  /** For the hottest sensor: the temperature that the governor holds, or from which it cools at its maximum. */
  readonly top: TopStatus | null;
  /** Set under the adaptive governor, while the zone has a reading. */
  readonly control: ControlStatus | null;
}

export interface ControlStatus extends Pick<Findings, 'aim' | 'overLimit' | 'lacks'> {
  /** For a processor: its throttle point, if that is known to be under its `tjmax`. */
  readonly throttleCelsius: number | null;
  /** The fans that are known to cool the zone. Others may do so too. */
  readonly cooledBy: readonly string[];
}

export interface CoolerStatus {
  readonly name: string;
  /** The display name that the owner gave it in the dashboard. */
  readonly label: string | null;
  readonly driver: string;
  readonly kind: 'fan' | 'limit';
  /**
   * - `held`: under the daemon's control.
   * - `waiting`: not taken yet.
   * - `missing`: it cannot be found or written.
   * - `yielded`: left for now to the firmware or program that keeps taking it back.
   */
  readonly control: 'held' | 'waiting' | 'missing' | 'yielded';
  readonly state: number;
  readonly maxState: number;
  /**
   * The duty that was last written, from 0 to 255 and in percent. Null unless the cooler is held. If the
   * cooler ignores its duty, this is the readback.
   */
  readonly duty: number | null;
  readonly percent: number | null;
  readonly ceilingPercent: number | null;
  readonly fixedPercent: number | null;
  readonly rpm: number | null;
  readonly stalled: boolean;
  /** Set if the fan turns much faster or slower than when it was calibrated. */
  readonly speedChange: 'faster' | 'slower' | null;
  readonly override: { readonly percent: number; readonly secondsLeft: number } | null;
  /** The zone whose demand decides at this moment. */
  readonly zone: string | null;
  /** Such as "zone board at 60.0 °C, curve". */
  readonly reason: string;
  readonly where: string | null;
}

export const PRESENCES = ['present', 'asleep', 'lent', 'gone', 'failed', 'new'] as const;
export type Presence = (typeof PRESENCES)[number];

/** A part of the machine, and how it compares with the config. */
export interface InventoryItem {
  /** Stays the same across boots. The config's `unwatched` accepts it. */
  readonly id: string;
  readonly kind: PartKind;
  /** Such as "the graphics card at 0000:03:00.0 (amdgpu)". */
  readonly title: string;
  readonly presence: Presence;
  /** The names of the config's entries that match this part. */
  readonly sensors: readonly string[];
  readonly coolers: readonly string[];
  /** `doubled`: several parts match those entries. */
  readonly change: 'moved' | 'doubled' | 'no-driver' | null;
  /** Why no sensor of the config reads the part. Null if one does, or if the part is new. */
  readonly unwatched: UnwatchedCause | null;
  /** For a new part. `read`: it gets a zone if it nears its default limit. `cooled`: it has that zone. */
  readonly guard: 'read' | 'cooled' | null;
  /** The temperature of a new part. */
  readonly celsius: number | null;
}

export interface Alarm {
  readonly kind: 'sensor' | 'stall' | 'control' | 'hot' | 'critical' | 'guardian';
  /** The name of the sensor, cooler or zone. */
  readonly subject: string;
  readonly message: string;
  /** The uptime at which the alarm was raised. */
  readonly sinceSeconds: number;
}

/** An alarm of an earlier run, as it was last raised. */
export interface PastAlarm extends Pick<Alarm, 'subject' | 'message'> {
  readonly kind: string;
  /** By the wall clock, in ISO 8601. */
  readonly raisedAt: string;
  /** False if the alarm was still active at the end of the run. */
  readonly cleared: boolean;
}

export interface RunSummary {
  /** By the wall clock, in ISO 8601. */
  readonly startedAt: string;
  /** Null after a crash, a kill or a power cut. */
  readonly stoppedAt: string | null;
  readonly alarms: readonly PastAlarm[];
}

/** One line of the log. */
export interface DaemonEvent {
  readonly level: 'info' | 'warning' | 'alarm';
  readonly message: string;
  /** The uptime at which it happened. It is negative for a line of an earlier run. */
  readonly atSeconds: number;
}
