import {
  allBindings,
  type BindingConfig,
  intervalOf,
  type TripAction,
  type ZoneConfig,
} from '../../config/config.js';
import { topTempOf } from '../../config/target-temps.js';
import { isGoverned } from '../../config/zones.js';
import type { PartReading } from '../../control/inputs.js';
import type { CoolingDevice } from '../../core/cooling-device.js';
import { ThermalError } from '../../core/errors.js';
import type { Governor } from '../../core/governor.js';
import { MAX_ZONE_TYPE_LENGTH } from '../../core/zone-spec.js';
import type { ThermalZone } from '../../core/zone.js';
import type { ThermalFramework } from '../../index.js';
import { type Awaitable, forAll } from '../../util/awaitable.js';
import type { ZoneFacts } from '../cooler/facts.js';
import { degrees } from '../format.js';
import type { Journal } from '../journal.js';
import type { SensorMonitor } from '../sensor/monitor.js';
import type { ZoneStatus } from '../status.js';
import { ALERT_MS, hasPassed, nextOnGrid } from '../timing.js';
import { type AlarmKind, DefaultTrip, lacksTrip } from './default-trips.js';
import { ZonePace } from './pace.js';
import { TripEpisode } from './trip-episode.js';

/** What a zone needs of the daemon around it. */
export interface ZoneDeps {
  readonly thermal: ThermalFramework;
  readonly journal: Journal;
  readonly sensors: ReadonlyMap<string, SensorMonitor>;
  action(kind: AlarmKind): TripAction;
}

/** A fall by this much counts as cooling down. It is more than a reading fluctuates under a steady load. */
const COOLED_BY = 5000;

const ALARM_KINDS: readonly AlarmKind[] = ['hot', 'critical'];

/** The name that a device has in the config. */
const nameOf = ({ devdata }: CoolingDevice): unknown => devdata;

function bindNamed(config: ZoneConfig, zone: ThermalZone, device: CoolingDevice): void {
  const bind = (trip: number, bindings: readonly BindingConfig[]): void => {
    for (const { cooler, lower = 0, upper = Infinity, weight, stage } of bindings) {
      if (cooler !== nameOf(device)) continue;
      // The hardware may turn out to have fewer states than the config supposed.
      const states = { lower: Math.min(lower, device.maxState), upper: Math.min(upper, device.maxState) };
      zone.attach(zone.trips[trip], device, { ...states, weight, stage });
    }
  };
  config.trips.forEach(({ bindings }, trip) => bind(trip, bindings));
  bind(-1, config.bindings);
}

/**
 * One zone of the config. It feeds readings to the core's zone. It checks the grace and the hot and critical
 * trips itself, so that they work under any governor.
 */
export class ZoneController implements ZoneFacts {
  readonly coolers: ReadonlySet<string>;
  readonly hot: TripEpisode;
  readonly critical: TripEpisode;
  /** The default hot and critical trips, for the kinds that the config does not give. */
  readonly defaultTrips = new Map<AlarmKind, DefaultTrip>();
  /** The hottest sensor that is ok. */
  hottest: SensorMonitor | undefined;
  /** The sensor that has been failing longest. */
  failing: SensorMonitor | undefined;
  failsafe = false;
  /** The governor has seen a reading. */
  decided = false;
  heatIsPresumed = false;

  /** The reading that the governor last acted on. */
  #governedTemp: number | undefined;
  /** The highest of the last temperatures of the sensors that have failed. */
  #lostTemp = -Infinity;
  #sampledMs = -Infinity;
  #hasPendingSample = false;
  readonly #pace: ZonePace;
  /** The lowest of the config's hot and critical trips. */
  readonly #alarmTemp: number;
  /** Caches each sensor's top temperature, until a trip moves or the governor changes. */
  #tops: { readonly governor: Governor; readonly temps: ReadonlyMap<string, number | undefined> } | undefined;

