import { shareAt } from './firmware.js';
import { randomAt } from './random.js';
import type { FanSpec, Thresholds } from './spec.js';

/** A tachometer counts no pulses below this share of full speed. */
const LEAST_COUNTED_SPEED = 0.02;
const TACH_NOISE_RPM = 3;
const SETTLED = 1e-4;

/** What a calibration measured of the real fan. */
export interface MeasuredFan {
  readonly fullRpm: number;
  speedAt(duty: number): number;
}

/** One fan's motor and blades. Speeds and duties are shares of full. */
export class FanModel {
  /** The duty that software has set. While this is undefined, the firmware controls the fan. */
  duty: number | undefined;
  /** The duty that was last applied, whether by software or by the firmware. */
  asked = 0;
  /** The rotor is blocked. */
  stalled = false;
  speed = 0;
  /** Its share of the cooling that it gives at full speed: forced convection goes with speed^0.8. */
  airflow = 0;
  /** Its share of the sound power that it makes at full speed: by the fan laws, speed^5. */
  sound = 0;

  constructor(
    readonly spec: FanSpec,
    private readonly thresholds: Thresholds,
    private readonly measured?: MeasuredFan,
  ) {}

  get rpm(): number {
    return this.speed < LEAST_COUNTED_SPEED
      ? 0
      : Math.round(this.speed * (this.measured ?? this.spec).fullRpm);
  }

  /** The tachometer's reading. It has a little noise below full speed, since the daemon distrusts a reading that never changes. */
  readRpm(nowMs: number): number {
    const { rpm, speed } = this;
    if (rpm === 0 || speed === 1) return rpm;
    return Math.max(rpm + Math.round(TACH_NOISE_RPM * (2 * randomAt(0, Math.round(nowMs)) - 1)), 1);
  }

  /** Advances the speed as a first-order lag. `celsius` is the input of the firmware's curve. */
  step(seconds: number, celsius: number): void {
    const { firmware } = this.spec;
    this.asked = this.duty ?? (firmware ? shareAt(firmware, celsius) : 0);
    const target = this.stalled
      ? 0
      : this.#speedFor(this.asked, this.duty !== undefined || firmware?.sets === 'duty');
    if (target === this.speed) return;
    const gap = ((this.speed - target) * this.spec.lagSeconds) / (this.spec.lagSeconds + seconds);
    const speed = (this.speed = Math.abs(gap) < SETTLED ? target : target + gap);
    this.airflow = speed ** 0.8;
    this.sound = speed * speed * speed * speed * speed;
  }

  #speedFor(share: number, isDuty: boolean): number {
    const { start, stop } = this.thresholds;
    if (share < (this.speed < LEAST_COUNTED_SPEED ? start : stop)) return 0;
    return isDuty && this.measured ? this.measured.speedAt(share) : share;
  }
}
