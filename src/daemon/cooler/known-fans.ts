import { isDeepStrictEqual } from 'node:util';
import type { CoolerConfig } from '../../config/config.js';
import type { Cooler, FoundCooler } from '../../drivers/driver.js';
import { type OutputRecord, recordFor, replaces, selectorOf } from '../output-records.js';

/** An output on which a fan has been seen to turn. */
export interface KnownFan extends OutputRecord {
  /** Those of its tachometers that have turned, if it may have several. */
  readonly tachs: readonly string[];
}

/** All the fans that have ever been seen to turn. A tachometer that reads 0 on any other output may be unconnected. */
export class KnownFans {
  /** A new list stands for a change. */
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

/** Knows whether one output has a fan, and keeps that among the known fans. */
export class FanPresence {
  #id: string | undefined;
  /** One stray pulse on an open pin must not be remembered for ever, so two readings in a row count, or the first. */
  #wasTurning = true;
  /** How many tachometers had turned when it was last kept. */
  #keptTachs: number | undefined;

  constructor(
    private readonly config: CoolerConfig,
    private readonly cooler: Cooler,
    private readonly knownFans: KnownFans,
  ) {}

  /** Says whether the output is known to have a fan, and tells the driver on which tachometers. */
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
