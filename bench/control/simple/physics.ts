// Parts on heat sinks, the air in the case, and fans that each cool several things. The processor slows just
// enough to stay at its throttle point.
import type { Computer, Second } from '../machine.js';
import type { Cooled, SimplePart, SimpleSpec } from './machines.js';

const ROOM_DBA = 20;
/** All cores together run this much slower than one. */
const ALL_CORE_DROP = 0.08;

const approach = (value: number, goal: number, constantS: number): number =>
  goal + (value - goal) * Math.exp(-1 / constantS);

const wattsOf = (part: SimplePart, load: number, pace: number): number =>
  part.idle + (part.peak - part.idle) * load ** 0.6 * pace ** (part.exponent ?? 1);

/** One busy core is a hot spot: little power, and a high reading that no fan can do much about. */
const riseOf = (part: SimplePart, load: number, pace: number): number =>
  part.dieR * wattsOf(part, load, pace) +
  (part.spot ?? 0) * Math.min(1, load * 20) * (1 - load) ** 3 * pace ** 3;

/** The share of its usual clock that it keeps. */
function paceOf(part: SimplePart, sink: number, load: number): number {
  if (!part.tjMax || sink + riseOf(part, load, 1) <= part.tjMax) return 1;
  let low = 0.1;
  let high = 1;
  for (let halving = 0; halving < 11; halving++) {
    const middle = (low + high) / 2;
    if (sink + riseOf(part, load, middle) > part.tjMax) high = middle;
    else low = middle;
  }
  return low;
}

export class SimpleComputer implements Computer {
  readonly parts: Record<string, { sink: number; temp: number; watts: number; load: number; clock: number }> =
    {};
  readonly speeds: number[];
  sound = 0;
  readonly #fanNames: readonly string[];
  #air: number;

  /** Starts idle and settled, with every fan at 40 %. */
  constructor(
    private readonly spec: SimpleSpec,
    private readonly room: number,
  ) {
    this.#fanNames = Object.keys(spec.fans);
    this.speeds = this.#fanNames.map(() => 0.4);
    const idleWatts = Object.values(spec.parts).reduce((sum, part) => sum + part.idle, 0);
    this.#air = room + idleWatts / this.#airflow(spec.case, 1);
    for (const [name, part] of Object.entries(spec.parts)) {
      const sink = this.#intake(part) + part.idle * this.#resistance(part);
      this.parts[name] = { sink, temp: sink + part.dieR * part.idle, watts: part.idle, load: 0, clock: 1 };
    }
  }

  step(second: Second, duties: readonly number[]): void {
    const { spec, speeds } = this;
    this.sound = 10 ** (ROOM_DBA / 10);
    this.#fanNames.forEach((name, at) => {
      const { least, stops = -1, starts = -1, dba } = spec.fans[name];
      const turning = name !== second.dead && duties[at] > (speeds[at] > least / 2 ? stops : starts);
      speeds[at] = approach(speeds[at], turning ? least + (1 - least) * duties[at] : 0, 1.5);
      this.sound += 10 ** (dba / 10) * speeds[at] ** 5;
    });
    let heat = 0;
    for (const name in spec.parts) {
      const part = spec.parts[name];
      const state = this.parts[name];
      const load = second[part.kind];
      const pace = paceOf(part, state.sink, load);
      const shed = (state.sink - this.#intake(part)) / this.#resistance(part);
      state.load = load;
      state.clock = pace * (1 - ALL_CORE_DROP * load);
      state.watts = wattsOf(part, load, pace);
      state.sink += (state.watts - shed) / part.capacity;
      state.temp = approach(state.temp, state.sink + riseOf(part, load, pace), 0.7);
      heat += shed;
    }
    this.#air += (heat - this.#airflow(spec.case, 1) * (this.#air - this.room)) / spec.case.capacity;
  }

  /** In W/K. */
  #airflow({ still, fans }: Cooled, power: number): number {
    let flow = still;
    for (const name in fans) flow += fans[name] * this.speeds[this.#fanNames.indexOf(name)] ** power;
    return flow;
  }

  #intake(part: SimplePart): number {
    return part.freshAir ? this.room : this.#air;
  }

  #resistance(part: SimplePart): number {
    return (part.baseR ?? 0) + 1 / this.#airflow(part, 0.7);
  }
}
