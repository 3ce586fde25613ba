import type { SensorConfig } from '../../config/config.js';
import type { Activity, PartReading } from '../../control/inputs.js';
import { messageOf } from '../../core/errors.js';
import type { Member, Sensor, SensorDriver } from '../../drivers/driver.js';
import type { Machine } from '../../drivers/machine.js';
import { ASLEEP, failed, type Reading } from '../../drivers/reading.js';
import type { Trips } from '../../inventory/part-limits.js';
import { partTrips } from '../../inventory/part-trips.js';
import { after, attempt, type Awaitable, ignore, isPromise } from '../../util/awaitable.js';
import { hardwareIdOf } from '../hardware-id.js';
import type { Journal } from '../journal.js';
import { hasPassed, QUICK_MS } from '../timing.js';
import { Inputs } from './inputs.js';
import { Members } from './members.js';
import type { PaceRequest } from './pace.js';
import { Plausibility } from './plausibility.js';
import { ReadSchedule } from './schedule.js';

const TIMEOUT_MS = 2000;
const MEMBERS_MS = 10_000;

const UNREAD = failed('absent', 'it has not answered yet');

const failureOf = (error: unknown): Reading => failed('absent', messageOf(error));

const requireFinite = (reading: Reading): Reading =>
  reading.state !== 'ok' || Number.isFinite(reading.temp)
    ? reading
    : failed('unparsable', `it reads ${reading.temp}`);

/** Reads one sensor and tracks its health. All times are on the machine's clock. */
export class SensorMonitor {
  readonly sensor: Sensor;
  /** The names of the sensors that this one is derived from. */
  readonly sources: readonly string[];
  /** Set if the entry covers a changing set of devices, such as all disks of a kind. */
  readonly members: Members | undefined;
  /** A zone reads this sensor, directly or through a derived sensor. */
  used = false;
  /** A learning governor uses this sensor, so the part's activity (power, load and clock) is read too. */
  readsActivity = false;
  /** A zone takes its default hot or critical trip from the part's rated temperatures. */
  needsRating = false;
  /** The default trips of the part that was found at `where`. `trips` is undefined for an unknown part. */
  rating: { readonly where: string | undefined; readonly trips: Trips | undefined } | undefined;
  /** The last good reading, which is kept while the sensor fails. */
  lastGood:
    { readonly temp: number; readonly atMs: number; readonly activity: Activity | undefined } | undefined;
  /** When the present reading was taken. */
  readAtMs = -Infinity;
  /** The last temperature that passed the plausibility check. */
  lastTemp: number | undefined;
  /** When the present failure began. Undefined while the sensor is ok or asleep. */
  failedSinceMs: number | undefined;

  readonly #plausibility: Plausibility;
  readonly #schedule: ReadSchedule;
  /** Set for a derived sensor. */
  readonly #inputs: Inputs | undefined;
  #hardwareId: string;
  /** For a member: the sensor that it belongs to. */
  #group: SensorMonitor | undefined;
  #reading: Reading = UNREAD;
  #askedLimit = Infinity;
  #underWay: PromiseLike<void> | undefined;
  /**
   * The last read took less than `QUICK_MS`, so a zone waits for the next. Otherwise the reading is used a
   * cycle later.
   */
  #quick = true;

  constructor(
    readonly config: SensorConfig,
    private readonly driver: SensorDriver,
    private readonly machine: Machine,
    private readonly monitors: ReadonlyMap<string, SensorMonitor>,
    log: Journal['log'] = ignore,
  ) {
    const { name, options, timeoutMs } = config;
    this.sources = driver.inputs?.(options) ?? [];
    this.#plausibility = new Plausibility(config, this.sources.length > 0, driver.traits?.(options));
    this.#hardwareId = hardwareIdOf(config);
    const input = (source: string): Reading => monitors.get(source)?.reading ?? UNREAD;
    this.sensor = driver.open(options, { name, machine, input, timeoutMs });
    this.#schedule = new ReadSchedule(this.sensor, config.intervalMs);
    if (this.sources.length > 0) this.#inputs = new Inputs(this, monitors, driver.picksOneInput ?? false);
    this.failedSinceMs = machine.clock.now() + (this.sensor.warmUpMs ?? 0);
    const list = this.sensor.members?.bind(this.sensor);
    this.members =
      list &&
      new Members(
        list,
        (member) => this.#watch(member),
        (level, message) => log(level, `sensor ${name}: ${message}`),
      );
  }

