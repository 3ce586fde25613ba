import type { Awaitable } from '../util/awaitable.js';
import type { Binding } from './binding.js';
import type { Trip } from './trip.js';
import type { ThermalZone } from './zone.js';

/** A rule for choosing cooling states. */
export interface Governor {
  readonly name: string;
  /** @internal The governor sets no device, and leaves that to a user program. */
  readonly leavesDevicesAlone?: boolean;
  /** @internal The governor's targets do not depend on which trips are reached. */
  readonly ignoresTrips?: boolean;
  /** @internal The governor keeps the zone under each trip's temperature, so a trip is a limit and not a threshold. */
  readonly holdsLimits?: boolean;
  /** @internal The governor divides a power budget, so its devices must report the power of each state. */
  readonly needsPowerModel?: boolean;
  /** Called when a zone switches to this governor. Throws if it cannot govern that zone. */
  start(zone: ThermalZone): Regulator;
}

/** A governor that a config can name. Calibration, pacing, the simulator and the dashboard all ask it for its targets. */
export interface BuiltInGovernor extends Governor {
  /** @internal */
  readonly targets: Targets;
}

/**
 * The temperatures at which a governor acts. The highest, its top, is the one that it holds or at which it cools
 * most.
 */
export interface Targets {
  /** The name of the top in `status` and the dashboard. */
  readonly topName: 'limit' | 'curve top' | 'top rung' | 'set point';
  /** In millidegrees, in any order. */
  temps(zone: {
    readonly params: GovernorParams;
    /** The temperatures of the active and passive trips that have coolers, or of all of them if none has. */
    readonly tripTemps: readonly number[];
    /** If set, only the targets that apply to this sensor are returned. */
    readonly sensor?: string | undefined;
  }): readonly number[];
}

/** @internal For a governor that acts at its zone's trips. */
export const AT_TRIPS: Targets = { topName: 'limit', temps: ({ tripTemps }) => tripTemps };

/** One governor's instance for one zone, with its state. */
export interface Regulator {
  /** Gives bindings their targets. The core then writes every device that was settled. */
  decide(update: ZoneUpdate): Awaitable<void>;
  /**
   * @internal The regulator depends on elapsed time and not on the number of updates, so one with no new reading may
   * be skipped.
   */
  readonly goesByTime?: boolean;
  /** A few words on why the binding has its target. */
  explain?(binding: Binding): string | undefined;
  /** @internal Called when these trips have been moved without a new reading. */
  tripsMoved?(trips: readonly Trip[]): void;
  /** Called when the zone's sensors sleep. The regulator should discard its history of readings. */
  forget?(): void;
  /** Called when the zone switches to another governor, or is unregistered. */
  stop?(): void;
}

export interface ZoneUpdate {
  /** Millidegrees Celsius. */
  readonly temp: number;
  /** The first reading counts as rising. */
  readonly trend: 'rising' | 'falling' | 'steady';
  /** Time since the reading before; 0 for the first. */
  readonly elapsedMs: number;
  /** The active and passive trips that this reading crossed, in crossing order. */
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
