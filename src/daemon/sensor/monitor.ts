import type { SensorConfig } from '../../config/config.js';
import type { Activity, PartReading } from '../../control/inputs.js';
import { messageOf } from '../../core/errors.js';
import type { Member, Sensor, SensorDriver } from '../../drivers/driver.js';
import type { Machine } from '../../drivers/machine.js';
import { ASLEEP, failed, type Reading } from '../../drivers/reading.js';
import type { Trips } from '../../inventory/part-limits.js';
import { partTrips } from '../../inventory/part-trips.js';
import { after, attempt, type Awaitable, forAll, ignore, isPromise } from '../../util/awaitable.js';
import { clamp } from '../../util/clamp.js';
import { hardwareIdOf } from '../hardware-id.js';
import type { Journal } from '../journal.js';
import { ALERT_MS, hasPassed, HOUSEKEEPING_MS, nextOnGrid, QUICK_MS } from '../timing.js';
import { Members } from './members.js';
import { type PaceRequest, ReadPace } from './pace.js';
import { Plausibility } from './plausibility.js';

const TIMEOUT_MS = 2000;
const MEMBERS_MS = 10_000;
/** Times in fractions of a millisecond may fall just short of the grid. */
const ROUNDING_MS = 1;
const UNREAD = failed('absent', 'it has not answered yet');

const failureOf = (error: unknown): Reading => failed('absent', messageOf(error));

const requireFinite = (reading: Reading): Reading =>
  reading.state !== 'ok' || Number.isFinite(reading.temp)
    ? reading
    : failed('unparsable', `it reads ${reading.temp}`);

/** One sensor and its health. Its times are the machine's clock's. */
export class SensorMonitor {
  readonly sensor: Sensor;
  /** The sensors from which it is derived. */
  readonly sources: readonly string[];
  /** The devices that it stands for, if they come and go. */
  readonly members: Members | undefined;
  /** A zone reads it, or reads a sensor that is derived from it. */
  used = false;
  /** A governor that learns reads it, so what its part is doing is read too. */
  studied = false;
  /** A zone takes its hot or critical trip from the part. */
  needsRating = false;
  /** The trips of the part that it was found to read at `where`. It has none if nothing is known of that part. */
  rating: { readonly where: string | undefined; readonly trips: Trips | undefined } | undefined;
  /** The last good reading, which stands while it fails. */
  lastGood:
    { readonly temp: number; readonly atMs: number; readonly activity: Activity | undefined } | undefined;
  /** When the present reading was taken. */
  readAtMs = -Infinity;
  /** The last temperature that was believed. */
  lastTemp: number | undefined;
  /** Since when it has been without a reading; undefined while it is ok or asleep. */
  failedSinceMs: number | undefined;

