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
 * The hot or the critical trip of a zone whose config gives none. Each part that the zone reads is held to its own
 * temperature, so that a disk is not hidden behind a processor or a mean. It runs no command, so it needs no hold.
 */
export class DefaultTrip {
  reached: PartTrip | undefined;
  /** What holds for a part of which nothing is known, by the name of the zone's sensor. */
  readonly #unknown: ReadonlyMap<string, Trips>;
  readonly #givenTjmax: Trips | undefined;
  /** The config's trips of the other kind, which this one must not cross. */
  readonly #others: readonly number[];

  constructor(
    private readonly kind: AlarmKind,
    private readonly config: ZoneConfig,
    private readonly sensors: ReadonlyMap<string, SensorMonitor>,
  ) {
    const { tjmax } = config.params;
    this.#givenTjmax = typeof tjmax === 'number' ? processorTrips(tjmax / 1000, false) : undefined;
    // Only its owner knows what it is, so its trips lie above all that the governor does.
    const unknown = (sensor: string): Trips =>
      this.#givenTjmax ??
      processorTrips(Math.max(USUAL_TJMAX, (topTempOf(config, sensor) ?? 0) / 1000), false);
    this.#unknown = new Map(config.sensors.map((sensor) => [sensor, unknown(sensor)]));
    this.#others = tempsOf(config, kind === 'hot' ? 'critical' : 'hot');
  }

  /** The one that is reached, or else the one that its part is nearest to. */
  get nearest(): PartTrip | undefined {
    return (
      this.reached ?? this.#all().toSorted((a, b) => headroomOf(a) - headroomOf(b) || a.temp - b.temp)[0]
    );
  }

  /** What one of the zone's sensors would read if it warmed along with its parts until one of them trips. */
  tempFor(sensor: string): number {
    const { lastTemp = Infinity } = this.sensors.get(sensor) ?? {};
    return lastTemp + Math.min(...this.#tripsOf(sensor).map(headroomOf));
  }

  /** Takes in the latest readings. A part whose sensor fails in the heat has not cooled down. */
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
    // From the config's critical trip on, a hot one would add nothing.
    return this.#others.every((critical) => temp < critical) ? temp : undefined;
  }
}
