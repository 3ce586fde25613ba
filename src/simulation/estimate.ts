import { type Config, DEFAULT_PROFILE } from '../config/config.js';
import { buildModel } from './build-machine.js';
import { DAY_SECONDS, presetLoad } from './model/loads.js';
import { planSimulation } from './plan.js';
import { simulate } from './run.js';

const SEED = 1;

/** A config's figures on a model of its kind of machine. The difference between two estimates is more reliable than either. */
export interface DayEstimate {
  /** The equivalent continuous sound level (Leq), and the highest level. */
  readonly noiseDba: number;
  readonly peakNoiseDba: number;
  readonly performanceLostPercent: number;
  readonly zones: readonly { readonly name: string; readonly peakCelsius: number | null }[];
}

/** Runs a config, with its calibration applied, through a short day. The same config gives the same figures. */
export async function estimate(config: Config, profile = DEFAULT_PROFILE): Promise<DayEstimate> {
  const plan = planSimulation([{ name: 'config', config, profile }], {
    model: buildModel([config], { onlyKnownParts: true }),
    load: presetLoad('day', SEED),
    loadName: 'day',
    faults: [],
    seed: SEED,
    seconds: DAY_SECONDS,
    learnSeconds: DAY_SECONDS,
  });
  const [run] = (await simulate(plan)).report.runs;
  if (!run) throw new Error('the simulation gave no run');
  const { noiseDba, peakNoiseDba, performanceLostPercent, zones } = run;
  return {
    noiseDba,
    peakNoiseDba,
    performanceLostPercent: performanceLostPercent ?? 0,
    zones: zones.map(({ name, peakCelsius }) => ({ name, peakCelsius })),
  };
}