  readonly #plausibility: Plausibility;
  readonly #pace = new ReadPace();
  #hardwareId: string;
  /** The sensor that it is a member of. */
  #group: SensorMonitor | undefined;
  #reading: Reading = UNREAD;
  #askedMs = -Infinity;
  /** How long the last read was put off only to save time. That counts toward the grace. */
  #restedMs = 0;
  #askedLimit = Infinity;
  #inputsPace: (PaceRequest & { readonly intervalMs: number }) | undefined;
  #underWay: PromiseLike<void> | undefined;
  /** A zone waits for it if its last read was quick. Otherwise its reading is used a cycle later. */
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
    return this.#askedMs;
  }

  /** What a governor that learns is told: one part, or one for each member that is awake. */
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

  /** The monitors that read a device each, from which its reading is made. */
  get leaves(): SensorMonitor[] {
    if (this.members) return this.members.all.map(({ monitor }) => monitor);
    if (this.sources.length === 0) return [this];
    // Inputs may be shared at every level, so each is visited once.
    const seen = new Set(this.#inputs());
    for (const monitor of seen) for (const input of monitor.#inputs()) seen.add(input);
    return [...seen].filter(({ sources }) => sources.length === 0).flatMap(({ leaves }) => leaves);
  }

  /** A change to its entry neither starts the grace anew nor makes its last heat unknown. */
  inherit({ lastTemp, failedSinceMs }: SensorMonitor): void {
    this.lastTemp = lastTemp !== undefined && this.config.ignore?.includes(lastTemp) ? undefined : lastTemp;
    this.failedSinceMs = failedSinceMs ?? this.failedSinceMs;
  }

  /** How often a zone with no `interval` should ask it. */
  paceMs(request: PaceRequest): number {
    const { pace = request.usual } = this.sensor;
    if (this.config.intervalMs !== undefined) return request.usual.fastestMs;
    // A new member is looked for even while there is none.
    if (this.members) return Math.min(this.members.paceMs(request), pace.slowestMs, MEMBERS_MS);
    // A reading that comes late must not wait a whole interval to be used.
    if (this.sources.length === 0)
      return this.#underWay ? request.usual.fastestMs : this.#pace.intervalMs(pace, request.limit);
    // Inputs may be shared at every level, so each is asked once.
    if (this.#inputsPace?.limit !== request.limit || this.#inputsPace.usual !== request.usual) {
      const paces = this.#inputs().map((input) => input.paceMs(this.#requestFor(input, request)));
      this.#inputsPace = { ...request, intervalMs: Math.min(...paces) };
    }
    return this.#inputsPace.intervalMs;
  }

  /** Starts a read if one is due. Gives a promise only if it is worth waiting for. */
  sample(nowMs: number, request?: PaceRequest): Awaitable<void> {
    if (this.sources.length > 0 || this.members) return this.#derive(nowMs, request);
    if (nowMs === this.#askedMs) return this.#quick ? this.#underWay : undefined;
    if (this.#underWay || !this.#isDue(nowMs, request)) return;
    const couldBeReadOften = request && !this.sensor.pace && this.#intervalMs(nowMs) === 0;
    this.#restedMs = couldBeReadOften
      ? clamp(nowMs - this.#askedMs - HOUSEKEEPING_MS, 0, HOUSEKEEPING_MS)
      : 0;
    this.#askedMs = nowMs;
    const read = this.#read();
    if (!isPromise(read)) return;
    this.#underWay = read;
    return this.#quick ? read : undefined;
  }

  /** Notices a read that has gone on too long. */
  review(nowMs: number): void {
    if ((this.sources.length > 0 || this.members) && this.#askedMs > -Infinity) return this.#compute();
    const timeoutMs = this.config.timeoutMs ?? this.sensor.timeoutMs ?? TIMEOUT_MS;
    if (!this.#underWay || !hasPassed(timeoutMs, this.#askedMs, nowMs)) return;
    this.#quick = false;
    // The wait counts toward the grace, as far as it is the usual one.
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

  #inputs(): SensorMonitor[] {
    return this.sources.flatMap((name) => this.monitors.get(name) ?? []);
  }

  /** An input of a sum or a mean is as far from its limit as the result is. */
  #requestFor(input: SensorMonitor, request: PaceRequest): PaceRequest {
    if (this.driver.picksOneInput) return request;
    const shift = (input.lastTemp ?? -Infinity) - (this.lastTemp ?? Infinity);
    return { ...request, limit: shift === -Infinity ? shift : request.limit + shift };
  }

  #isDue(nowMs: number, request: PaceRequest | undefined): boolean {
    const { pace } = this.sensor;
    if (!request || !pace || this.config.intervalMs !== undefined || this.failedSinceMs !== undefined)
      return hasPassed(this.#intervalMs(nowMs), this.#askedMs, nowMs);
    const { limit, originMs } = request;
    const dueMs = nextOnGrid(this.#askedMs - originMs + ROUNDING_MS, this.#pace.intervalMs(pace, limit));
    return nowMs - originMs + ROUNDING_MS >= dueMs;
  }

  /** A slow sensor that fails is tried again soon, then less and less often. */
  #intervalMs(nowMs: number): number {
    const usualMs = this.config.intervalMs ?? this.sensor.intervalMs ?? 0;
    if (this.failedSinceMs === undefined) return usualMs;
    return Math.min(usualMs, Math.max(ALERT_MS, (nowMs - this.failedSinceMs) / 2));
  }

  #derive(nowMs: number, request: PaceRequest | undefined): Awaitable<void> {
    const limit = request?.limit ?? -Infinity;
    // A second zone in the same cycle adds something only if its limit is nearer.
    if (nowMs === this.#askedMs && limit >= this.#askedLimit) return this.#underWay;
    this.#askedMs = nowMs;
    this.#askedLimit = limit;
    const sampled = this.members
      ? this.members.sample(nowMs, request, this.studied)
      : forAll(this.#inputs(), (input) => input.sample(nowMs, request && this.#requestFor(input, request)));
    this.#underWay = isPromise(sampled) ? sampled.then(() => this.#compute()) : undefined;
    return this.#underWay ?? this.#compute();
  }

  #summarize(members: Members): void {
    const { reading, from } =
      members.summarize(this.machine.clock.now(), this.#reading.state === 'failed') ?? {};
    if (!reading) return;
    this.#accept(reading, (reading.state === 'ok' ? reading.atMs : undefined) ?? this.#askedMs);
    this.lastGood = from?.lastGood;
    this.lastTemp = from?.lastTemp;
  }

  #compute(): void {
    if (this.members) return this.#summarize(this.members);
    this.#inputsPace = undefined;
    const derived = this.sensor.read();
    if (isPromise(derived)) throw new Error(`derived sensor ${this.config.name} must answer at once`);
    const nowMs = this.machine.clock.now();
    const reading = this.#plausibility.judge(derived, nowMs);
    const awake = this.sources
      .map((name) => this.monitors.get(name))
      .filter((input) => input?.reading.state === 'ok');
    // A maximum is the reading of one source, whatever the age of the others.
    const picksOne = this.driver.picksOneInput && reading.state === 'ok';
    const times = picksOne ? awake.filter((input) => input?.lastTemp === reading.temp) : awake;
    // It is only as fresh as its oldest source, so that one wild sample of a slow one does not count as many.
    this.#accept(reading, Math.min(this.#askedMs, ...times.map((input) => input?.readAtMs ?? Infinity)));
    if (this.failedSinceMs === undefined) return;
    const failing = this.sources
      .map((name) => this.monitors.get(name))
      .filter((one) => one?.reading.state === 'failed');
    // Heat that a source has disowned is no longer known here either.
    if (failing.length > 0 && failing.every((one) => one?.lastTemp === undefined)) this.lastTemp = undefined;
    // Sources that are still warming up start no grace here either.
    const since = this.sources.flatMap((name) => this.monitors.get(name)?.failedSinceMs ?? []);
    const earliestMs = since.length > 0 ? Math.min(...since) : nowMs;
    if (earliestMs > nowMs || this.failedSinceMs > nowMs) this.failedSinceMs = earliestMs;
  }

  #read(): Awaitable<void> {
    return after(this.#ask(), (first) =>
      this.failedSinceMs === undefined && this.#plausibility.surprises(first)
        ? after(this.#ask(), (second) => this.#rate(second))
        : this.#rate(first),
    );
  }

  #ask(): Awaitable<Reading> {
    return attempt(() => after(this.sensor.read(), requireFinite), failureOf);
  }

  /** A part is asked for its limits only once, and while it is awake. */
  #rate(reading: Reading): Awaitable<void> {
    const { where, source } = this.sensor;
    const isRated = this.rating !== undefined && this.rating.where === where;
    if (isRated || reading.state !== 'ok' || !(this.#group ?? this).needsRating) return this.#study(reading);
    const measures = this.driver.traits?.(this.config.options).measures;
    const found = attempt(
      () => partTrips(this.machine, source ?? (measures && { by: 'name', measures })),
      () => undefined,
    );
    return after(found, (trips) => {
      this.rating = { where, trips };
      return this.#study(reading);
    });
  }

  #study(reading: Reading): Awaitable<void> {
    if (!this.studied || reading.state !== 'ok') return this.#finish(reading);
    return after(this.sensor.activity?.(), (activity) => this.#finish(reading, activity));
  }

  #finish(reading: Reading, activity?: Activity): void {
    const nowMs = this.machine.clock.now();
    this.#underWay = undefined;
    this.#quick = nowMs - this.#askedMs < QUICK_MS;
    const atMs = reading.state === 'ok' ? (reading.atMs ?? nowMs) : nowMs;
    this.#accept(this.#plausibility.judge(reading, nowMs), atMs, activity);
  }

  #accept(reading: Reading, atMs: number, activity?: Activity): void {
    this.#reading = reading;
    this.readAtMs = atMs;
    this.#pace.observe(reading.state === 'ok' ? reading.temp : undefined, atMs);
    if (reading.state === 'failed') this.failedSinceMs ??= this.machine.clock.now() - this.#restedMs;
    else {
      this.failedSinceMs = undefined;
      this.lastTemp = reading.state === 'ok' ? reading.temp : undefined;
      this.lastGood = reading.state === 'ok' ? { temp: reading.temp, atMs, activity } : undefined;
    }
  }
}
