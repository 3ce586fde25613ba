import { invalid, requireInteger } from './errors.js';

export type TripKind = 'active' | 'passive' | 'hot' | 'critical';
export type TripType = TripKind | `active${number}`;

/** The kernel's mark for no temperature. A trip set to it is switched off. */
export const NO_TEMPERATURE = -274_000;

export interface TripSpec {
  type: TripType;
  /** Millidegrees Celsius. */
  temp: number;
  /** How far below `temp` the zone must cool before the trip is no longer reached, in millidegrees. */
  hysteresis?: number;
  /** Makes `trip_point_N_temp` writable. */
  writableTemp?: boolean;
  /** Makes `trip_point_N_hyst` writable. */
  writableHyst?: boolean;
}

export interface TripEvent {
  /** The trip's index. */
  trip: number;
  type: TripType;
  direction: 'up' | 'down';
  /** The reading that crossed it. */
  temp: number;
}

export class Trip {
  readonly type: TripType;
  readonly kind: TripKind;
  /** @internal */
  readonly writableTemp: boolean;
  /** @internal */
  readonly writableHyst: boolean;
  #temp = NO_TEMPERATURE;
  #hysteresis = 0;
  #reached = false;

  /** @internal */
  constructor(
    readonly index: number,
    spec: TripSpec,
  ) {
    if (!/^(active\d*|passive|hot|critical)$/.test(spec.type))
      throw invalid(`trip ${index} has type "${spec.type}": use active, activeN, passive, hot or critical`);
    this.type = spec.type;
    this.kind = spec.type.replace(/\d+$/, '') as TripKind;
    this.writableTemp = spec.writableTemp ?? false;
    this.writableHyst = spec.writableHyst ?? false;
    this.change(spec);
  }

  get temp(): number {
    return this.#temp;
  }

  get hysteresis(): number {
    return this.#hysteresis;
  }

  /** True from a reading at or above `temp` until one below `temp - hysteresis`. */
  get reached(): boolean {
    return this.#reached;
  }

  /** Whether governors act on it: hot and critical trips only raise events. */
  get governed(): boolean {
    return (this.kind === 'active' || this.kind === 'passive') && this.#temp !== NO_TEMPERATURE;
  }

  /** @internal */
  change({ temp = this.#temp, hysteresis = this.#hysteresis }: Partial<TripSpec>): void {
    requireInteger(`the temperature of trip ${this.index}, in millidegrees,`, temp, NO_TEMPERATURE);
    requireInteger(`the hysteresis of trip ${this.index}, in millidegrees,`, hysteresis, 0);
    if (temp !== NO_TEMPERATURE && temp - hysteresis <= NO_TEMPERATURE)
      throw invalid(`trip ${this.index} would let go below absolute zero: lower its hysteresis`);
    this.#temp = temp;
    this.#hysteresis = hysteresis;
  }

  /** @internal */
  isMetBy(temp: number): boolean {
    return this.#temp !== NO_TEMPERATURE && temp >= this.#temp;
  }

  /** @internal Updates `reached` from a reading, and returns whether the reading crossed the trip. */
  observe(temp: number): boolean {
    const reached = this.isMetBy(this.#reached ? temp + this.#hysteresis : temp);
    if (reached === this.#reached) return false;
    this.#reached = reached;
    return true;
  }

  /** @internal */
  forget(): void {
    this.#reached = false;
  }
}

/** Sorts trips in the order in which a rising or falling temperature crosses them. */
export function inCrossingOrder(a: Trip, b: Trip): number {
  if (a.reached !== b.reached) return a.reached ? -1 : 1;
  const apart = a.reached ? a.temp - b.temp : b.temp - b.hysteresis - (a.temp - a.hysteresis);
  return apart || a.index - b.index;
}
