import type { Clock } from '../../core/clock.js';
import type { Load, Phase } from './loads.js';
import { Part } from './part.js';
import { FanModel } from './fan.js';
import { type FanSpec, type MachineSpec, USUAL_THRESHOLDS } from './spec.js';

const STEP_MS = 250;
/** The noise of a quiet room, which masks fans that are much quieter. */
const BACKGROUND_DBA = 20;
/** The initial steady state of the temperatures and the firmware's curves is found by this many damped iterations. */
const SETTLING_ROUNDS = 400;
const SETTLING_SHARE = 0.02;

const soundPowerOf = (dba: number): number => 10 ** (dba / 10);
const dbaOf = (power: number): number => 10 * Math.log10(power + soundPowerOf(BACKGROUND_DBA));

interface Fan {
  readonly rotors: readonly FanModel[];
  readonly isPump: boolean;
  /** The part whose temperature is the input of its firmware's curve. */
  readonly followed: Part | undefined;
  readonly cools: readonly { readonly part: Part; readonly wattsPerKelvin: number }[];
  readonly fullSound: number;
}

/**
 * The thermal model of a machine. It needs no timer: `catchUp` integrates it up to the clock's present time.
 * Call that before reading or changing anything. It starts in the steady state at idle, with the firmware in charge.
 */
export class HeatModel {
  readonly parts: readonly Part[];
  readonly rotors: readonly FanModel[];
  roomCelsius: number;

  readonly #fans: readonly Fan[];
  readonly #startMs: number;
  #elapsedMs = 0;
  #phases: Iterator<Phase> | undefined;
  #phaseEndMs = Infinity;
  #sound = 0;
  #soundEnergy = 0;

  /** If several `rotors` belong to one fan of the spec, each moves an equal share of its air. A fan with no rotor gets one. */
  constructor(
    readonly spec: MachineSpec,
    readonly clock: Clock,
    rotors: readonly FanModel[] = [],
  ) {
    this.#startMs = clock.now();
    this.roomCelsius = spec.roomCelsius;
    this.parts = spec.parts.map((part) => new Part(part, spec.roomCelsius));
    for (const part of this.parts) {
      part.air = part.spec.inside === undefined ? undefined : this.part(part.spec.inside);
      part.air?.contents.push(part);
    }
    this.#fans = spec.fans.map((fan) => this.#buildFan(fan, rotors));
    this.rotors = this.#fans.flatMap((fan) => fan.rotors);
    for (let round = 0; round < SETTLING_ROUNDS; round++) {
      for (const part of this.parts) part.settle(this.roomCelsius);
      this.#applyAirflow((fan) => fan.lagSeconds * SETTLING_SHARE);
    }
    for (const part of this.parts) part.peakCelsius = part.chipCelsius;
  }

  get dba(): number {
    return dbaOf(this.#sound);
  }

  /** The equivalent continuous sound level (Leq) so far. */
  get meanDba(): number {
    return dbaOf(this.#elapsedMs > 0 ? this.#soundEnergy / this.#elapsedMs : this.#sound);
  }

  /** The share of the work that was asked for and not done. */
  get performanceLost(): number {
    const processors = this.parts.filter(({ spec }) => spec.slowest !== undefined);
    const asked = processors.reduce((sum, part) => sum + part.asked, 0);
    return asked > 0 ? 1 - processors.reduce((sum, part) => sum + part.done, 0) / asked : 0;
  }

  part(name: string): Part {
    const part = this.parts.find(({ spec }) => spec.name === name);
    if (!part) throw new Error(`machine ${this.spec.name} has no part "${name}"`);
    return part;
  }

  /** Starts a load from its beginning. */
  run(load: Load): void {
    this.catchUp();
    this.#phases = load(this.spec.parts);
    this.#phaseEndMs = this.#elapsedMs;
  }

  catchUp(): void {
    const nowMs = this.clock.now() - this.#startMs;
    while (this.#elapsedMs < nowMs) {
      while (this.#elapsedMs >= this.#phaseEndMs) this.#nextPhase();
      const gridMs = (Math.floor(this.#elapsedMs / STEP_MS) + 1) * STEP_MS;
      const endMs = Math.min(nowMs, gridMs, this.#phaseEndMs);
      this.#step(endMs - this.#elapsedMs);
      this.#elapsedMs = endMs;
    }
  }

  #buildFan(spec: FanSpec, given: readonly FanModel[]): Fan {
    const rotors = given.filter((rotor) => rotor.spec === spec);
    const followed = spec.firmware?.follows ?? spec.cools[0]?.part;
    return {
      isPump: spec.role === 'pump',
      followed: followed === undefined ? undefined : this.part(followed),
      rotors: rotors.length > 0 ? rotors : [new FanModel(spec, spec.thresholds ?? USUAL_THRESHOLDS)],
      cools: spec.cools.map(({ part, wattsPerKelvin }) => ({ part: this.part(part), wattsPerKelvin })),
      fullSound: soundPowerOf(spec.fullDba),
    };
  }

  #nextPhase(): void {
    const next = this.#phases?.next();
    if (!next || next.done) return void (this.#phaseEndMs = Infinity);
    const { ms, watts } = next.value;
    this.parts.forEach((part, at) => (part.wantedWatts = watts[at] ?? part.spec.idleWatts));
    this.#phaseEndMs += ms;
  }

  #step(ms: number): void {
    const seconds = ms / 1000;
    this.#applyAirflow(() => seconds);
    this.#soundEnergy += this.#sound * ms;
    for (const part of this.parts) {
      part.work(seconds);
      part.heat(seconds, this.roomCelsius);
    }
  }

  #applyAirflow(secondsFor: (fan: FanSpec) => number): void {
    for (const part of this.parts) part.wattsPerKelvin = part.spec.wattsPerKelvin;
    let sound = 0;
    for (const { rotors, isPump, followed, cools, fullSound } of this.#fans) {
      let airflow = 0;
      for (const rotor of rotors) {
        rotor.step(secondsFor(rotor.spec), followed?.chipCelsius ?? this.roomCelsius);
        airflow += rotor.airflow / rotors.length;
        sound += (fullSound * rotor.sound) / rotors.length;
      }
      for (const { part, wattsPerKelvin } of cools) part.wattsPerKelvin += wattsPerKelvin * airflow;
      if (isPump) for (const { part } of cools) part.pump(airflow);
    }
    this.#sound = sound;
  }
}
