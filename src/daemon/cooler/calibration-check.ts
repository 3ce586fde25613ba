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
import { FAR_OUT } from './readback.js';

/** A speed that matches for this long is no fan on its way to another. */
const MATCH_MS = 4000;
/** One that does not must outlast `ANSWER_MS`, since the hardware may only be late. */
const MISMATCH_MS = 20_000;
/** A fan that was doubted is trusted again after matching for this long, within so much of the duty that it failed at. */
const RECOVERY_MS = 600_000;
const SAME_DUTY = 13;
/** A fan has settled while its speed, as a share of the measured one, stays within this. */
const STEADY = 0.08;
/** A slow fan's speed varies by this share of its full speed, with its bearing and the other fans' air. */
const LEAST_CHANGE = 0.08;

/**
 * `taken`: no speed has been read yet. `unsure`: the speeds have not yet shown whether it is the fan that was measured.
 * `changed`: they showed that it is not, at this duty.
 */
type Trust =
  | { readonly is: 'taken' | 'unsure' | 'trusted' }
  | { readonly is: 'changed'; readonly how: SpeedChange; readonly duty: number; readonly mayBePump: boolean };

/** Readings in a row that all compare with the calibration in the same way. */
interface Run {
  readonly change: SpeedChange | undefined;
  readonly share: number;
  readonly sinceMs: number;
}

/**
 * Sees whether what turns on an output is the fan that was calibrated there. The calibration may slow it below a pump's
 * floor, or stop it, only while that is so.
 */
export class CalibrationCheck {
  readonly #fullRpm: number;
  readonly #speedAt: (duty: number) => number;
  #trust: Trust = { is: 'taken' };
  #run: Run | undefined;
  #foundDuty: number | undefined;
  /** The config or the hardware says that it is a fan, or that it is a pump, which then has its own floor. */
  #isKindKnown = false;
  #pumpFloor = PUMP_FLOOR;
  /** What the log has last said of it. */
  #told: SpeedChange | undefined;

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

  /** It has been taken after a start, a pause or a suspend, in which its fan may have been changed. */
  restart({ duty, chipOutput, hasTach }: FoundCooler<unknown>): void {
    const { drivesOnlyFans, usualMachine } = chipQuirk(chipOutput?.chip ?? '');
    const isBuiltIn = drivesOnlyFans ?? coolerTraits(this.config).drivesOnlyFans ?? usualMachine === 'laptop';
    this.#isKindKnown = isBuiltIn || this.config.pump !== undefined;
    this.#foundDuty = duty;
    this.#doubt('taken');
    // Nothing would ever end the doubt.
    if (!hasTach) this.#trust = { is: 'trusted' };
  }

