import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { Attribute } from '../../src/drivers/support/sysfs/attribute.js';
import type { Bench } from './drivers.js';

export const RATED = 4_000_000;

interface Behaviour {
  /** A driver with a table of frequencies reads back the highest entry that the cap allows. */
  table?: number[];
  /** The kernel applies a request from a work queue. Here that runs only at `settle`. */
  late?: boolean;
}

/** A policy whose `scaling_max_freq` reads the lowest of all requests, while a write stores that of user space. */
export class FakePolicy {
  user = RATED;
  /** What we have written. */
  readonly writes: number[] = [];
  #firmware = RATED;
  #thermal = RATED;
  #shown = RATED;
  readonly #folder = 'sys/devices/system/cpu/cpufreq/policy0';

  constructor(
    private readonly bench: Bench,
    private readonly behaviour: Behaviour = {},
  ) {
    const path = join(bench.root, bench.policy(0));
    const { read, write } = Attribute.prototype;
    const store = (value: string | number) => {
      this.writes.push((this.user = Number(value)));
      if (!behaviour.late) this.settle();
    };
    const shown = () => `${this.#shown}\n`;
    vi.spyOn(Attribute.prototype, 'read').mockImplementation(async function (this: Attribute) {
      return this.path === path ? shown() : read.call(this);
    });
    vi.spyOn(Attribute.prototype, 'write').mockImplementation(async function (this: Attribute, value) {
      return this.path === path ? store(value) : write.call(this, value);
    });
    vi.spyOn(bench, 'store').mockImplementation((_, text) => store(text));
    onTestFinished(() => void vi.restoreAllMocks());
  }

  /** Gives the cap in force. */
  settle() {
    const lowest = Math.min(this.user, this.#firmware, this.#thermal);
    const { table } = this.behaviour;
    return (this.#shown = table ? (table.findLast((khz) => khz <= lowest) ?? table[0]) : lowest);
  }

  /** Another program writes the file. */
  tlp(khz: number) {
    this.user = khz;
    this.settle();
  }

  /** Only some drivers show the firmware's cap in `bios_limit`. */
  firmware(khz: number, { shown = true } = {}) {
    this.#firmware = khz;
    if (shown) this.bench.set(this.#folder, { bios_limit: khz });
    this.settle();
  }

  /** Each state of ACPI's cooling device takes a fifth off. */
  processor(state: number) {
    this.#thermal = RATED - (state * RATED) / 5;
    this.bench.coolingDevice(0, 'Processor', state, 3);
    this.settle();
  }

  /** Without boost the range itself ends lower. */
  top(khz: number) {
    this.firmware(khz, { shown: false });
    this.bench.set(this.#folder, { cpuinfo_max_freq: khz });
  }
}