  get reading(): Reading {
    return this.#reading.state === 'failed' && this.config.optional ? ASLEEP : this.#reading;
  }

  get askedMs(): number {
    return this.#schedule.askedMs;
  }

  /** The input for a learning governor: one part, or one for each member that is awake. */
  get parts(): PartReading[] {
    if (this.members) return this.members.all.flatMap(({ monitor }) => monitor.parts);
    if (!this.lastGood || this.reading.state === 'asleep') return [];
    const { temp, atMs, activity } = this.lastGood;
    const { timeConstantMs } = this.sensor;
    return [
      {
        id: this.#hardwareId,
        temp: temp / 1000,
        atS: atMs / 1000,
        activity,
        timeConstantS: timeConstantMs && timeConstantMs / 1000,
      },
    ];
  }

  /** The monitors of the physical devices that this sensor's reading is made from. */
  get leaves(): SensorMonitor[] {
    if (this.members) return this.members.all.map(({ monitor }) => monitor);
    return this.#inputs?.leaves ?? [this];
  }

  /**
   * Takes over from the monitor that a reload replaces, so that an edit neither restarts the grace nor
   * forgets the last temperature.
   */
  inherit({ lastTemp, failedSinceMs }: SensorMonitor): void {
    this.lastTemp = lastTemp !== undefined && this.config.ignore?.includes(lastTemp) ? undefined : lastTemp;
    this.failedSinceMs = failedSinceMs ?? this.failedSinceMs;
  }

