import { join } from 'node:path';
import type { Activity } from '../../../control/inputs.js';
import { after, type Awaitable } from '../../../util/awaitable.js';
import { drive, type Steps } from '../../../util/steps.js';
import type { Machine } from '../../machine.js';
import { Attribute } from '../sysfs/attribute.js';
import { EnergyCounter, numberIn } from './counters.js';
import { tryInteger } from '../sysfs/files.js';
import type { Chip } from '../sysfs/hwmon-chips.js';
import { ProcessorActivity } from './processor.js';
import { findTccOffset } from './tcc-offset.js';

/** Never fails: what cannot be read is left out. */
export type ActivityMeter = () => Awaitable<Activity>;

/** All sensors of one chip share a measurement for this long. */
const FRESH_MS = 400;
/** How often the TCC offset is read, and how often it is looked for. */
const OFFSET_MS = 60_000;
const NO_OFFSET_MS = 600_000;

function sharedMeter(machine: Machine, key: string, make: () => () => Steps<Activity>): ActivityMeter {
  return machine.shared(`activity ${key}`, () => {
    const measure = make();
    let latest: { readonly atMs: number; readonly activity: Awaitable<Activity> } | undefined;
    return () => {
      const atMs = machine.clock.now();
      if (!latest || atMs - latest.atMs >= FRESH_MS) latest = { atMs, activity: drive(measure()) };
      return latest.activity;
    };
  });
}

export function processorMeter(machine: Machine): ActivityMeter {
  return sharedMeter(machine, 'processor', () => {
    const processor = new ProcessorActivity(machine);
    return () => processor.measure();
  });
}

/** The meter for coretemp, which adds the throttle point. Firmware may change that at any time. */
export function intelMeter(machine: Machine, { folder, files }: Chip): ActivityMeter {
  const meter = processorMeter(machine);
  const crit = files.find((file) => /^temp\d+_crit$/.test(file));
  let throttleTemp: number | undefined;
  let offsetFile: string | undefined;
  let dueMs = -Infinity;
  async function look(): Promise<void> {
    offsetFile ??= await findTccOffset(machine);
    const offset = offsetFile && (await tryInteger(offsetFile));
    const rated = offset && crit && (await tryInteger(join(folder, crit)));
    throttleTemp = offset && rated ? rated / 1000 - offset : undefined;
    dueMs = machine.clock.now() + (offsetFile ? OFFSET_MS : NO_OFFSET_MS);
  }
  return () => {
    if (machine.clock.now() >= dueMs) {
      dueMs = Infinity;
      void look();
    }
    return after(meter(), (activity) =>
      throttleTemp === undefined ? activity : { ...activity, throttleTemp },
    );
  };
}

/** For a graphics card whose chip tells its power or its energy. It must be asked only while it is awake. */
export function cardMeter(machine: Machine, { folder, files }: Chip): ActivityMeter | undefined {
  const name = ['power1_average', 'power1_input', 'energy1_input'].find((file) => files.includes(file));
  if (!name) return undefined;
  const file = new Attribute(join(folder, name));
  return sharedMeter(machine, file.path, () => {
    const counter = name.startsWith('energy') ? new EnergyCounter(file, 0, machine.clock) : undefined;
    return function* () {
      const watts = counter ? yield* counter.watts() : ((yield* numberIn(file)) ?? 0) / 1e6;
      return { watts: watts || undefined };
    };
  });
}
