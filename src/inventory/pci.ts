import { existsSync, readlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Machine } from '../drivers/machine.js';
import { listFolder, namesIn, tryRealpath, tryText } from '../drivers/support/sysfs/files.js';
import type { PciIds } from './card-ids.js';
import { belowDevices } from './slots.js';

export const PCI_DEVICES = '/sys/bus/pci/devices';

/** Storage, network, display, serial buses such as Fibre Channel, and accelerators. No other class is a part. */
const WARM_CLASS = /^(0[123]|0c0[46]|12)/;
/** The drivers that only reserve a PCI function for a guest. */
const LENDING_DRIVER = /vfio|^pci-stub$|pciback$/;

export interface PciFunction extends PciIds {
  /** Such as 0000:03:00.0. */
  readonly address: string;
  /** Below /sys/devices. */
  readonly path: string;
  readonly folder: string;
  readonly binding: 'bound' | 'lent' | 'unbound';
  /** The card is in a dock, where the case's fans do not reach. */
  readonly isOutside: boolean;
}

/** Empty for a function that has no driver. */
export function driverOf(folder: string): string {
  try {
    return basename(readlinkSync(join(folder, 'driver')));
  } catch {
    return '';
  }
}

/** The kernel keeps all of these files in memory, so reading them wakes nothing. */
async function describeFunction(folder: string): Promise<PciFunction | undefined> {
  const hex = async (file: string): Promise<string> =>
    ((await tryText(join(folder, file))) ?? '').replace(/^0x/, '');
  const pciClass = (await hex('class')).slice(0, 4);
  if (!WARM_CLASS.test(pciClass)) return undefined;
  const isVirtualFunction = (await tryRealpath(join(folder, 'physfn'))) !== undefined;
  if (isVirtualFunction) return undefined;
  const address = basename(folder);
  const kernelDriver = driverOf(folder);
  return {
    address,
    folder,
    pciClass,
    kernelDriver,
    vendor: await hex('vendor'),
    device: await hex('device'),
    path: belowDevices((await tryRealpath(folder)) ?? '') ?? address,
    binding: kernelDriver === '' ? 'unbound' : LENDING_DRIVER.test(kernelDriver) ? 'lent' : 'bound',
    isOutside: (await tryText(join(folder, 'removable'))) === 'removable',
  };
}

/** The functions that may get warm, in the order of their addresses. */
export async function listPciFunctions(machine: Machine): Promise<PciFunction[]> {
  const addresses = (await listFolder(machine.path(PCI_DEVICES))).sort();
  const found = await Promise.all(
    addresses.map((address) => describeFunction(machine.path(`${PCI_DEVICES}/${address}`))),
  );
  return found.filter((one) => one !== undefined);
}

/** Whether the bus can be seen, and each function on it says what it is. */
export function showsEveryFunction(machine: Machine): boolean {
  const folder = machine.path(PCI_DEVICES);
  return existsSync(folder) && namesIn(folder).every((address) => existsSync(join(folder, address, 'class')));
}
