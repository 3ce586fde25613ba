import type { SensorConfig } from '../../config/config.js';
import { quantity } from '../../util/units.js';

/**
 * A recording is JSON Lines: a header, then a row for each cycle. The header comes again whenever the
 * names change or rows have been lost, and with a new `started` for each run of the daemon.
 */
export const FORMAT = 'trippoint-recording';
export const VERSION = 1;

/** The most that is read of a recording or another log, and so the most that is worth recording. */
export const MAX_RECORDING_BYTES = 256 * 1024 * 1024;

const LEAST_RECORDING_BYTES = 1024;
const BYTES_IN: Readonly<Record<string, number>> = { k: 2 ** 10, m: 2 ** 20, g: 2 ** 30 };

/** Gives bytes. kB and MB count in 1024s too, as they do for logrotate. */
export const recordingSize = quantity('a size, such as 50MiB', (amount, unit) => {
  const bytes = amount * (BYTES_IN[/^([kmg])(i?b)?$/.exec(unit)?.[1] ?? ''] ?? NaN);
  if (bytes > MAX_RECORDING_BYTES) return 'a recording of over 256MiB could not be read: give less';
  return bytes >= LEAST_RECORDING_BYTES ? Math.floor(bytes) : undefined;
});

/** How every header starts, which tells a recording from any other file. */
export const SIGNATURE = `{"format":"${FORMAT}"`;

export interface RecordingHeader {
  readonly format: typeof FORMAT;
  readonly version: typeof VERSION;
  readonly started: string;
  /** In a dry run the duties are only what would have been set, and the firmware drove the fans. */
  readonly dryRun?: true;
  readonly sensors: readonly { readonly name: string; readonly source: string }[];
  readonly coolers: readonly { readonly name: string; readonly kind: 'fan' | 'limit' }[];
  /** The graphics cards, each by the name of its first sensor. Earlier releases wrote none. */
  readonly cards?: readonly string[];
}

/** Each list is in the header's order. */
export interface RecordingRow {
  /** Seconds since the daemon started. */
  readonly t: number;
  readonly celsius: readonly (number | 'asleep' | 'failed')[];
  /** Null while a cooler is not held. */
  readonly duty: readonly (number | null)[];
  readonly state: readonly number[];
  readonly rpm: readonly (number | null)[];
  /** The processor's mean power, and its mean load in percent, since the row before; where they can be read. */
  readonly watts?: number;
  readonly busy?: number;
  /** The power of each card when its sensor was last read, or null if that is not known. */
  readonly cardWatts?: readonly (number | null)[];
}

/** The config keys that select hardware. Other keys are not recorded, since they may hold a password. */
const SELECTORS = [
  'chip',
  'device',
  'input',
  'type',
  'index',
  'path',
  'sensor',
  'serial',
  'id',
  'gpu',
  'topic',
];

/** Says which hardware a sensor reads, so that it is known again under another name. */
export function sourceOf({ driver, options }: SensorConfig): string {
  const selectors = Object.entries(options).filter(
    ([key, value]) => SELECTORS.includes(key) && value !== undefined,
  );
  return [driver, ...selectors.map(([key, value]) => `${key}=${String(value)}`).sort()].join(' ');
}
