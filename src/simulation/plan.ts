import { allBindings, type Config } from '../config/config.js';
import { learns } from '../governors/table.js';
import { calibrationNotes, underFirmware, unwatchedProcessors } from './assumptions.js';
import type { Model } from './links.js';
import { type Load, presetLoad } from './model/loads.js';
import { underProfile } from './target-temps.js';
import { type Fault, injectFaults } from './faults.js';
import { poorFitWarnings } from './fit/poor-fit.js';
import { mapConfig } from './mapping.js';
import { SimulatedMachine } from './simulated-machine.js';
import type { Plan, Trial } from './run.js';
import { swapGovernor } from './swap-governor.js';

/** A config to simulate. `governor` replaces the governors of its zones. */
export interface Candidate {
  readonly name: string;
  readonly config: Config;
  readonly profile: string;
  readonly governor?: string | undefined;
  /** The config only says what to measure: every fan is left to the firmware. */
  readonly isFirmware?: boolean;
}

export interface Scenario {
  readonly model: Model;
  readonly load: Load;
  readonly loadName: string;
  readonly faults: readonly Fault[];
  readonly seed: number;
  readonly seconds: number;
  /** How long a governor that learns is trained on the machine before the run. The default is 0. */
  readonly learnSeconds?: number;
}

/** Whether every zone that drives a cooler already has this governor. */
export function isUnder({ zones }: Config, governor: string): boolean {
  const driving = zones.filter((zone) => allBindings(zone).length > 0);
  return driving.length > 0 && driving.every((zone) => zone.governor === governor);
}

/** Makes a trial, except for its `stage`. Throws EINVAL if the governor cannot be swapped in. */
export function prepare({ name, config, profile, governor }: Candidate, model: Model): Omit<Trial, 'stage'> {
  const mapping = mapConfig(config, model);
  const zones = config.zones.map((zone) => underProfile(zone, config, profile));
  const swapped =
    governor === undefined
      ? { config, notes: [] }
      : swapGovernor(config, governor, { profile, spec: model.spec, mapping });
  return { name, profile, zones, mapping, ...swapped };
}

const anyLearns = ({ zones }: Config): boolean => zones.some(({ governor }) => learns(governor));

/** Gives the function that builds a trial's machine, with its load and faults. */
export function stageOf(
  { config, mapping }: Pick<Trial, 'config' | 'mapping'>,
  { model, load, faults, seed }: Pick<Scenario, 'model' | 'load' | 'faults' | 'seed'>,
): Trial['stage'] {
  return (clock) => {
    const simulated = new SimulatedMachine(config, model.spec, mapping, clock, seed);
    simulated.model.run(load);
    injectFaults(faults, simulated);
    return { simulated, sources: simulated.thermometers };
  };
}

function configTrial(candidate: Candidate, scenario: Scenario): Trial {
  const { model, learnSeconds = 0 } = scenario;
  const trial = prepare(candidate, model);
  // Training uses another seed, so that the governor is not judged on the very load that it was trained on.
  const seed = -1 - scenario.seed;
  const earlier = { model, load: presetLoad('day', seed), faults: [], seed };
  return {
    ...trial,
    notes: [...trial.notes, ...calibrationNotes(trial.config)],
    warnings: [
      ...poorFitWarnings(model.spec),
      ...unwatchedProcessors(trial.config, trial.mapping, model.spec),
    ],
    stage: stageOf(trial, scenario),
    training: anyLearns(trial.config) ? { seconds: learnSeconds, stage: stageOf(trial, earlier) } : undefined,
  };
}

/** The config's sensors and fans on the same machine, with no daemon. */
function firmwareTrial(candidate: Candidate, scenario: Scenario): Trial {
  const trial = prepare(candidate, scenario.model);
  const { spec, curves, notes } = underFirmware(scenario.model.spec, trial.mapping);
  const stage = stageOf(trial, { ...scenario, model: { spec } });
  return {
    ...trial,
    notes,
    firmware: curves,
    stage(clock) {
      const loaded = stage(clock);
      return { ...loaded, playBack: () => loaded.simulated.noteFirmwareDuties() };
    },
  };
}

/** Every candidate gets the same machine, load, sensor noise and faults. */
export function planSimulation(candidates: readonly Candidate[], scenario: Scenario): Plan {
  const { model, loadName, faults, seed, seconds } = scenario;
  const trials = candidates.map((candidate) =>
    (candidate.isFirmware ? firmwareTrial : configTrial)(candidate, scenario),
  );
  const about = {
    openLoop: false,
    machine: model.spec.name,
    load: loadName,
    faults: faults.map(({ text }) => text),
  };
  return { about: { ...about, seed, seconds }, trials };
}
