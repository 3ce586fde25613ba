import type { Clock } from '../core/clock.js';
import type { Sensor } from './driver.js';
import { Attribute } from './files.js';
import { ASLEEP, parseReading, type Reading } from './reading.js';

/** A millidegree file in a numbered folder, and how to tell that the folder is still the same device. */
export interface Location {
  readonly path: string;
  /** The device has gone, and perhaps another has its number, unless this is true. */
  readonly stillThere: () => Promise<boolean>;
  /** For a device that a read would wake, or that fails to answer while it is powered down. */
  readonly asleep?: (() => Promise<boolean>) | undefined;
  readonly intervalMs?: number | undefined;
  readonly timeoutMs?: number | undefined;
}

const CONFIRM_MS = 3000;
/** A step this large may be another chip's temperature. */
const SUSPICIOUS_STEP = 5000;

/** Reads a file that `locate` finds, and finds it again whenever it fails or its number passes to another. */
export class LocatedSensor implements Sensor {
  where: string | undefined;
  intervalMs: number | undefined;
  timeoutMs: number | undefined;
  #at: { location: Location; file: Attribute } | undefined;
  #confirmedMs = 0;
  #temp = 0;

  constructor(
    private readonly clock: Clock,
    private readonly locate: () => Promise<Location>,
  ) {}

  async read(): Promise<Reading> {
    if (this.#at) {
      const reading = await this.#readFile().catch(() => undefined);
      if (reading && (this.#familiar(reading) || (await this.#confirm()))) return reading;
    }
    this.#at = undefined;
    const location = await this.locate();
    const { path, intervalMs, timeoutMs } = location;
    this.#at = { location, file: new Attribute(path) };
    [this.where, this.intervalMs, this.timeoutMs] = [path, intervalMs, timeoutMs];
    this.#confirmedMs = this.clock.now();
    return this.#readFile().catch((error: unknown) => {
      this.#at = undefined;
      throw error;
    });
  }

  async #readFile(): Promise<Reading> {
    if (!this.#at) throw new Error('the sensor has not been found');
    const { file, location } = this.#at;
    if (await location.asleep?.()) return ASLEEP;
    return parseReading(await file.read(), file.path);
  }

  #familiar(reading: Reading): boolean {
    const before = this.#temp;
    if (reading.state === 'ok') this.#temp = reading.temp;
    return (
      Math.abs(this.#temp - before) < SUSPICIOUS_STEP && this.clock.now() - this.#confirmedMs < CONFIRM_MS
    );
  }

  async #confirm(): Promise<boolean> {
    this.#confirmedMs = this.clock.now();
    return (await this.#at?.location.stillThere()) ?? false;
  }
}
