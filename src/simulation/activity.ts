import type { Activity } from '../control/inputs.js';
import type { Sensor } from '../drivers/driver.js';
import type { Part } from './model/part.js';
import type { PartKind } from './model/spec.js';

const THREADS = 8;
/** The real driver reports no clock speed below this load. */
const LEAST_LOAD_FOR_CLOCK = 0.1;

/** What the real drivers report for each kind of part. Like theirs, the time constants are first guesses. */
const KINDS: Readonly<Record<PartKind, { timeConstantMs?: number; activity(part: Part): Activity }>> = {
  cpu: {
    timeConstantMs: 100_000,
    activity: ({ watts, busy, speed }) => ({
      watts,
      load: busy,
      threads: THREADS,
      clock: busy >= LEAST_LOAD_FOR_CLOCK ? speed : undefined,
    }),
  },
  gpu: { timeConstantMs: 200_000, activity: ({ watts }) => ({ watts: Math.round(watts) }) },
  disk: {
    timeConstantMs: 1_000_000,
    activity: ({ watts, spec }) => ({
      relativePower: spec.idleWatts > 0 ? watts / spec.idleWatts : undefined,
    }),
  },
  ssd: { timeConstantMs: 100_000, activity: () => ({}) },
  board: { activity: () => ({}) },
};

/** The power and load that a sensor on this part reports to the controller, if its real driver would report any. */
export function activityOf(part: Part, hasActivity = false): Pick<Sensor, 'activity' | 'timeConstantMs'> {
  const kind = KINDS[part.spec.kind];
  return { timeConstantMs: kind.timeConstantMs, ...(hasActivity && { activity: () => kind.activity(part) }) };
}