  /** How often a zone with no `interval` should read this sensor. */
  paceMs(request: PaceRequest): number {
    const { pace = request.usual } = this.sensor;
    if (this.config.intervalMs !== undefined) return request.usual.fastestMs;
    // New members must be looked for even while there are none.
    if (this.members) return Math.min(this.members.paceMs(request), pace.slowestMs, MEMBERS_MS);
    if (this.#inputs) return this.#inputs.paceMs(request);
    // While a slow read is under way, the zone polls at its fastest, so that the result does not wait a whole
    // interval.
    return this.#underWay ? request.usual.fastestMs : this.#schedule.pace.intervalMs(pace, request.limit);
  }

  /** Starts a read if one is due. Returns a promise only if the read is expected to be quick. */
  sample(nowMs: number, request?: PaceRequest): Awaitable<void> {
    if (this.#inputs || this.members) return this.#derive(nowMs, request);
    if (nowMs === this.askedMs) return this.#quick ? this.#underWay : undefined;
    if (this.#underWay || !this.#schedule.isDue(nowMs, request, this.failedSinceMs)) return;
    this.#schedule.start(nowMs, request, this.failedSinceMs);
    const read = this.#read();
    if (!isPromise(read)) return;
    this.#underWay = read;
    return this.#quick ? read : undefined;
  }

  /** Marks the sensor as failed if its read has timed out, and recomputes a derived reading. */
  review(nowMs: number): void {
    if ((this.#inputs || this.members) && this.askedMs > -Infinity) return this.#compute();
    const timeoutMs = this.config.timeoutMs ?? this.sensor.timeoutMs ?? TIMEOUT_MS;
    if (!this.#underWay || !hasPassed(timeoutMs, this.askedMs, nowMs)) return;
    this.#quick = false;
    // The time already spent waiting counts toward the grace, up to the default timeout.
    this.failedSinceMs ??= nowMs - Math.min(timeoutMs, TIMEOUT_MS);
    this.#reading = failed('stale', `a read has taken more than ${timeoutMs / 1000} s`);
  }

  #watch({ id, sensor }: Member): SensorMonitor {
    const monitor = new SensorMonitor(
      this.config,
      { ...this.driver, open: () => sensor },
      this.machine,
      this.monitors,
    );
    monitor.#hardwareId = id;
    monitor.#group = this;
    return monitor;
  }

  #derive(nowMs: number, request: PaceRequest | undefined): Awaitable<void> {
    const limit = request?.limit ?? -Infinity;
    // If a second zone asks in the same cycle, the inputs are sampled again only if its limit is lower.
    if (nowMs === this.askedMs && limit >= this.#askedLimit) return this.#underWay;
    this.#schedule.askedMs = nowMs;
    this.#askedLimit = limit;
    const sampled = this.members
      ? this.members.sample(nowMs, request, this.readsActivity)
      : this.#inputs?.sample(nowMs, request);
    this.#underWay = isPromise(sampled) ? sampled.then(() => this.#compute()) : undefined;
    return this.#underWay ?? this.#compute();
  }

  #summarize(members: Members): void {
    const { reading, from } =
      members.summarize(this.machine.clock.now(), this.#reading.state === 'failed') ?? {};
    if (!reading) return;
    this.#accept(reading, (reading.state === 'ok' ? reading.atMs : undefined) ?? this.askedMs);
    this.lastGood = from?.lastGood;
    this.lastTemp = from?.lastTemp;
  }

  #compute(): void {
    if (this.members) return this.#summarize(this.members);
    const inputs = this.#inputs;
    if (!inputs) return;
    inputs.forgetPace();
    const derived = this.sensor.read();
    if (isPromise(derived)) throw new Error(`derived sensor ${this.config.name} must answer at once`);
    const nowMs = this.machine.clock.now();
    const reading = this.#plausibility.judge(derived, nowMs);
    // The reading takes the time of its oldest input, so that one outlier from a slow input does not count as
    // many samples.
    this.#accept(reading, Math.min(this.askedMs, inputs.oldestReadMs(reading)));
    if (this.failedSinceMs === undefined) return;
    if (inputs.haveNoLastTemp) this.lastTemp = undefined;
    // While the inputs are warming up, this sensor's grace does not start either.
    const earliestMs = inputs.failedSinceMs ?? nowMs;
    if (earliestMs > nowMs || this.failedSinceMs > nowMs) this.failedSinceMs = earliestMs;
  }

  #read(): Awaitable<void> {
    return after(this.#ask(), (first) =>
      this.failedSinceMs === undefined && this.#plausibility.isOutlier(first)
        ? after(this.#ask(), (second) => this.#readRating(second))
        : this.#readRating(first),
    );
  }

  #ask(): Awaitable<Reading> {
    return attempt(() => after(this.sensor.read(), requireFinite), failureOf);
  }

  /** Looks up the part's rated temperatures, once for each device, and only while it is awake. */
  #readRating(reading: Reading): Awaitable<void> {
    const { where, source } = this.sensor;
    const isRated = this.rating !== undefined && this.rating.where === where;
    if (isRated || reading.state !== 'ok' || !(this.#group ?? this).needsRating)
      return this.#readActivity(reading);
    const measures = this.driver.traits?.(this.config.options).measures;
    const found = attempt(
      () => partTrips(this.machine, source ?? (measures && { by: 'name', measures })),
      () => undefined,
    );
    return after(found, (trips) => {
      this.rating = { where, trips };
      return this.#readActivity(reading);
    });
  }

  #readActivity(reading: Reading): Awaitable<void> {
    if (!this.readsActivity || reading.state !== 'ok') return this.#finish(reading);
    return after(this.sensor.activity?.(), (activity) => this.#finish(reading, activity));
  }

  #finish(reading: Reading, activity?: Activity): void {
    const nowMs = this.machine.clock.now();
    this.#underWay = undefined;
    this.#quick = nowMs - this.askedMs < QUICK_MS;
    const atMs = reading.state === 'ok' ? (reading.atMs ?? nowMs) : nowMs;
    this.#accept(this.#plausibility.judge(reading, nowMs), atMs, activity);
  }

  #accept(reading: Reading, atMs: number, activity?: Activity): void {
    this.#reading = reading;
    this.readAtMs = atMs;
    this.#schedule.pace.observe(reading.state === 'ok' ? reading.temp : undefined, atMs);
    if (reading.state === 'failed')
      this.failedSinceMs ??= this.machine.clock.now() - this.#schedule.delayedMs;
    else {
      this.failedSinceMs = undefined;
      this.lastTemp = reading.state === 'ok' ? reading.temp : undefined;
      this.lastGood = reading.state === 'ok' ? { temp: reading.temp, atMs, activity } : undefined;
    }
  }
}
