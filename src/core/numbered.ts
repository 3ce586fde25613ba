import { requireInteger, ThermalError } from './errors.js';
import { Heap } from './heap.js';

/** Things that each hold the lowest number that was free when they came. Iterates in order of arrival. */
export class Numbered<T> implements Iterable<T> {
  readonly #items = new Map<number, T>();
  readonly #freed = new Heap<number>((a, b) => a < b);
  #untouched = 0;

  get size(): number {
    return this.#items.size;
  }

  get(id: number): T | undefined {
    return this.#items.get(id);
  }

  /** If `create` throws, the number stays free. */
  add<U extends T>(create: (id: number) => U, wanted?: number): U {
    while (this.#items.has(this.#untouched)) this.#untouched++;
    const id =
      wanted === undefined ? (this.#freed.first ?? this.#untouched) : requireInteger('id', wanted, 0);
    if (this.#items.has(id))
      throw new ThermalError('EEXIST', `id ${id} is taken; leave id out to get a free one`);
    const item = create(id);
    this.#freed.remove(id);
    this.#items.set(id, item);
    return item;
  }

  delete(id: number): void {
    if (this.#items.delete(id) && id < this.#untouched) this.#freed.add(id);
  }

  [Symbol.iterator](): IterableIterator<T> {
    return this.#items.values();
  }
}
