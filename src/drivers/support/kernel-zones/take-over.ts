import { stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import * as v from 'valibot';
import { described } from '../../../util/described.js';
import { type Awaitable, forAll, ignore } from '../../../util/awaitable.js';
import { type PlainWrite, type ReleaseMode, SelectorError } from '../../driver.js';
import type { Machine } from '../../machine.js';
import { listFolder, tryInteger, tryText, writeValue } from '../sysfs/files.js';
import { isFanType, type KernelZone, USER_SPACE, zonesBinding } from './zones.js';
import { listThermal, type ThermalEntry } from '../sysfs/thermal-class.js';
import { liftThrottled, savedThrottled, throttledWrites, ZoneThrottle } from './zone-throttle.js';

/**
 * Takes a fan from the kernel's own zones. `mode` is never touched: a disabled zone ignores its critical
 * trip too. Under the user_space policy, or with only the fan's trips moved, that trip still fires.
 */

export const takeOverOption = {
  take_over: described(
    v.optional(v.boolean('write true or false')),
    'Takes the fan from a kernel zone that drives it.',
    '`false`',
  ),
};

/** One file of /sys/class/thermal that a take-over changes. `type` guards against a reused number. */
const change = v.object({
  entry: v.pipe(v.string(), v.regex(/^(thermal_zone|cooling_device)\d+$/)),
  type: v.string(),
  file: v.pipe(v.string(), v.regex(/^\w+$/)),
  was: v.string(),
  ours: v.string(),
  /** For a change of policy: the zone's caps that we have set in place of its governor. */
  throttled: v.optional(v.array(savedThrottled)),
});
export type Change = v.InferOutput<typeof change>;
export const savedChanges = v.optional(v.array(change));

export const coolingDeviceId = (entry: string): string => `cooling_device:${entry}`;

/** Where a fan's trips go in a zone that has no critical trip. */
const UNREACHABLE_TEMP = 125_000;

const describe = ({ type, folder }: ThermalEntry): string =>
  `the kernel's zone "${type}" (${basename(folder)})`;

/** Moves the trips that drive only this fan up to the critical one, if all of them can be moved. */
async function moveTrips(zone: KernelZone, names: readonly string[]): Promise<Change[] | undefined> {
  const { folder, type, bindings } = zone;
  const temps = (await listFolder(folder)).filter((file) => /^trip_point_\d+_temp$/.test(file));
  const types = await Promise.all(temps.map((file) => tryText(join(folder, file.replace(/temp$/, 'type')))));
  const critical = temps[types.indexOf('critical')];
  const ours = String((critical && (await tryInteger(join(folder, critical)))) || UNREACHABLE_TEMP);
  const changes: Change[] = [];
  for (const trip of new Set(
    bindings.filter(({ device }) => names.includes(device)).map((one) => one.trip),
  )) {
    const file = `trip_point_${trip}_temp`;
    if (['critical', 'hot'].includes(types[temps.indexOf(file)] ?? '')) continue;
    const was = await tryText(join(folder, file));
    const shared = bindings.some((one) => one.trip === trip && !names.includes(one.device));
    if (!was || shared || ((await stat(join(folder, file))).mode & 0o222) === 0) return undefined;
    changes.push({ entry: basename(folder), type, file, was, ours });
  }
  return changes;
}

/** With the governor gone nobody regulates the zone's other fans, so they go to full. */
async function otherFansToFull(machine: Machine, others: ReadonlySet<string>): Promise<Change[]> {
  const changes: Change[] = [];
  for (const { type, folder } of await listThermal(machine, 'cooling_device')) {
    if (!others.has(basename(folder)) || !isFanType(type)) continue;
    const was = await tryText(join(folder, 'cur_state'));
    const ours = await tryText(join(folder, 'max_state'));
    if (was && ours) changes.push({ entry: basename(folder), type, file: 'cur_state', was, ours });
  }
  return changes;
}

async function planZone(machine: Machine, zone: KernelZone, names: readonly string[]): Promise<Change[]> {
  const { folder, type, policy, bindings } = zone;
  const others = new Set(bindings.map(({ device }) => device).filter((device) => !names.includes(device)));
  const offered = (await tryText(join(folder, 'available_policies')))?.split(/\s+/).includes(USER_SPACE);
  const canSwitch = policy !== undefined && offered !== false;
  // Prefer moving the trips if the zone has other devices. After a change of policy we must control those too, which
  // the kernel does better.
  const moved = canSwitch && others.size === 0 ? undefined : await moveTrips(zone, names);
  if (moved) return moved;
  if (!canSwitch) {
    const problem = `${describe(zone)} has no user_space policy and its trips cannot be moved`;
    const cure = 'use a kernel with CONFIG_THERMAL_GOV_USER_SPACE, or leave this fan to the kernel';
    throw new SelectorError('absent', `${problem}: ${cure}`, 'take_over');
  }
  const switched = { entry: basename(folder), type, file: 'policy', was: policy, ours: USER_SPACE };
  return [switched, ...(await otherFansToFull(machine, others))];
}

/** The state that the kernel last set would stay as a floor under our duty. */
async function dropStates(devices: readonly ThermalEntry[]): Promise<Change[]> {
  const changes: Change[] = [];
  for (const { type, folder } of devices) {
    const was = await tryText(join(folder, 'cur_state'));
    if (was) changes.push({ entry: basename(folder), type, file: 'cur_state', was, ours: '0' });
  }
  return changes;
}

/** What must change for the kernel to leave these devices alone. Throws if that is needed and not allowed. */
export async function planTakeOver(
  machine: Machine,
  devices: readonly ThermalEntry[],
  allowed: boolean | undefined,
  higherWins = false,
): Promise<{ changes: Change[] | undefined; group: string | undefined }> {
  const zones = await zonesBinding(machine, devices);
  const names = devices.map(({ folder }) => basename(folder));
  const changes: Change[] = [];
  for (const zone of zones.filter(({ governing }) => governing)) {
    if (!allowed) {
      const cure = 'add take_over: true, which keeps its critical trip and gives the fan back on exit';
      throw new SelectorError('taken', `${describe(zone)} already drives this fan: ${cure}`);
    }
    changes.push(...(await planZone(machine, zone, names)));
  }
  if (higherWins && changes.length > 0) changes.push(...(await dropStates(devices)));
  return { changes: changes.length > 0 ? changes : undefined, group: zones[0] && basename(zones[0].folder) };
}

/** Merges in the changes of an earlier cooler of the same zone, because only that one saw the original values. */
export function mergeChanges(
  own: readonly Change[] = [],
  earlier: readonly Change[] = [],
): Change[] | undefined {
  const fresh = own.filter(
    (one) => !earlier.some(({ entry, file }) => entry === one.entry && file === one.file),
  );
  const policies = earlier.some(({ file }) => file === 'policy') ? earlier : [];
  const merged = policies.length > 0 ? [...policies, ...fresh] : [...own];
  return merged.length > 0 ? merged : undefined;
}

const pathOf = (machine: Machine, { entry, file }: Pick<Change, 'entry' | 'file'>): string =>
  machine.path(`/sys/class/thermal/${entry}/${file}`);

const stillThere = async (machine: Machine, { entry, type }: Change): Promise<boolean> =>
  (await tryText(pathOf(machine, { entry, file: 'type' }))) === type;

/**
 * Keeps the kernel's zones from driving a cooler while we hold it, and throttles in place of their suspended
 * governors.
 */
export class TakeOver {
  /** By the zone's entry. */
  readonly #throttles = new Map<string, ZoneThrottle>();

  constructor(
    private readonly machine: Machine,
    private changes: readonly Change[],
    private readonly update: (changes: Change[]) => void,
  ) {}

  /** `own` is the cooling device that is being taken, if it is known by one. */
  async start(held: ReadonlySet<string>, own?: string): Promise<void> {
    const { machine } = this;
    for (const one of this.changes) {
      if (held.has(coolingDeviceId(one.entry)) || !(await stillThere(machine, one))) continue;
      const path = pathOf(machine, one);
      const switches = one.file === 'policy' && (await tryText(path)) !== one.ours;
      await writeValue(path, one.ours);
      if (one.file !== 'policy') continue;
      const throttle = ZoneThrottle.of(machine, one);
      await throttle.start(switches, own);
      this.#throttles.set(one.entry, throttle);
    }
    this.#save();
  }

  keepAlive(): Awaitable<void> {
    return forAll(this.#throttles.values(), (throttle) =>
      throttle.step(() => this.#save()).then(() => this.#save()),
    );
  }

  /** Why the kernel has the cooler again, if it has. */
  async takenBack(): Promise<string | undefined> {
    for (const one of this.changes.filter(({ file }) => file !== 'cur_state')) {
      const value = await tryText(pathOf(this.machine, one));
      if (value !== undefined && value !== one.ours) return `${one.entry}/${one.file} reads ${value}`;
    }
    return undefined;
  }

  #save(): void {
    const changes = this.changes.map((one) => {
      const throttled = this.#throttles.get(one.entry)?.saved;
      return throttled?.length || one.throttled ? { ...one, throttled } : one;
    });
    if (JSON.stringify(changes) !== JSON.stringify(this.changes)) this.update(changes);
    this.changes = changes;
  }
}

/** The writes that restore the zones. They come after the fan's own, so that the kernel's governor writes last. */
export const giveBackWrites = (machine: Machine, changes: readonly Change[] = []): PlainWrite[] =>
  changes
    .toReversed()
    .flatMap((one) => [
      ...throttledWrites(machine, one.throttled),
      { path: pathOf(machine, one), text: one.was },
    ]);

/** Whether the guardian's plain writes have given the zones back already. */
async function isReturned(machine: Machine, changes: readonly Change[]): Promise<boolean> {
  const zones = changes.filter(({ file }) => file !== 'cur_state');
  const values = await Promise.all(zones.map((one) => tryText(pathOf(machine, one))));
  return zones.length > 0 && zones.every(({ was }, at) => values[at] === was);
}

/**
 * A kernel governor writes only when its target changes. If we lowered a fan that it has just raised, the fan would
 * stay slow.
 */
export async function noLowerThanNow(path: string, value: number): Promise<number> {
  return Math.max(value, (await tryInteger(path)) ?? value);
}

/**
 * Hands back the fan and then its zones, even if the fan has gone. If a zone cannot be restored, the fan is set to
 * full.
 */
export async function giveBack<Outcome>(
  machine: Machine,
  changes: readonly Change[] = [],
  release: ReleaseMode,
  handBackFan: (release: ReleaseMode, returned: boolean) => Promise<Outcome>,
): Promise<Outcome> {
  const returned = release === 'safe' && (await isReturned(machine, changes));
  const outcome = handBackFan(release, returned);
  await outcome.catch(ignore);
  const errors: Error[] = [];
  for (const one of changes.toReversed()) {
    errors.push(...(await liftThrottled(machine, one.throttled)));
    if (!(await stillThere(machine, one))) continue;
    const path = pathOf(machine, one);
    const text = returned && one.file === 'cur_state' ? await noLowerThanNow(path, Number(one.was)) : one.was;
    await writeValue(path, text).catch((error: Error) => errors.push(error));
    const value = one.file === 'cur_state' ? one.was : await tryText(path);
    if (value !== one.was) errors.push(new Error(`${path} reads ${value} after ${one.was} was written`));
  }
  if (!errors[0]) return outcome;
  await handBackFan('full', false).catch(ignore);
  throw errors[0];
}
