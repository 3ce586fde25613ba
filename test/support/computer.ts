// A whole computer whose structure is not the one that the adaptive governor assumes. Each chip has three lags, its
// fins saturate as a heat exchanger's do, air passes the disks and then the card before it reaches the processor,
// leakage grows with heat, the processor boosts for a while and throttles by feedback, and all sensors are noisy.
import { seeded } from './random.js';

export interface Work {
  cpu: number;
  gpu?: number;
  disks?: number;
  /** Instructions differ: at the same load, some draw more power and run at a lower clock. */
  density?: number;
}

interface ChipSpec {
  idleWatts: number;
  fullWatts: number;
  /** °C a watt from the die to the base, and from the base to the fins. */
  die: number;
  pipe: number;
  /** Joules a °C. */
  mass: number;
  /** The watts a °C that its fan's air can carry at full speed. */
  air: number;
  /** What one busy core adds, at most. */
  spot?: number;
}

interface FanSpec {
  rpm: number;
  dba: number;
  /** Its share of full speed at duty 0. */
  least: number;
}

export interface ComputerSpec {
  cpu: ChipSpec;
  gpu?: ChipSpec;
  disks?: boolean;
  fans: Record<string, FanSpec>;
}

const CASE_FANS = { front: { rpm: 1400, dba: 36, least: 0.2 }, rear: { rpm: 1600, dba: 35, least: 0.25 } };

export const COMPUTERS = {
  /** Its processor can be kept under 80 °C. */
  desktop: {
    cpu: { idleWatts: 12, fullWatts: 95, die: 0.17, pipe: 0.05, mass: 320, air: 14 },
    gpu: { idleWatts: 15, fullWatts: 200, die: 0.05, pipe: 0.02, mass: 600, air: 30 },
    fans: { cpu: { rpm: 2000, dba: 39, least: 0.2 }, gpu: { rpm: 3000, dba: 45, least: 0.2 }, ...CASE_FANS },
  },
  /** Its processor reaches 95 °C whatever the fans do. */
  hotDesktop: {
    cpu: { idleWatts: 25, fullWatts: 190, die: 0.21, pipe: 0.04, mass: 500, air: 22 },
    fans: { cpu: { rpm: 1900, dba: 40, least: 0.2 }, ...CASE_FANS },
  },
  server: {
    cpu: { idleWatts: 10, fullWatts: 55, die: 0.2, pipe: 0.08, mass: 150, air: 7 },
    disks: true,
    fans: { cpu: { rpm: 2700, dba: 41, least: 0.25 }, ...CASE_FANS },
  },
} satisfies Record<string, ComputerSpec>;

export const TJMAX = 95;
const STEP_S = 0.25;

class Chip {
  watts: number;
  die: number;
  base: number;
  fins: number;
  /** How much of its cooling dust has left it. */
  clean = 1;

  constructor(
    readonly spec: ChipSpec,
    room: number,
  ) {
    this.die = this.base = this.fins = room + 8;
    this.watts = spec.idleWatts;
  }

  /** Gives the watts that it sheds. */
  step(dynamicWatts: number, spot: number, speed: number, intake: number) {
    const { idleWatts, die, pipe, mass, air } = this.spec;
    this.watts = idleWatts * (0.7 + 0.3 * 2 ** ((this.die - 50) / 30)) + dynamicWatts;
    const flow = air * this.clean * (0.04 + speed);
    const shed = flow * (1 - Math.exp(-0.9 * (air / flow) ** 0.35)) * (this.fins - intake);
    const piped = (this.base - this.fins) / pipe;
    this.die += ((this.base + die * this.watts + spot - this.die) * STEP_S) / 0.5;
    this.base += ((this.watts - piped) * STEP_S) / (0.25 * mass);
    this.fins += ((piped - shed) * STEP_S) / (0.75 * mass);
    return shed;
  }
}

export class Computer {
  room = 24;
  readonly cpu: Chip;
  readonly gpu: Chip | undefined;
  readonly disks: number[];
  readonly fans: Record<string, FanSpec & { duty: number; speed: number; dead: boolean }>;
  load = 0;
  /** As a share of its highest. */
  clock = 1;
  dba = 20;
  #throttle = 1;
  #boostS = 0;
  #caseAir = 27;
  readonly #random;

  constructor(spec: ComputerSpec, seed = 1) {
    this.#random = seeded(seed);
    this.cpu = new Chip(spec.cpu, this.room);
    this.gpu = spec.gpu && new Chip(spec.gpu, this.room);
    this.disks = spec.disks ? [38, 39, 38] : [];
    const fans = Object.entries(spec.fans).map(([name, fan]) => [
      name,
      { ...fan, duty: 100, speed: 0.5, dead: false },
    ]);
    this.fans = Object.fromEntries(fans);
  }

