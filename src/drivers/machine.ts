import { join, normalize, resolve } from 'node:path';
import type { Clock } from '../core/clock.js';

/** The machine that drivers work on: the real one, or a tree that stands in for it. */
export class Machine {
  readonly root: string;
  /** Until this time, the machine counts as suspending or resuming. */
  suspendingUntilMs = -Infinity;
  readonly #shared = new Map<string, unknown>();

  constructor(
    root: string,
    readonly clock: Clock,
  ) {
    this.root = resolve(root);
  }

  get isSuspending(): boolean {
    return this.clock.now() < this.suspendingUntilMs;
  }

  /** Where a path is on this host: /sys, /proc and /dev lie under the root. */
  path(path: string): string {
    const clean = normalize(path);
    return /^\/(sys|proc|dev)(\/|$)/.test(clean) ? join(this.root, clean) : clean;
  }

  /** Returns one object per key, made at first use. This lets one call of a tool serve many sensors. */
  shared<T>(key: string, make: () => T): T {
    if (!this.#shared.has(key)) this.#shared.set(key, make());
    return this.#shared.get(key) as T;
  }
}
