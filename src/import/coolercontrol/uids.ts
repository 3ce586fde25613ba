import { createHash } from 'node:crypto';
import type { Machine } from '../../drivers/machine.js';
import { listFolder, tryText } from '../../drivers/support/sysfs/files.js';
import type { Chip } from '../../drivers/support/sysfs/hwmon-chips.js';

// CoolerControl calls a device by the SHA-256 of its type and of something that identifies it.

type DeviceType = 'CPU' | 'GPU' | 'Hwmon' | 'Liquidctl' | 'CustomSensors';

const USB = '/sys/bus/usb/devices';
const NUMBERS = Array.from({ length: 16 }, (_, at) => at + 1);

export const uidOf = (type: DeviceType, identifier: string): string =>
  createHash('sha256').update(`${type}${identifier}`).digest('hex');

/** A device with no identifier is hashed by its name and one byte with its number, from 1. Recovers that number. */
export const numberIn = (uid: string, type: DeviceType, name: string): number | undefined =>
  NUMBERS.find((number) => uidOf(type, `${name}${String.fromCharCode(number)}`) === uid);

/** Identical USB devices with no serial numbers are hashed by name and position in liquidctl's list. Recovers that position. */
export const positionIn = (uid: string, name: string): number | undefined =>
  NUMBERS.find((number) => uidOf('Liquidctl', `${name}${number}`) === uid);

/** What the kernel says of a chip's device. Reading it wakes nothing. */
export interface ChipIdentity {
  readonly chip: Chip;
  readonly model: string | undefined;
  /** One for each identifier that some version of CoolerControl may have chosen. */
  readonly uids: ReadonlySet<string>;
}

export async function identityOf(machine: Machine, chip: Chip): Promise<ChipIdentity> {
  const path = `/sys/devices/${chip.device}`;
  const read = (file: string, folder = path): Promise<string | undefined> =>
    tryText(machine.path(`${folder}/${file}`));
  const uevent = (await read('uevent')) ?? '';
  const [, controller, bus, client] = /^(.*)\/i2c-(\d+)\/(?:\2-)?([^/]+)$/.exec(path) ?? [];
  const adapter = controller && (await read('name', `${controller}/i2c-${bus}`));
  const identifiers = [
    await read('serial'),
    /^HID_UNIQ=(.*)/m.exec(uevent)?.[1],
    (await read('wwid'))?.replace(/(\s|\\0)+$/, ''),
    adapter && `${controller}/${adapter}/${client}`,
    chip.device === '' ? chip.name : path,
  ];
  // All devices with an empty serial have the same hash, so only their names tell them apart.
  const uids = identifiers.flatMap((identifier) =>
    identifier ? (['Hwmon', 'GPU', 'Liquidctl'] as const).map((type) => uidOf(type, identifier)) : [],
  );
  return { chip, model: await read('model'), uids: new Set(uids) };
}

/** The serials of this machine's USB devices, by the hash that each would have under liquidctl. */
export async function usbSerials(machine: Machine): Promise<Map<string, string>> {
  const entries = await listFolder(machine.path(USB));
  const serials = await Promise.all(entries.map((entry) => tryText(machine.path(`${USB}/${entry}/serial`))));
  return new Map(serials.flatMap((serial) => (serial ? [[uidOf('Liquidctl', serial), serial]] : [])));
}
