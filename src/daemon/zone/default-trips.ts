import type { ZoneConfig } from '../../config/config.js';
import { topTempOf } from '../../config/target-temps.js';
import { ALARM_HYSTERESIS } from '../../config/zones.js';
import { USUAL_TJMAX } from '../../drivers/part-kinds.js';
import { processorTrips, type Trips } from '../../inventory/part-limits.js';
import type { SensorMonitor } from '../sensor/monitor.js';

export type AlarmKind = 'hot' | 'critical';

/** The least distance between a default critical trip and the hot trip under it. */
const HOT_TO_CRITICAL = 5000;

/** One part's trip, in millidegrees. */
export interface PartTrip {
  readonly part: SensorMonitor;
  readonly temp: number;
}

const headroomOf = ({ part, temp }: PartTrip): number => temp - (part.lastTemp ?? -Infinity);

const tempsOf = ({ trips }: ZoneConfig, kind: AlarmKind): number[] =>
  trips.filter(({ type }) => type === kind).map(({ temp }) => temp);

export const lacksTrip = (config: ZoneConfig, kind: AlarmKind): boolean => tempsOf(config, kind).length === 0;

/**
 * The hot or the critical trip of a zone whose config gives none. Each part that the zone reads is compared
 * with its own trip, so that a hot disk is not hidden by a processor or a mean. A default trip runs no
 * command, so it needs no `hold` time.
 */
export class DefaultTrip {
  reached: PartTrip | undefined;
  /** By the name of the zone's sensor: the trips for a part of unknown kind. */
  readonly #unknown: ReadonlyMap<string, Trips>;
  readonly #givenTjmax: Trips | undefined;
  /** The config's trips of the other kind, which the default must not cross. */
  readonly #others: readonly number[];

  constructor(
    private readonly kind: AlarmKind,
    private readonly config: ZoneConfig,
    private readonly sensors: ReadonlyMap<string, SensorMonitor>,
  ) {
    const { tjmax } = config.params;
    this.#givenTjmax = typeof tjmax === 'number' ? processorTrips(tjmax / 1000, false) : undefined;
    // An unknown part is treated as a processor whose Tjmax is no lower than the governor's top temperature.
    const unknown = (sensor: string): Trips =>
      this.#givenTjmax ??
      processorTrips(Math.max(USUAL_TJMAX, (topTempOf(config, sensor) ?? 0) / 1000), false);
    this.#unknown = new Map(config.sensors.map((sensor) => [sensor, unknown(sensor)]));
    this.#others = tempsOf(config, kind === 'hot' ? 'critical' : 'hot');
  }

  /** The trip that has been reached, or else the one with the least headroom. */
  get nearest(): PartTrip | undefined {
    return (
      this.reached ?? this.#all().toSorted((a, b) => headroomOf(a) - headroomOf(b) || a.temp - b.temp)[0]
    );
  }

  /** What one of the zone's sensors would read if it rose with its parts until the first of them tripped. */
  tempFor(sensor: string): number {
    const { lastTemp = Infinity } = this.sensors.get(sensor) ?? {};
    return lastTemp + Math.min(...this.#tripsOf(sensor).map(headroomOf));
  }

  /** Takes in the latest readings. A part whose sensor fails while hot is assumed to be still hot. */
  observe(): void {
    const all = this.#all();
    const held = all.find(({ part }) => part === this.reached?.part);
    const isHeld = held !== undefined && held.part.reading.state !== 'asleep';
    const isStillHot = isHeld && headroomOf(held) <= ALARM_HYSTERESIS;
    const seen = all.find((trip) => trip.part.reading.state === 'ok' && headroomOf(trip) <= 0);
    this.reached = seen ?? (isStillHot ? held : undefined);
  }

  #all(): PartTrip[] {
    return this.config.sensors.flatMap((sensor) => this.#tripsOf(sensor));
  }

  #tripsOf(sensor: string): PartTrip[] {
    const trips: PartTrip[] = [];
    for (const part of this.sensors.get(sensor)?.leaves ?? []) {
      const temp = this.#tempOf(part, sensor);
      if (temp !== undefined) trips.push({ part, temp });
    }
    return trips;
  }

  #tempOf({ rating }: SensorMonitor, sensor: string): number | undefined {
    if (!rating) return undefined;
    const own = rating.trips?.tjmax === undefined ? rating.trips : (this.#givenTjmax ?? rating.trips);
    const temp = 1000 * ((own ?? this.#unknown.get(sensor))?.[this.kind] ?? Infinity);
    if (this.kind === 'critical') return Math.max(temp, ...this.#others.map((hot) => hot + HOT_TO_CRITICAL));
    // A hot trip at or above the config's critical trip would add nothing.
    return this.#others.every((critical) => temp < critical) ? temp : undefined;
  }
}
