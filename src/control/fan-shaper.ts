import { approach } from '../util/approach.js';
import { clamp } from '../util/clamp.js';
import { logAir } from './heat-model.js';
import type { Fan, FanReading, Goal } from './inputs.js';
import type { Tuning } from './tuning.js';

// A fan's sound power is its loudness times the fifth power of its speed.

/** The tachometer is compared with the calibrated curve after `SETTLE_S` at one speed, and averaged over `COMPARE_S`. */
const SETTLE_S = 10;
const COMPARE_S = 120;

/** What one part asks of a fan. */
export interface Request {
  readonly goal: Goal;
  /** The sound power that this part asks for. The requests of all parts add up. */
  sound: number;
  /** The lowest speed, from the feedback that does not use the model. */
  least: number;
  topState: number;
}

/** Combines all the parts' requests on one fan into a state, with a deadband and hysteresis so that it seldom changes. */
export class FanShaper {
  readonly requests = new Set<Request>();
  reading: FanReading = { speed: undefined, obeys: false, topState: 0 };
  /** The `logAir` of the fan's speed, which is assumed while something else controls the fan. */
  air = 0;
  loudness = 1;
  /** The full speed in RPM that the tachometer implies, after `COMPARE_S` of readings. */
  seenFullRpm: number | undefined;
  state = 0;
  /** The largest request. */
  leader: Request | undefined;

  #steppedS = -Infinity;
  #observedS = -Infinity;
  #settledS = 0;
  #compared = { seconds: 0, fullRpm: 0 };

  constructor(
    readonly fan: Fan,
    private readonly tuning: Tuning,
  ) {
    this.#weigh();
  }

  get fullRpm(): number {
    return this.seenFullRpm ?? this.fan.fullRpm ?? this.tuning.usualRpm;
  }

  speedAt(state: number): number {
    return this.fan.speeds[state] ?? 1;
  }

  soundAt(speed: number): number {
    const squared = speed * speed;
    return this.loudness * squared * squared * speed;
  }

  speedFor(sound: number): number {
    return sound > 0 ? (sound / this.loudness) ** 0.2 : 0;
  }

  soundWithout(left?: Request): number {
    let total = 0;
    for (const request of this.requests) if (request !== left) total += request.sound;
    return total;
  }

  observe(nowS: number): void {
    const { deadband, firmwareSpeed } = this.tuning;
    const elapsedS = Math.min(nowS - this.#observedS, SETTLE_S);
    const before = this.reading.speed ?? Infinity;
    const { speed, rpm } = (this.reading = this.fan.read());
    this.#observedS = nowS;
    this.air = logAir(speed ?? firmwareSpeed, this.tuning);
    this.#settledS = Math.abs((speed ?? 0) - before) < 2 * deadband ? this.#settledS + elapsedS : 0;
    if (!speed || !rpm || this.#settledS < SETTLE_S || elapsedS === 0) return;
    const compared = this.#compared;
    compared.fullRpm = approach(
      compared.fullRpm,
      rpm / speed,
      elapsedS,
      Math.min(compared.seconds, COMPARE_S),
    );
    compared.seconds += elapsedS;
    if (
      compared.seconds < COMPARE_S ||
      Math.abs(compared.fullRpm / (this.seenFullRpm ?? 1) - 1) < 2 * deadband
    )
      return;
    this.seenFullRpm = compared.fullRpm;
    this.#weigh();
  }

  /** Chooses the state whose sound power is the sum of the requests. */
  steer(nowS: number): void {
    let least = 0;
    let topState = 0;
    let mostSound = 0;
    this.leader = undefined;
    for (const request of this.requests) {
      const sound = Math.max(request.sound, this.soundAt(request.least));
      least = Math.max(least, request.least);
      topState = Math.max(topState, request.topState);
      if (sound <= mostSound) continue;
      mostSound = sound;
      this.leader = request;
    }
    const state = this.#stateFor(clamp(this.speedFor(this.soundWithout()), least, 1), topState, nowS);
    if (this.speedAt(state) - this.speedAt(this.state) >= this.tuning.largeStep) this.#steppedS = nowS;
    this.state = state;
  }

  #weigh(): void {
    this.loudness = (this.fullRpm / this.tuning.usualRpm) ** this.tuning.loudnessByRpm;
  }

  #stateFor(speed: number, top: number, nowS: number): number {
    const { deadband, start, stop, stepUp, largeStep, dwellS } = this.tuning;
    let state = Math.min(this.state, top);
    const present = this.speedAt(state);
    if (speed > 0 && speed >= (1 - deadband) * this.speedAt(top)) return top;
    if (speed > this.speedAt(0) ? Math.abs(speed - present) <= deadband * present : state === 0) return state;
    const gapAbove = (from: number): number => this.speedAt(from + 1) - this.speedAt(from);
    const isOff = (from: number): boolean => this.speedAt(from) === 0;
    const leavesAt = (from: number): number =>
      this.speedAt(from) + (isOff(from) ? start : stepUp) * gapAbove(from);
    const mayFallTo = (lower: number): boolean => {
      const gap = gapAbove(lower);
      if (gap < largeStep) return isOff(lower) ? speed < stop * present : speed <= leavesAt(lower);
      const slack = (isOff(lower) ? start - stop : stepUp / 2) * gap;
      return speed + slack <= leavesAt(lower) && nowS - this.#steppedS >= dwellS;
    };
    while (state > 0 && mayFallTo(state - 1)) state--;
    // States of the same speed are passed over together.
    for (let next = state; next < top && speed > leavesAt(next); next++)
      if (gapAbove(next) > 0) state = next + 1;
    return state;
  }
}
