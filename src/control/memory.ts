import type { ClockMemory } from './clock-model.js';
import { EFFECTS, type HeatMemory, type PowerSource } from './heat-model.js';

/** Absent parts are kept too, since a disk may only be asleep. With 40 fans, this many take 15 MB. */
const MOST_PARTS = 512;

/** What has been learned about one part with one source of power readings. It is physics, so it holds under any settings. */
export interface PartMemory {
  readonly id: string;
  /** The name of the goal that it was last seen under. */
  readonly goal: string;
  readonly source: PowerSource;
  /** The fans in the order of their effects, each with the full speed that it had then. */
  readonly fans: readonly { readonly id: string; readonly fullRpm: number | null }[];
  readonly heat: HeatMemory;
  readonly clock: ClockMemory | null;
}

/** All that has been learned of a machine, as JSON data. */
export type MachineMemory = readonly PartMemory[];

export class MemoryStore {
  /** In the order of last use, so that the oldest are dropped first. */
  readonly #parts = new Map<string, PartMemory>();

  constructor(stored: MachineMemory) {
    for (const part of stored) this.keep(part);
  }

  get all(): MachineMemory {
    return [...this.#parts.values()].slice(-MOST_PARTS);
  }

  /** If the part was learned with another source of power readings, only the fans' effects are kept. */
  find(id: string, source: PowerSource): PartMemory | undefined {
    const same = this.#parts.get(`${source} ${id}`);
    const other = [...this.#parts.values()].findLast((part) => part.id === id);
    if (same || !other) return same;
    const mean = other.heat.mean.map((value, index) => (index < EFFECTS ? null : value));
    return { ...other, heat: { ...other.heat, mean, triedPower: 0 }, clock: null };
  }

  keep(part: PartMemory): void {
    const key = `${part.source} ${part.id}`;
    this.#parts.delete(key);
    this.#parts.set(key, part);
  }
}
