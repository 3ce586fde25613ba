// What the owner notices of a day.
import type { Control } from './firmware.js';
import type { Computer, Machine, Second } from './machine.js';

/** A change of so many decibels within so many seconds is heard. */
const SWING_DB = 3;
const SWING_S = 30;
/** Limits are for the mean over about this long. */
const MEAN_S = 60;

export interface Noticed {
  /** Over the day, and in light use. */
  readonly dba: number;
  readonly lightDba: number;
  /** Changes of sound that are heard, for each hour of steady work and of light use. */
  readonly steadySwings: number;
  readonly lightSwings: number;
  /** All changes of sound, in dB a minute. */
  readonly travel: number;
  /** The work that the processor and the graphics card did, by its kind. */
  readonly work: Readonly<Record<string, { cpu: number; gpu: number }>>;
  /** Each part's hottest minute, and its mean. */
  readonly peaks: Readonly<Record<string, number>>;
  readonly means: Readonly<Record<string, number>>;
}

class Tally {
  sound = 0;
  seconds = 0;
  swings = 0;

  add(sound: number): void {
    this.sound += sound;
    this.seconds++;
  }

  get dba(): number {
    return 10 * Math.log10(this.sound / this.seconds);
  }

  get hourlySwings(): number {
    return this.seconds > 0 ? (3600 * this.swings) / this.seconds : 0;
  }
}

export class Meter {
  readonly #all = new Tally();
  readonly #light = new Tally();
  readonly #steady = new Tally();
  readonly #recent: number[] = [];
  readonly #work: Record<string, { cpu: number; gpu: number }> = {};
  readonly #parts: { name: string; mean: number; peak: number; sum: number }[];
  #travel = 0;
  #lastSound: number | undefined;

  constructor(private readonly computer: Computer) {
    this.#parts = Object.entries(computer.parts).map(([name, { temp }]) => ({
      name,
      mean: temp,
      peak: 0,
      sum: 0,
    }));
  }

  add({ work, light, steady, settled }: Second): void {
    const { sound, parts } = this.computer;
    const kind = light ? this.#light : steady ? this.#steady : undefined;
    this.#all.add(sound);
    kind?.add(sound);
    if (kind && settled) kind.swings += Number(this.#hasSwung(sound));
    else this.#recent.length = 0;
    this.#travel += Math.abs(10 * Math.log10(sound / (this.#lastSound ?? sound)));
    this.#lastSound = sound;
    if (!light) {
      const done = (this.#work[work] ??= { cpu: 0, gpu: 0 });
      done.cpu += parts.cpu.load * parts.cpu.clock;
      if (parts.gpu) done.gpu += parts.gpu.load * parts.gpu.clock;
    }
    for (const part of this.#parts) {
      part.mean += (parts[part.name].temp - part.mean) / MEAN_S;
      part.peak = Math.max(part.peak, part.mean);
      part.sum += part.mean;
    }
  }

  get noticed(): Noticed {
    const { seconds, dba } = this.#all;
    return {
      dba,
      lightDba: this.#light.dba,
      steadySwings: this.#steady.hourlySwings,
      lightSwings: this.#light.hourlySwings,
      travel: (60 * this.#travel) / seconds,
      work: this.#work,
      peaks: Object.fromEntries(this.#parts.map(({ name, peak }) => [name, peak])),
      means: Object.fromEntries(this.#parts.map(({ name, sum }) => [name, sum / seconds])),
    };
  }

  /** Each swing counts once. */
  #hasSwung(sound: number): boolean {
    const recent = this.#recent;
    const ratio = 10 ** (SWING_DB / 10);
    const heard = recent.some((before) => sound > ratio * before || before > ratio * sound);
    if (heard) recent.length = 0;
    if (recent.push(sound) > SWING_S) recent.shift();
    return heard;
  }
}

/** Lives the day of this number under a control that needs no sensors of its own. */
export function live(
  machine: Machine,
  number: number,
  seconds: readonly Second[],
  control: Control,
): Noticed {
  const computer = machine.start(number);
  const meter = new Meter(computer);
  for (const second of seconds) {
    computer.step(second, control(computer));
    meter.add(second);
  }
  return meter.noticed;
}

/** The share of a chip's speed that is lost against all fans at full, in the kind of work that loses most. */
export function lossOf({ work }: Noticed, full: Noticed): number {
  const losses = Object.keys(work).flatMap((kind) =>
    (['cpu', 'gpu'] as const).map((chip) => 1 - work[kind][chip] / full.work[kind][chip] || 0),
  );
  return Math.max(0, ...losses);
}

/** By how much each part passed its limit, the worst first. A limit that full fans cannot hold moves to what they do hold. */
export function excesses(
  machine: Machine,
  { peaks }: Noticed,
  full: Noticed,
): { name: string; over: number }[] {
  return Object.entries(machine.parts)
    .flatMap(([name, { limit }]) =>
      limit === undefined ? [] : { name, over: peaks[name] - Math.max(limit, full.peaks[name]) },
    )
    .sort((a, b) => b.over - a.over);
}
