import { allBindings, type Config, type ZoneConfig } from '../../config/config.js';
import { topTempOf } from '../../config/target-temps.js';
import { isGoverned } from '../../config/zones.js';
import { type Awaitable, ignore } from '../../util/awaitable.js';
import type { Clock, Timer } from '../../core/clock.js';
import { SensorMonitor } from '../../daemon/sensor/monitor.js';
import type { DaemonDeps } from '../../daemon/deps.js';
import { degrees } from '../../daemon/format.js';
import { DefaultTrip, lacksTrip } from '../../daemon/zone/default-trips.js';

const POLL_MS = 500;
/** How long a sensor may fail while a fan is slowed. */
const GRACE_MS = 2000;
/** How long a sensor may take over its first reading, which is enough for a disk to spin up. */
const FIRST_READING_MS = 20_000;
/**
 * The abort temperature is kept within this range: below it no zone is in danger, and no part need be tested above it.
 */
const MIN_ABORT_TEMP = 55_000;
const MAX_ABORT_TEMP = 85_000;
const BELOW_ALARM = 5000;

/** The task returns a promise, so that a virtual clock lets the caller continue before it advances further. */
export const sleep = (clock: Clock, ms: number): Promise<void> =>
  new Promise((resolve) => clock.schedule(ms, () => Promise.resolve(resolve())));

/** Ends the whole calibration. With `danger`, a fan that nothing else would regulate is not left slow. */
export class Abort extends Error {
  constructor(
    message: string,
    readonly danger = false,
  ) {
    super(message);
  }
}

/** The temperature at which a sensor of a zone ends a calibration: where the zone's governor would be cooling hardest. */
export function abortTemp(zone: ZoneConfig, sensor?: string): number {
  const top = topTempOf(zone, sensor) ?? Infinity;
  const alarms = zone.trips.filter((trip) => !isGoverned(trip)).map(({ temp }) => temp - BELOW_ALARM);
  return Math.min(Math.max(top, MIN_ABORT_TEMP), ...alarms, MAX_ABORT_TEMP);
}

/** Aborts the calibration if a zone gets hot. It has its own timer, so that a slow fan or tachometer cannot delay it. */
export class OverheatGuard {
  /** The cooler being measured. Some sensor of its zones must be awake. */
  measuring: string | undefined;

  readonly #clock: Clock;
  readonly #inputs = new Map<string, SensorMonitor>();
  /** The hot trips of the zones whose config gives none. */
  readonly #defaultTrips = new Map<ZoneConfig, DefaultTrip>();
  readonly #waiting = new Set<(abort: Abort) => void>();
  #abort: Abort | undefined;
  #timer: Timer | undefined;
  #ready = false;

  constructor(
    private readonly config: Config,
    { machine, drivers }: DaemonDeps,
    /** Called at every poll, until `stop`. */
    private readonly beat: () => void,
  ) {
    this.#clock = machine.clock;
    for (const sensor of config.sensors)
      this.#inputs.set(sensor.name, new SensorMonitor(sensor, drivers.sensor(sensor), machine, this.#inputs));
    for (const input of this.#inputs.values()) input.needsRating = true;
    for (const zone of config.zones)
      if (lacksTrip(zone, 'hot')) this.#defaultTrips.set(zone, new DefaultTrip('hot', zone, this.#inputs));
  }

  /** Resolves once every zone has been seen to be cool. */
  async start(): Promise<void> {
    const endMs = this.#clock.now() + FIRST_READING_MS;
    this.#poll();
    const unanswered = (input: SensorMonitor): boolean =>
      input.askedMs > -Infinity && input.readAtMs === -Infinity;
    while ([...this.#inputs.values()].some(unanswered) && this.#clock.now() < endMs) await this.sleep(50);
    this.#ready = true;
    this.#check(0);
    await this.sleep(0);
  }

  stop(): void {
    this.#timer?.cancel();
  }

  /** Only the first reason counts. */
  abort(abort: Abort): void {
    this.#abort ??= abort;
    for (const reject of this.#waiting) reject(this.#abort);
  }

  /** Waits for `work`, unless the calibration is aborted first. Starts nothing once it has been. */
  async unlessAborted<T>(work: () => Awaitable<T>): Promise<T> {
    if (this.#abort) throw this.#abort;
    let reject: (abort: Abort) => void = ignore;
    const aborted = new Promise<never>((_, fail) => this.#waiting.add((reject = fail)));
    try {
      return await Promise.race([aborted, work()]);
    } finally {
      this.#waiting.delete(reject);
    }
  }

  sleep(ms: number): Promise<void> {
    return this.unlessAborted(() => sleep(this.#clock, ms));
  }

  /** Whether a sensor that is awake would show what slowing this cooler does. */
  sees(cooler: string): boolean {
    const { zones } = this.config;
    const own = zones.filter((zone) => allBindings(zone).some((binding) => binding.cooler === cooler));
    return (own.length > 0 ? own : zones)
      .flatMap(({ sensors }) => sensors)
      .some((name) => this.#inputs.get(name)?.reading.state !== 'asleep');
  }

  #poll(): void {
    const nowMs = this.#clock.now();
    this.beat();
    for (const name of new Set(this.config.zones.flatMap(({ sensors }) => sensors)))
      void this.#inputs.get(name)?.sample(nowMs);
    this.#check(GRACE_MS);
    this.#timer = this.#clock.schedule(POLL_MS, () => this.#poll());
  }

  #requireBelow({ name }: ZoneConfig, temp: number, limit: number): void {
    if (temp < limit) return;
    const cure = `it must stay below ${degrees(limit)}, so calibrate when the machine is idle`;
    this.abort(new Abort(`zone ${name} is at ${degrees(temp)}: ${cure}`, true));
  }

  #check(graceMs: number): void {
    const nowMs = this.#clock.now();
    if (!this.#ready) return;
    for (const input of this.#inputs.values()) input.review(nowMs);
    for (const zone of this.config.zones)
      for (const name of zone.sensors) {
        const { reading, failedSinceMs = nowMs } = this.#inputs.get(name) ?? {};
        if (reading?.state === 'ok') this.#requireBelow(zone, reading.temp, abortTemp(zone, name));
        else if (reading?.state === 'failed' && nowMs - failedSinceMs >= graceMs)
          this.abort(
            new Abort(`sensor ${name} cannot be read, so heat would go unseen: ${reading.detail}`, true),
          );
      }
    for (const [zone, { nearest }] of this.#defaultTrips)
      if (nearest?.part.reading.state === 'ok')
        this.#requireBelow(zone, nearest.part.reading.temp, nearest.temp - BELOW_ALARM);
    if (this.measuring !== undefined && !this.sees(this.measuring))
      this.abort(new Abort(`no sensor of ${this.measuring} gives a temperature any more`, true));
  }
}
