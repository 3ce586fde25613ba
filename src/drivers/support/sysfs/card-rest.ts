import type { Clock } from '../../../core/clock.js';
import { after, type Awaitable } from '../../../util/awaitable.js';
import type { Pace } from '../../driver.js';
import type { Machine } from '../../machine.js';
import { chipQuirk } from '../../quirks.js';
import { type Chip, powerOf } from './hwmon-chips.js';
import type { RuntimePower } from './runtime-power.js';

/** The kernel rounds its timer up to a whole second, and powering down takes a moment. */
const SUSPEND_MARGIN_MS = 2000;
/** The longest that a card goes unread so that it can suspend. */
const LONGEST_REST_MS = 16_000;
/** How often the autosuspend settings are read. Programs such as TLP change them. */
const POWER_POLICY_MS = 30_000;
/** Accesses within this time of the last one count as the same burst. */
const BURST_MS = 500;

/**
 * Each access to a graphics card restarts its autosuspend timer. Its sensors and its fan share this object, so that
 * they access the card in bursts, with pauses that are long enough for it to suspend.
 */
export class CardRest {
  /** The polling pace for the card's sensors. */
  pace: Pace;
  /** The pause that the card needs to suspend. Undefined if it never does, or needs more than `LONGEST_REST_MS`. */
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

  /** True during the pause, when any access that can wait should be postponed. */
  get isResting(): boolean {
    const unusedMs = this.clock.now() - this.#usedMs;
    return unusedMs > BURST_MS && unusedMs < (this.#restMs ?? 0) - BURST_MS;
  }

  /** To be called just before each access. */
  noteUse(): Awaitable<void> {
    this.#usedMs = this.clock.now();
    if (this.#usedMs - this.#policyMs < POWER_POLICY_MS) return;
    this.#policyMs = this.#usedMs;
    return after(this.power.autosuspendMs(), (delayMs = Infinity) => {
      const { fastestMs } = this.usualPace;
      let restMs = 2 * fastestMs;
      while (restMs < delayMs + SUSPEND_MARGIN_MS && restMs <= LONGEST_REST_MS) restMs *= 2;
      this.#restMs = restMs <= LONGEST_REST_MS ? restMs : undefined;
      this.pace = this.#restMs ? { fastestMs, slowestMs: restMs } : this.usualPace;
    });
  }
}
