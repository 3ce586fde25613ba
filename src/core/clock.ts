import { Heap, type HeapItem } from '../util/heap.js';

export interface Timer {
  cancel(): void;
}

/** The framework's only source of time. */
export interface Clock {
  /** Milliseconds from any fixed start. Never goes back. */
  now(): number;
  /** Runs `task` once, no sooner than `delayMs` from now. A task must not throw or reject. */
  schedule(delayMs: number, task: () => unknown): Timer;
}

/** A scheduled task. It is a single object with no closure, because every zone allocates one for each poll. */
class Entry implements Timer, HeapItem {
  position = 0;

  constructor(
    private readonly queue: TaskQueue,
    readonly dueMs: number,
    readonly order: number,
    readonly task: () => unknown,
  ) {}

  cancel(): void {
    this.queue.remove(this);
  }
}

/** @internal A priority queue of scheduled tasks, ordered by due time. */
export class TaskQueue {
  readonly #entries = new Heap<Entry>(
    (a, b) => a.dueMs < b.dueMs || (a.dueMs === b.dueMs && a.order < b.order),
  );
  #added = 0;

  constructor(private readonly changed?: () => void) {}

  get size(): number {
    return this.#entries.size;
  }

  get nextDueMs(): number {
    return this.#entries.first?.dueMs ?? Infinity;
  }

  add(dueMs: number, task: () => unknown): Timer {
    const entry = new Entry(this, dueMs, this.#added++, task);
    this.#entries.add(entry);
    this.changed?.();
    return entry;
  }

  remove(entry: Entry): void {
    this.#entries.remove(entry);
    this.changed?.();
  }

  /** Runs the tasks that are due and returns their results. Tasks that they schedule wait for the next call. */
  run(nowMs: number): unknown[] {
    const results = [] as unknown[];
    const added = this.#added;
    for (let entry; (entry = this.#entries.first) && entry.dueMs <= nowMs && entry.order < added;) {
      this.#entries.remove(entry);
      results.push(entry.task());
    }
    return results;
  }
}

/** Tasks due within one slot share a wake-up. */
const SLOT_MS = 10;
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

/** Real, monotonic time. However many tasks wait, it holds one timer of the event loop. */
export class SystemClock implements Clock {
  readonly #queue = new TaskQueue(() => this.#arm());
  #timeout: ReturnType<typeof setTimeout> | undefined;
  #armedForMs = Infinity;
  #reachedMs = 0;
  #running = false;

  now(): number {
    // Node's timers can fire a fraction of a millisecond early.
    return Math.max(performance.now(), this.#reachedMs);
  }

  schedule(delayMs: number, task: () => unknown): Timer {
    return this.#queue.add(this.now() + delayMs, task);
  }

  #arm(): void {
    const slotMs = Math.ceil(this.#queue.nextDueMs / SLOT_MS) * SLOT_MS;
    if (this.#running || slotMs === this.#armedForMs) return;
    clearTimeout(this.#timeout);
    this.#armedForMs = slotMs;
    if (slotMs === Infinity) return;
    const nowMs = this.now();
    const delayMs = Math.min(Math.max(slotMs - nowMs, 0), LONGEST_TIMEOUT_MS);
    this.#timeout = setTimeout(() => this.#wake(nowMs + delayMs), Math.ceil(delayMs));
  }

  #wake(reachedMs: number): void {
    this.#reachedMs = reachedMs;
    this.#armedForMs = Infinity;
    this.#running = true;
    try {
      this.#queue.run(this.now());
    } finally {
      this.#running = false;
      this.#arm();
    }
  }
}
