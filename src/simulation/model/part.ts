import type { PartSpec } from './spec.js';

/** One cap on a processor. Its depth is 0 for no throttling and 1 for the most. */
export interface Throttle {
  depth: number;
}

/** Boost clocks need much more voltage, so a chip that throttles itself saves a further factor of clock^1.5 in power. */
const BOOST_EXPONENT = 1.5;
/** With the pump at full speed, this share of a chip's thermal resistance depends on the flow. */
const FLOW_SHARE = 0.15;
/** Convection keeps this share of the flow going when the pump stands. */
const LEAST_FLOW = 0.03;
/** Avoids a division by zero if a machine file gives a chip no thermal resistance. */
const LEAST_KELVIN_PER_WATT = 0.01;

/** The temperatures and the work of one part. */
export class Part {
  chipCelsius: number;
  sinkCelsius: number;
  peakCelsius = -Infinity;
  /** The power that the load demands, and the power that the part draws after throttling. */
  wantedWatts: number;
  watts: number;
  /** Its share of the full clock speed, and its utilisation at that speed. */
  speed = 1;
  busy = 0;
  /** The work that was asked of it and the work that it did, in joules at full speed. */
  asked = 0;
  done = 0;
  /** From the sink to the air, at the fans' present speeds. */
  wattsPerKelvin: number;
  /** From the chip to the sink, at the pump's present speed. */
  kelvinPerWatt: number;
  air: Part | undefined;
  readonly contents: Part[] = [];
  readonly throttles: Throttle[] = [];

  constructor(
    readonly spec: PartSpec,
    celsius: number,
  ) {
    this.chipCelsius = this.sinkCelsius = celsius;
    this.wantedWatts = this.watts = spec.idleWatts;
    this.wattsPerKelvin = spec.wattsPerKelvin;
    this.kelvinPerWatt = spec.kelvinPerWatt;
  }

  /** `flow` is a share of what its pump gives at full speed. */
  pump(flow: number): void {
    this.kelvinPerWatt = this.spec.kelvinPerWatt * (1 - FLOW_SHARE + FLOW_SHARE / Math.max(flow, LEAST_FLOW));
  }

  /** A slower clock does less work, and needs less energy for each piece of it, since the voltage falls too. */
  work(seconds: number): void {
    const { idleWatts, peakWatts, slowest = 1 } = this.spec;
    let depth = 0;
    for (const throttle of this.throttles) depth = Math.max(depth, throttle.depth);
    const allowed = 1 - depth * (1 - slowest);
    const wanted = Math.max(this.wantedWatts - idleWatts, 0);
    const most = Math.max(peakWatts - idleWatts, wanted);
    const kept = Math.max(this.#clockKept(wanted * allowed, most * allowed * allowed), slowest / allowed);
    this.speed = allowed * kept;
    const possible = this.speed * most;
    const doing = Math.min(wanted, possible);
    this.busy = possible > 0 ? doing / possible : 0;
    this.watts =
      Math.min(this.wantedWatts, idleWatts) + doing * this.speed * (kept < 1 ? kept ** BOOST_EXPONENT : 1);
    this.asked += wanted * seconds;
    this.done += doing * seconds;
  }

  /** The share of its clock that keeps the chip at Tjmax, given the power of the present work and that of a full load. */
  #clockKept(workWatts: number, fullWatts: number): number {
    const { tjmaxCelsius, idleWatts } = this.spec;
    if (tjmaxCelsius === undefined) return 1;
    const kelvinPerWatt = Math.max(this.kelvinPerWatt, LEAST_KELVIN_PER_WATT);
    const spare = Math.max((tjmaxCelsius - this.sinkCelsius) / kelvinPerWatt - idleWatts, 0);
    if (spare >= Math.min(workWatts, fullWatts)) return 1;
    // Until all its cores are busy, a slower clock only makes the same work cheaper.
    return Math.max(
      (spare / workWatts) ** (1 / (1 + BOOST_EXPONENT)),
      (spare / fullWatts) ** (1 / (2 + BOOST_EXPONENT)),
    );
  }

  /** A backward Euler step, which is stable for any values that a machine file gives. */
  heat(seconds: number, roomCelsius: number): void {
    const { joulesPerKelvin, lagSeconds } = this.spec;
    const inertia = joulesPerKelvin / seconds;
    let weight = inertia + this.wattsPerKelvin;
    let sum = inertia * this.sinkCelsius + this.wattsPerKelvin * (this.air?.sinkCelsius ?? roomCelsius);
    for (const part of this.contents) {
      weight += part.wattsPerKelvin;
      sum += part.wattsPerKelvin * part.sinkCelsius;
    }
    this.sinkCelsius = (sum + this.watts) / weight;
    const target = this.sinkCelsius + this.watts * this.kelvinPerWatt;
    this.chipCelsius += ((target - this.chipCelsius) * seconds) / (lagSeconds + seconds);
    if (this.chipCelsius > this.peakCelsius) this.peakCelsius = this.chipCelsius;
  }

  /** Sets the temperatures to their steady state. */
  settle(roomCelsius: number): void {
    const watts = this.contents.reduce((sum, part) => sum + part.watts, this.watts);
    this.sinkCelsius = (this.air?.sinkCelsius ?? roomCelsius) + watts / this.wattsPerKelvin;
    this.chipCelsius = this.sinkCelsius + this.watts * this.kelvinPerWatt;
  }
}
