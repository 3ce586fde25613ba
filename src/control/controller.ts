import { Allocation } from './allocation.js';
import { FanShaper } from './fan-shaper.js';
import { type Findings, findingsOf } from './findings.js';
import type { Fan, FanUse, Goal } from './inputs.js';
import { type MachineMemory, MemoryStore } from './memory.js';
import { Part } from './part.js';
import { TUNING, type Tuning } from './tuning.js';

/** The parts of one goal, with the goal's fans and readings at the last step. */
interface Group {
  readonly fans: Goal['fans'];
  readings: Goal['parts'] | undefined;
  readonly parts: Map<string, Part>;
  awake: readonly Part[];
}

/** What the controller asks of a fan. */
export interface Demand {
  readonly state: number;
  /** The goal with the largest request on the fan, if there is one. */
  readonly goal: Goal | undefined;
}

/** Holds the limits of a whole machine together with the least sound, and learns which fan cools what. */
export class MachineController {
  /** The machine is known to be idle, so a change of temperature is the fans' doing. */
  isIdle = false;
  readonly #store: MemoryStore;
  readonly #groups = new Map<Goal, Group>();
  readonly #shapers = new Map<Fan, FanShaper>();

  constructor(
    memory: MachineMemory = [],
    private readonly tuning: Tuning = TUNING,
  ) {
    this.#store = new MemoryStore(memory);
  }

  get memory(): MachineMemory {
    for (const { parts } of this.#groups.values()) for (const part of parts.values()) part.remember();
    return this.#store.all;
  }

  /** Updates each goal that has a new list of readings, and sets the demands. A goal that is no longer listed is dropped. */
  step(nowS: number, goals: readonly Goal[]): void {
    this.#arrange(goals);
    for (const shaper of this.#shapers.values()) shaper.observe(nowS);
    let processorWatts = 0;
    let cardWatts = 0;
    for (const { parts } of goals)
      for (const { activity } of parts)
        if (activity?.load === undefined) cardWatts = Math.max(cardWatts, activity?.watts ?? 0);
        else processorWatts = Math.max(processorWatts, activity.watts ?? 0);
    const situation = { nowS, isIdle: this.isIdle, processorWatts, cardWatts };
    for (const [goal, group] of this.#groups) {
      if (goal.parts === group.readings) continue;
      const before = group.awake;
      group.readings = goal.parts;
      group.awake = goal.parts.map((reading) => {
        const part =
          group.parts.get(reading.id) ??
          new Part(reading, goal, this.#allocationFor(goal), this.#store, this.tuning);
        group.parts.set(reading.id, part);
        part.update(reading, situation);
        return part;
      });
      for (const part of before) if (!group.awake.includes(part)) part.rest();
    }
    for (const shaper of this.#shapers.values()) shaper.steer(nowS);
  }

  /** Undefined for a fan that no goal has. */
  demandOn(fan: Fan): Demand | undefined {
    const shaper = this.#shapers.get(fan);
    return shaper && { state: shaper.state, goal: shaper.leader?.goal };
  }

  /** Whether some part of the goal has all its fans at their highest state. */
  isExhausted(goal: Goal): boolean {
    return this.#groups.get(goal)?.awake.some(({ allocation }) => allocation.isAtTop) ?? false;
  }

  /** Undefined while none of the goal's parts is awake. */
  findingsOf(goal: Goal): Findings | undefined {
    const parts = this.#groups.get(goal)?.awake ?? [];
    const [leader] = parts.toSorted((a, b) => b.effort - a.effort || b.forecast.mean - a.forecast.mean);
    return leader && findingsOf(leader, parts, this.tuning);
  }

  /** Rebuilds the groups when goals or their fans change. The parts' models are kept in the store. */
  #arrange(goals: readonly Goal[]): void {
    if (
      goals.length === this.#groups.size &&
      goals.every((goal) => this.#groups.get(goal)?.fans === goal.fans)
    )
      return;
    for (const [goal, { fans, parts }] of this.#groups) {
      if (goals.includes(goal) && fans === goal.fans) continue;
      for (const part of parts.values()) {
        part.remember();
        part.rest();
      }
      this.#groups.delete(goal);
    }
    for (const goal of goals)
      if (!this.#groups.has(goal))
        this.#groups.set(goal, { fans: goal.fans, readings: undefined, parts: new Map(), awake: [] });
    const used = new Set(goals.flatMap(({ fans }) => fans.map(({ fan }) => fan)));
    for (const fan of this.#shapers.keys()) if (!used.has(fan)) this.#shapers.delete(fan);
    for (const fan of used)
      if (!this.#shapers.has(fan)) this.#shapers.set(fan, new FanShaper(fan, this.tuning));
  }

  #allocationFor(goal: Goal): Allocation {
    return new Allocation(goal, ({ fan }: FanUse) => this.#shapers.get(fan) as FanShaper, this.tuning);
  }
}
