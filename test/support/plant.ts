// Runs a machine under a load, and scores whatever drives its fan.
import { type Load, random } from './loads.js';
import type { Machine, Member } from './machines.js';

export interface Score {
  /** The chip's highest true temperature. */
  peak: number;
  /** Mean sound power against full speed. It goes as speed^5, and no fan is heard below 25 %. */
  db: number;
  /** How far the duty moves, in percent a minute. */
  travel: number;
}

export class Plant {
  chip: number;
  seconds = 0;
  readonly #random = random(7);
  readonly #stepS: number;
  #sink: number;
  #speed = 0;
  #duty = 0;
  #peak = 0;
  #sound = 0;
  #travel = 0;

  constructor(
    readonly machine: Machine,
    readonly load: Load,
  ) {
    const { start, ambient, limit, pace = 1 } = machine;
    this.chip = this.#sink = start ?? ambient + Math.min(15, (limit - ambient) / 3);
    this.#stepS = pace > 1 ? this.intervalS : 0.25;
  }

  get intervalS(): number {
    return this.machine.intervalS ?? 1;
  }

  get durationS(): number {
    return this.load.length * (this.machine.pace ?? 1);
  }

  get score(): Score {
    const { seconds } = this;
    return {
      peak: this.#peak,
      db: 10 * Math.log10(this.#sound / seconds),
      travel: (this.#travel * 6000) / seconds,
    };
  }

  read(): number {
    const { noise, resolution = 0.001 } = this.machine;
    return Math.round((this.chip + this.#random(-noise, noise)) / resolution) * resolution;
  }

  /** Lets one interval pass with the fan at `duty`, and the chip allowed a share of the power that it wants. */
  step(duty: number, allowed = 1): void {
    const { watts, ambient, chipR, chipTau, sinkC, stillG, fanG, fanTau, floor = 0, pace = 1 } = this.machine;
    const dt = this.#stepS;
    this.#travel += Math.abs(duty - this.#duty);
    this.#duty = duty;
    for (let t = 0; t < this.intervalS; t += dt) {
      const power = watts * allowed * (this.load[Math.floor(this.seconds / pace)] ?? 0);
      const conductance = stillG + fanG * this.#speed ** 0.8;
      this.#speed += (floor + (1 - floor) * duty - this.#speed) * Math.min(dt / fanTau, 1);
      this.#sink += ((power - conductance * (this.#sink - ambient)) * dt) / sinkC;
      this.chip += ((this.#sink + power * chipR - this.chip) * dt) / chipTau;
      this.#peak = Math.max(this.#peak, this.chip);
      const heard = Math.max(this.#speed, 0.25);
      this.#sound += heard * heard * heard * heard * heard * dt;
      this.seconds += dt;
    }
  }
}

/** The worst peak, and the mean of noise and of travel. */
export function overall(scores: Score[]): Score {
  const mean = (key: keyof Score) => scores.reduce((sum, score) => sum + score[key], 0) / scores.length;
  return { peak: Math.max(...scores.map(({ peak }) => peak)), db: mean('db'), travel: mean('travel') };
}

/**
 * A straight line from off at `low` to full speed at `high`, over the mean of `window` readings.
 * The two are given for a limit of 85 °C, and scale with the machine's own.
 * Once the chip passes `giveUpAt`, the rest is skipped and only the peak means anything.
 */
export function curveScore(
  { machine, loads }: Member,
  low: number,
  high: number,
  window: number,
  giveUpAt = Infinity,
): Score {
  const scale = (machine.limit - 25) / 60;
  const from = 25 + (low - 25) * scale;
  const width = (high - low) * scale;
  let hottest = -Infinity;
  const run = (load: Load): Score => {
    const plant = new Plant(machine, load);
    const recent: number[] = [];
    while (plant.seconds < plant.durationS && hottest <= giveUpAt) {
      if (recent.push(plant.read()) > window) recent.shift();
      const mean = recent.reduce((sum, reading) => sum + reading) / recent.length;
      const duty = Math.round(255 * Math.min(Math.max((mean - from) / width, 0), 1));
      plant.step((machine.duties?.find((listed) => listed >= duty) ?? duty) / 255);
      hottest = Math.max(hottest, plant.chip);
    }
    return plant.score;
  };
  return overall(loads.map(run));
}

/**
 * The curve that hindsight picks: of those that hold the limit and are within half a decibel of the quietest,
 * the steadiest. The grid is 5 °C by 3 °C.
 */
export function bestCurve(member: Member): Score | undefined {
  const { limit } = member.machine;
  const safe: Score[] = [];
  for (const window of [1, 3, 8])
    // A later start or end is quieter and hotter, so it is enough to walk along the edge of what is safe.
    for (let [low, high] = [30, 124]; low <= 80 && high >= 70 && high > low;) {
      const score = curveScore(member, low, high, window, limit);
      if (score.peak > limit) high -= 3;
      else {
        safe.push(score);
        low += 5;
      }
    }
  const quietest = Math.min(...safe.map(({ db }) => db));
  return safe.filter(({ db }) => db <= quietest + 0.5).sort((a, b) => a.travel - b.travel)[0];
}
