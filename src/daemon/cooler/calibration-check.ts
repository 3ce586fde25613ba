import type { CoolerConfig } from '../../config/config.js';
import { floorOf, PUMP_FLOOR } from '../../config/levels.js';
import { speedScaleOf } from '../../config/speeds.js';
import { TUNING } from '../../control/tuning.js';
import type { CoolerReport, FoundCooler } from '../../drivers/driver.js';
import { chipQuirk } from '../../drivers/quirks.js';
import { coolerTraits } from '../../drivers/table.js';
import { FASTEST_PUMP_RPM, HELD_PUMP_FLOOR, HELD_PUMP_RPM, SLOWEST_PUMP_RPM } from '../../inventory/pumps.js';
import { FULL_DUTY } from '../../util/duty.js';
import { describeSpeedChange, type SpeedChange } from '../findings.js';
import type { Journal } from '../journal.js';
import { hasPassed } from '../timing.js';
import { LARGE_MISMATCH } from './readback.js';

/** A speed must match the calibration for this long, so that a fan passing through that speed does not count. */
const MATCH_MS = 4000;
/** A mismatch must last longer than `RESPONSE_MS`, since the hardware may only be slow to respond. */
const MISMATCH_MS = 20_000;
/**
 * A fan marked as changed is trusted again once it has matched for this long, at a duty within `SAME_DUTY` of
 * the one at which it failed to match.
 */
const RECOVERY_MS = 600_000;
const SAME_DUTY = 13;
/** A fan counts as settled while the ratio of its speed to the calibrated speed varies by less than this. */
const STEADY_TOLERANCE = 0.08;
/**
 * The least tolerance, as a fraction of full speed. At low speed, bearing friction and the airflow of other
 * fans cause this much variation.
 */
const MIN_TOLERANCE = 0.08;

/**
 * Whether the fan on the output is the one that was calibrated.
 * - `taken`: no speed has been read yet.
 * - `unsure`: the speeds so far are inconclusive.
 * - `trusted`: the speeds match.
 * - `changed`: the speed at `duty` did not match.
 */
type Trust =
  | { readonly is: 'taken' | 'unsure' | 'trusted' }
  | { readonly is: 'changed'; readonly how: SpeedChange; readonly duty: number; readonly mayBePump: boolean };

/** Consecutive readings that compare with the calibration in the same way. `ratio` is speed / calibrated speed. */
interface Streak {
  readonly change: SpeedChange | undefined;
  readonly ratio: number;
  readonly sinceMs: number;
}

/**
 * Checks that the fan on an output is still the one that was calibrated there. It may have been swapped for a
 * pump, so the calibration may stop it, or slow it below a pump's floor, only once the check has passed.
 */
export class CalibrationCheck {
  readonly #fullRpm: number;
  readonly #speedAt: (duty: number) => number;
  #trust: Trust = { is: 'taken' };
  #streak: Streak | undefined;
  #foundDuty: number | undefined;
  /** The config or the hardware says whether this is a fan or a pump. A known pump has its own floor. */
  #isKindKnown = false;
  #pumpFloor = PUMP_FLOOR;
  /** The change that was last logged, so that each is logged once. */
  #loggedChange: SpeedChange | undefined;

  constructor(
    private readonly config: CoolerConfig,
    private readonly journal: Journal,
  ) {
    const { fullRpm = 0, at } = speedScaleOf(config);
    this.#fullRpm = fullRpm;
    this.#speedAt = at;
  }

  /** Whether a cooler has a calibration that its tachometer can be compared with. */
  static appliesTo(config: CoolerConfig): boolean {
    return config.calibration !== undefined && speedScaleOf(config).fullRpm !== undefined;
  }

  get change(): SpeedChange | undefined {
    return this.#trust.is === 'changed' ? this.#trust.how : undefined;
  }

  /** Starts over when the output is taken after a start, a pause or a suspend, since the fan may have been swapped. */
  restart({ duty, chipOutput, hasTach }: FoundCooler<unknown>): void {
    const { drivesOnlyFans, usualMachine } = chipQuirk(chipOutput?.chip ?? '');
    const isBuiltIn = drivesOnlyFans ?? coolerTraits(this.config).drivesOnlyFans ?? usualMachine === 'laptop';
    this.#isKindKnown = isBuiltIn || this.config.pump !== undefined;
    this.#foundDuty = duty;
    this.#resetTrust('taken');
    // Without a tachometer the check could never pass, and the duty would stay raised for ever.
    if (!hasTach) this.#trust = { is: 'trusted' };
  }

