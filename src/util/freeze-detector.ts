/** A change this small is the tachometer's jitter. */
const JITTER_RPM = 10;
/** A tachometer is known to jitter once its reading has changed direction this many times. */
const MIN_REVERSALS = 4;
/** A reading is frozen when it stays constant this many times as long as it ever did before. */
const FROZEN_FACTOR = 4;

/**
 * Detects a frozen tachometer. With enough resolution, the reading of a turning fan jitters. If a reading that used
 * to jitter stays constant, it is stale.
 */
export class FreezeDetector {
  /** How many readings in a row were the same as the one before. */
  repeats = 0;
  #last: number | undefined;
  #lastStep = 0;
  #duty: number | undefined;
  #reversalsAtThisDuty = 0;
  #reversals = 0;
  #maxRepeats = 0;

  /** A reading never counts as frozen before `minRepeats` equal values. */
  constructor(private readonly minRepeats: number) {}

  /** The tachometer is known to jitter, and has been constant for far longer than usual. */
  get hasFrozen(): boolean {
    return (
      this.#reversals >= MIN_REVERSALS &&
      this.repeats >= Math.max(this.minRepeats, FROZEN_FACTOR * this.#maxRepeats)
    );
  }

  note(rpm: number, duty: number): void {
    if (duty !== this.#duty) this.#reversalsAtThisDuty = this.#lastStep = 0;
    this.#duty = duty;
    const step = rpm - (this.#last ?? Infinity);
    this.#last = rpm;
    if (step === 0) return void this.repeats++;
    if (Math.abs(step) <= JITTER_RPM && !this.hasFrozen) {
      // The first reversal may be a late response to a change of duty.
      if (step * this.#lastStep < 0 && this.#reversalsAtThisDuty++ > 0) this.#reversals++;
      this.#maxRepeats = Math.max(this.#maxRepeats, this.repeats);
      this.#lastStep = step;
    }
    this.repeats = 0;
  }
}
