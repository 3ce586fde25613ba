import type { CoolerConfig } from '../../config/config.js';
import { speedScaleOf } from '../../config/speeds.js';
import { FreezeDetector } from '../../util/freeze-detector.js';
import { RESPONSE_MS } from '../timing.js';

/** Without a calibration, a fan is assumed to stay at its lowest speed up to a duty of 30 %. */
const FLAT_UP_TO = 77;
/** A change of this fraction of full speed shows on any working tachometer. */
const MEASURABLE_CHANGE = 0.3;
/** The least number of identical reports, about half a minute, after which a reading counts as frozen. */
const FROZEN_AFTER = 15;
/** From 60 % on, a constant reading is more likely a steady fan than a stopped one. */
const MAY_STOP_BELOW = 153;

export const speedsDiffer = (a: number, b: number): boolean =>
  Math.abs(a - b) > Math.max(0.05 * Math.max(a, b), 40);

interface Plateau {
  readonly rpm: number;
  /** The duties of the last `RESPONSE_MS`. */
  recent: { readonly duty: number; readonly atMs: number }[];
  /** The lowest and the highest duty that lasted long enough for the fan to respond. */
  low: number;
  high: number;
}

function extend(plateau: Plateau, duty: number, nowMs: number): void {
  const { recent } = plateau;
  if (recent.at(-1)?.duty !== duty) recent.push({ duty, atMs: nowMs });
  while (recent[1] && nowMs - recent[1].atMs >= RESPONSE_MS) recent.shift();
  if (nowMs - (recent[0]?.atMs ?? nowMs) < RESPONSE_MS) return;
  const duties = recent.map((one) => one.duty);
  plateau.low = Math.min(plateau.low, Math.max(...duties));
  plateau.high = Math.max(plateau.high, Math.min(...duties));
}

/** Checks that a tachometer measures its fan. A reading may stay flat whatever the duty, or freeze when the fan stops. */
export class TachCheck {
  readonly #speedAt: (duty: number) => number;
  readonly #freezeDetector = new FreezeDetector(FROZEN_AFTER);
  #plateau: Plateau | undefined;
  /** The duty that the fan was found at. It is cleared at the first reading after the fan was taken. */
  #foundDuty: number | undefined;

  constructor(config: CoolerConfig) {
    const { at, fullRpm } = speedScaleOf(config);
    this.#speedAt = (duty) => at(Math.max(duty, fullRpm === undefined ? FLAT_UP_TO : 0));
  }

  /** If the reading has stayed the same over a wide range of duties: that reading and that range. */
  get flat(): Omit<Plateau, 'recent'> | undefined {
    const plateau = this.#plateau;
    if (!plateau || plateau.high <= plateau.low) return undefined;
    return this.#speedAt(plateau.high) - this.#speedAt(plateau.low) >= MEASURABLE_CHANGE
      ? plateau
      : undefined;
  }

  /** The reading is above 0, but it is flat or equals the last one, where that of a turning fan would jitter. */
  get mayHideStandstill(): boolean {
    return this.#plateau !== undefined && (this.#freezeDetector.repeats > 0 || this.flat !== undefined);
  }

  /** Takes in a reading. Returns the speed to use: undefined if the tachometer is flat, and 0 if it has frozen. */
  judge(rpm: number | undefined, duty: number, nowMs: number): number | undefined {
    const foundDuty = this.#foundDuty;
    this.#foundDuty = undefined;
    if (rpm !== undefined) this.#freezeDetector.note(rpm, duty);
    if (!rpm) {
      this.#plateau = undefined;
      return rpm;
    }
    if (!this.#plateau || speedsDiffer(rpm, this.#plateau.rpm)) {
      // The first reading may belong to the duty that the fan was found at, to ours, or to any between them.
      const low = Math.max(foundDuty ?? Infinity, duty);
      const high = Math.min(foundDuty ?? -Infinity, duty);
      this.#plateau = { rpm, recent: [], low, high };
    }
    extend(this.#plateau, duty, nowMs);
    if (this.flat) return undefined;
    return duty < MAY_STOP_BELOW && this.#freezeDetector.hasFrozen ? 0 : rpm;
  }

  /** Starts over when the fan is taken, since its duties since the last reading are unknown. */
  restart(foundDuty?: number): void {
    this.#foundDuty = foundDuty;
    if (this.#plateau) this.#plateau.recent = [];
  }
}
