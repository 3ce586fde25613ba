import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../config/config.js';
import { learns } from '../governors/table.js';
import { forAll } from '../util/awaitable.js';
import { CoolerController, type CoolerDeps } from './cooler/controller.js';
import type { Drivers } from './deps.js';
import { SensorMonitor } from './sensor/monitor.js';
import { finishesWithin } from './timing.js';
import { ZoneController, type ZoneDeps } from './zone/controller.js';

/** How long a reload waits for a cooler to be found or handed back. After that, it goes on without waiting. */
const COOLER_TIMEOUT_MS = 500;

/** Removes from `parts` those that the new config drops or changes, and returns them. */
function removeOutdated<Part extends { config: { name: string } }>(
  parts: Map<string, Part>,
  configs: readonly Part['config'][],
): Part[] {
  const wanted = new Map(configs.map((config) => [config.name, config]));
  const gone = [...parts.values()].filter(
    ({ config }) => !isDeepStrictEqual(config, wanted.get(config.name)),
  );
  for (const { config } of gone) parts.delete(config.name);
  return gone;
}

/** Entries with an explicit sysfs id come first, so that no other entry is assigned that id. */
const numberedFirst = <T>(items: readonly T[], idOf: (item: T) => number | undefined): T[] =>
  items.toSorted((a, b) => Number(idOf(a) === undefined) - Number(idOf(b) === undefined));

/** A daemon's sensors, zones and coolers. They refer to each other by name, so each can be replaced alone. */
export class Controllers {
  readonly sensors = new Map<string, SensorMonitor>();
  readonly zones = new Map<string, ZoneController>();
  readonly coolers = new Map<string, CoolerController>();
  /** The hand-backs of coolers that a reload has dropped. */
  readonly #leaving = new Set<Promise<boolean>>();

  /** Applies a config. A controller whose entry has not changed keeps running undisturbed. */
  async follow(
    config: Config,
    drivers: Drivers,
    given: ZoneDeps & Omit<CoolerDeps, 'coolers'>,
  ): Promise<void> {
    const deps = { ...given, coolers: this.coolers };
    await this.#followCoolers(config, drivers, deps);
    // Nothing below waits for hardware, so no cycle can run between the removal of a zone and its replacement.
    this.#followSensors(config, drivers, deps);
    await this.#followZones(config, deps);
    // A new zone must have detected a fail-safe or a critical trip before its coolers are next set.
    for (const zone of this.zones.values()) zone.act();
    for (const [name, cooler] of this.coolers) {
      cooler.zones = [...this.zones.values()].filter(({ coolers }) => coolers.has(name));
      cooler.fixed = config.speeds?.find((speed) => speed.cooler === name)?.duty;
      cooler.label = config.labels?.find((label) => label.cooler === name)?.text;
    }
    for (const sensor of this.sensors.values())
      sensor.used = sensor.readsActivity = sensor.needsRating = false;
    for (const { zone, config } of this.zones.values())
      for (const sensor of config.sensors.flatMap((name) => this.sensors.get(name) ?? []))
        sensor.readsActivity ||= learns(zone.governor.name);
    this.#mark(
      'used',
      config.zones.flatMap(({ sensors }) => sensors),
    );
    const withDefaultTrips = [...this.zones.values()].filter(({ defaultTrips }) => defaultTrips.size > 0);
    this.#mark(
      'needsRating',
      withDefaultTrips.flatMap(({ config }) => config.sensors),
    );
  }

  /** Hands all coolers back in parallel, as the daemon stops. Returns true if all were handed back in time. */
  async close(): Promise<boolean> {
    const closing = [...this.#leaving, ...[...this.coolers.values()].map((cooler) => cooler.close())];
    return (await Promise.all(closing)).every(Boolean);
  }

  async #followCoolers({ coolers }: Config, drivers: Drivers, deps: CoolerDeps): Promise<void> {
    const { clock } = deps.machine;
    for (const cooler of removeOutdated(this.coolers, coolers)) {
      const closed = cooler.remove().finally(() => this.#leaving.delete(closed));
      this.#leaving.add(closed);
      await cooler.device.unregister();
    }
    await finishesWithin(clock, COOLER_TIMEOUT_MS, Promise.all(this.#leaving));
    for (const cooler of this.coolers.values()) if (!cooler.statesAreKnown) await cooler.register();
    const added = numberedFirst(coolers, ({ sysfs }) => sysfs?.id)
      .filter(({ name }) => !this.coolers.has(name))
      .map((config) => new CoolerController(config, drivers.cooler(config), deps));
    // A new cooler has no zone yet, so `obey` only finds its hardware.
    await finishesWithin(
      clock,
      COOLER_TIMEOUT_MS,
      forAll(added, ({ lease }) => lease.obey()),
    );
    for (const [position, cooler] of added.entries())
      try {
        await cooler.register();
        this.coolers.set(cooler.config.name, cooler);
      } catch (error) {
        for (const unused of added.slice(position)) void unused.remove();
        throw error;
      }
  }

  #followSensors({ sensors }: Config, drivers: Drivers, { machine, journal }: CoolerDeps): void {
    const gone = removeOutdated(this.sensors, sensors);
    for (const sensor of sensors)
      if (!this.sensors.has(sensor.name))
        this.sensors.set(
          sensor.name,
          new SensorMonitor(sensor, drivers.sensor(sensor), machine, this.sensors, (level, message) =>
            journal.log(level, message),
          ),
        );
    for (const sensor of gone) {
      const successor = this.sensors.get(sensor.config.name);
      if (successor) successor.inherit(sensor);
      else journal.clear('sensor', sensor.config.name);
    }
  }

  async #followZones({ zones }: Config, deps: ZoneDeps): Promise<void> {
    const gone = removeOutdated(this.zones, zones);
    for (const controller of gone) {
      for (const name of controller.coolers) this.coolers.get(name)?.carryDemandOver(controller);
      await controller.zone.unregister();
    }
    try {
      for (const zone of numberedFirst(zones, ({ id }) => id)) {
        const earlier = gone.find(({ config }) => config.name === zone.name);
        if (!this.zones.has(zone.name))
          this.zones.set(zone.name, await ZoneController.register(zone, deps, earlier));
      }
    } finally {
      for (const { config, hot, critical } of gone.filter(({ config }) => !this.zones.has(config.name)))
        for (const { kind } of [hot, critical]) deps.journal.clear(kind, config.name);
    }
  }

  /** Sets a flag on these sensors, and on the sensors that they are derived from. */
  #mark(flag: 'used' | 'needsRating', names: readonly string[]): void {
    for (const sensor of names.map((name) => this.sensors.get(name))) {
      if (!sensor || sensor[flag]) continue;
      sensor[flag] = true;
      this.#mark(flag, sensor.sources);
    }
  }
}
