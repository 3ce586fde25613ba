import { coolerDrivers } from '../drivers/table.js';
import { clamp } from '../util/clamp.js';
import { evenLevels, FULL_DUTY } from '../util/duty.js';
import type { CoolerConfig } from './config.js';

/** Slow enough to be quiet, and above the speed at which common pumps stop. */
export const PUMP_FLOOR = 102;

/** Most fans stop below 20 % duty. */
export const USUALLY_SPINS_FROM = 51;

/** With `min: firmware`, a fan keeps this share of the speed at which the firmware ran it. */
export const FIRMWARE_FLOOR = 0.7;

export const floorOf = ({ min, pump }: CoolerConfig): number => min ?? (pump ? PUMP_FLOOR : 0);

/** A fan is never left at less than this when the daemon ends, since it might stop. */
export const leastExitDutyOf = ({ spinsFrom = 0 }: CoolerConfig): number =>
  Math.max(spinsFrom, USUALLY_SPINS_FROM);

/** The duty of each of a cooler's states. `found` is the list that the hardware reported, if it has been opened. */
export function dutiesOf(cooler: CoolerConfig, found?: readonly number[]): number[] {
  const { driver, options, max = FULL_DUTY, stop, pump } = cooler;
  const levels =
    cooler.levels ?? found ?? coolerDrivers.get(driver)?.levels?.(options) ?? evenLevels(FULL_DUTY);
  const floor = Math.min(floorOf(cooler), max);
  return levels.map((duty) => (duty === 0 && stop && !pump ? 0 : clamp(duty, floor, max)));
}
