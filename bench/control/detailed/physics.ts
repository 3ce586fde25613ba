// A computer as a network: masses joined by conduction, and streams of air that pass from one to the next.
import { type Computer, type FanSpec, IDLE, type PartState, type Second } from '../machine.js';
import { Chip } from './chip.js';
import type { DetailedPart, DetailedSpec } from './machines.js';

const SPIN_UP_S = 2;
const SPIN_DOWN_S = 4;

const power = (decibels: number): number => 10 ** (decibels / 10);

class Fan {
  /** A share of its full speed. */
  speed = 0;
  sound = 0;

  constructor(
    readonly name: string,
    private readonly spec: FanSpec,
  ) {}

  turn(duty: number, dead: boolean, atOnce: boolean): void {
    const {
      least,
      stops = -1,
      starts = stops,
      saturates = 1,
      bend = 1,
      dba,
      slope = 52,
      hum = 8,
    } = this.spec;
    const driven = !dead && duty > (this.speed > least / 2 ? stops : starts);
    const goal = driven ? least + (1 - least) * Math.min(duty / saturates, 1) ** bend : 0;
    if (goal === this.speed) return;
    const gap = goal - this.speed;
    this.speed =
      atOnce || Math.abs(gap) < 1e-3 ? goal : this.speed + gap / (gap > 0 ? SPIN_UP_S : SPIN_DOWN_S);
    this.sound = this.speed > 0.02 ? power(hum) + power(dba) * this.speed ** (slope / 10) : 0;
  }
}

/** A mass, or the air in a space. */
class Body implements PartState {
  /** What has flowed in during this second, in joules, and all that it is joined by, in W/K. */
  heat = 0;
  conductance = 0;
  watts = 0;
  /** The temperature of the air that leaves it. */
  outlet: number;
  links: { to: Body; conductance: number; pump: Fan | undefined }[] = [];
  intake: { from: Body; share: number }[] = [];
  into: Body = this;
  readonly chip: Chip | undefined;
  readonly #drives: { fan: Fan; most: number }[];
  readonly #mostFlow: number;
  #flow = 0;
  #exchange = 0;

  constructor(
    readonly spec: DetailedPart,
    public bulkTemp: number,
    fans: readonly Fan[],
  ) {
    const { chip, flow = {} } = spec;
    this.outlet = bulkTemp;
    this.chip = chip && new Chip(chip);
    this.#drives = fans.flatMap((fan) => (fan.name in flow ? { fan, most: flow[fan.name] } : []));
    this.#mostFlow = Math.hypot(...Object.values(flow));
  }

  get temp(): number {
    return this.chip?.temp ?? this.bulkTemp;
  }

  get load(): number {
    return this.chip?.load ?? 0;
  }

  get clock(): number {
    return this.chip?.clock ?? 1;
  }

  /** Gives heat to the air that passes. Fins cannot warm that past their own temperature, which matters at low speeds. */
  breathe(clear: number): void {
    const { fins, bare = 0, flow: spec } = this.spec;
    if (!spec) return;
    // Fans on one path share a pressure, so their flows add as squares do.
    let squares = spec.still ** 2;
    for (const { fan, most } of this.#drives) squares += (most * fan.speed) ** 2;
    const flow = clear * Math.sqrt(squares);
    if (flow !== this.#flow)
      this.#exchange = fins ? flow * (1 - Math.exp((-fins * (flow / this.#mostFlow) ** 0.6) / flow)) : flow;
    this.#flow = flow;
    let inlet = 0;
    for (const { from, share } of this.intake) inlet += share * from.outlet;
    const shed = (this.#exchange + bare) * (this.bulkTemp - inlet);
    this.outlet = inlet + (this.#exchange * (this.bulkTemp - inlet)) / flow;
    this.heat -= shed;
    this.conductance += this.#exchange + bare;
    this.into.heat += shed;
  }

  conduct(): void {
    for (const { to, conductance, pump } of this.links) {
      const joint = pump ? conductance * (0.05 + 0.95 * pump.speed ** 0.4) : conductance;
      const passed = joint * (this.bulkTemp - to.bulkTemp);
      this.heat -= passed;
      to.heat += passed;
      this.conductance += joint;
      to.conductance += joint;
    }
  }
}

export class DetailedComputer implements Computer {
  readonly parts: Record<string, Body> = {};
  readonly speeds: number[];
  sound = 0;
  readonly #room: Body;
  readonly #fans: readonly Fan[];
  readonly #bodies: readonly Body[];

  /** Starts idle and settled. `clear` is the share of the air that the dust lets through. */
  constructor(
    private readonly spec: DetailedSpec,
    private readonly clear: number,
  ) {
    const fans = (this.#fans = Object.entries(spec.fans).map(([name, fan]) => new Fan(name, fan)));
    this.speeds = fans.map(() => 0);
    this.#room = new Body({ capacity: Infinity }, spec.room.mean, []);
    for (const [name, part] of Object.entries(spec.parts))
      this.parts[name] = new Body(part, spec.room.mean, fans);
    this.#bodies = Object.values(this.parts);
    const find = (name: string): Body => (name === 'room' ? this.#room : this.parts[name]);
    for (const body of this.#bodies) {
      const { links = {}, pumped, intake = { case: 1 }, into = 'case' } = body.spec;
      const pump = fans.find(({ name }) => name === pumped);
      body.links = Object.entries(links).map(([to, conductance]) => ({ to: find(to), conductance, pump }));
      body.intake = Object.entries(intake).map(([from, share]) => ({ from: find(from), share }));
      body.into = find(into);
    }
    const duties = fans.map(() => 0.35);
    for (let round = 0; round < 400; round++) this.step({ ...IDLE, disk: 0 }, duties, true);
  }

  /** While it is `settling`, nothing has any mass. */
  step(second: Second, duties: readonly number[], settling = false): void {
    const { room, backgroundDba } = this.spec;
    this.#room.outlet = this.#room.bulkTemp = room.mean + room.swing * (second.warmth - 0.5);
    this.sound = power(backgroundDba);
    this.#fans.forEach((fan, at) => {
      fan.turn(duties[at], second.dead === fan.name, settling);
      this.speeds[at] = fan.speed;
      this.sound += fan.sound;
    });
    for (const body of this.#bodies) {
      this.#warm(body, second);
      body.breathe(this.clear);
      body.conduct();
    }
    for (const body of this.#bodies) {
      body.bulkTemp += body.heat / Math.max(settling ? 0 : body.spec.capacity, 1.3 * body.conductance);
      body.heat = body.conductance = 0;
    }
  }

  #warm(body: Body, second: Second): void {
    const { chip, spec, bulkTemp } = body;
    const { idle = 0, busy, supplies } = spec;
    if (body === this.parts.cpu) chip?.run(second.cpu, second.heat, bulkTemp, this.parts.skin?.temp);
    else chip?.run(second.gpu, 1, bulkTemp);
    body.watts = chip?.watts ?? idle;
    if (busy)
      body.watts +=
        (busy.disk ?? 0) * second.disk + (busy.nvme ?? 0) * second.nvme + (busy.memory ?? 0) * second.memory;
    if (supplies) body.watts += supplies.loss * this.parts[supplies.part].watts;
    body.heat += body.watts;
  }
}
