import { steadyDevice } from '../drivers/support/sysfs/hwmon-chips.js';

const PCI_ADDRESS = /^[0-9a-f]{4,8}:[0-9a-f]{2,}:([0-9a-f]{2}\.[0-7])$/;

/** Each rule removes from one component of a path the number that the kernel assigns in probe order. */
const PROBED_NUMBERS: readonly (readonly [pattern: RegExp, steady: string])[] = [
  [/^(usb|nvme|host|ata)\d+$/, '$1'],
  [/^i2c-\d+$/, 'i2c'],
  [/^\d+-([0-9a-f]{4})$/, '$1'],
  [/^\d+-(\d+(\.\d+)*)(:\d+\.\d+)?$/, 'port$1'],
  [/^(target)?\d+:(\d+:\d+(:\d+)?)$/, '$2'],
];

/**
 * A device's path without the numbers that can change while it stays in its slot. The firmware numbers the buses
 * behind bridges, and adding a drive shifts them all, but the chain of bridges to a slot stays the same.
 */
export function slotOf(path: string): string {
  const parts = steadyDevice(path).split('/');
  const steady = parts.map((part, at) => {
    if (PCI_ADDRESS.test(parts[at - 1] ?? '')) return part.replace(PCI_ADDRESS, '$1');
    return part;
  });
  return steady
    .map((part) => {
      const [pattern, replacement = ''] = PROBED_NUMBERS.find(([numbered]) => numbered.test(part)) ?? [];
      return pattern ? part.replace(pattern, replacement) : part;
    })
    .join('/');
}

/** The address of the device's own PCI function, or of the nearest one above it. */
export const pciAddressIn = (path: string): string | undefined =>
  path.split('/').findLast((part) => PCI_ADDRESS.test(part));

/** A real path in sysfs, as a path below /sys/devices. */
export const belowDevices = (path: string): string | undefined => /\/sys\/devices\/(.*)/.exec(path)?.[1];

/** Whether the path contains a PCI, USB or I²C address, which can change between boots. */
export const canMove = (path: string): boolean =>
  path.split('/').some((part) => PCI_ADDRESS.test(part) || /^\d+-[\da-f.:]+$/.test(part));
