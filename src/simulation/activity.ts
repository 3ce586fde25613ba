import type { Activity } from '../control/inputs.js';
import type { Sensor } from '../drivers/driver.js';
import type { Part } from './model/part.js';
import type { PartKind } from './model/spec.js';

const THREADS = 8;
/** A real processor's clock is not read while it has next to no work. */
const LEAST_LOAD_FOR_CLOCK = 0.1;

/** What the real drivers tell of each kind of part. None knows a part's true time constant. */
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

/** What a sensor on this part gives a governor that learns. A sensor whose driver has no meter gives none here either. */
export function activityOf(part: Part, hasActivity = false): Pick<Sensor, 'activity' | 'timeConstantMs'> {
  const kind = KINDS[part.spec.kind];
  return { timeConstantMs: kind.timeConstantMs, ...(hasActivity && { activity: () => kind.activity(part) }) };
}
