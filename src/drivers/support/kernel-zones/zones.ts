import { readlink } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { Machine } from '../../machine.js';
import { chipQuirk } from '../../quirks.js';
import { listFolder, tryInteger, tryText } from '../sysfs/files.js';
import { type Chip, listChips } from '../sysfs/hwmon-chips.js';
import { listThermal, type ThermalEntry } from '../sysfs/thermal-class.js';

export interface KernelZone extends ThermalEntry {
  readonly policy: string | undefined;
  /** The zone is enabled, and has a governor other than user_space. */
  readonly governing: boolean;
  /** `device` is `cooling_deviceN`. */
  readonly bindings: readonly { readonly device: string; readonly trip: number | undefined }[];
}

/** Fan drivers name their cooling devices after themselves, and ACPI after the fan's object. */
export const isFanType = (type: string): boolean =>
  /fan|^TFN\d|^(emc230|max665|amc6821|tc65[45])/i.test(type);

export const USER_SPACE = 'user_space';

export async function readZone({ type, folder }: ThermalEntry): Promise<KernelZone> {
  const links = (await listFolder(folder)).filter((file) => /^cdev\d+$/.test(file));
  const bindings = await Promise.all(
    links.map(async (link) => ({
      device: basename(await readlink(join(folder, link)).catch(() => '')),
      trip: await tryInteger(join(folder, `${link}_trip_point`)),
    })),
  );
  const policy = await tryText(join(folder, 'policy'));
  const mode = await tryText(join(folder, 'mode'));
  return { type, folder, policy, governing: policy !== USER_SPACE && mode !== 'disabled', bindings };
}

/** The kernel's zones that have one of these cooling devices bound. */
export async function zonesBinding(
  machine: Machine,
  devices: readonly ThermalEntry[],
): Promise<KernelZone[]> {
  if (devices.length === 0) return [];
  const names = devices.map(({ folder }) => basename(folder));
  const zones = await Promise.all((await listThermal(machine, 'thermal_zone')).map(readZone));
  return zones.filter(({ bindings }) => bindings.some(({ device }) => names.includes(device)));
}

/** In millidegrees. A trip is reached at `temp`, and is cleared below `lowest`. */
export interface TripRange {
  readonly temp: number;
  readonly lowest: number;
}

/** Undefined unless it is a trip for the governor, and is switched on. Firmware may move it at any time. */
export async function readTrip(zone: ThermalEntry, trip: number | undefined): Promise<TripRange | undefined> {
  const file = (name: string): string => join(zone.folder, `trip_point_${trip}_${name}`);
  const temp = (await tryInteger(file('temp'))) ?? 0;
  if (temp <= 0 || /^(hot|critical)$/.test((await tryText(file('type'))) ?? '')) return undefined;
  return { temp, lowest: temp - ((await tryInteger(file('hyst'))) ?? 0) };
}

/** Whether a zone is hot enough to be using this device. */
export async function isInDemand(machine: Machine, device: ThermalEntry): Promise<boolean> {
  for (const zone of await zonesBinding(machine, [device])) {
    const temp = (await tryInteger(join(zone.folder, 'temp'))) ?? -Infinity;
    for (const { trip } of zone.bindings.filter((one) => one.device === basename(device.folder)))
      if (temp >= ((await readTrip(zone, trip))?.lowest ?? Infinity)) return true;
  }
  return false;
}

const fold = (name: string): string => name.replace(/[\W_]/g, '').toLowerCase();

/** The output that a cooling device of this type drives on such a chip: its number, `all`, or none. */
export function outputDrivenBy(type: string, chip: string): number | 'all' | undefined {
  const { coolingDevice } = chipQuirk(chip);
  if (coolingDevice) {
    const fromZero = coolingDevice.exec(type)?.[1];
    return fromZero === undefined ? undefined : Number(fromZero) + 1;
  }
  if (!fold(type).startsWith(fold(chip))) return undefined;
  const number = /^(?:fan)?(\d*)$/.exec(fold(type).slice(fold(chip).length))?.[1];
  if (number === undefined) return undefined;
  return number === '' ? 'all' : Number(number);
}

/**
 * The cooling devices of a chip's output. sysfs has no link between them, but one driver probe registers both, so
 * their names and order agree.
 */
export async function coolingDevicesOf(
  machine: Machine,
  chip: Chip,
  output: string,
): Promise<ThermalEntry[]> {
  const wanted = ['all', Number(output.replace('pwm', ''))];
  const devices = (await listThermal(machine, 'cooling_device')).filter(({ type }) =>
    wanted.includes(outputDrivenBy(type, chip.name) ?? ''),
  );
  if (devices.length === 0) return [];
  const chips = (await listChips(machine)).filter(({ name }) => fold(name) === fold(chip.name));
  const position = chips.findIndex(({ entry }) => entry === chip.entry);
  return devices.length === chips.length ? devices.slice(position, position + 1) : devices;
}
