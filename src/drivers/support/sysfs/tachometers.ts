import { after, type Awaitable } from '../../../util/awaitable.js';
import { NO_RPM } from '../../reading.js';
import { Attribute } from './attribute.js';

/** A `fanN_input` of a hwmon chip. */
export class TachFile {
  readonly #input: Attribute;
  readonly #fault: Attribute;

  constructor(
    folder: string,
    /** Such as `fan2`. */
    readonly name: string,
    instant = false,
  ) {
    this.#input = new Attribute(`${folder}/${name}_input`, instant);
    this.#fault = new Attribute(`${folder}/${name}_fault`, instant);
  }

  /**
   * Its RPM, or undefined if that cannot be read. Drivers show a standstill as 0, as -1 or as a full counter, and
   * cros_ec fails the read and sets `fanN_fault`.
   */
  read(): Awaitable<number | undefined> {
    return after(this.#input.tryPoll(), (text) => {
      if (text === undefined) return after(this.#fault.tryPoll(), (fault) => (fault === '1' ? 0 : undefined));
      if (!/^-?\d+$/.test(text)) return undefined;
      const rpm = Number(text);
      return rpm < 0 || rpm === NO_RPM ? 0 : rpm;
    });
  }
}

export interface TachReading {
  readonly name: string;
  readonly rpm?: number | undefined;
}

/**
 * The readings that count. A tachometer that has never shown a speed may be unconnected, so it is left out if another
 * one has.
 */
export function withFans<Reading extends TachReading>(
  readings: readonly Reading[],
  turned: ReadonlySet<string>,
): readonly Reading[] {
  const fans = readings.filter(({ name }) => turned.has(name));
  return fans.length > 0 ? fans : readings;
}

/** The speed of an output with several tachometers. Those that turn now are added to `turned`. */
export function slowestFan(readings: readonly TachReading[], turned: Set<string>): number | undefined {
  for (const { name, rpm } of readings) if (rpm) turned.add(name);
  const speeds = withFans(readings, turned).flatMap(({ rpm }) => rpm ?? []);
  return speeds.length > 0 ? Math.min(...speeds) : undefined;
}
