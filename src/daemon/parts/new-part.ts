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

/** A new part gets its zone this far below its limit, so that the governor can act before the limit is reached. */
const APPROACH = 5000;
/** An input that is not connected reads 0 °C, or less. */
const LOWEST_PLAUSIBLE = 1000;

/** One temperature input of a new part. */
interface WatchedInput {
  readonly sensor: PartSensor;
  readonly monitor: SensorMonitor;
  /** In millidegrees. Unknown until the part has been seen awake. */
  limit?: number;
}

/**
 * Whether to read an input that the config does not ask for. Reading a hard disk may spin it up. An external
 * tool costs a process, which is worth it only for a fanless card. A processor protects itself, and only the
 * second of two is likely to have been left out by mistake.
 */
function isWorthReading({ id, model, kind, chip, airDuty }: Part, { measures, input }: PartSensor): boolean {
  if ((kind === 'processor' && id === model) || measures.kind === 'hdd') return false;
  return chip ? input !== undefined : airDuty !== undefined;
}

export const readableSensorsOf = (part: Part): PartSensor[] =>
  part.sensors.filter((sensor) => isWorthReading(part, sensor));

/** The zone has no hot or critical trip, so it gets the part's default trips, which run no command. */
const limitZone = (name: string, limit: number, fans: readonly string[]): ZoneConfig => ({
  name,
  sensors: [name],
  governor: governors.quiet.name,
  params: {},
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

/** A part that is not in the config. It is read occasionally, and gets a zone once it is warm. */
export class NewPart {
  /** Set once the part has come near its limit. It keeps its zones from then on. */
  isCooled = false;
  #hasRead = false;
  readonly #inputs: readonly WatchedInput[];

  constructor(
    readonly part: Part,
    private readonly machine: Machine,
    drivers: Drivers,
  ) {
    this.#inputs = readableSensorsOf(part).map((sensor) => {
      const entry = { name: '', driver: sensor.keys.driver };
      const driver = drivers.sensor(entry);
      const config = { ...entry, options: v.parse(driver.options, sensor.keys) };
      const monitor = new SensorMonitor(config, driver, machine, new Map());
      monitor.needsRating = true;
      return { sensor, monitor };
    });
  }

  /** How many zones `addTo` adds. */
  get zoneCount(): number {
    return this.isCooled ? this.#inputs.filter(({ limit }) => limit !== undefined).length : 0;
  }

  /** Every input has been read, and none has ever given a temperature. */
  get givesNoReading(): boolean {
    const isSilent = ({ monitor }: WatchedInput): boolean =>
      monitor.readAtMs > -Infinity && monitor.reading.state !== 'asleep';
    return this.#inputs.length > 0 && !this.#hasRead && this.#inputs.every(isSilent);
  }

  /** The part's highest temperature, in millidegrees. Undefined once it has zones, which then show that. */
  get temp(): number | undefined {
    const temps = this.#inputs.flatMap(({ monitor: { reading } }) =>
      reading.state === 'ok' ? reading.temp : [],
    );
    return this.#hasRead && !this.isCooled && temps.length > 0 ? Math.max(...temps) : undefined;
  }

  /** Reads the part once, unless it is asleep. */
  async read(): Promise<void> {
    // An input that has a zone is read by that zone.
    const unzoned = this.#inputs.filter(({ limit }) => !this.isCooled || limit === undefined);
    await Promise.all(unzoned.map((input) => this.#read(input)));
  }

  /** Adds a zone with the default limit for each input, once the part is warm. */
  addTo(config: Config): Config {
    if (!this.isCooled) return config;
    const names = new Names().without([...config.sensors, ...config.zones]);
    const fans = caseFans(config).map(({ name }) => name);
    const sensors: SensorConfig[] = [];
    const zones: ZoneConfig[] = [];
    for (const { sensor, monitor, limit } of this.#inputs) {
      if (limit === undefined) continue;
      const name = names.take(`new_${defaultsFor(sensor.measures.kind).zone}`);
      // The sensor is optional: the owner did not ask for it, so its failure must not trigger the fail-safe.
      sensors.push({ ...monitor.config, name, optional: true });
      zones.push(limitZone(name, limit, fans));
    }
    return { ...config, sensors: [...config.sensors, ...sensors], zones: [...config.zones, ...zones] };
  }

  async #read(input: WatchedInput): Promise<void> {
    const { monitor, sensor } = input;
    await monitor.sample(this.machine.clock.now());
    const { reading } = monitor;
    if (reading.state !== 'ok' || reading.temp < LOWEST_PLAUSIBLE) return;
    this.#hasRead = true;
    const { limit, hot } = monitor.rating?.trips ?? tripsFor(sensor.measures.kind, {});
    // For a card with its own fan, the case fans step in only near the hot trip, when that fan has proved too
    // weak.
    const hasOwnFan = this.part.kind === 'graphics' && this.part.airDuty === undefined;
    input.limit = 1000 * (hasOwnFan ? hot - BELOW_HOT : limit);
    this.isCooled ||= reading.temp >= input.limit - APPROACH;
  }
}
