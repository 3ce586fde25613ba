import type { Awaitable } from '../util/awaitable.js';
import type { Binding } from './binding.js';
import type { Trip } from './trip.js';
import type { ThermalZone } from './zone.js';

/** A rule for choosing cooling states. */
export interface Governor {
  readonly name: string;
  /** @internal It moves no device, and leaves that to a program. */
  readonly leavesDevicesAlone?: boolean;
  /** @internal What it asks for does not depend on which trips are reached. */
  readonly ignoresTrips?: boolean;
  /** @internal It holds the zone at each trip's temperature, so a trip is a limit and not a threshold. */
  readonly holdsLimits?: boolean;
  /** @internal It shares out power, so its devices must say what each state uses. */
  readonly needsPowerModel?: boolean;
  /** Called when a zone takes up this governor. Throws if it cannot govern that zone. */
  start(zone: ThermalZone): Regulator;
}

/** A governor that a config can name. Calibration, pacing, the simulator and the dashboard all ask it for its targets. */
export interface BuiltInGovernor extends Governor {
  /** @internal */
  readonly targets: Targets;
}

/** The temperatures at which a governor acts. The highest is its top: it holds that, or does its most there. */
export interface Targets {
  /** What people call the top. */
  readonly topName: 'limit' | 'curve top' | 'top rung' | 'set point';
  /** In millidegrees, in any order. */
  temps(zone: {
    readonly params: GovernorParams;
    /** Those of the active and passive trips that have coolers, or of all of them if none has. */
    readonly tripTemps: readonly number[];
    /** Only the targets that apply to this sensor of the zone are wanted. */
    readonly sensor?: string | undefined;
  }): readonly number[];
}

/** @internal For a governor that acts at its zone's trips. */
export const AT_TRIPS: Targets = { topName: 'limit', temps: ({ tripTemps }) => tripTemps };

/** A governor at work on one zone, with whatever it remembers. */
export interface Regulator {
  /** Gives bindings their targets. The core then writes every device that was settled. */
  decide(update: ZoneUpdate): Awaitable<void>;
  /** @internal It counts seconds and not updates, so an update with no new reading can be left out. */
  readonly goesByTime?: boolean;
  /** A few words on why the binding has its target. */
  explain?(binding: Binding): string | undefined;
  /** @internal These trips have been moved, with no new reading. */
  tripsMoved?(trips: readonly Trip[]): void;
  /** The zone has nothing to measure for now, so recent readings no longer tell anything. */
  forget?(): void;
  /** The zone has gone over to another governor. */
  stop?(): void;
}

export interface ZoneUpdate {
  /** Millidegrees Celsius. */
  readonly temp: number;
  /** The first reading counts as rising. */
  readonly trend: 'rising' | 'falling' | 'steady';
  /** Time since the reading before; 0 for the first. */
  readonly elapsedMs: number;
  /** The active and passive trips that this reading crossed, in the order in which it met them. */
  readonly crossed: readonly Trip[];
  /** All of the zone's bindings, including those on no trip or on a hot or critical one. */
  readonly bindings: readonly Binding[];
}

/** The settings that have a file in the zone's folder. */
export interface Tuning {
  /** Milliwatts. */
  sustainablePower?: number;
  kPo?: number;
  kPu?: number;
  kI?: number;
  kD?: number;
  integralCutoff?: number;
  slope?: number;
  offset?: number;
}

/** A zone's settings for its governor: the tuning, and any that a governor names itself. */
export type GovernorParams = Tuning & Record<string, unknown>;