  /** It has stalled, so what turns next may be another fan. */
  stalled(): void {
    if (this.#trust.is !== 'changed' || !this.#trust.mayBePump) this.#doubt('unsure');
  }

  /** The duty to give it when `wanted` is asked for. */
  shape(wanted: number): number {
    const { config } = this;
    const trust = this.#trust;
    if (trust.is === 'trusted') return wanted;
    if (trust.is === 'changed' && !trust.mayBePump) {
      const { min, stop } = config.calibration?.written ?? {};
      return wanted === 0 && stop ? 0 : Math.max(wanted, floorOf({ ...config, min }));
    }
    if (this.#isKindKnown) return wanted;
    // Where it was found it has come to no harm, and going faster would be heard at every start.
    return Math.max(
      wanted,
      Math.min(this.#floor, (trust.is === 'taken' ? this.#foundDuty : undefined) ?? FULL_DUTY),
    );
  }

  /** Why it is given more than `wanted` at this moment, if it is. */
  whyRaised(wanted: number): string | undefined {
    if (this.shape(wanted) === wanted) return undefined;
    return this.change
      ? `raised, as it turns ${this.change} than when it was calibrated`
      : 'raised until it is seen to turn as it was calibrated';
  }

  /** Takes a report that is the answer to `duty`. */
  observe(duty: number, { rpm, duty: readback = duty, deviation }: CoolerReport): void {
    if (rpm !== undefined && this.#trust.is === 'taken') this.#judgeAsFound(rpm);
    // A fan that stands is the stall guard's, and one that is not at our duty says nothing of the curve.
    if (!rpm || deviation || Math.abs(readback - duty) > FAR_OUT) return void (this.#run = undefined);
    const nowMs = this.journal.clock.now();
    const change = this.#compare(duty, rpm);
    const share = rpm / ((this.#speedAt(duty) || 1) * this.#fullRpm);
    if (!this.#run || this.#run.change !== change || Math.abs(share / this.#run.share - 1) > STEADY)
      this.#run = { change, share, sinceMs: nowMs };
    const { sinceMs } = this.#run;
    const trust = this.#trust;
    if (change) {
      // No lateness takes a fan beyond its top speed.
      const waitMs = this.#compare(this.#topDuty, rpm) === 'faster' ? MATCH_MS : MISMATCH_MS;
      if (hasPassed(waitMs, sinceMs, nowMs)) this.#distrust(change, duty, rpm, share);
    } else if (trust.is === 'changed') {
      if (Math.abs(duty - trust.duty) <= SAME_DUTY && hasPassed(RECOVERY_MS, sinceMs, nowMs)) this.#recover();
    } else if (this.#rulesOutPump(duty, rpm) && hasPassed(MATCH_MS, sinceMs, nowMs))
      this.#trust = { is: 'trusted' };
  }

  get #floor(): number {
    const { max = FULL_DUTY } = this.config;
    return Math.min(Math.max(this.#pumpFloor, floorOf(this.config)), max);
  }

  #doubt(is: 'taken' | 'unsure'): void {
    this.#trust = { is };
    this.#run = undefined;
  }

  /** The first speed is still that of the duty at which it was found, if the chip told that truly. */
  #judgeAsFound(rpm: number): void {
    const duty = this.#foundDuty;
    const { spinsFrom = 0 } = this.config;
    const matches =
      duty !== undefined &&
      (rpm === 0 ? duty < spinsFrom : this.#isMeasured(duty) && !this.#compare(duty, rpm));
    const isHeldLikePump = duty === FULL_DUTY && rpm > HELD_PUMP_RPM && rpm <= FASTEST_PUMP_RPM;
    this.#pumpFloor = isHeldLikePump && !matches ? HELD_PUMP_FLOOR : PUMP_FLOOR;
    this.#trust = { is: matches && this.#rulesOutPump(duty, rpm) ? 'trusted' : 'unsure' };
  }

  /** A pump and a fast fan may have the same full speed, but the pump keeps more of it at its floor. */
  #rulesOutPump(duty: number, rpm: number): boolean {
    return rpm <= HELD_PUMP_RPM || duty <= this.#floor;
  }

  /** Whether the calibration tells its speed at this duty. */
  #isMeasured(duty: number): boolean {
    const { speedCurve = [] } = this.config;
    const least = speedCurve.find(([, rpm]) => rpm > 0)?.[0] ?? Infinity;
    return duty >= least && duty <= this.#topDuty;
  }

  get #topDuty(): number {
    return this.config.speedCurve?.at(-1)?.[0] ?? FULL_DUTY;
  }

  /** Outside the measured duties it may stand, be turned by other fans' air, or show a frozen speed, but it has a top speed. */
  #compare(duty: number, rpm: number): SpeedChange | undefined {
    const isMeasured = this.#isMeasured(duty);
    const expected = this.#fullRpm * (isMeasured ? this.#speedAt(duty) : FULL_DUTY / this.#topDuty);
    const tolerance = Math.max(TUNING.otherFan * expected, LEAST_CHANGE * this.#fullRpm);
    if (Math.abs(rpm - expected) <= tolerance) return undefined;
    if (rpm > expected) return 'faster';
    return isMeasured ? 'slower' : undefined;
  }

  #distrust(how: SpeedChange, duty: number, rpm: number, share: number): void {
    const before = this.#trust;
    // Its own curve is not known. It may have the shape of the measured one, or the usual shape.
    const fullRpm = Math.max(share * this.#fullRpm, rpm / (speedScaleOf({}).at(duty) || 1));
    const hasPumpSpeed = fullRpm >= SLOWEST_PUMP_RPM && rpm <= FASTEST_PUMP_RPM;
    const mayBePump = (before.is === 'changed' && before.mayBePump) || (hasPumpSpeed && !this.#isKindKnown);
    this.#trust = { is: 'changed', how, duty: before.is === 'changed' ? before.duty : duty, mayBePump };
    if (before.is === 'changed' || this.#told === how) return;
    this.#told = how;
    const meanwhile = mayBePump
      ? "It may be a pump, so it keeps a pump's floor"
      : 'It keeps its cautious floor';
    this.journal.log('warning', `${describeSpeedChange(this.config.name, how)}. ${meanwhile} until then`);
  }

  #recover(): void {
    this.#trust = { is: 'trusted' };
    this.#told = undefined;
    this.journal.log('info', `${this.config.name} turns as it was calibrated again`);
  }
}
