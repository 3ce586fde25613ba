import type { Binding } from '../../core/binding.js';
import type { Readings } from './readings.js';

const ROOM_CELSIUS = 25;
const NARROWEST_SPAN = 20;

/** A trip's temperature, and the scale on which readings are compared with it. */
export class Limit {
  readonly #span: number;

  /** In °C. */
  constructor(readonly temp: number) {
    this.#span = Math.max(temp - ROOM_CELSIUS, NARROWEST_SPAN);
  }

  /**
   * (limit − temp) / (limit − room): 0 at the limit, and 1 at room temperature. Cooling scales the rise above the
   * room, so in these units one set of constants serves both a disk at 45 °C and a processor at 95 °C.
   */
  headroom(temp: number): number {
    return this.share(this.temp - temp);
  }

  /** A difference in °C, in the units of headroom. */
  share(degrees: number): number {
    return degrees / this.#span;
  }
}

/** Chooses the state of one binding. */
export interface Control {
  /** Returns the next state. `top` is the highest state that is allowed now. */
  next(readings: Readings, limit: Limit, top: number): number;
  /** Called instead of `next` while a later stage is active. */
  stayAt(top: number, readings: Readings): number;
  /** The reason for the state, unless it is simply holding the limit. */
  reason?(readings: Readings, limit: Limit): string | undefined;
}

/** The highest state that a binding may ask for. */
export const topOf = ({ lower, upper, device }: Binding): number =>
  Math.max(Math.min(upper, device.ceiling), lower);

/**
 * Whether the device is a cap, which cools by throttling. A passive trip implies that, unless the device is clearly a
 * fan.
 */
export function slowsWork({ trip, device }: Binding): boolean {
  const { pwm } = device.spec;
  if (pwm || /\bfan\b/i.test(device.type)) return false;
  return pwm === false || device.type === 'Processor' || trip?.kind === 'passive';
}
