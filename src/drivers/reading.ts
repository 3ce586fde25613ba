export type FailureCause = 'absent' | 'unparsable' | 'implausible' | 'stale';

export interface Failure {
  readonly state: 'failed';
  readonly cause: FailureCause;
  /** What went wrong and where, for the log. */
  readonly detail: string;
}

export interface Measurement {
  readonly state: 'ok';
  /** Millidegrees Celsius. */
  readonly temp: number;
  /** When the reading was taken, if it comes from a cache. This keeps one outlier from being counted several times. */
  readonly atMs?: number;
}

/** What a sensor says. Only `ok` has a temperature. */
export type Reading = Measurement | { readonly state: 'asleep' } | Failure;

/** What a 16-bit counter holds before the fan's first pulse. */
export const NO_RPM = 65_535;

export const ASLEEP: Reading = { state: 'asleep' };

export const ok = (temp: number): Reading => ({ state: 'ok', temp: Math.round(temp) });

export const failed = (cause: FailureCause, detail: string): Failure => ({ state: 'failed', cause, detail });

/** The whole text must be one number: `12x!` is not 12. `scale` turns it into millidegrees. */
export function parseReading(text: string, where: string, scale = 1): Reading {
  const trimmed = text.trim();
  if (/^[-+]?\d{1,15}(\.\d+)?$/.test(trimmed)) return ok(Number(trimmed) * scale);
  return failed('unparsable', `${where} reads ${JSON.stringify(trimmed.slice(0, 40))}`);
}