  /** Starts over after a stall, since the fan that turns next may be a replacement. */
  stalled(): void {
    if (this.#trust.is !== 'changed' || !this.#trust.mayBePump) this.#resetTrust('unsure');
  }

  /** Raises `wanted` to the duty that is safe, given what is known of the fan. */
  adjust(wanted: number): number {
    const { config } = this;
    const trust = this.#trust;
    if (trust.is === 'trusted') return wanted;
    if (trust.is === 'changed' && !trust.mayBePump) {
      const { min, stop } = config.calibration?.written ?? {};
      return wanted === 0 && stop ? 0 : Math.max(wanted, floorOf({ ...config, min }));
    }
    if (this.#isKindKnown) return wanted;
    // Until the first reading, the duty that it was found at is enough. That duty has done no harm, and a
    // higher one would be heard at every start.
    return Math.max(
      wanted,
      Math.min(this.#floor, (trust.is === 'taken' ? this.#foundDuty : undefined) ?? FULL_DUTY),
    );
  }

  /** Why `adjust` raises `wanted` at this moment, or undefined if it does not. */
  whyRaised(wanted: number): string | undefined {
    if (this.adjust(wanted) === wanted) return undefined;
    return this.change
      ? `raised, as it turns ${this.change} than when it was calibrated`
      : 'raised until it is seen to turn as it was calibrated';
  }

  /** Takes in a report that was read while the output was at `duty`. */
  observe(duty: number, { rpm, duty: readback = duty, deviation }: CoolerReport): void {
    if (rpm !== undefined && this.#trust.is === 'taken') this.#checkFirstReading(rpm);
    // StallGuard deals with a fan that has stopped. A fan that is not at our duty says nothing about the curve.
    if (!rpm || deviation || Math.abs(readback - duty) > LARGE_MISMATCH)
      return void (this.#streak = undefined);
    const nowMs = this.journal.clock.now();
    const change = this.#compare(duty, rpm);
    const ratio = rpm / ((this.#speedAt(duty) || 1) * this.#fullRpm);
    if (
      !this.#streak ||
      this.#streak.change !== change ||
      Math.abs(ratio / this.#streak.ratio - 1) > STEADY_TOLERANCE
    )
      this.#streak = { change, ratio, sinceMs: nowMs };
    const { sinceMs } = this.#streak;
    const trust = this.#trust;
    if (change) {
      // A slow response cannot explain a speed above the calibrated maximum, so that needs only the short wait.
      const waitMs = this.#compare(this.#topDuty, rpm) === 'faster' ? MATCH_MS : MISMATCH_MS;
      if (hasPassed(waitMs, sinceMs, nowMs)) this.#markChanged(change, duty, rpm, ratio);
    } else if (trust.is === 'changed') {
      if (Math.abs(duty - trust.duty) <= SAME_DUTY && hasPassed(RECOVERY_MS, sinceMs, nowMs)) this.#recover();
    } else if (this.#rulesOutPump(duty, rpm) && hasPassed(MATCH_MS, sinceMs, nowMs))
      this.#trust = { is: 'trusted' };
  }

  get #floor(): number {
    const { max = FULL_DUTY } = this.config;
    return Math.min(Math.max(this.#pumpFloor, floorOf(this.config)), max);
  }

  #resetTrust(is: 'taken' | 'unsure'): void {
    this.#trust = { is };
    this.#streak = undefined;
  }

  /** The first reading still belongs to the duty that the fan was found at, provided the chip reported that correctly. */
  #checkFirstReading(rpm: number): void {
    const duty = this.#foundDuty;
    const { spinsFrom = 0 } = this.config;
    const matches =
      duty !== undefined &&
      (rpm === 0 ? duty < spinsFrom : this.#isMeasured(duty) && !this.#compare(duty, rpm));
    const isHeldLikePump = duty === FULL_DUTY && rpm > HELD_PUMP_RPM && rpm <= FASTEST_PUMP_RPM;
    this.#pumpFloor = isHeldLikePump && !matches ? HELD_PUMP_FLOOR : PUMP_FLOOR;
    this.#trust = { is: matches && this.#rulesOutPump(duty, rpm) ? 'trusted' : 'unsure' };
  }

  /** A pump and a fast fan may have the same full speed. They differ at the floor, where the pump stays faster. */
  #rulesOutPump(duty: number, rpm: number): boolean {
    return rpm <= HELD_PUMP_RPM || duty <= this.#floor;
  }

  /** Whether the calibration covers this duty. */
  #isMeasured(duty: number): boolean {
    const { speedCurve = [] } = this.config;
    const least = speedCurve.find(([, rpm]) => rpm > 0)?.[0] ?? Infinity;
    return duty >= least && duty <= this.#topDuty;
  }

  get #topDuty(): number {
    return this.config.speedCurve?.at(-1)?.[0] ?? FULL_DUTY;
  }

  /**
   * Compares a speed with the calibration. Outside the calibrated duties, a fan may be stopped, be turned by
   * the airflow of other fans, or report a frozen speed, so there only a speed above its maximum counts.
   */
  #compare(duty: number, rpm: number): SpeedChange | undefined {
    const isMeasured = this.#isMeasured(duty);
    const expected = this.#fullRpm * (isMeasured ? this.#speedAt(duty) : FULL_DUTY / this.#topDuty);
    const tolerance = Math.max(TUNING.otherFan * expected, MIN_TOLERANCE * this.#fullRpm);
    if (Math.abs(rpm - expected) <= tolerance) return undefined;
    if (rpm > expected) return 'faster';
    return isMeasured ? 'slower' : undefined;
  }

  #markChanged(how: SpeedChange, duty: number, rpm: number, ratio: number): void {
    const before = this.#trust;
    // The new device's curve is unknown, so its full speed is estimated with both the calibrated and the
    // default curve.
    const fullRpm = Math.max(ratio * this.#fullRpm, rpm / (speedScaleOf({}).at(duty) || 1));
    const hasPumpSpeed = fullRpm >= SLOWEST_PUMP_RPM && rpm <= FASTEST_PUMP_RPM;
    const mayBePump = (before.is === 'changed' && before.mayBePump) || (hasPumpSpeed && !this.#isKindKnown);
    this.#trust = { is: 'changed', how, duty: before.is === 'changed' ? before.duty : duty, mayBePump };
    if (before.is === 'changed' || this.#loggedChange === how) return;
    this.#loggedChange = how;
    const meanwhile = mayBePump
      ? "It may be a pump, so it keeps a pump's floor"
      : 'It keeps its cautious floor';
    this.journal.log('warning', `${describeSpeedChange(this.config.name, how)}. ${meanwhile} until then`);
  }

  #recover(): void {
    this.#trust = { is: 'trusted' };
    this.#loggedChange = undefined;
    this.journal.log('info', `${this.config.name} turns as it was calibrated again`);
  }
}
