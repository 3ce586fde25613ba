import type { Binding } from '../core/binding.js';
import { AT_TRIPS, type BuiltInGovernor, type ZoneUpdate } from '../core/governor.js';
import { clamp } from '../util/clamp.js';

interface StepRange {
  readonly lower: number;
  readonly upper: number;
  /** How many states make one step. */
  readonly step?: number;
}

/** The step rule while a trip is reached: one step up as the temperature rises, and one down as it falls, but not back to `lower`. */
export function stepState(
  state: number,
  trend: 'rising' | 'falling',
  { lower, upper, step = 1 }: StepRange,
): number {
  if (trend === 'rising') return clamp(state + step, lower, upper);
  return clamp(state - step, Math.min(lower + 1, upper), upper);
}

/** Steps start from the device's state, so a binding builds on what other trips and zones asked for. */
function nextTarget(binding: Binding, reached: boolean, trend: ZoneUpdate['trend']): number | undefined {
  const { fresh, upper, target } = binding;
  const { state } = binding.device;
  if (!reached) return fresh || trend === 'falling' ? undefined : target;
  if (fresh || trend === 'rising') return stepState(state, 'rising', binding);
  if (trend === 'steady') return target;
  // As in the kernel, whose unsigned `state - 1` wraps around.
  return state === 0 ? upper : stepState(state, 'falling', binding);
}

/** Above a trip, one state up at each rise and one down at each fall; below it, nothing. */
export const stepWise: BuiltInGovernor = {
  name: 'step_wise',
  targets: AT_TRIPS,
  start: (zone) => ({
    decide({ bindings, trend }) {
      for (const binding of bindings) {
        if (!binding.trip?.governed) continue;
        const target = nextTarget(binding, binding.trip.reached, trend);
        if (binding.fresh || target !== binding.target) binding.device.dirty = true;
        binding.aim(target);
      }
      for (const { trip, device } of bindings) {
        if (!trip || !device.dirty) continue;
        device.settle();
        device.dirty = false;
      }
    },
    // step_wise reacts only to a change of temperature, so reset the bindings whose trip has moved across the reading.
    tripsMoved(trips) {
      const passed = trips.filter((trip) => trip.reached !== trip.isMetBy(zone.temp ?? -Infinity));
      for (const binding of zone.bindings) if (passed.some((trip) => trip === binding.trip)) binding.reset();
    },
  }),
};
