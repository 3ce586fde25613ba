import * as v from 'valibot';
import type { Config, SensorConfig, ZoneConfig } from '../../config/config.js';
import { Names } from '../../config/yaml/write.js';
import type { Machine } from '../../drivers/machine.js';
import { governors } from '../../governors/table.js';
import { BELOW_HOT, defaultsFor, tripsFor } from '../../inventory/part-limits.js';
import type { Part, PartSensor } from '../../inventory/part.js';
import type { Drivers } from '../deps.js';
import { SensorMonitor } from '../sensor/monitor.js';
import { ALERT_MS } from '../timing.js';
import { caseFans } from './unclaimed.js';

/** It gets its zone this far under its limit, so that the governor sees the heat coming. */
const APPROACH = 5000;
/** An input that is not connected reads 0 °C, or less. */
const LEAST_BELIEVED = 1000;

/** One temperature of a new part. */
interface Gauge {
  readonly sensor: PartSensor;
  readonly monitor: SensorMonitor;
  /** In millidegrees. Unknown until the part has been seen awake. */
  limit?: number;
}

/**
 * Whether it can be read unasked. A question may spin a hard disk up. A tool costs a process, and only a card with no
 * fan of its own is worth that. A processor protects itself, and only the second of two is left out by mistake.
 */
function isWorthReading({ id, model, kind, chip, airDuty }: Part, { measures, input }: PartSensor): boolean {
  if ((kind === 'processor' && id === model) || measures.kind === 'hdd') return false;
  return chip ? input !== undefined : airDuty !== undefined;
}

export const readableSensorsOf = (part: Part): PartSensor[] =>
  part.sensors.filter((sensor) => isWorthReading(part, sensor));

/** It has no hot and no critical trip, so it gets those of its part, which run no command. */
const limitZone = (name: string, limit: number, fans: readonly string[]): ZoneConfig => ({
  name,
  sensors: [name],
  governor: governors.quiet.name,
  params: {},
  intervalMs: ALERT_MS,
  isPaced: true,
  passiveMs: ALERT_MS,
  mode: 'kernel',
  protect: true,
  trips: [
    {
      type: 'active',
      temp: limit,
      hysteresis: 0,
      isLimit: true,
      bindings: fans.map((cooler) => ({ cooler, stage: 0 })),
    },
  ],
  bindings: [],
  failsafe: { graceMs: 0, duty: 0 },
});

/** A part that the config does not know. It is read now and then, and gets a zone once it is warm. */
export class NewPart {
  /** It has been near its limit, and has zones from then on. */
  isCooled = false;
  #hasRead = false;
  readonly #gauges: readonly Gauge[];

  constructor(
    readonly part: Part,
    private readonly machine: Machine,
    drivers: Drivers,
  ) {
    this.#gauges = readableSensorsOf(part).map((sensor) => {
      const entry = { name: '', driver: sensor.keys.driver };
      const driver = drivers.sensor(entry);
      const config = { ...entry, options: v.parse(driver.options, sensor.keys) };
      const monitor = new SensorMonitor(config, driver, machine, new Map());
      monitor.needsRating = true;
      return { sensor, monitor };
    });
  }

  /** How many zones it is to have. */
  get zoneCount(): number {
    return this.isCooled ? this.#gauges.filter(({ limit }) => limit !== undefined).length : 0;
  }

  /** Each of its inputs has answered, and none ever with a temperature. */
  get givesNoReading(): boolean {
    const isSilent = ({ monitor }: Gauge): boolean =>
      monitor.readAtMs > -Infinity && monitor.reading.state !== 'asleep';
    return this.#gauges.length > 0 && !this.#hasRead && this.#gauges.every(isSilent);
  }

  /** Its highest, in millidegrees, until its zones show that. */
  get temp(): number | undefined {
    const temps = this.#gauges.flatMap(({ monitor: { reading } }) =>
      reading.state === 'ok' ? reading.temp : [],
    );
    return this.#hasRead && !this.isCooled && temps.length > 0 ? Math.max(...temps) : undefined;
  }

  /** Reads it once, unless it sleeps. */
  async look(): Promise<void> {
    // What has a zone is read for that.
    const unzoned = this.#gauges.filter(({ limit }) => !this.isCooled || limit === undefined);
    await Promise.all(unzoned.map((gauge) => this.#read(gauge)));
  }

  /** Adds a zone with default limits for each of its temperatures, once it needs them. */
  addTo(config: Config): Config {
    if (!this.isCooled) return config;
    const names = new Names().without([...config.sensors, ...config.zones]);
    const fans = caseFans(config).map(({ name }) => name);
    const sensors: SensorConfig[] = [];
    const zones: ZoneConfig[] = [];
    for (const { sensor, monitor, limit } of this.#gauges) {
      if (limit === undefined) continue;
      const name = names.take(`new_${defaultsFor(sensor.measures.kind).zone}`);
      // Nobody has asked for it, so its failure must not bring the fail-safe.
      sensors.push({ ...monitor.config, name, optional: true });
      zones.push(limitZone(name, limit, fans));
    }
    return { ...config, sensors: [...config.sensors, ...sensors], zones: [...config.zones, ...zones] };
  }

  async #read(gauge: Gauge): Promise<void> {
    const { monitor, sensor } = gauge;
    await monitor.sample(this.machine.clock.now());
    const { reading } = monitor;
    if (reading.state !== 'ok' || reading.temp < LEAST_BELIEVED) return;
    this.#hasRead = true;
    const { limit, hot } = monitor.rating?.trips ?? tripsFor(sensor.measures.kind, {});
    // The case's fans join in only once a card's own fan has failed to hold it.
    const hasOwnFan = this.part.kind === 'graphics' && this.part.airDuty === undefined;
    gauge.limit = 1000 * (hasOwnFan ? hot - BELOW_HOT : limit);
    this.isCooled ||= reading.temp >= gauge.limit - APPROACH;
  }
}
