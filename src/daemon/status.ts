import type { Findings } from '../control/findings.js';
import type { Targets } from '../core/governor.js';
import type { TripType } from '../core/trip.js';
import type { Mode } from '../core/zone-spec.js';
import type { FailureCause } from '../drivers/reading.js';
import type { PartKind, UnwatchedCause } from '../inventory/terms.js';

/** What `status --json` and the API give. Programs rely on it: add to it, and rename nothing. */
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
  /** The command line that takes new and moved parts into the config. Null while there are none. */
  readonly adoptCommand: string | null;
  /** The daemon's run before this one, if it left its log in the state folder. */
  readonly previousRun: RunSummary | null;
  /** What the adaptive governor has found out, such as "front cools disks". */
  readonly learned: readonly string[];
  /** What the dashboard has changed of the config, such as "the limit of cpu in silent is 85 °C". */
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
  /** For one disk, once it has been found. */
  readonly model?: string;
  /** For a sensor that stands for all disks of a kind: those that are there now. */
  readonly parts?: readonly PartStatus[];
}

export interface PartStatus extends Pick<SensorStatus, 'state' | 'celsius' | 'cause' | 'detail' | 'where'> {
  /** Stays the same across boots, if the disk has a name in /dev/disk/by-id. */
  readonly id: string;
  /** What the kernel calls it now, such as `sda`. */
  readonly name: string;
  readonly model: string | null;
}

export interface TripStatus {
  readonly type: TripType;
  readonly celsius: number;
  readonly reached: boolean;
  /** The zone is held at this temperature, and cooled before it gets there. */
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
  /** `failing` is a failed input within its grace, and `failsafe` one beyond it. */
  readonly state: 'ok' | 'asleep' | 'failing' | 'failsafe' | 'hot' | 'critical';
  readonly celsius: number | null;
  readonly sensors: readonly string[];
  readonly coolers: readonly string[];
  readonly trips: readonly TripStatus[];
  /** The hot and critical trips that its config lacks, for the part that is nearest to each. */
  readonly defaultTrips: readonly TripStatus[];
  /** The temperature that its governor holds, or from which that does its most, for its hottest sensor. */
  readonly top: TopStatus | null;
  /** Under the adaptive governor, while it has a reading. */
  readonly control: ControlStatus | null;
}

export interface ControlStatus extends Pick<Findings, 'aim' | 'overLimit' | 'lacks'> {
  /** For a processor: the temperature at which it slows itself, if that is known to be under its `tjmax`. */
  readonly throttleCelsius: number | null;
  /** The fans that are known to cool it. Others may do so too. */
  readonly cooledBy: readonly string[];
}

export interface CoolerStatus {
  readonly name: string;
  /** What its owner calls it. */
  readonly label: string | null;
  readonly driver: string;
  readonly kind: 'fan' | 'limit';
  /** `waiting`: not taken yet. `missing`: it cannot be found or written. `yielded`: the firmware won. */
  readonly control: 'held' | 'waiting' | 'missing' | 'yielded';
  readonly state: number;
  readonly maxState: number;
  /** What it was last set to, 0 to 255 and in percent; null unless it is held. If it ignores that, what it reads back. */
  readonly duty: number | null;
  readonly percent: number | null;
  readonly ceilingPercent: number | null;
  readonly fixedPercent: number | null;
  readonly rpm: number | null;
  readonly stalled: boolean;
  /** It turns much faster or slower than when it was calibrated. */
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

/** A part, and how it stands against the config. */
export interface InventoryItem {
  /** Stays the same across boots. `unwatched` in the config takes it. */
  readonly id: string;
  readonly kind: PartKind;
  /** Such as "the graphics card at 0000:03:00.0 (amdgpu)". */
  readonly title: string;
  readonly presence: Presence;
  /** The entries of the config that mean it. */
  readonly sensors: readonly string[];
  readonly coolers: readonly string[];
  /** `doubled`: several parts fit its entries. */
  readonly change: 'moved' | 'doubled' | 'no-driver' | null;
  /** Why no sensor of the config reads it, unless it is new. */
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
  /** The uptime at which it was raised. */
  readonly sinceSeconds: number;
}

/** An alarm of an earlier run, as it was last raised. */
export interface PastAlarm extends Pick<Alarm, 'subject' | 'message'> {
  readonly kind: string;
  /** By the wall clock, in ISO 8601. */
  readonly raisedAt: string;
  /** False if it stood to the end of the run. */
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
  /** The uptime at which it happened. That of an earlier run's line is negative. */
  readonly atSeconds: number;
}
