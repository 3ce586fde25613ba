import { basename, join } from 'node:path';
import * as v from 'valibot';
import { ThermalError } from '../../core/errors.js';
import { described } from '../../util/described.js';
import { clamp } from '../../util/clamp.js';
import { evenLevels, FULL_DUTY, stepAt } from '../../util/duty.js';
import { coolerKind } from '../../util/units.js';
import {
  type Cooler,
  type CoolerDriver,
  type CoolerReport,
  fixedDuty,
  type FoundCooler,
  type PlainWrite,
  type ReleaseMode,
  SelectorError,
} from '../driver.js';
import type { Machine } from '../machine.js';
import { tryInteger, tryText, writeValue } from '../support/sysfs/files.js';
import { isFanType, isInDemand, zonesBinding } from '../support/kernel-zones/zones.js';
import {
  lift,
  liftWrites,
  type CapFile,
  moveCaps,
  type CapRecord,
  capRecord,
  SharedCap,
  withUnknownWrite,
} from '../support/caps/shared-cap.js';
import {
  coolingDeviceId,
  giveBack,
  giveBackWrites,
  mergeChanges,
  noLowerThanNow,
  planTakeOver,
  savedChanges,
  TakeOver,
  takeOverOption,
} from '../support/kernel-zones/take-over.js';
import {
  findThermal,
  listThermal,
  type ThermalEntry,
  thermalOptions,
} from '../support/sysfs/thermal-class.js';
import { stateFile } from '../support/kernel-zones/zone-throttle.js';

const options = v.object({
  ...thermalOptions,
  kind: described(v.optional(coolerKind), '`fan` or `limit`.', 'by its type'),
  ...takeOverOption,
});
type Options = v.InferOutput<typeof options>;

const savedDevice = v.object({
  entry: v.pipe(v.string(), v.regex(/^cooling_device\d+$/)),
  type: v.string(),
  index: v.number(),
  kind: coolerKind,
  state: v.number(),
  maxState: v.number(),
  changes: savedChanges,
  /** Only a cap has this. The key is that of the stored format. */
  limit: v.optional(capRecord),
});
type Saved = v.InferOutput<typeof savedDevice>;

/** The first release recorded only the state of a cap. After this migration every cap has a `limit`, and no fan does. */
const migrate = (saved: Saved): Saved =>
  saved.kind === 'limit' && !saved.limit ? { ...saved, limit: withUnknownWrite(saved.state) } : saved;

const kindOf = ({ type, kind }: Pick<Options, 'type' | 'kind'>): 'fan' | 'limit' =>
  kind ?? (isFanType(type) ? 'fan' : 'limit');

export interface KernelCooler extends ThermalEntry {
  /** Counts from 0 among those of its type. */
  readonly index: number;
  readonly kind: 'fan' | 'limit';
  readonly maxState: number | undefined;
  /** The types of the kernel's zones that drive it. */
  readonly drivenBy: readonly string[];
}

export async function listCoolingDevices(machine: Machine): Promise<KernelCooler[]> {
  const devices = await listThermal(machine, 'cooling_device');
  const zones = (await zonesBinding(machine, devices)).filter(({ governing }) => governing);
  return Promise.all(
    devices.map(async (device, at) => ({
      ...device,
      index: devices.slice(0, at).filter(({ type }) => type === device.type).length,
      kind: kindOf(device),
      maxState: await tryInteger(join(device.folder, 'max_state')),
      drivenBy: zones
        .filter(({ bindings }) => bindings.some((one) => one.device === basename(device.folder)))
        .map(({ type }) => type),
    })),
  );
}

/**
 * Whether the hand-back restores the state that was found. A fan has an automatic mode only if a kernel zone takes it
 * back.
 */
const restores = ({ kind, changes }: Saved, release: ReleaseMode): boolean =>
  kind === 'limit' || release === 'found' || (release === 'safe' && changes !== undefined);

const fixedState = ({ maxState }: Saved, release: ReleaseMode): number =>
  stepAt(fixedDuty(release), maxState);

/**
 * Makes the record for a cap. A state that a kernel zone is imposing right now is transient, and is not restored
 * later.
 */
async function capAsFound(
  machine: Machine,
  device: ThermalEntry,
  now: number,
  takenOver: boolean,
): Promise<CapRecord> {
  if (now === 0) return { found: 0, written: null };
  // After the take-over no kernel zone will lift this state, so it is recorded as ours.
  if (takenOver) return { found: 0, written: now };
  return { found: (await isInDemand(machine, device)) ? 0 : now, written: null };
}

const capFile = (machine: Machine, device: ThermalEntry, { changes }: Saved): CapFile => ({
  ...stateFile(device),
  isTransient: async () => changes === undefined && isInDemand(machine, device),
});

class KernelDevice implements Cooler<Saved> {
  #device: ThermalEntry | undefined;
  #saved: Saved | undefined;
  #update: ((saved: Saved) => void) | undefined;
  #cap: SharedCap | undefined;
  #takeOver: TakeOver | undefined;

  constructor(
    private readonly options: Options,
    private readonly machine: Machine,
  ) {}

