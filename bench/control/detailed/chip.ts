// A processor or a graphics chip. It runs as fast as its turbo table, its power limits and its temperature allow.
import { clamp } from '../../../src/util/clamp.js';

/** Leakage grows e-fold with this many degrees. */
const LEAKAGE_C = 45;
/** From here on, the same voltage gives less clock. */
const DROOP_FROM_C = 55;
const LEAST_CLOCK = 0.15;

export interface ChipSpec {
  threads?: number;
  cores?: number;
  /** In watts: at rest, for waking a core, and what switches and leaks with all cores at the top clock. */
  idle: number;
  wake?: number;
  dynamic: number;
  leak: number;
  /** The higher this is, the more of the voltage goes into the last few percent of the clock. */
  knee?: number;
  /** In K/W from the die to the lid, and the degrees that the busiest core adds. */
  dieR: number;
  spot?: number;
  /** The share of the top clock that all cores reach together. */
  allCore?: number;
  /** The share of its clock that it loses for each degree. */
  droop?: number;
  tjMax: number;
  /** The short power limit holds until the mean over `tauS` reaches the long one. */
  short: number;
  long?: number;
  tauS?: number;
  /** The long limit falls to `watts` as a laptop's skin warms from one temperature to the other. */
  skin?: { from: number; to: number; watts: number };
}

export class Chip {
  /** A share of its highest clock. */
  clock = 1;
  watts = 0;
  load = 0;
  temp = 40;
  #meanWatts = 0;
  #rise = 0;
  /** At the highest clock and voltage: the watts that switch and that leak, and the busiest core's own rise. */
  #switching = 0;
  #leaking = 0;
  #spot = 0;
  #base = 0;

  constructor(private readonly spec: ChipSpec) {}

  /** One second at this share of its threads. `heat` is how hard the code drives a core. */
  run(load: number, heat: number, lidTemp: number, skinTemp = 0): void {
    const {
      threads = 1,
      cores = threads,
      idle,
      wake = 0,
      dynamic,
      leak,
      spot = 0,
      allCore = 1,
      droop = 0,
      tjMax,
      tauS = 28,
    } = this.spec;
    const busiest = Math.min(load * threads, 1);
    // Threads fill the cores first. A core's second thread adds little.
    const active = 0.8 * Math.min((load * threads) / cores, 1) + 0.2 * load;
    this.#base = idle + wake * busiest;
    this.#switching = dynamic * active * heat;
    this.#leaking = leak * Math.exp((this.temp - 70) / LEAKAGE_C) * (0.25 * busiest + 0.75 * active);
    this.#spot = spot * busiest * heat;
    const step = this.#fastest(1 - (1 - allCore) * active, this.#allowedWatts(skinTemp), tjMax - lidTemp);
    const { watts, rise } = this.#at(step);
    this.clock = step * (1 - droop * Math.max(this.temp - DROOP_FROM_C, 0));
    this.load = load;
    this.watts = watts;
    this.#meanWatts += (watts - this.#meanWatts) / tauS;
    this.#rise += 0.75 * (rise - this.#rise);
    this.temp = lidTemp + this.#rise;
  }

  #allowedWatts(skinTemp: number): number {
    const { short, long = short, skin } = this.spec;
    const lasting = skin
      ? long + (skin.watts - long) * clamp((skinTemp - skin.from) / (skin.to - skin.from), 0, 1)
      : long;
    return Math.min(short, lasting + 20 * Math.max(lasting - this.#meanWatts, 0));
  }

  /** The power at this clock, and the hottest spot's rise above the lid. */
  #at(clock: number): { watts: number; rise: number } {
    const squaredVoltage = (0.46 + 0.27 * clock + 0.27 * clock ** (this.spec.knee ?? 4)) ** 2;
    const watts = this.#base + squaredVoltage * (this.#switching * clock + this.#leaking);
    return { watts, rise: this.spec.dieR * watts + this.#spot * clock * squaredVoltage };
  }

  #fastest(top: number, mostWatts: number, mostRise: number): number {
    let low = LEAST_CLOCK;
    let high = top;
    for (let n = 0, clock = top; n < 12 && low < high; n++, clock = (low + high) / 2) {
      const { watts, rise } = this.#at(clock);
      if (watts <= mostWatts && rise <= mostRise) low = clock;
      else high = clock;
    }
    return low;
  }
}
