import type { Forecast } from './forecast.js';
import type { Tuning } from './tuning.js';

/** Keeps the effort from falling while a chip warms under a steady workload. */
export class Ratchet {
  /** The recent moment with the highest effort for its temperature. */
  #mark = { effort: 0, temp: 0, ageS: 0 };

  constructor(private readonly tuning: Tuning) {}

  /** Records the present effort, and returns the lowest effort that is allowed now. */
  hold(effort: number, { temp, isHeavy, workloadS, model }: Forecast, elapsedS: number): number {
    const { ratchet, ratchetS, ratchetSlope, turboS } = this.tuning;
    const mark = this.#mark;
    mark.ageS += elapsedS;
    const along = mark.effort * Math.exp(ratchetSlope * (temp - mark.temp));
    if (!model.hasDie || !isHeavy || workloadS < turboS) this.#mark = { effort: 0, temp, ageS: 0 };
    else if (mark.ageS > ratchetS || effort > along) this.#mark = { effort, temp, ageS: 0 };
    else return Math.min(along * Math.exp(-ratchetSlope * ratchet), mark.effort);
    return 0;
  }
}
