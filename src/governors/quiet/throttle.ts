import type { Binding } from '../../core/binding.js';
import { clamp } from '../../util/clamp.js';
import type { Control, Limit } from './control.js';
import type { Readings } from './readings.js';

/** The headroom to aim for. */
const MARGIN = 0.01;
const LOOK_AHEAD_S = 6;
/** How long a step takes to show in the readings. */
const SETTLE_S = 3;
/**
 * The range of the rebound: the headroom that a processor loses at once when its cap goes from the deepest state to
 * none.
 */
const MAX_REBOUND = 0.35;
const MIN_REBOUND = 0.1;
const REBOUND_DECAY_S = 60;

/**
 * Controls a cap. A cap costs speed and acts at once, so unlike a fan it is never used as a precaution. It is
 * tightened when the limit is about to be exceeded, and loosened when there is headroom for the rebound.
 */
export class Throttle implements Control {
  #state = 0;
  #sinceStepS = Infinity;
  #sinceTightenedS = Infinity;

  constructor(private readonly binding: Binding) {}

  next(readings: Readings, limit: Limit, top: number): number {
    this.#sinceStepS += readings.stepS;
    this.#sinceTightenedS += readings.stepS;
    const { lower } = this.binding;
    const before = clamp(this.#state, lower, top);
    const steps = this.#sinceStepS < SETTLE_S ? 0 : this.#steps(readings, limit);
    this.#state = clamp(before + steps, lower, top);
    if (this.#state !== before) this.#sinceStepS = 0;
    if (this.#state > before) this.#sinceTightenedS = 0;
    return this.#state;
  }

  stayAt(top: number): number {
    return (this.#state = top);
  }

  #steps(readings: Readings, limit: Limit): number {
    const { maxState } = this.binding.device;
    const spare = limit.headroom(readings.ahead(LOOK_AHEAD_S)) - MARGIN;
    // The smoothed reading lags, and would call for more while the last step is still taking effect.
    const falling = limit.headroom(readings.latest) - limit.headroom(readings.smooth) >= MARGIN;
    if (spare < 0) return falling ? 0 : Math.ceil((-spare * maxState) / MAX_REBOUND);
    // The assumed rebound decays to its minimum, or a machine whose load has fallen could stay throttled forever.
    const rebound =
      MIN_REBOUND + (MAX_REBOUND - MIN_REBOUND) * Math.exp(-this.#sinceTightenedS / REBOUND_DECAY_S);
    const room = Math.min(spare, limit.headroom(Math.max(readings.smooth, readings.latest)) - MARGIN);
    return room > 0 ? -Math.floor((room * maxState) / rebound) : 0;
  }
}
