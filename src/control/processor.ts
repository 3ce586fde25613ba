import type { Allocation } from './allocation.js';
import { ClockModel } from './clock-model.js';
import { SpeedAllowance } from './speed-allowance.js';
import { SpeedKeeper } from './speed-keeper.js';
import type { Tuning } from './tuning.js';

/** What a part needs beyond its heat model if it sets its own clock. */
export interface Processor {
  readonly clock: ClockModel;
  readonly allowance: SpeedAllowance;
  readonly speed: SpeedKeeper;
}

export function newProcessor(allocation: Allocation, tuning: Tuning): Processor {
  const clock = new ClockModel(tuning);
  return {
    clock,
    allowance: new SpeedAllowance(allocation, clock, tuning),
    speed: new SpeedKeeper(allocation, clock, tuning),
  };
}
