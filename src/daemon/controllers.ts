import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../config/config.js';
import { learns } from '../governors/table.js';
import { forAll } from '../util/awaitable.js';
import { CoolerController, type CoolerDeps } from './cooler/controller.js';
import type { Drivers } from './deps.js';
import { SensorMonitor } from './sensor/monitor.js';
import { finishesWithin } from './timing.js';
import { ZoneController, type ZoneDeps } from './zone/controller.js';

/** How long a reload waits for a cooler to be found or handed back. One that takes longer is not waited for. */
const LOOK_MS = 500;

/** Takes out of `parts` those that the new config drops or changes. */
function outdated<Part extends { config: { name: string } }>(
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

/** Entries with a number of their own come first, so that none of the others is given it. */
const numberedFirst = <T>(items: readonly T[], idOf: (item: T) => number | undefined): T[] =>
  items.toSorted((a, b) => Number(idOf(a) === undefined) - Number(idOf(b) === undefined));

/** A daemon's sensors, zones and coolers. They refer to each other by name, so each can be replaced alone. */
export class Controllers {
  readonly sensors = new Map<string, SensorMonitor>();
  readonly zones = new Map<string, ZoneController>();
  readonly coolers = new Map<string, CoolerController>();
  /** The hand-backs of coolers that a reload has dropped. */
  readonly #leaving = new Set<Promise<boolean>>();

  /** Brings them in line with a config, and leaves alone every one whose entry has not changed. */
  async follow(
    config: Config,
    drivers: Drivers,
    given: ZoneDeps & Omit<CoolerDeps, 'coolers'>,
  ): Promise<void> {
    const deps = { ...given, coolers: this.coolers };
    await this.#followCoolers(config, drivers, deps);
    // Nothing from here on waits for hardware, so no cycle runs between a zone's going and its coming.
    this.#followSensors(config, drivers, deps);
    await this.#followZones(config, deps);
    // A new zone must know of a fail-safe or an emergency before its coolers are next steered.
    for (const zone of this.zones.values()) zone.act();
    for (const [name, cooler] of this.coolers) {
      cooler.zones = [...this.zones.values()].filter(({ coolers }) => coolers.has(name));
      cooler.fixed = config.speeds?.find((speed) => speed.cooler === name)?.duty;
      cooler.label = config.labels?.find((label) => label.cooler === name)?.text;
    }
    for (const sensor of this.sensors.values()) sensor.used = sensor.studied = sensor.needsRating = false;
    for (const { zone, config } of this.zones.values())
      for (const sensor of config.sensors.flatMap((name) => this.sensors.get(name) ?? []))
        sensor.studied ||= learns(zone.governor.name);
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

  /** For a daemon that is stopping. No cooler waits for another. Says whether all were handed back in time. */
  async close(): Promise<boolean> {
    const closing = [...this.#leaving, ...[...this.coolers.values()].map((cooler) => cooler.close())];
    return (await Promise.all(closing)).every(Boolean);
  }

  async #followCoolers({ coolers }: Config, drivers: Drivers, deps: CoolerDeps): Promise<void> {
    const { clock } = deps.machine;
    for (const cooler of outdated(this.coolers, coolers)) {
      const closed = cooler.remove().finally(() => this.#leaving.delete(closed));
      this.#leaving.add(closed);
      await cooler.device.unregister();
    }
    await finishesWithin(clock, LOOK_MS, Promise.all(this.#leaving));
    for (const cooler of this.coolers.values()) if (!cooler.statesAreKnown) await cooler.register();
    const added = numberedFirst(coolers, ({ sysfs }) => sysfs?.id)
      .filter(({ name }) => !this.coolers.has(name))
      .map((config) => new CoolerController(config, drivers.cooler(config), deps));
    // With no zone yet, all that a lease does is to look for its hardware.
    await finishesWithin(
      clock,
      LOOK_MS,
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
    const gone = outdated(this.sensors, sensors);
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
    const gone = outdated(this.zones, zones);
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

  /** Sets a flag of these sensors, and of those that they are derived from. */
  #mark(flag: 'used' | 'needsRating', names: readonly string[]): void {
    for (const sensor of names.map((name) => this.sensors.get(name))) {
      if (!sensor || sensor[flag]) continue;
      sensor[flag] = true;
      this.#mark(flag, sensor.sources);
    }
  }
}
