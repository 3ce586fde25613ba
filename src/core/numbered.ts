import { requireInteger, ThermalError } from './errors.js';
import { Heap, type HeapItem } from '../util/heap.js';

interface Gap extends HeapItem {
  readonly id: number;
}

/** A collection that gives each new item the lowest free id. It iterates in order of insertion. */
export class Numbered<T> implements Iterable<T> {
  readonly #items = new Map<number, T>();
  readonly #gaps = new Map<number, Gap>();
  readonly #lowestGap = new Heap<Gap>((a, b) => a.id < b.id);
  #nextUnused = 0;

  get size(): number {
    return this.#items.size;
  }

  get(id: number): T | undefined {
    return this.#items.get(id);
  }

  /** If `create` throws, the number stays free. */
  add<U extends T>(create: (id: number) => U, wanted?: number): U {
    while (this.#items.has(this.#nextUnused)) this.#nextUnused++;
    const id =
      wanted === undefined
        ? (this.#lowestGap.first?.id ?? this.#nextUnused)
        : requireInteger('id', wanted, 0);
    if (this.#items.has(id))
      throw new ThermalError('EEXIST', `id ${id} is taken; leave id out to get a free one`);
    const item = create(id);
    const gap = this.#gaps.get(id);
    if (gap) this.#lowestGap.remove(gap);
    this.#gaps.delete(id);
    this.#items.set(id, item);
    return item;
  }

  delete(id: number): void {
    if (!this.#items.delete(id) || id >= this.#nextUnused) return;
    const gap = { id, position: 0 };
    this.#gaps.set(id, gap);
    this.#lowestGap.add(gap);
  }

  [Symbol.iterator](): IterableIterator<T> {
    return this.#items.values();
  }
}