  private constructor(
    readonly config: ZoneConfig,
    readonly zone: ThermalZone,
    private readonly deps: ZoneDeps,
  ) {
    this.coolers = new Set(allBindings(config).map(({ cooler }) => cooler));
    this.#alarmTemp = Math.min(...config.trips.filter((trip) => !isGoverned(trip)).map(({ temp }) => temp));
    for (const kind of ALARM_KINDS)
      if (lacksTrip(config, kind)) this.defaultTrips.set(kind, new DefaultTrip(kind, config, deps.sensors));
    this.#pace = new ZonePace(config, zone, deps.sensors, (sensor) =>
      Math.min(
        this.#topOf(sensor) ?? Infinity,
        this.#alarmTemp,
        this.defaultTrips.get('hot')?.tempFor(sensor) ?? Infinity,
      ),
    );
    this.hot = new TripEpisode('hot', zone.trips);
    this.critical = new TripEpisode('critical', zone.trips);
  }

  /** `earlier` is the zone of the same name that a reload has just removed. */
  static async register(
    config: ZoneConfig,
    deps: ZoneDeps,
    earlier?: ZoneController,
  ): Promise<ZoneController> {
    const { name, id, governor, params, trips, passiveMs } = config;
    const mode = earlier && earlier.config.mode === config.mode ? earlier.zone.mode : config.mode;
    const zone: ThermalZone = await deps.thermal.registerZone<unknown>({
      type: name.slice(0, MAX_ZONE_TYPE_LENGTH),
      label: name.length > MAX_ZONE_TYPE_LENGTH ? name : undefined,
      id,
      governor,
      params,
      mode,
      passiveMs,
      pollingMs: intervalOf(config),
      ownerPolls: true,
      trips: trips.map(({ type, temp, hysteresis }) => ({ type, temp, hysteresis })),
      ops: {
        getTemp: ({ devdata }) => {
          if (devdata instanceof ZoneController && devdata.#measured !== undefined) return devdata.#measured;
          throw new ThermalError('ENODATA', `zone "${name}" has no reading`);
        },
        // A failing sensor gives its last temperature.
        getSensorTemp(_, sensor) {
          const monitor = deps.sensors.get(sensor);
          return monitor?.reading.state === 'asleep' ? undefined : monitor?.lastTemp;
        },
        bind: (self, device) => bindNamed(config, self, device),
      },
    });
    // power_allocator derives its gains as it starts, so the config's parameters are applied again to override
    // them.
    Object.assign(zone.params ?? {}, params);
    const controller = (zone.devdata = new ZoneController(config, zone, deps));
    if (!earlier) return controller;
    controller.#governedTemp = earlier.#governedTemp;
    for (const kind of ALARM_KINDS) {
      const defaultTrip = controller.defaultTrips.get(kind);
      if (defaultTrip) defaultTrip.reached = earlier.defaultTrips.get(kind)?.reached;
      else controller[kind].inherit(earlier[kind]);
      if (!controller.#hasReached(kind)) deps.journal.clear(kind, name);
    }
    return controller;
  }

  get name(): string {
    return this.config.name;
  }

  /** The parts behind the zone's sensors, for the whole-machine controller. */
  get parts(): PartReading[] {
    return this.config.sensors.flatMap((sensor) => this.deps.sensors.get(sensor)?.parts ?? []);
  }

  get health(): ZoneFacts['health'] {
    if (this.failing) return this.failsafe ? 'failed' : 'failing';
    return this.hottest ? 'ok' : 'asleep';
  }

  get failingSensor(): string | undefined {
    return this.failing?.config.name;
  }

  get failsafeDuty(): number {
    return this.config.failsafe.duty;
  }

  get airDuty(): number | undefined {
    return this.config.airDuty;
  }

  get heat(): ZoneFacts['heat'] {
    if (this.#hasReached('critical')) return 'critical';
    return this.#hasReached('hot') ? 'hot' : 'normal';
  }

  /**
   * Whether the fans must run at their `max`. A hot trip below the governor's top temperature only raises an
   * alarm and lifts ceilings, and leaves the fans to the governor.
   */
  get needsFullAirflow(): boolean {
    const { trip } = this.hot;
    if (this.defaultTrips.get('hot')?.reached) return true;
    return trip !== undefined && (!this.governing || trip.temp >= (this.topTemp ?? -Infinity));
  }

  /** No governor is active, and the zone has cooled since one last acted, or no longer has a reading. */
  get hasCooledUngoverned(): boolean {
    if (this.governing || this.#governedTemp === undefined || this.health === 'failing') return false;
    return (this.temp ?? -Infinity) <= this.#governedTemp - COOLED_BY;
  }

  get temp(): number | undefined {
    const measured = this.#measured;
    return measured === undefined ? undefined : this.zone.emulate(measured);
  }

  /** Whether fail-safes and the hot and critical trips apply. */
  get isProtected(): boolean {
    return this.zone.mode === 'kernel' || this.config.protect;
  }

  /** Whether a governor controls the zone's coolers. */
  get governing(): boolean {
    return this.zone.mode === 'kernel' && !this.zone.governor.leavesDevicesAlone;
  }

  get state(): ZoneStatus['state'] {
    const { heat } = this;
    if (this.failsafe && heat !== 'critical') return 'failsafe';
    if (heat !== 'normal') return heat;
    return this.failing ? 'failing' : this.hottest ? 'ok' : 'asleep';
  }

  /** The temperature at which the governor cools at its maximum, for the hottest sensor. */
  get topTemp(): number | undefined {
    const { sensors } = this.config;
    return this.#topOf(this.hottest?.config.name ?? sensors[0] ?? '');
  }

  /** When the zone is next read, in the daemon's uptime. */
  get dueMs(): number {
    const alert = this.failing !== undefined || this.heat !== 'normal';
    const dueMs = this.#pace.nextAfter(this.#sampledMs);
    return alert ? Math.min(dueMs, nextOnGrid(this.#sampledMs, ALERT_MS)) : dueMs;
  }

  /** Whether this is one of the zone's sensors, and has been failing for longer than the grace. */
  isPastGrace({ config, failedSinceMs }: SensorMonitor): boolean {
    if (failedSinceMs === undefined || !this.config.sensors.includes(config.name)) return false;
    return hasPassed(this.config.failsafe.graceMs, failedSinceMs, this.deps.journal.clock.now());
  }

  /** Makes the zone due at once. */
  hurry(): void {
    this.#sampledMs = -Infinity;
  }

  /** Starts the reads if they are due. Call `act` when they are done. */
  sample(nowMs: number, uptimeMs: number): Awaitable<void> {
    // If a read from the last cycle still blocks, act on the other sensors' readings without it.
    if (this.#hasPendingSample) this.act();
    if (uptimeMs < this.dueMs) return;
    this.#sampledMs = uptimeMs;
    this.#hasPendingSample = true;
    const requests = this.#pace.requests(nowMs - uptimeMs);
    return forAll(this.config.sensors, (name) =>
      this.deps.sensors.get(name)?.sample(nowMs, requests.get(name)),
    );
  }

  act(): void {
    const hasNewSample = this.#hasPendingSample;
    const wasFailing = this.failing;
    this.#hasPendingSample = false;
    this.#scanSensors();
    if (hasNewSample) this.#pace.plan();
    // If the hottest sensor has failed, the maximum of the rest would look like a fall. The governor waits out
    // the grace.
    const hidden = this.#lostTemp > (this.#measured ?? -Infinity);
    for (const kind of ALARM_KINDS) this.#checkTrip(kind);
    const { heat } = this;
    this.heatIsPresumed = heat !== 'normal' && !this.#stillSees(heat);
    if (!hasNewSample && (this.failing || !wasFailing)) return;
    if (!this.hottest && !this.failing) {
      if (this.zone.temp !== undefined) void this.zone.rest();
      this.decided = true;
    } else if (this.hottest && (this.failsafe || !hidden)) {
      if (this.governing) this.#governedTemp = this.temp;
      void this.zone.updater.run();
      this.decided = true;
    }
  }

  /** Shifts the active and passive trips so that the highest is at `limit`. Undefined restores the config's values. */
  applyLimit(limit: number | undefined): void {
    const written = (index: number): number => this.config.trips[index]?.temp ?? 0;
    const governed = this.zone.trips.filter((trip) => trip.governed);
    const shift = limit === undefined ? 0 : limit - Math.max(...governed.map(({ index }) => written(index)));
    const moved = governed.filter((trip) => trip.temp !== written(trip.index) + shift);
    for (const trip of moved) trip.change({ temp: written(trip.index) + shift });
    this.#tops = undefined;
    this.zone.regulator.tripsMoved?.(moved);
  }

  get #measured(): number | undefined {
    const reading = this.hottest?.reading;
    return reading?.state === 'ok' ? reading.temp : undefined;
  }

  #topOf(sensor: string): number | undefined {
    const { config, zone } = this;
    const { governor } = zone;
    if (this.#tops?.governor !== governor) {
      const trips = config.trips.map((trip, at) => ({ ...trip, temp: zone.trips[at]?.temp ?? trip.temp }));
      const present = { ...config, governor: governor.name, trips };
      this.#tops = {
        governor,
        temps: new Map(config.sensors.map((name) => [name, topTempOf(present, name)])),
      };
    }
    return this.#tops.temps.get(sensor);
  }

  #scanSensors(): void {
    let hottest: SensorMonitor | undefined;
    let failing: SensorMonitor | undefined;
    let highest = -Infinity;
    let highestLost = -Infinity;
    for (const name of this.config.sensors) {
      const monitor = this.deps.sensors.get(name);
      const reading = monitor?.reading;
      // If one disk of a group has failed, the hottest of the other disks still counts.
      const seen = reading?.state === 'failed' ? monitor?.members?.hottest : monitor;
      if (seen?.reading.state === 'ok' && seen.reading.temp > highest) {
        hottest = seen;
        highest = seen.reading.temp;
      }
      if (reading?.state !== 'failed') continue;
      highestLost = Math.max(highestLost, monitor?.lastTemp ?? -Infinity);
      if (!failing || (monitor?.failedSinceMs ?? 0) < (failing.failedSinceMs ?? 0)) failing = monitor;
    }
    this.hottest = hottest;
    this.failing = failing;
    this.failsafe = failing !== undefined && this.isPastGrace(failing);
    this.#lostTemp = highestLost;
  }

  #hasReached(kind: AlarmKind): boolean {
    return (this[kind].trip ?? this.defaultTrips.get(kind)?.reached) !== undefined;
  }

  /** Whether a working sensor still confirms the trip that has been reached. */
  #stillSees(kind: AlarmKind): boolean {
    const { trip } = this[kind];
    if (trip) return (this.temp ?? -Infinity) >= trip.temp - trip.hysteresis;
    return this.defaultTrips.get(kind)?.reached?.part.reading.state === 'ok';
  }

  #checkTrip(kind: AlarmKind): void {
    const { journal } = this.deps;
    const { name } = this;
    const wasReached = this.#hasReached(kind);
    const defaultTrip = this.defaultTrips.get(kind);
    if (!defaultTrip) this.#observe(this[kind]);
    else if (this.isProtected) defaultTrip.observe();
    else defaultTrip.reached = undefined;

    if (this.#hasReached(kind) === wasReached) return;
    if (wasReached) return journal.clear(kind, name, `zone ${name} is no longer ${kind}`);
    const reached = defaultTrip?.reached;
    const temp = degrees(reached?.part.lastTemp ?? this.temp ?? NaN);
    const origin = reached
      ? ` (sensor ${reached.part.config.name} has a default trip at ${degrees(reached.temp)})`
      : '';
    journal.raise(kind, name, `zone ${name} is ${kind} at ${temp}${origin}: ${this.#responseTo(kind)}`);
  }

  #observe(episode: TripEpisode): void {
    const { kind, trip } = episode;
    const { temp, hottest } = this;
    // A sensor that fails while hot is assumed to be still hot, whatever the other sensors read.
    const lostInHeat = trip !== undefined && this.#lostTemp >= trip.temp - trip.hysteresis;
    if (!this.isProtected) episode.reset();
    else if (lostInHeat && (temp ?? -Infinity) < trip.temp) episode.miss(this.failsafe);
    else if (hottest && temp !== undefined) episode.observe(temp, hottest.readAtMs, this.deps.action(kind));
    else episode.reset();
  }

  #responseTo(kind: AlarmKind): string {
    const { dryRun } = this.deps.journal;
    if (kind === 'critical') return dryRun ? 'it would get full cooling' : 'full cooling';
    const hasFans = this.zone.bindings.some(({ device }) => device.spec.pwm);
    if (this.needsFullAirflow && hasFans) return `its fans ${dryRun ? 'would go' : 'go'} to their top`;
    return `ceilings ${dryRun ? 'would be' : 'are'} lifted`;
  }
}
