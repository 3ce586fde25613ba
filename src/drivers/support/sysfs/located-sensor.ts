import { dirname } from 'node:path';
import type { Clock } from '../../../core/clock.js';
import type { Activity } from '../../../control/inputs.js';
import { after, attempt, type Awaitable } from '../../../util/awaitable.js';
import type { Pace, Sensor, SensorDevice } from '../../driver.js';
import { ASLEEP, parseReading, type Reading } from '../../reading.js';
import type { Source } from '../../source.js';
import type { ActivityMeter } from '../activity/meters.js';
import { Attribute } from './attribute.js';
import type { CardRest } from './card-rest.js';
import { pollTemperature } from './read-slots.js';

/** A millidegree file in a numbered folder, and how to tell that the folder is still the same device. */
export interface Location {
  readonly path: string;
  readonly source?: Source | undefined;
  /** Reading it never waits. */
  readonly instant?: boolean | undefined;
  /** Resolves to false if the device has gone, and another may have its number. */
  readonly stillThere: (() => Promise<boolean>) | undefined;
  /** For a device that a read would wake, or that fails to answer while it is powered down. */
  readonly asleep?: (() => Awaitable<boolean>) | undefined;
  /** For a device that each read keeps awake. Its pace replaces `pace`. */
  readonly rest?: CardRest | undefined;
  readonly pace?: Pace | undefined;
  readonly intervalMs?: number | undefined;
  readonly timeoutMs?: number | undefined;
  readonly timeConstantMs?: number | undefined;
  readonly activity?: ActivityMeter | undefined;
}

interface LocatedFile {
  readonly location: Location;
  readonly file: Attribute;
}

const readAt = ({ location, file }: LocatedFile): Awaitable<Reading> =>
  after(
    after(location.rest?.noteUse(), () => location.asleep?.()),
    (asleep) => (asleep ? ASLEEP : after(pollTemperature(file), (text) => parseReading(text, file.path))),
  );

const CONFIRM_MS = 3000;
/** After a jump this large the device's identity is checked, because the number may now be another chip's. */
const SUSPICIOUS_STEP = 5000;

/** Reads a file that `locate` finds, and finds it again whenever it fails or its number passes to another. */
export class LocatedSensor implements Sensor {
  where: string | undefined;
  intervalMs: number | undefined;
  timeoutMs: number | undefined;
  #at: LocatedFile | undefined;
  /** Where the sensor was last found. */
  #location: Location | undefined;
  #confirmedMs = 0;
  #temp = 0;

  constructor(
    private readonly clock: Clock,
    private readonly locate: () => Promise<Location>,
  ) {}

  get pace(): Pace | undefined {
    return this.#location?.rest?.pace ?? this.#location?.pace;
  }

  get device(): SensorDevice | undefined {
    return this.#location && { kind: 'sysfs', folder: dirname(this.#location.path) };
  }

  get source(): Source | undefined {
    return this.#location?.source;
  }

  get timeConstantMs(): number | undefined {
    return this.#at?.location.timeConstantMs;
  }

  activity(): Awaitable<Activity> | undefined {
    return this.#at?.location.activity?.();
  }

  read(): Awaitable<Reading> {
    const at = this.#at;
    if (!at) return this.#find();
    const { stillThere } = at.location;
    const reading = attempt(
      () => readAt(at),
      () => undefined,
    );
    return after(reading, (seen) => {
      if (seen && (!stillThere || this.#isPlausiblySame(seen))) return seen;
      return seen && stillThere ? this.#confirm(seen, stillThere) : this.#find();
    });
  }

  async #find(): Promise<Reading> {
    this.#at = undefined;
    const location = await this.locate();
    const { path, instant, intervalMs, timeoutMs } = location;
    const at = { location, file: new Attribute(path, instant) };
    this.where = path;
    this.intervalMs = intervalMs;
    this.timeoutMs = timeoutMs;
    this.#location = location;
    const reading = await readAt(at);
    this.#at = at;
    this.#confirmedMs = this.clock.now();
    return reading;
  }

  #isPlausiblySame(reading: Reading): boolean {
    const before = this.#temp;
    if (reading.state === 'ok') this.#temp = reading.temp;
    return (
      Math.abs(this.#temp - before) < SUSPICIOUS_STEP && this.clock.now() - this.#confirmedMs < CONFIRM_MS
    );
  }

  async #confirm(reading: Reading, stillThere: () => Promise<boolean>): Promise<Reading> {
    this.#confirmedMs = this.clock.now();
    return (await stillThere()) ? reading : this.#find();
  }
}
