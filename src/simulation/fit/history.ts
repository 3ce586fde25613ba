import { clamp } from '../../util/clamp.js';
import { meanOf } from '../../util/mean.js';
import { fillForward } from '../logs/load.js';
import type { Channel, Samples } from '../logs/log.js';
import { isPause, usualStepMs } from '../logs/timeline.js';
import { quantilesOf, rangeOf } from './statistics.js';

/** What the log shows of a part's fan. It is `none` without a column, and `unrelated` if the column only spoils the fit. */
export type FanSeen = 'changing' | 'steady' | 'standing' | 'none' | 'unrelated';

/** What happened to one part. Each list has a value for each time. */
export interface History {
  readonly timesMs: readonly number[];
  /** Watts, or if `isShare`, from 0 for idle to 1. */
  readonly loads: readonly number[];
  readonly isShare: boolean;
  /** NaN where there was no reading. */
  readonly celsius: readonly number[];
  /** The fan's speed, as a fraction of full. */
  readonly speeds: readonly number[];
  readonly fan: FanSeen;
  /** The daemon drove the fan. */
  readonly isFanHeld: boolean;
  /** Undefined if the log has no RPM. */
  readonly fullRpm: number | undefined;
  /** `fullRpm` is just the highest speed in the log. */
  readonly isFullAssumed: boolean;
  readonly roomCelsius: readonly number[] | undefined;
  /** The rows that follow a gap in the log. */
  readonly breaks: ReadonlySet<number>;
}

export interface ChannelValues extends Channel {
  readonly values: readonly number[];
}

export interface Readings {
  readonly load: ChannelValues;
  readonly temperature: ChannelValues;
  readonly fan: ChannelValues | undefined;
  readonly room: ChannelValues | undefined;
}

/**
 * Rows closer than this are merged into steps of a second. A game's log may have one for each frame, and no sensor is
 * that fast.
 */
const SHORTEST_STEP_MS = 400;
const MERGED_STEP_MS = 1000;
/** A fan counts as changing only if its range is this fraction of its speed, since a tachometer wanders by a few percent. */
const LEAST_FAN_CHANGE = 0.1;
/** The speed assumed for a fan that was not logged. It leaves a config room to run the fan both faster and slower. */
const UNLOGGED_SPEED = 0.5;

type Fan = Pick<History, 'speeds' | 'fan' | 'fullRpm' | 'isFullAssumed'>;

function fanOf(
  read: ChannelValues | undefined,
  values: readonly number[],
  givenRpm: number | undefined,
): Fan {
  if (!read)
    return { speeds: values.map(() => UNLOGGED_SPEED), fan: 'none', fullRpm: givenRpm, isFullAssumed: false };
  const [, top] = rangeOf(values);
  const isRpm = read.unit?.of === 'speed' && top > 0;
  const knownRpm = givenRpm ?? (read.column.fullRpm && Math.max(read.column.fullRpm, top));
  const fullRpm = isRpm ? (knownRpm ?? top) : givenRpm;
  const shares = values.map((value) => clamp(isRpm ? value / (fullRpm ?? top) : value, 0, 1));
  const quantile = quantilesOf(shares);
  const isChanging = quantile(0.98) - quantile(0.02) > quantile(0.98) * LEAST_FAN_CHANGE;
  const usual = quantile(0.5);
  return {
    speeds: isChanging ? shares : shares.map(() => usual),
    fan: isChanging ? 'changing' : usual > 0 ? 'steady' : 'standing',
    fullRpm,
    isFullAssumed: isRpm && knownRpm === undefined,
  };
}

/** The same history, as if the fan had not been logged. */
export const withoutFan = (history: History): History => ({
  ...history,
  ...fanOf(undefined, history.speeds, history.isFullAssumed ? undefined : history.fullRpm),
  fan: 'unrelated',
  isFanHeld: false,
});

/** Leaves out the rows that lack a load or a speed, and merges those that come very fast. */
export function historyOf(
  { timesMs, breaks }: Samples,
  readings: Readings,
  fullRpm: number | undefined,
): History {
  const { load, temperature, room } = readings;
  const isMostlyKnown = (read: ChannelValues | undefined): boolean =>
    read !== undefined && read.values.filter(Number.isFinite).length * 2 > timesMs.length;
  const fan = isMostlyKnown(readings.fan) ? readings.fan : undefined;
  const stepMs = usualStepMs(timesMs);
  const leastMs = stepMs < SHORTEST_STEP_MS ? MERGED_STEP_MS : 1;
  const rows: number[] = [];
  const loads: number[] = [];
  const ownBreaks = new Set<number>();
  const logBreaks = new Set(breaks);
  let keptMs = -Infinity;
  let isBroken = false;
  let merged: number[] = [];
  for (const [row, ms] of timesMs.entries()) {
    isBroken ||= logBreaks.has(row);
    const value = load.values[row] ?? NaN;
    if (Number.isNaN(value) || Number.isNaN(fan?.values[row])) continue;
    if (ms - keptMs >= leastMs) {
      if (rows.length > 0) loads.push(meanOf(merged));
      if (isBroken || isPause(ms - keptMs, stepMs)) ownBreaks.add(rows.length);
      rows.push(row);
      keptMs = ms;
      isBroken = false;
      merged = [];
    }
    merged.push(value);
  }
  if (rows.length > 0) loads.push(meanOf(merged));
  const kept = (read: ChannelValues | undefined): number[] => rows.map((row) => read?.values[row] ?? NaN);
  return {
    timesMs: rows.map((row) => timesMs[row] ?? 0),
    loads,
    isShare: load.unit?.of === 'share',
    celsius: kept(temperature),
    ...fanOf(fan, kept(fan), fullRpm),
    isFanHeld: fan?.column.isHeld ?? false,
    roomCelsius:
      isMostlyKnown(room) && kept(room).some(Number.isFinite) ? fillForward(kept(room)) : undefined,
    breaks: ownBreaks,
  };
}
