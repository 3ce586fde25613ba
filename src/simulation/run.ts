import type { Config, ZoneConfig } from '../config/config.js';
import type { Clock } from '../core/clock.js';
import { ManualClock } from '../core/manual-clock.js';
import type { Daemon } from '../daemon/daemon.js';
import type { MachineMemory } from '../control/memory.js';
import type { DaemonEvent } from '../daemon/status.js';
import { FULL_DUTY } from '../util/duty.js';
import type { Mapping } from './links.js';
import { TraceSampler, SAMPLE_MS, strideFor, type Trace } from './trace-sampler.js';
import type { Outcome, Report, RunReport, ZoneReport } from './report/report.js';
import type { SimulatedMachine, SensorStandIn } from './simulated-machine.js';
import { type Threshold, thresholdTempsOf } from './target-temps.js';

export const LONGEST_RUN_MS = 31 * 86_400_000;
const MOST_EVENTS = 200;
/** Progress is reported after each step of this much virtual time. */
const PROGRESS_STEP_MS = 60_000;

/** A simulated machine whose load and faults are scheduled. */
export interface LoadedMachine {
  readonly simulated: SimulatedMachine;
  readonly sources: ReadonlyMap<string, SensorStandIn>;
  /** Sets the coolers before each sample, in place of a daemon. */
  readonly playBack?: () => void;
}

/** One run of a comparison. */
export interface Trial {
  readonly name: string;
  readonly config: Config;
  readonly profile: string;
  /** The zones to report on, as the user wrote them, but with the profile's limits. */
  readonly zones: readonly ZoneConfig[];
  readonly notes: readonly string[];
  readonly mapping: Mapping;
  readonly warnings?: readonly string[];
  readonly firmware?: RunReport['firmware'];
  /** Builds a fresh machine on this clock. */
  stage(this: void, clock: Clock): LoadedMachine;
  /** For a governor that learns: an earlier run on the same machine, whose results it keeps. */
  readonly training?: { readonly seconds: number; readonly stage: Trial['stage'] } | undefined;
}

export interface Plan {
  readonly about: Omit<Report, 'version' | 'runs'>;
  readonly trials: readonly Trial[];
}

const rounded = (value: number): number => Math.round(value * 100) / 100;
const known = (value: number | undefined): number | null =>
  value !== undefined && Number.isFinite(value) ? rounded(value) : null;

/** The first lines of the daemon's log, without its start-up messages. */
class Log {
  readonly events: DaemonEvent[] = [];
  leftOut = 0;
  alarms = 0;
  criticalAtSeconds: number | null = null;
  /** Set when the critical command is due. The next line reports that, and is kept even in a full log. */
  isCritical = false;

  add(event: DaemonEvent): void {
    const { level, atSeconds } = event;
    if (level === 'info' && atSeconds === 0) return;
    const first = this.criticalAtSeconds === null && this.isCritical;
    if (first) this.criticalAtSeconds = atSeconds;
    if (level === 'alarm') this.alarms++;
    if (first || this.events.length < MOST_EVENTS) this.events.push(event);
    else this.leftOut++;
  }
}

async function startDaemon(
  { simulated, sources }: LoadedMachine,
  profile: string,
  log?: Log,
  memory?: MachineMemory,
): Promise<Daemon> {
  const daemon = simulated.daemon(sources, {
    memory,
    onSkippedCommand(event) {
      if (log && event === 'critical') log.isCritical = true;
    },
  });
  daemon.on('event', (event) => log?.add(event));
  await daemon.start(profile);
  const { zones } = daemon.thermal;
  daemon.on('cycle', () => {
    // The virtual clock waits only for promises that a task returns. This task lets an asynchronous governor finish.
    if (zones.some(({ updater }) => updater.busy)) simulated.clock.schedule(0, () => Promise.resolve());
  });
  return daemon;
}

/** Advances the clock to `seconds`, and calls `passed` with the length of each step. */
async function advance(
  clock: ManualClock,
  seconds: number,
  passed?: (seconds: number) => void,
): Promise<void> {
  while (clock.now() < seconds * 1000) {
    const ms = Math.min(PROGRESS_STEP_MS, seconds * 1000 - clock.now());
    await clock.advance(ms);
    passed?.(ms / 1000);
  }
}

/** Runs a daemon that has learned nothing yet, and keeps no samples. */
export async function runUntrained(
  stage: Trial['stage'],
  profile: string,
  seconds: number,
  passed?: (seconds: number) => void,
): Promise<{ memory: MachineMemory; noiseDba: number }> {
  const clock = new ManualClock();
  const loaded = stage(clock);
  const daemon = await startDaemon(loaded, profile);
  await advance(clock, seconds, passed);
  loaded.simulated.model.catchUp();
  return { memory: daemon.memory, noiseDba: loaded.simulated.model.meanDba };
}

function medianOf(values: Float32Array | undefined): number | undefined {
  return values?.toSorted()[values.length >> 1];
}

function zoneReport(
  { name, peak, mean, values }: Trace,
  thresholds: readonly Threshold[],
  seconds: number,
): ZoneReport {
  const trips = thresholds
    .filter(({ zone }) => zone === name)
    .map(({ type, celsius }) => {
      let over = 0;
      for (const value of values) if (value >= Math.fround(celsius)) over++;
      return { type, celsius, secondsOver: Math.round((over * seconds) / values.length) };
    });
  return { name, peakCelsius: known(peak), meanCelsius: known(mean), trips };
}

