import type { Forecast } from './forecast.js';
import type { Tuning } from './tuning.js';

/** Sees to it that a chip under steady work has no less air when it is hot than it lately had when it was cooler. */
export class Ratchet {
  /** The moment at which it had most air for its temperature. */
  #mark = { effort: 0, temp: 0, ageS: 0 };

  constructor(private readonly tuning: Tuning) {}

  /** Takes in the present effort, and gives the least. */
  hold(effort: number, { temp, isHeavy, spellS, model }: Forecast, elapsedS: number): number {
    const { ratchet, ratchetS, ratchetSlope, turboS } = this.tuning;
    const mark = this.#mark;
    mark.ageS += elapsedS;
    const along = mark.effort * Math.exp(ratchetSlope * (temp - mark.temp));
    if (!model.hasDie || !isHeavy || spellS < turboS) this.#mark = { effort: 0, temp, ageS: 0 };
    else if (mark.ageS > ratchetS || effort > along) this.#mark = { effort, temp, ageS: 0 };
    else return Math.min(along * Math.exp(-ratchetSlope * ratchet), mark.effort);
    return 0;
  }
}
