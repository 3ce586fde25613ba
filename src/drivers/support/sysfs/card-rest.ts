import type { Clock } from '../../../core/clock.js';
import { after, type Awaitable } from '../../../util/awaitable.js';
import type { Pace } from '../../driver.js';
import type { Machine } from '../../machine.js';
import { chipQuirk } from '../../quirks.js';
import { type Chip, powerOf } from './hwmon-chips.js';
import type { RuntimePower } from './runtime-power.js';

/** The kernel rounds its timer up to a whole second, and powering down takes a moment. */
const FALLING_ASLEEP_MS = 2000;
/** No card goes unread for longer than this for the sake of its sleep. */
const LONGEST_REST_MS = 16_000;
/** Programs such as TLP change whether a device may sleep. */
const POWER_POLICY_MS = 30_000;
/** Accesses that are this close together restart the timer as one would. */
const VISIT_MS = 500;

/**
 * Each access to a graphics card restarts the kernel's timer for powering it down. Its sensors and its fan share
 * one of these, so that they visit it together and leave it the time to fall asleep in between.
 */
export class CardRest {
  /** For its sensors. */
  pace: Pace;
  /** How long it must be left alone. Undefined if it never powers down, or only after too long. */
  #restMs: number | undefined;
  #usedMs = -Infinity;
  #policyMs = -Infinity;

  private constructor(
    private readonly power: RuntimePower,
    private readonly usualPace: Pace,
    private readonly clock: Clock,
  ) {
    this.pace = usualPace;
  }

  /** Undefined for a chip that no access keeps awake. */
  static of(machine: Machine, chip: Chip): CardRest | undefined {
    const { keptAwake, pace } = chipQuirk(chip.name);
    if (!keptAwake || !pace) return undefined;
    return machine.shared(
      `rest ${chip.device}`,
      () => new CardRest(powerOf(machine, chip), pace, machine.clock),
    );
  }

  /** An access that can wait should not be made now. */
  get isResting(): boolean {
    const unusedMs = this.clock.now() - this.#usedMs;
    return unusedMs > VISIT_MS && unusedMs < (this.#restMs ?? 0) - VISIT_MS;
  }

  /** To be called just before each access. */
  noteUse(): Awaitable<void> {
    this.#usedMs = this.clock.now();
    if (this.#usedMs - this.#policyMs < POWER_POLICY_MS) return;
    this.#policyMs = this.#usedMs;
    return after(this.power.autosuspendMs(), (delayMs = Infinity) => {
      const { fastestMs } = this.usualPace;
      let restMs = 2 * fastestMs;
      while (restMs < delayMs + FALLING_ASLEEP_MS && restMs <= LONGEST_REST_MS) restMs *= 2;
      this.#restMs = restMs <= LONGEST_REST_MS ? restMs : undefined;
      this.pace = this.#restMs ? { fastestMs, slowestMs: restMs } : this.usualPace;
    });
  }
}
