import type { CoolerConfig } from '../../config/config.js';
import type { Cooler, CoolerReport, FoundCooler } from '../../drivers/driver.js';
import type { Journal } from '../journal.js';
import { CalibrationCheck } from './calibration-check.js';
import { EffectCheck } from './effect-check.js';
import { FanPresence, type KnownFans } from './known-fans.js';
import { StallGuard } from './stall-guard.js';

/** The checks on a held fan: that it turns, that it follows its duty, and that it is the one that was calibrated. */
export class FanChecks {
  readonly effect: EffectCheck;
  readonly stallGuard: StallGuard;
  readonly calibration: CalibrationCheck | undefined;
  readonly #presence: FanPresence;

  constructor(
    config: CoolerConfig,
    cooler: Cooler,
    knownFans: KnownFans,
    private readonly journal: Journal,
    kickEnded: () => unknown,
  ) {
    this.effect = new EffectCheck(config, journal);
    this.stallGuard = new StallGuard(config, journal, kickEnded, () => this.effect.tach.mayHideStandstill);
    this.#presence = new FanPresence(config, cooler, knownFans);
    if (CalibrationCheck.appliesTo(config) && !journal.dryRun)
      this.calibration = new CalibrationCheck(config, journal);
  }

  /** To be called when the fan is taken, unless it had only been lost. */
  restartStallGuard(found: FoundCooler<unknown>): void {
    this.stallGuard.restart(this.journal.clock.now(), this.#presence.recall(found));
  }

  /** Raises `wanted` during a kick, or while the fan is not known to be the one that was calibrated. */
  adjust(wanted: number): number {
    return this.stallGuard.adjust(this.calibration?.adjust(wanted) ?? wanted, this.journal.clock.now());
  }

  /** Why `adjust` raises `wanted` at this moment, or undefined if it does not. */
  whyRaised(wanted: number): string | undefined {
    const checked = this.calibration?.adjust(wanted) ?? wanted;
    return this.stallGuard.whyRaised(checked) ?? this.calibration?.whyRaised(wanted);
  }

  /** Checks a reading, and returns the speed to trust. `report` is given only if it is a response to `duty`. */
  checkSpeed(duty: number, rpm: number | undefined, report: CoolerReport | undefined): number | undefined {
    const { effect } = this;
    if (report) effect.observe(duty, report);
    return report || effect.tach.flat ? effect.rpm : rpm;
  }

  /** Passes the speed from `checkSpeed` on to the other checks. */
  observe(duty: number, trustedRpm: number | undefined, report: CoolerReport | undefined): void {
    // In a dry run the speed is not a response to our duty.
    if (!this.journal.dryRun) this.stallGuard.observe(trustedRpm, this.journal.clock.now());
    this.#presence.observe(trustedRpm);
    if (this.stallGuard.hasStalled) this.calibration?.stalled();
    else if (report) this.calibration?.observe(duty, report);
  }
}
