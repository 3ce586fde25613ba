import type { ClockMemory } from './clock-model.js';
import { EFFECTS, type HeatMemory, type PowerSource } from './heat-model.js';

/** Parts that have gone are remembered too, since a disk may only be asleep, but not without end. With 40 fans these take 15 MB. */
const MOST_PARTS = 512;

/** What has been learned of one part, while its power came from one source. It is physics, and holds under any goal. */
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
  /** Those seen last come last, and are the last to be dropped. */
  readonly #parts = new Map<string, PartMemory>();

  constructor(stored: MachineMemory) {
    for (const part of stored) this.keep(part);
  }

  get all(): MachineMemory {
    return [...this.#parts.values()].slice(-MOST_PARTS);
  }

  /** Of what was learned with another source of power, only the fans' effects hold. */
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
