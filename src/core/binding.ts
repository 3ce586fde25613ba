import type { CoolingDevice } from './cooling-device.js';
import { requireInteger, ThermalError } from './errors.js';
import type { Trip } from './trip.js';
import type { ThermalZone } from './zone.js';

export interface BindOptions {
  /** The lowest and the highest state that the trip may ask for. By default, all of them. */
  lower?: number;
  upper?: number;
  /** The device's weight under fair_share and power_allocator. */
  weight?: number;
  /**
   * Under quiet and adaptive, the devices of stage 1 are used only once those of stage 0 are at their maximum, and so
   * on.
   */
  stage?: number;
}

/** One cooling device on one trip of one zone, or on no trip. */
export class Binding {
  readonly lower: number;
  readonly stage: number;
  weight: number;
  readonly #upper: number;
  #target: number | undefined;
  #fresh = true;

  /** @internal */
  constructor(
    /** The N of `cdevN`. */
    readonly id: number,
    readonly zone: ThermalZone,
    readonly trip: Trip | undefined,
    readonly device: CoolingDevice,
    { lower = 0, upper, weight = 0, stage = 0 }: BindOptions,
  ) {
    this.#upper = upper === undefined ? Infinity : requireInteger('upper', upper, 0, device.maxState);
    this.lower = requireInteger('lower', lower, 0, this.upper);
    this.weight = requireInteger('weight', weight, -(2 ** 31));
    this.stage = requireInteger('stage', stage, 0);
  }

  get upper(): number {
    return Math.min(this.#upper, this.device.maxState);
  }

  /** The state that this binding asks for, if it asks at all. */
  get target(): number | undefined {
    return this.#target;
  }

  /** True until a governor first gives it a target. */
  get fresh(): boolean {
    return this.#fresh;
  }

  /** Sets the target. The device's state changes when the device is next settled. */
  aim(target: number | undefined): void {
    if (target !== undefined) requireInteger('a target', target, 0);
    this.#fresh = false;
    // The binding may have been removed while the governor was waiting for a callback.
    if (target === this.#target || !this.device.bindings.has(this)) return;
    this.device.demandChanged(this.#target, target);
    this.#target = target;
  }

  /** Sets the target, and settles the device at once. */
  request(target: number | undefined): void {
    this.aim(target);
    this.device.settle();
  }

  /** @internal */
  assertPresent(): void {
    if (!this.device.bindings.has(this)) throw new ThermalError('ENODEV', `cdev${this.id} has been unbound`);
  }

  /** @internal Clears the target, and makes the binding fresh again. */
  reset(): void {
    this.aim(undefined);
    this.#fresh = true;
  }
}
