import { clamp } from '../../util/clamp.js';
import { meanOf } from '../../util/mean.js';
import { held } from '../logs/load.js';
import type { Channel, Samples } from '../logs/log.js';
import { isPause, usualStepMs } from '../logs/timeline.js';
import { quantilesOf, rangeOf } from './statistics.js';

/** What the log shows of a part's fan. `none` if it has no column for one. */
export type FanSeen = 'changing' | 'steady' | 'standing' | 'none';

/** What happened to one part. Each list has a value for each time. */
export interface History {
  readonly timesMs: readonly number[];
  /** Watts, or if `isShare`, from 0 for idle to 1. */
  readonly loads: readonly number[];
  readonly isShare: boolean;
  /** NaN where there was no reading. */
  readonly celsius: readonly number[];
  /** Shares of full speed. */
  readonly speeds: readonly number[];
  readonly fan: FanSeen;
  /** The daemon drove the fan. */
  readonly isFanHeld: boolean;
  /** Undefined if the log has no RPM. */
  readonly fullRpm: number | undefined;
  /** Full speed is only taken to be the highest that was logged. */
  readonly isFullAssumed: boolean;
  readonly roomCelsius: readonly number[] | undefined;
  /** The rows before which it is not known what happened. */
  readonly breaks: ReadonlySet<number>;
}

export interface Read extends Channel {
  readonly values: readonly number[];
}

export interface Readings {
  readonly load: Read;
  readonly temperature: Read;
  readonly fan: Read | undefined;
  readonly room: Read | undefined;
}

/** A game's log may have a row for each frame, and no sensor is that fast. */
const SHORTEST_STEP_MS = 400;
const MERGED_STEP_MS = 1000;
/** A tachometer wanders by a few percent at one duty. */
const LEAST_FAN_CHANGE = 0.1;
/** A fan that was not logged is put here, so that a config may run it faster as well as slower. */
const UNSEEN_SPEED = 0.5;

type Fan = Pick<History, 'speeds' | 'fan' | 'fullRpm' | 'isFullAssumed'>;

function fanOf(read: Read | undefined, values: readonly number[], givenRpm: number | undefined): Fan {
  if (!read)
    return { speeds: values.map(() => UNSEEN_SPEED), fan: 'none', fullRpm: givenRpm, isFullAssumed: false };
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

/** Leaves out the rows that lack a load or a speed, and merges those that come very fast. */
export function historyOf(
  { timesMs, breaks }: Samples,
  readings: Readings,
  fullRpm: number | undefined,
): History {
  const { load, temperature, room } = readings;
  const isUsual = (read: Read | undefined): boolean =>
    read !== undefined && read.values.filter(Number.isFinite).length * 2 > timesMs.length;
  const fan = isUsual(readings.fan) ? readings.fan : undefined;
  const stepMs = usualStepMs(timesMs);
  const leastMs = stepMs < SHORTEST_STEP_MS ? MERGED_STEP_MS : 1;
  const [rows, loads, ownBreaks]: [number[], number[], Set<number>] = [[], [], new Set()];
  const logBreaks = new Set(breaks);
  let keptMs = -Infinity;
  let isBroken = false;
  let merged = [] as number[];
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
  const kept = (read: Read | undefined): number[] => rows.map((row) => read?.values[row] ?? NaN);
  return {
    timesMs: rows.map((row) => timesMs[row] ?? 0),
    loads,
    isShare: load.unit?.of === 'share',
    celsius: kept(temperature),
    ...fanOf(fan, kept(fan), fullRpm),
    isFanHeld: fan?.column.isHeld ?? false,
    roomCelsius: isUsual(room) && kept(room).some(Number.isFinite) ? held(kept(room)) : undefined,
    breaks: ownBreaks,
  };
}
