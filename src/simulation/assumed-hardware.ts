import { allBindings, type Config, type CoolerConfig } from '../config/config.js';
import { dutiesOf, floorOf } from '../config/levels.js';
import { speedScaleOf } from '../config/speeds.js';
import { coolerTraits } from '../drivers/table.js';
import { evenLevels, FULL_DUTY } from '../util/duty.js';
import type { MeasuredFan } from './model/fan.js';
import { type FanSpec, type Thresholds, USUAL_THRESHOLDS } from './model/spec.js';

/** The share of full speed at level 1, for a fan that is set in levels and not in duties. */
const FIRST_LEVEL = 0.3;
/** If a config's highest duty is no more than this, its chip's pwm file takes levels. */
const MOST_LEVELS = 15;
/** The states of a kernel cooling device whose config does not say. */
const USUAL_MAX_STATE = { fan: 4, limit: 10 };

const speedAtLevel = (level: number, top: number): number =>
  level === 0 ? 0 : top === 1 ? 1 : FIRST_LEVEL + ((1 - FIRST_LEVEL) * (level - 1)) / (top - 1);

/** Converts a duty to this fan's share of full speed, or to undefined for a duty that selects automatic mode. */
export function speedsOf(cooler: CoolerConfig): (duty: number) => number | undefined {
  const { fanLevels, statesFromHardware } = coolerTraits(cooler);
  if (fanLevels)
    return (duty) => {
      const level = fanLevels.at(duty);
      return level === undefined ? undefined : speedAtLevel(level, fanLevels.top);
    };
  const top = dutiesOf(cooler).at(-1) ?? FULL_DUTY;
  if (top <= MOST_LEVELS) return (duty) => (duty > top ? 1 : speedAtLevel(duty, top));
  // A device's own states are designed so that the fan turns in each one above 0.
  const least = statesFromHardware ? USUAL_THRESHOLDS.start : 0;
  return (duty) => (duty === 0 ? 0 : Math.max(duty / FULL_DUTY, least));
}

/** The calibrated speed curve of a fan that takes duties. A fan that takes levels gets its speed from `speedsOf`. */
export function measuredFanOf(cooler: CoolerConfig): MeasuredFan | undefined {
  const { fullRpm, at } = speedScaleOf(cooler);
  const { fanLevels, statesFromHardware } = coolerTraits(cooler);
  const takesDuties =
    !fanLevels && !statesFromHardware && (dutiesOf(cooler).at(-1) ?? FULL_DUTY) > MOST_LEVELS;
  return fullRpm && takesDuties ? { fullRpm, speedAt: (duty) => at(duty * FULL_DUTY) } : undefined;
}

/** The duties at which a fan starts and stops. A config's `min` and `start` come from the real fan, so they override the defaults. */
export function thresholdsOf(cooler: CoolerConfig, fan: FanSpec): Thresholds {
  // The measured curve already has a speed of 0 at the duties where the fan stands.
  if (measuredFanOf(cooler)) return { start: 0, stop: 0 };
  if (fan.thresholds) return fan.thresholds;
  const turns = cooler.spinsFrom ?? (floorOf(cooler) || FULL_DUTY);
  const start = Math.min(USUAL_THRESHOLDS.start, (cooler.start ?? turns) / FULL_DUTY);
  return { start, stop: Math.min(USUAL_THRESHOLDS.stop, turns / FULL_DUTY, start) };
}

/** Guesses the states of a cooler whose real driver would read them from the hardware. */
export function levelsOf(
  cooler: CoolerConfig,
  kind: 'fan' | 'limit',
  { zones }: Config,
): number[] | undefined {
  if (!coolerTraits(cooler).statesFromHardware) return undefined;
  const bindings = zones.flatMap(allBindings).filter((binding) => binding.cooler === cooler.name);
  const named = bindings.reduce((most, { lower = 0, upper = 0 }) => Math.max(most, lower, upper), 0);
  const open = kind === 'limit' || bindings.some(({ upper }) => upper === undefined);
  return evenLevels(Math.min(Math.max(named, open ? USUAL_MAX_STATE[kind] : 1), FULL_DUTY));
}