  /** Steep at first and then flatter, as PWM fans are. */
  speedAt(name: string, duty: number) {
    const { least } = this.fans[name];
    return least + (1 - least) * (duty / 255) ** 0.8;
  }

  noisy(value: number, amount: number) {
    return value + amount * (2 * this.#random() - 1);
  }

  /** One second. */
  step({ cpu: load, gpu = 0, disks = 0, density = 1 }: Work) {
    this.load = load;
    for (let time = 0; time < 1; time += STEP_S) {
      for (const [name, fan] of Object.entries(this.fans))
        fan.speed += (((fan.dead ? 0 : this.speedAt(name, fan.duty)) - fan.speed) * STEP_S) / 2;
      const { front, rear } = this.fans;
      const throughFront = 2 + 40 * front.speed + 6 * rear.speed;
      const throughCase = 5 + 45 * Math.hypot(front.speed, 0.8 * rear.speed);
      let heat = this.#stepDisks(disks, throughFront);
      const cardHeat =
        this.gpu?.step(gpu * (this.gpu.spec.fullWatts - 15), 0, this.fans.gpu.speed, this.#caseAir) ?? 0;
      heat += cardHeat + this.#stepProcessor(load, density, this.#caseAir + (0.3 * cardHeat) / throughCase);
      this.#caseAir += ((heat - throughCase * (this.#caseAir - this.room)) * STEP_S) / 700;
    }
    const sounds = Object.values(this.fans).map(({ dba, speed }) => 10 ** (dba / 10) * speed ** 5.5);
    this.dba = 10 * Math.log10(sounds.reduce((sum, sound) => sum + sound, 100));
  }

  #stepProcessor(load: number, density: number, intake: number) {
    const { idleWatts, fullWatts } = this.cpu.spec;
    this.#boostS = Math.max(this.#boostS + (load > 0.7 ? STEP_S : -STEP_S), 0);
    if (load <= 0.7) this.#boostS = Math.min(this.#boostS, 40);
    this.#throttle = Math.min(Math.max(this.#throttle + 0.004 * (TJMAX - this.cpu.die), 0.4), 1);
    const unboosted = this.#boostS > 28 ? 0.97 : 1;
    this.clock = (1 - 0.15 * Math.sqrt(load)) * unboosted * (1.03 - 0.03 * density) * this.#throttle;
    const pace = this.clock / 0.825;
    const dynamicWatts = (fullWatts - idleWatts) * density * load ** 0.8 * pace * (0.2 + 0.8 * pace) ** 3;
    const spot = load > 0.03 ? (this.cpu.spec.spot ?? 16) * Math.exp(-6 * load) * this.#throttle ** 4 : 0;
    return this.cpu.step(dynamicWatts, spot, this.fans.cpu.speed, intake);
  }

  #stepDisks(busy: number, throughFront: number) {
    const conductance = 0.09 + 0.021 * throughFront ** 0.8;
    let shed = 0;
    this.disks.forEach((temp, at) => {
      const out = conductance * (1 - 0.08 * at) * (temp - this.room);
      this.disks[at] += ((4.5 + 4 * busy - out) * STEP_S) / 520;
      shed += out;
    });
    return shed;
  }
}

/** Spells of so many seconds, between a least and a most. */
const WORKS = {
  light: (r, odd) => (odd ? [r(1, 8), { cpu: r(0.05, 0.15) }] : [r(5, 40), { cpu: r(0, 0.01) }]),
  oneCore: () => [60, { cpu: 0.07 }],
  compile: (r, odd) =>
    odd ? [r(30, 200), { cpu: r(0.85, 1), density: r(0.85, 1) }] : [r(15, 90), { cpu: 0.05 }],
  encode: (r) => [r(20, 60), { cpu: 1, density: r(0.97, 1.03) }],
  game: (r) => [r(10, 50), { cpu: r(0.2, 0.4), gpu: r(0.8, 1) }],
  backup: (r) => [r(60, 200), { cpu: 0.1, disks: r(0.85, 1) }],
};
export type WorkName = keyof typeof WORKS;

/** One entry a second, for so many minutes of each work in turn. */
export function workday(plan: [WorkName, number][], seed: number): (Work & { name: WorkName })[] {
  const random = seeded(seed);
  const between = (least: number, most: number) => least + (most - least) * random();
  return plan.flatMap(([name, minutes]) => {
    const seconds = [];
    for (let count = 0; seconds.length < minutes * 60; count++) {
      const [length, work] = WORKS[name](between, count % 2 === 1);
      for (let second = 0; second < (length as number); second++) seconds.push({ ...(work as Work), name });
    }
    return seconds.slice(0, minutes * 60);
  });
}
