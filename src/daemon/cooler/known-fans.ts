import { isDeepStrictEqual } from 'node:util';
import type { CoolerConfig } from '../../config/config.js';
import type { Cooler, FoundCooler } from '../../drivers/driver.js';
import { type OutputRecord, recordFor, replaces, selectorOf } from '../output-records.js';

/** An output on which a fan has been seen to turn. */
export interface KnownFan extends OutputRecord {
  /** For an output with several tachometers: those that have shown a speed. */
  readonly tachs: readonly string[];
}

/** Every fan that has ever been seen to turn. On any other output, 0 RPM may only mean that nothing is connected. */
export class KnownFans {
  /** The list is replaced at each change, so that a caller can detect changes by identity. */
  all: readonly KnownFan[];

  constructor(stored: readonly KnownFan[] = []) {
    this.all = stored;
  }

  keep(fan: KnownFan): void {
    if (!this.all.some((known) => isDeepStrictEqual(known, fan)))
      this.all = [...this.all.filter((known) => !replaces(fan, known)), fan];
  }

  forget(fan: KnownFan): void {
    this.all = this.all.filter((known) => known !== fan);
  }
}

/** Tracks whether one output has a fan, and records that in `KnownFans`. */
export class FanPresence {
  #id: string | undefined;
  /**
   * A fan is recorded at the first reading, or after two readings in a row above 0. Otherwise one stray pulse
   * on an open pin would be remembered for ever.
   */
  #wasTurning = true;
  /** How many tachometers had shown a speed when the fan was last recorded. */
  #keptTachs: number | undefined;

  constructor(
    private readonly config: CoolerConfig,
    private readonly cooler: Cooler,
    private readonly knownFans: KnownFans,
  ) {}

  /** Returns whether the output is known to have a fan, and tells the driver which tachometers have shown a speed. */
  recall({ id, hasFan = false }: FoundCooler<unknown>): boolean {
    const { config, knownFans } = this;
    const { connected, calibration } = config;
    const known = recordFor(knownFans.all, config, id);
    if (connected === false) {
      if (known) knownFans.forget(known);
      return false;
    }
    if (id !== this.#id) this.#keptTachs = undefined;
    this.#id = id;
    for (const tach of [...(known?.tachs ?? []), ...(calibration?.tachs ?? [])])
      this.cooler.turnedTachs?.add(tach);
    return connected ?? (hasFan || known !== undefined || calibration !== undefined);
  }

  observe(rpm: number | undefined): void {
    if (rpm === undefined) return;
    const { config, cooler } = this;
    const id = this.#id;
    const count = cooler.turnedTachs?.size ?? 0;
    if (rpm > 0 && this.#wasTurning && id !== undefined && count !== this.#keptTachs) {
      const tachs = [...(cooler.turnedTachs ?? [])].sort();
      this.knownFans.keep({ id, name: config.name, selector: selectorOf(config), tachs });
      this.#keptTachs = count;
    }
    this.#wasTurning = rpm > 0;
  }
}
