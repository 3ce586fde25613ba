import { basename, join } from 'node:path';
import * as v from 'valibot';
import { stepState } from '../../../governors/step-wise.js';
import { ignore } from '../../../util/awaitable.js';
import type { PlainWrite } from '../../driver.js';
import type { Machine } from '../../machine.js';
import { tryInteger, tryText } from '../sysfs/files.js';
import { isFanType, readTrip, readZone, type TripRange } from './zones.js';
import { lift, liftWrites, type CapFile, moveCaps, capRecord, SharedCap } from '../caps/shared-cap.js';
import { listThermal, type ThermalEntry } from '../sysfs/thermal-class.js';

/** A cooling device that we have throttled for a zone. `type` guards against a reused number. */
export const savedThrottled = v.object({
  entry: v.pipe(v.string(), v.regex(/^cooling_device\d+$/)),
  type: v.string(),
  limit: capRecord,
});
type Throttled = v.InferOutput<typeof savedThrottled>;

/** The least time between steps. Every fan of the zone calls `step`. */
const STEP_MS = 1000;
/** We poll less often than the kernel does, so a step is large enough to cross the device's range in this many. */
const MAX_STEPS = 10;

const entryAt = (machine: Machine, { entry, type }: { entry: string; type: string }): ThermalEntry => ({
  type,
  folder: machine.path(`/sys/class/thermal/${entry}`),
});

/** A cooling device's `cur_state`, as a cap. */
export function stateFile({ type, folder }: ThermalEntry): CapFile {
  const path = join(folder, 'cur_state');
  return {
    path,
    tighter: 'higher',
    // intel_powerclamp shows the idle ratio that it measures, and -1 while it is off.
    showsMeasurement: type === 'intel_powerclamp',
    read: () => tryInteger(path).then((state) => state && Math.max(state, 0)),
  };
}

export const throttledWrites = (machine: Machine, all: readonly Throttled[] = []): PlainWrite[] =>
  all.flatMap((one) => liftWrites(stateFile(entryAt(machine, one)).path, one.limit));

/** Lifts the caps that we set, because the kernel's governor never would. Returns the errors. */
export async function liftThrottled(machine: Machine, all: readonly Throttled[] = []): Promise<Error[]> {
  const errors: Error[] = [];
  for (const one of all) {
    const device = entryAt(machine, one);
    if ((await tryText(join(device.folder, 'type'))) === one.type)
      await lift(stateFile(device), one.limit).catch((error: Error) => errors.push(error));
  }
  return errors;
}

interface Device extends ThermalEntry {
  readonly trips: readonly (number | undefined)[];
  readonly maxState: number;
  readonly cap: SharedCap;
  target: number;
}

/** The rule of step_wise, except that a steady temperature above a trip throttles more, and one within its hysteresis never does. */
function nextTarget(
  { target, maxState }: Device,
  trips: readonly TripRange[],
  temp: number,
  falling: boolean,
): number {
  const range = { lower: 0, upper: maxState, step: Math.ceil(maxState / MAX_STEPS) };
  const reached = trips.some((trip) => temp >= trip.temp);
  if (!reached && !(target > 0 && trips.some(({ lowest }) => temp >= lowest))) return 0;
  if (falling) return stepState(target, 'falling', range);
  return reached ? stepState(target, 'rising', range) : target;
}

/** Throttles by a kernel zone's own trips, while its governor is switched off because we have its fan. */
export class ZoneThrottle {
  #devices: Device[] | undefined;
  #lastTemp = -Infinity;
  #steppedMs = -Infinity;
  #stepping: Promise<void> | undefined;

  private constructor(
    private readonly machine: Machine,
    private readonly zone: ThermalEntry,
  ) {}

  /** All the coolers of a zone share one. */
  static of(machine: Machine, zone: { entry: string; type: string }): ZoneThrottle {
    const make = (): ZoneThrottle => new ZoneThrottle(machine, entryAt(machine, zone));
    return machine.shared(`throttle ${zone.entry} ${zone.type}`, make);
  }

  get saved(): Throttled[] {
    return (this.#devices ?? [])
      .filter(({ cap }) => !cap.isIdle)
      .map(({ folder, type, cap }) => ({ entry: basename(folder), type, limit: cap.saved }));
  }

  /** Writes nothing. `afresh` means that the kernel's governor was active until now. `taken` is a device to leave out. */
  async start(afresh: boolean, taken: string | undefined): Promise<void> {
    if (afresh || !this.#devices) this.#devices = await this.#findDevices();
    this.#devices = this.#devices.filter(({ folder }) => basename(folder) !== taken);
  }

  /** Never fails: a cap that refuses a write is no reason to release the fan. */
  step(save: () => void): Promise<void> {
    const nowMs = this.machine.clock.now();
    if (this.#stepping || nowMs - this.#steppedMs < STEP_MS) return this.#stepping ?? Promise.resolve();
    this.#steppedMs = nowMs;
    return (this.#stepping = this.#step(save)
      .catch(ignore)
      .finally(() => (this.#stepping = undefined)));
  }

  async #findDevices(): Promise<Device[]> {
    const { bindings } = await readZone(this.zone);
    const devices: Device[] = [];
    for (const device of await listThermal(this.machine, 'cooling_device')) {
      const trips = bindings.filter((one) => one.device === basename(device.folder)).map(({ trip }) => trip);
      if (trips.length === 0 || isFanType(device.type)) continue;
      const maxState = (await tryInteger(join(device.folder, 'max_state'))) ?? 0;
      const target = Math.max((await tryInteger(join(device.folder, 'cur_state'))) ?? 0, 0);
      // A state that the kernel's governor left is recorded as ours, so that we lift it.
      const saved =
        target > 0 ? { found: 0, written: target, readback: target } : { found: 0, written: null };
      const cap = new SharedCap(stateFile(device), saved, this.machine.clock);
      if (maxState > 0) devices.push({ ...device, trips, maxState, cap, target });
    }
    return devices;
  }

  async #step(save: () => void): Promise<void> {
    const devices = this.#devices ?? [];
    if (devices.length === 0) return;
    // A zone that cannot be read throttles nothing.
    const temp = (await tryInteger(join(this.zone.folder, 'temp'))) ?? -Infinity;
    const ranges = new Map<number | undefined, TripRange | undefined>();
    for (const trip of new Set(devices.flatMap(({ trips }) => trips)))
      ranges.set(trip, await readTrip(this.zone, trip));
    const moving: Device[] = [];
    for (const device of devices) {
      const trips = device.trips.flatMap((trip) => ranges.get(trip) ?? []);
      device.target = nextTarget(device, trips, temp, temp < this.#lastTemp);
      if (device.target === 0 && device.cap.isIdle) continue;
      if ((await tryText(join(device.folder, 'type'))) === device.type) moving.push(device);
    }
    this.#lastTemp = temp;
    await moveCaps(
      moving.map(({ cap }) => cap),
      (_, at) => moving[at]?.target,
      save,
    );
  }
}
