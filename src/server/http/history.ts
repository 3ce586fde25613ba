// The dashboard extends its copy with this same code, so it imports nothing of Node.
import type { Status } from '../../daemon/status.js';

export interface Series {
  readonly name: string;
  /** One for each of `atSeconds`, and null where there was no value. */
  readonly values: (number | null)[];
}

/** Zones in °C and coolers in percent. Each point is the highest value of its step, so that no peak is lost. */
export interface History {
  readonly spanSeconds: number;
  readonly stepSeconds: number;
  /** The daemon's uptime at each point. */
  readonly atSeconds: number[];
  zones: Series[];
  coolers: Series[];
}

/** The step of each span that is kept, in seconds. */
export const SPANS = { '5min': [300, 1], '1h': [3600, 10], '24h': [86_400, 120] } as const;
export type Span = keyof typeof SPANS;
export const SPAN_NAMES = Object.keys(SPANS) as Span[];

export function emptyHistory(span: Span): History {
  const [spanSeconds, stepSeconds] = SPANS[span];
  return { spanSeconds, stepSeconds, atSeconds: [], zones: [], coolers: [] };
}

/** Adds the present, and drops what is too old and whatever the config no longer has. */
export function record(history: History, { uptimeSeconds, zones, coolers }: Status): void {
  const { atSeconds, spanSeconds, stepSeconds } = history;
  const last = atSeconds.at(-1) ?? -Infinity;
  if (uptimeSeconds < last) return;
  const sameStep = Math.floor(uptimeSeconds / stepSeconds) === Math.floor(last / stepSeconds);
  const index = atSeconds.length - Number(sameStep);
  atSeconds[index] = uptimeSeconds;
  const old = atSeconds.findIndex((at) => at >= uptimeSeconds - spanSeconds - stepSeconds);
  atSeconds.splice(0, old);

  function extend(series: Series[], present: (readonly [string, number | null])[]): Series[] {
    const known = new Map(series.map(({ name, values }) => [name, values]));
    return present.map(([name, value]) => {
      const values = known.get(name) ?? new Array<number | null>(index).fill(null);
      const before = values[index] ?? null;
      values[index] = value === null ? before : Math.max(value, before ?? value);
      values.splice(0, old);
      return { name, values };
    });
  }
  history.zones = extend(
    history.zones,
    zones.map(({ name, celsius }) => [name, celsius]),
  );
  history.coolers = extend(
    history.coolers,
    coolers.map(({ name, percent }) => [name, percent]),
  );
}
