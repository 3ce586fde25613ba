export interface FanSpec {
  /** Its speed at full duty, and where the line through its speeds meets a duty of 0. */
  top?: number;
  base?: number;
  /** The least duty that keeps it turning, and the least that starts it. */
  holds?: number;
  starts?: number;
  /** The rotor's time constant, how late it hears of a new duty, and how long it takes to stall. */
  inertiaMs?: number;
  lagMs?: number;
  stallMs?: number;
  /** How long the tachometer keeps a reading, and the share by which each one may be out. */
  tachMs?: number;
  noise?: number;
}

/** A fan or a pump, and its tachometer. */
export class SimulatedFan {
  readonly spec: Required<FanSpec>;
  /** It has been given a duty at which it cannot turn. */
  starved = false;
  leastDuty = 255;
  turning = true;
  #duties: { atMs: number; duty: number }[];
  #rpm: number;
  #nowMs = 0;
  #weakMs = 0;
  #shown = { atMs: -Infinity, rpm: 0 };

  constructor(
    spec: FanSpec,
    duty: number,
    private seed = 1,
  ) {
    const times = { inertiaMs: 1500, lagMs: 0, stallMs: 0, tachMs: 1500 };
    this.spec = { top: 1500, base: 150, holds: 50, starts: 85, noise: 0.01, ...times, ...spec };
    this.#duties = [{ atMs: -Infinity, duty }];
    this.turning = duty >= this.spec.holds;
    this.#rpm = this.turning ? this.speedAt(duty) : 0;
  }

  speedAt(duty: number) {
    return this.spec.base + ((this.spec.top - this.spec.base) * duty) / 255;
  }

  drive(duty: number, nowMs: number) {
    this.#advance(nowMs);
    if (duty !== this.#duties.at(-1)!.duty) this.#duties.push({ atMs: nowMs, duty });
    this.leastDuty = Math.min(this.leastDuty, duty);
    this.starved ||= duty < this.spec.holds;
  }

  tach(nowMs: number) {
    this.#advance(nowMs);
    if (nowMs - this.#shown.atMs >= this.spec.tachMs) {
      this.seed = (this.seed * 48_271) % 2_147_483_647;
      const error = (((this.seed % 2001) - 1000) / 1000) * this.spec.noise;
      // A counter overflows at low speeds.
      this.#shown = { atMs: nowMs, rpm: this.#rpm < 120 ? 0 : Math.round(this.#rpm * (1 + error)) };
    }
    return this.#shown.rpm;
  }

  #advance(nowMs: number) {
    const { holds, starts, inertiaMs, lagMs, stallMs } = this.spec;
    while (this.#nowMs < nowMs) {
      const stepMs = Math.min(50, nowMs - this.#nowMs);
      const { duty } = this.#duties.findLast(({ atMs }) => atMs <= this.#nowMs - lagMs)!;
      this.#weakMs = duty < holds ? this.#weakMs + stepMs : 0;
      this.turning = this.turning ? this.#weakMs <= stallMs : duty >= starts;
      const aim = this.turning ? this.speedAt(duty) : 0;
      this.#rpm += (aim - this.#rpm) * (1 - Math.exp(-stepMs / inertiaMs));
      this.#nowMs += stepMs;
    }
  }
}
