import { join } from 'node:path';
import type { Machine } from '../drivers/machine.js';
import { listFolder, tryRealpath, tryText } from '../drivers/support/sysfs/files.js';
import { belowDevices } from './slots.js';

export const USB_DEVICES = '/sys/bus/usb/devices';

/** The USB ids of the coolers and fan hubs that liquidctl drives. */
const COOLER_IDS: readonly (readonly [ids: RegExp, maker: string])[] = [
  [/^1e71:(170e|171[14]|200[679df]|201[0-9]|202[01]|30)/, 'NZXT'],
  [/^1b1c:0c(0[2-9a]|1[0-35-9c]|2[0-29a]|3)/, 'Corsair'],
  [/^2433:b200$/, 'Asetek'],
  [/^0c70:f0(0[de]|11)$/, 'Aquacomputer'],
  [/^(0cf2:(7750|a10)|0416:7395)/, 'Lian Li'],
  [/^0db0:b130$/, 'MSI'],
  [/^0b05:1988$/, 'ASUS'],
];

export const COOLER_MAKERS: readonly string[] = COOLER_IDS.map(([, maker]) => maker);

export interface UsbCooler {
  /** `VENDOR:PRODUCT`. */
  readonly ids: string;
  readonly maker: string;
  /** Such as 1-5.2. */
  readonly port: string;
  /** Below /sys/devices. */
  readonly path: string;
  readonly model: string;
}

/** The kernel read the serial number when the device was plugged in, so this sends it nothing. */
export async function usbModel(folder: string, ids: string): Promise<string> {
  const serial = (await tryText(join(folder, 'serial')))?.replace(/[^\w-]+/g, '');
  return `usb-${ids}${serial ? `-${serial}` : ''}`;
}

async function describeDevice(machine: Machine, port: string): Promise<UsbCooler | undefined> {
  const folder = machine.path(`${USB_DEVICES}/${port}`);
  const ids = `${await tryText(join(folder, 'idVendor'))}:${await tryText(join(folder, 'idProduct'))}`;
  const [, maker] = COOLER_IDS.find(([known]) => known.test(ids)) ?? [];
  if (maker === undefined) return undefined;
  const path = belowDevices((await tryRealpath(folder)) ?? '') ?? port;
  return { ids, maker, port, path, model: await usbModel(folder, ids) };
}

export async function listUsbCoolers(machine: Machine): Promise<UsbCooler[]> {
  // The other entries are the devices' interfaces.
  const ports = (await listFolder(machine.path(USB_DEVICES))).filter((name) => !name.includes(':'));
  const found = await Promise.all(ports.map((port) => describeDevice(machine, port)));
  return found.filter((one) => one !== undefined);
}
