import { steadyDevice } from '../drivers/support/sysfs/hwmon-chips.js';

const PCI_ADDRESS = /^[0-9a-f]{4,8}:[0-9a-f]{2,}:([0-9a-f]{2}\.[0-7])$/;

/** Each takes out of one part of a path the number that the kernel hands out in the order of probing. */
const PROBED_NUMBERS: readonly (readonly [pattern: RegExp, steady: string])[] = [
  [/^(usb|nvme|host|ata)\d+$/, '$1'],
  [/^i2c-\d+$/, 'i2c'],
  [/^\d+-([0-9a-f]{4})$/, '$1'],
  [/^\d+-(\d+(\.\d+)*)(:\d+\.\d+)?$/, 'port$1'],
  [/^(target)?\d+:(\d+:\d+(:\d+)?)$/, '$2'],
];

/**
 * A device's path without the numbers that change while it stays where it is. A bus behind a bridge gets its number
 * from the firmware, and one more drive shifts them all, but the bridges on the way to a slot stay the same.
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

/** The address of the PCI function that a device is, or that it hangs on. */
export const pciAddressIn = (path: string): string | undefined =>
  path.split('/').findLast((part) => PCI_ADDRESS.test(part));

/** A real path in sysfs, as a path below /sys/devices. */
export const belowDevices = (path: string): string | undefined => /\/sys\/devices\/(.*)/.exec(path)?.[1];

/** Whether a device with this in its path can get another without anybody touching the config. */
export const canMove = (path: string): boolean =>
  path.split('/').some((part) => PCI_ADDRESS.test(part) || /^\d+-[\da-f.:]+$/.test(part));
