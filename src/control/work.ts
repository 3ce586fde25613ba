import type { Allocation } from './allocation.js';
import type { ClockModel } from './clock-model.js';
import type { Forecast } from './forecast.js';
import type { Tuning } from './tuning.js';

/** A processor's workload as it would be if it went on, without throttling and without turbo. */
export interface Work {
  /** Its power, as a multiple of the present power. */
  readonly factor: number;
  readonly power: number;
  readonly dieRise: number;
}

export function workOf({ power, dieRise, model }: Forecast, clock: ClockModel, { turboS }: Tuning): Work {
  const { unthrottled, heavyS, isThrottled, sustainedPower } = clock;
  // A burst is not expected to go on above the power that has been seen to last.
  const mayBeBurst = sustainedPower !== null && (heavyS < turboS || isThrottled);
  const factor = Math.min(unthrottled, mayBeBurst ? (sustainedPower * model.intensity) / power : Infinity);
  return { factor, power: factor * power, dieRise: factor * dieRise };
}

/** Where the work would settle with the fans at one speed, and the standard deviation of that. */
export function settling(
  { model }: Forecast,
  { power, dieRise }: Work,
  allocation: Allocation,
  speed: number,
): { temp: number; sd: number } {
  const airs = allocation.airsAt(speed);
  const sink = model.settledSink(power, model.logCooling(airs));
  return { temp: model.ambient + dieRise + sink, sd: model.settlingSd(power, airs) };
}