function summarise(
  trial: Trial,
  { model, requests, actuators }: SimulatedMachine,
  { traces }: TraceSampler,
  log: Log,
  thresholds: readonly Threshold[],
  { seconds, openLoop }: Plan['about'],
): Omit<RunReport, 'firstStartNoiseDba'> {
  const zones = traces.filter(({ group }) => group === 'zone');
  const coolers = traces
    .filter(({ unit }) => unit === 'percent')
    .map(({ name, mean, peak }) => ({
      name,
      kind: actuators.get(name)?.kind ?? 'fan',
      meanPercent: known(mean),
      peakPercent: known(peak),
      travelPercentPerMinute: rounded(((requests.get(name)?.travel ?? 0) * 100 * 60) / FULL_DUTY / seconds),
    }));
  const fans = coolers.filter(({ kind }) => kind === 'fan');
  const noise = traces.find(({ unit }) => unit === 'dba');
  const { name, profile, notes, mapping, warnings = [], firmware = null, training } = trial;
  return {
    name,
    profile,
    warnings,
    notes,
    mapping,
    firmware,
    learnedSeconds: training?.seconds ?? null,
    peakCelsius: known(Math.max(...zones.map(({ peak }) => peak))),
    noiseDba: rounded(model.meanDba),
    peakNoiseDba: rounded(noise?.peak ?? 0),
    medianNoiseDba: rounded(medianOf(noise?.values) ?? 0),
    fanTravelPercentPerMinute: rounded(fans.reduce((sum, fan) => sum + fan.travelPercentPerMinute, 0)),
    performanceLostPercent: openLoop ? null : rounded(model.performanceLost * 100),
    criticalCommandAtSeconds: log.criticalAtSeconds,
    zones: zones.map((trace) => zoneReport(trace, thresholds, seconds)),
    coolers,
    parts: model.parts.map(({ spec, peakCelsius }) => ({
      name: spec.name,
      kind: spec.kind,
      peakCelsius: rounded(peakCelsius),
    })),
    alarms: log.alarms,
    events: log.events,
    eventsLeftOut: log.leftOut,
  };
}

export interface RunOptions {
  /** Called with the share of the work that is done, from 0 to 1. */
  readonly progress?: (share: number) => void;
  /** A trained governor is also run untrained, to show what its first start would be like. */
  readonly withFirstStart?: boolean;
}

/** Runs every trial in virtual time. */
export async function simulate({ about, trials }: Plan, options: RunOptions = {}): Promise<Outcome> {
  const ms = about.seconds * 1000;
  const stride = strideFor(
    ms,
    trials.map(({ config }) => config),
  );
  const sampling = { stride, rows: Math.ceil(ms / SAMPLE_MS / stride), openLoop: about.openLoop };
  const all = trials.flatMap(({ zones }) => zones.flatMap(thresholdTempsOf));
  const thresholds = [
    ...new Map(all.map((threshold) => [JSON.stringify(threshold), threshold])).values(),
  ].sort((a, b) => a.celsius - b.celsius);
  // All machines are built first, so that a mistake in the last trial is reported before the long wait.
  const staged = trials.map((trial) => {
    const clock = new ManualClock();
    return { trial, clock, stage: trial.stage(clock) };
  });
  const runs: RunReport[] = [];
  const traces: Trace[][] = [];
  const trainingSecondsOf = ({ training }: Trial): number => training?.seconds ?? 0;
  // Training makes little difference to a run that is longer than the training, so such a run is not repeated.
  const firstStartSecondsOf = (trial: Trial): number =>
    options.withFirstStart && about.seconds <= trainingSecondsOf(trial) ? about.seconds : 0;
  const total = trials.reduce(
    (sum, trial) => sum + trainingSecondsOf(trial) + firstStartSecondsOf(trial) + about.seconds,
    0,
  );
  let done = 0;
  const passed = (seconds: number): void => options.progress?.((done += seconds) / total);
  for (const { trial, clock, stage } of staged) {
    const { profile, training } = trial;
    const learned = training?.seconds
      ? await runUntrained(training.stage, profile, training.seconds, passed)
      : undefined;
    const first = firstStartSecondsOf(trial)
      ? await runUntrained(trial.stage, profile, about.seconds, passed)
      : undefined;
    const log = new Log();
    const sampler = new TraceSampler(stage.simulated, stage.sources, trial.zones, sampling);
    if (!stage.playBack) await startDaemon(stage, profile, log, learned?.memory);
    const sample = (): void => {
      stage.playBack?.();
      sampler.sample();
      if (clock.now() + SAMPLE_MS < ms) clock.schedule(SAMPLE_MS, tick);
    };
    // The sample is queued behind the other tasks of the same moment, so that it includes their decisions.
    const tick = (): void => void clock.schedule(0, sample);
    sample();
    await advance(clock, about.seconds, passed);
    stage.simulated.model.catchUp();
    runs.push({
      ...summarise(trial, stage.simulated, sampler, log, thresholds, about),
      firstStartNoiseDba: known(first?.noiseDba),
    });
    traces.push(sampler.traces);
  }
  return { report: { version: 1, ...about, runs }, stepSeconds: (stride * SAMPLE_MS) / 1000, traces };
}
