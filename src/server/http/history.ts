// The dashboard uses this module too, to extend its copy of the history, so it must import nothing of Node.
import type { PartStatus, SensorStatus, Status } from '../../daemon/status.js';

export interface Series {
  readonly name: string;
  /** One for each of `atSeconds`, and null where there was no value. */
  readonly values: (number | null)[];
}

/** Each point is the highest value of its step, so that no peak is lost. */
export interface History {
  readonly spanSeconds: number;
  readonly stepSeconds: number;
  /** The daemon's uptime at each point. Those from before its start are negative. */
  readonly atSeconds: number[];
  /** In °C. */
  zones: Series[];
  sensors: Series[];
  /** In percent. */
  coolers: Series[];
  rpms: Series[];
}

export const GROUPS = ['zones', 'sensors', 'coolers', 'rpms'] as const;
export type Group = (typeof GROUPS)[number];

/** The length and the step of each span, in seconds. */
export const SPANS = {
  '5min': [300, 1],
  '1h': [3600, 10],
  '24h': [86_400, 120],
  '7d': [604_800, 900],
} as const;
export type Span = keyof typeof SPANS;
export const SPAN_NAMES = Object.keys(SPANS) as Span[];

/** With this many series in each group, the stored history takes about 12 MB. */
const MAX_SERIES = 256;
/** The daemon reports every few seconds, so it was not running between points that are further apart than this. */
const MIN_GAP_SECONDS = 10;

export function emptyHistory(span: Span): History {
  const [spanSeconds, stepSeconds] = SPANS[span];
  return { spanSeconds, stepSeconds, atSeconds: [], zones: [], sensors: [], coolers: [], rpms: [] };
}

/** A sensor's reading, or for a sensor of several disks each disk's reading, with the name of its series. */
export function readingsOf(
  sensor: SensorStatus,
): (readonly [key: string, reading: SensorStatus | PartStatus])[] {
  const { name, parts = [] } = sensor;
  return parts.length > 0 ? parts.map((part) => [`${name}/${part.id}`, part]) : [[name, sensor]];
}

/** The values of one moment, by the names of their series. */
export type Point = Record<Group, (readonly [name: string, value: number | null])[]>;

export const pointOf = ({ zones, sensors, coolers }: Status): Point => ({
  zones: zones.map(({ name, celsius }) => [name, celsius]),
  sensors: sensors.flatMap(readingsOf).map(([key, { celsius }]) => [key, celsius]),
  coolers: coolers.map(({ name, percent }) => [name, percent]),
  rpms: coolers.map(({ name, rpm }) => [name, rpm]),
});

export const byGroup = <Value>(make: (group: Group) => Value): Record<Group, Value> => ({
  zones: make('zones'),
  sensors: make('sensors'),
  coolers: make('coolers'),
  rpms: make('rpms'),
});

/** A series that the point lacks, such as that of a disk which has dropped out, stays for as long as it has a value. */
export function addPoint(history: History, at: number, point: Point): void {
  const { atSeconds, stepSeconds } = history;
  const last = atSeconds.at(-1) ?? -Infinity;
  if (at < last) return;
  const sameStep = Math.floor(at / stepSeconds) === Math.floor(last / stepSeconds);
  const index = atSeconds.length - Number(sameStep);
  atSeconds[index] = at;
  for (const group of GROUPS) {
    const known = new Map(history[group].map(({ name, values }) => [name, values]));
    const present = new Map(point[group]);
    const gone = history[group].filter(
      ({ name, values }) => !present.has(name) && values.some((value) => value !== null),
    );
    history[group] = [...present.keys(), ...gone.map(({ name }) => name)].slice(0, MAX_SERIES).map((name) => {
      const values = known.get(name) ?? new Array<number | null>(index).fill(null);
      const value = present.get(name) ?? null;
      const before = values[index] ?? null;
      values[index] = value === null ? before : Math.max(Math.round(value * 10) / 10, before ?? -Infinity);
      return { name, values };
    });
  }
}

export function dropOldest(history: History, count: number): void {
  if (count <= 0) return;
  history.atSeconds.splice(0, count);
  for (const group of GROUPS) for (const { values } of history[group]) values.splice(0, count);
}

const startOf = ({ spanSeconds, stepSeconds }: History, nowSeconds: number): number =>
  nowSeconds - spanSeconds - stepSeconds;

/** Adds a point for the status, and drops the points that have left the span. */
export function record(history: History, status: Status): void {
  addPoint(history, status.uptimeSeconds, pointOf(status));
  const start = startOf(history, status.uptimeSeconds);
  dropOldest(
    history,
    history.atSeconds.findIndex((at) => at >= start),
  );
}

/** A copy with the points of the span that ends now. A point of nulls marks each gap from a stop or a suspend. */
export function viewOf(history: History, nowSeconds: number): History {
  const { atSeconds, stepSeconds } = history;
  const start = startOf(history, nowSeconds);
  const gapSeconds = Math.max(2 * stepSeconds, MIN_GAP_SECONDS);
  const points = atSeconds.flatMap((at, index): { at: number; index?: number }[] => {
    if (at < start) return [];
    const endsRun = (atSeconds[index + 1] ?? at) - at > gapSeconds;
    return endsRun ? [{ at, index }, { at: at + stepSeconds }] : [{ at, index }];
  });
  const viewed = ({ name, values }: Series): Series => ({
    name,
    values: points.map(({ index = -1 }) => values[index] ?? null),
  });
  return {
    ...history,
    atSeconds: points.map(({ at }) => at),
    ...byGroup((group) => history[group].map(viewed)),
  };
}
