import type { DaemonEvent } from '../../daemon/status.js';
import type { Mapping } from '../links.js';
import type { PartKind } from '../model/spec.js';
import type { Trace } from '../trace-sampler.js';

/** What `simulate --json` gives. Programs rely on it: add to it, and rename nothing. */
export interface Report {
  readonly version: 1;
  /** The temperatures are recorded ones, which do not respond to the coolers. */
  readonly openLoop: boolean;
  /** Null in a replay, where `load` is the recording. */
  readonly machine: string | null;
  readonly load: string;
  readonly faults: readonly string[];
  readonly seed: number | null;
  readonly seconds: number;
  readonly runs: readonly RunReport[];
}

export interface RunReport {
  readonly name: string;
  readonly profile: string;
  /** Reasons why its figures may mislead, such as a processor that nothing watches. */
  readonly warnings: readonly string[];
  /** For the run that leaves every fan to the firmware: where its curves came from. */
  readonly firmware: 'assumed' | 'partly measured' | 'measured' | null;
  /** For a governor that learns: how long it was trained, and its noise without training. */
  readonly learnedSeconds: number | null;
  readonly firstStartNoiseDba: number | null;
  /** What was assumed to make this run. */
  readonly notes: readonly string[];
  readonly mapping: Mapping;
  /** The peak of the hottest zone. Here and below, null means that a value is unknown. */
  readonly peakCelsius: number | null;
  readonly noiseDba: number;
  readonly peakNoiseDba: number;
  readonly medianNoiseDba: number;
  /** The changes in duty of all fans, added up. */
  readonly fanTravelPercentPerMinute: number;
  readonly performanceLostPercent: number | null;
  /** When the config's critical command would first have run. */
  readonly criticalCommandAtSeconds: number | null;
  readonly zones: readonly ZoneReport[];
  readonly coolers: readonly CoolerReport[];
  readonly parts: readonly { readonly name: string; readonly kind: PartKind; readonly peakCelsius: number }[];
  readonly alarms: number;
  readonly events: readonly DaemonEvent[];
  readonly eventsLeftOut: number;
}

export interface ZoneReport {
  readonly name: string;
  readonly peakCelsius: number | null;
  readonly meanCelsius: number | null;
  /** The trips that any of the runs has in a zone of this name, so that the runs can be compared. */
  readonly trips: readonly {
    readonly type: string;
    readonly celsius: number;
    readonly secondsOver: number;
  }[];
}

export interface CoolerReport {
  readonly name: string;
  readonly kind: 'fan' | 'limit';
  /** The mean and the peak count only the time for which the daemon controlled the cooler. */
  readonly meanPercent: number | null;
  readonly peakPercent: number | null;
  readonly travelPercentPerMinute: number;
}

/** A report, and the samples behind it: one list of traces for each run. */
export interface Outcome {
  readonly report: Report;
  readonly stepSeconds: number;
  readonly traces: readonly (readonly Trace[])[];
}