  async find(): Promise<FoundCooler<Saved>> {
    const { options, machine } = this;
    const device = await findThermal(machine, 'cooling_device', options);
    const { type, folder } = device;
    const entry = basename(folder);
    const kind = kindOf(options);
    const maxState = await tryInteger(join(folder, 'max_state'));
    const current = await tryInteger(join(folder, 'cur_state'));
    if (!maxState || maxState < 0 || current === undefined)
      throw new SelectorError(
        'absent',
        `"${type}" (${entry}) has no states that can be read and set`,
        'type',
      );
    // A cap needs no take-over. It is shared with the kernel, which uses it only when the machine is hot.
    const shared = kind === 'limit' && !options.take_over;
    const { changes, group } = await planTakeOver(machine, shared ? [] : [device], options.take_over);
    // An idle powerclamp reads -1.
    const now = clamp(current, 0, maxState);
    const limit = kind === 'limit' ? await capAsFound(machine, device, now, group !== undefined) : undefined;
    this.#device = device;
    return {
      id: coolingDeviceId(entry),
      where: folder,
      duty: Math.round((now * FULL_DUTY) / maxState),
      group: group && `cooling_device:${group}`,
      saved: {
        entry,
        type,
        index: options.index ?? 0,
        kind,
        state: limit?.found ?? now,
        maxState,
        changes,
        limit,
      },
      levels: evenLevels(Math.min(maxState, FULL_DUTY)),
    };
  }

  async take(held: ReadonlySet<string>, saved: Saved, update: (saved: Saved) => void): Promise<void> {
    const { machine } = this;
    this.#saved = saved;
    this.#update = update;
    const { device } = await this.#taken();
    this.#cap = saved.limit && new SharedCap(capFile(machine, device, saved), saved.limit, machine.clock);
    this.#takeOver =
      saved.changes && new TakeOver(machine, saved.changes, (changes) => this.#save({ changes }));
    await this.#takeOver?.start(held, basename(device.folder));
  }

  async set(duty: number): Promise<void> {
    const { file, saved } = await this.#taken();
    const state = stepAt(duty, saved.maxState);
    const cap = this.#cap;
    if (!cap) return writeValue(file, state);
    const [error] = await moveCaps(
      [cap],
      () => state,
      () => this.#save({ limit: cap.saved }),
    );
    if (error) throw error;
  }

  async report(duty: number): Promise<CoolerReport> {
    const { file, saved } = await this.#taken();
    const cap = this.#cap;
    const state = await (cap ? cap.read() : tryInteger(file));
    const lost = await this.#takeOver?.takenBack();
    if (state === undefined) return { lost };
    if (state === stepAt(duty, saved.maxState)) return { lost, duty };
    // Something else is throttling harder to protect the machine, and we leave that in place.
    if (cap && !cap.isLoosened(state, 0)) return { lost };
    return { lost: lost ?? `cur_state reads ${state}` };
  }

  async keepAlive(duty: number): Promise<void> {
    if (this.#cap) await this.set(duty);
    await this.#takeOver?.keepAlive();
  }

  guardianWrites(saved: Saved, release: ReleaseMode): PlainWrite[] {
    if (!this.#device) return [];
    const path = join(this.#device.folder, 'cur_state');
    const own = saved.limit
      ? liftWrites(path, saved.limit)
      : [{ path, text: String(restores(saved, release) ? saved.state : fixedState(saved, release)) }];
    return [...own, ...giveBackWrites(this.machine, saved.changes)];
  }

  #save(news: Partial<Saved>): void {
    if (this.#saved) this.#update?.((this.#saved = { ...this.#saved, ...news }));
  }

  async #taken(): Promise<{ device: ThermalEntry; file: string; saved: Saved }> {
    const device = this.#device;
    const saved = this.#saved;
    if (device && saved && (await tryText(join(device.folder, 'type'))) === device.type)
      return { device, file: join(device.folder, 'cur_state'), saved };
    throw new ThermalError('ENODEV', `"${this.options.type}" has moved or gone`);
  }
}

async function handBackDevice(
  saved: Saved,
  release: ReleaseMode,
  machine: Machine,
  returned: boolean,
): Promise<'restored' | 'full'> {
  const device = await findThermal(machine, 'cooling_device', saved);
  if (saved.limit) {
    await lift(capFile(machine, device, saved), saved.limit);
    return 'restored';
  }
  const file = join(device.folder, 'cur_state');
  const state = returned ? await noLowerThanNow(file, saved.state) : saved.state;
  try {
    await writeValue(file, restores(saved, release) ? state : fixedState(saved, release));
    return restores(saved, release) ? 'restored' : 'full';
  } catch {
    await writeValue(file, saved.maxState);
    return 'full';
  }
}

/** A cooling device of the kernel's, by its type. */
export const coolingDevice: CoolerDriver<Options, Saved> = {
  options,
  kind: kindOf,
  traits: () => ({ statesFromHardware: true }),
  open: (selector, { machine }) => new KernelDevice(selector, machine),
  saved: v.pipe(savedDevice, v.transform(migrate)),
  isRegulated: (saved) => restores(saved, 'safe'),
  inherit(found, sibling) {
    const changes = mergeChanges(found.changes, sibling.changes);
    const before = changes?.find(({ entry }) => entry === found.entry)?.was;
    const others = changes?.filter(({ entry }) => entry !== found.entry);
    return { ...found, state: before === undefined ? found.state : Number(before), changes: others };
  },
  handBack: (saved, release, machine) =>
    giveBack(machine, saved.changes, release, (how, returned) =>
      handBackDevice(saved, how, machine, returned),
    ),
};
