import { allBindings, type Config, type CoolerConfig } from '../config/config.js';
import { floorOf } from '../config/levels.js';
import { FULL_DUTY } from '../core/cooling-device.js';
import { evenLevels, stepAt } from '../drivers/units.js';
import { type FanSpec, type Thresholds, USUAL_THRESHOLDS } from '../sim/spec.js';
import { optionOf } from './clues.js';

/** Fans that take levels and not duties turn at their lowest one. */
const FIRST_LEVEL = 0.3;
const THINKPAD_TOP_LEVEL = 7;
/** The states of a kernel cooling device whose config does not say. */
const USUAL_MAX_STATE = { fan: 4, limit: 10 };

const speedAtLevel = (level: number, top: number): number =>
  level === 0 ? 0 : top === 1 ? 1 : FIRST_LEVEL + ((1 - FIRST_LEVEL) * (level - 1)) / (top - 1);

/** The share of full speed that a duty asks of this fan, or undefined if it asks for the firmware. */
export function speedAt(cooler: CoolerConfig, duty: number): number | undefined {
  const steps = optionOf(cooler, 'steps');
  if (cooler.driver === 'thinkpad' && Array.isArray(steps)) {
    const level = String(steps[stepAt(duty, steps.length - 1)]);
    if (level === 'auto') return undefined;
    return /^\d$/.test(level) ? speedAtLevel(Number(level), THINKPAD_TOP_LEVEL) : 1;
  }
  const share = duty / FULL_DUTY;
  return cooler.driver === 'cooling_device' && duty > 0 ? Math.max(share, USUAL_THRESHOLDS.start) : share;
}

/** A config's `min` and `start` were found on the real fan, so they know better than a preset. */
export function thresholdsOf(cooler: CoolerConfig, fan: FanSpec): Thresholds {
  if (fan.thresholds) return fan.thresholds;
  const turns = cooler.spinsFrom ?? (floorOf(cooler) || FULL_DUTY);
  const start = Math.min(USUAL_THRESHOLDS.start, (cooler.start ?? turns) / FULL_DUTY);
  return { start, stop: Math.min(USUAL_THRESHOLDS.stop, turns / FULL_DUTY, start) };
}

export function hasTach(cooler: CoolerConfig): boolean {
  if (cooler.driver === 'pwm') return !String(optionOf(cooler, 'tach')).includes('none');
  return cooler.driver === 'thinkpad' || optionOf(cooler, 'rpm') !== undefined;
}

/** The levels that only the real device could have told. */
export function levelsOf(
  cooler: CoolerConfig,
  kind: 'fan' | 'limit',
  { zones }: Config,
): number[] | undefined {
  if (cooler.driver !== 'cooling_device') return undefined;
  const bindings = zones.flatMap(allBindings).filter((binding) => binding.cooler === cooler.name);
  const named = bindings.reduce((most, { lower = 0, upper = 0 }) => Math.max(most, lower, upper), 0);
  const open = kind === 'limit' || bindings.some(({ upper }) => upper === undefined);
  return evenLevels(Math.min(Math.max(named, open ? USUAL_MAX_STATE[kind] : 1), FULL_DUTY));
}
