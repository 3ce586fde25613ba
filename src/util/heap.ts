export interface HeapItem {
  /** The item's index in the heap. Keeping these in a Map would cost more than the rest of a poll. */
  position: number;
}

/** A binary min-heap whose items can also be removed from the middle. */
export class Heap<T extends HeapItem> {
  readonly #items: T[] = [];

  constructor(private readonly before: (a: T, b: T) => boolean) {}

  get size(): number {
    return this.#items.length;
  }

  get first(): T | undefined {
    return this.#items[0];
  }

  add(item: T): void {
    this.#place(item, this.#items.length);
  }

  remove(item: T): void {
    const { position } = item;
    if (this.#items[position] !== item) return;
    const last = this.#items.pop() as T;
    if (last !== item) this.#place(last, position);
  }

  /** Fills the hole at `position` with `item`, moving the hole up or down until the order holds. */
  #place(item: T, position: number): void {
    const items = this.#items;
    const shift = (from: number): void => {
      (items[position] = items[from] as T).position = position;
      position = from;
    };
    while (position > 0 && this.before(item, items[(position - 1) >> 1] as T)) shift((position - 1) >> 1);
    for (let child = 2 * position + 1; child < items.length; child = 2 * position + 1) {
      if (child + 1 < items.length && this.before(items[child + 1] as T, items[child] as T)) child++;
      if (!this.before(items[child] as T, item)) break;
      shift(child);
    }
    items[position] = item;
    item.position = position;
  }
}
