import type { Chip } from '../drivers/support/sysfs/hwmon-chips.js';
import type { ChipChoice, Hardware } from './hardware.js';
import { searchFor } from './patterns.js';
import { quoted } from './plan.js';

const hex = (value: number, digits = 1): string => value.toString(16).padStart(digits, '0');

/** The bus and address in a chip's name, as `sensors` and each generation of fan2go print them. */
function addresses({ device }: Chip): string[] {
  const last = device.split('/').at(-1) ?? '';
  const [, bus, address] = /^(\d+)-([0-9a-f]{4})$/.exec(last) ?? [];
  if (address) return [`i2c-${bus}-${address.slice(2)}`];
  const [, hidBus, hid] = /^([0-9a-f]{4}):\w{4}:\w{4}\.(\w{4})$/i.exec(last) ?? [];
  if (hidBus && hid)
    return [16, 10].map((base) => `hid-${parseInt(hidBus, 16)}-${parseInt(hid, 16).toString(base)}`);
  const [, host, lun] = /^(\d+):\d+:\d+:(\d+)$/.exec(last) ?? [];
  if (host) return [`scsi-${host}-${lun}`];
  if (device.startsWith('platform/') && !device.includes('/pci'))
    return [`isa-${hex(Number(/\.(\d+)$/.exec(last)?.[1] ?? 0), 4)}`];
  const [, ...pci] = [...device.matchAll(/\w{4}:(\w\w):(\w\w)\.(\d)/g)].at(-1) ?? [];
  const [number = 0, slot = 0, part = 0] = pci.map((digits) => parseInt(digits, 16));
  const pciAddress = (number << 8) + (slot << 3) + part;
  return pci.length > 0 ? [`pci-${hex(pciAddress, 4)}`, `pci-0${hex(pciAddress)}`] : ['virtual-0', 'acpi-0'];
}

function pciDevice(pattern: string): string {
  const pciAddress = parseInt(/-pci-0?([0-9a-f]{2,4})$/i.exec(pattern)?.[1] ?? '', 16);
  return pciAddress >= 0
    ? `0000:${hex(pciAddress >> 8, 2)}:${hex((pciAddress >> 3) & 31, 2)}.${pciAddress & 7}`
    : '';
}

/**
 * The chip that a regular expression over names such as `k10temp-pci-00c3` stands for. Of several that match,
 * the first that is `useful` counts.
 */
export function chipMatching(
  hardware: Hardware,
  pattern: string,
  useful: (chip: Chip) => boolean,
): ChipChoice {
  const matches = searchFor(pattern, true);
  const all = hardware.chips.filter((chip) => addresses(chip).some((at) => matches?.(`${chip.name}-${at}`)));
  const [first, ...others] = all.some(useful) ? all.filter(useful) : all;
  if (first) {
    const note = `${quoted(pattern)} matches ${others.length + 1} chips, and the first is taken: check it`;
    return hardware.choose(first, ...(others.length > 0 ? [note] : []));
  }
  const name = /^\^?(\w{1,64})(-|\.\*$|\$?$)/.exec(pattern)?.[1];
  if (name) return hardware.named(name.toLowerCase(), pciDevice(pattern));
  return hardware.unknown(pattern, `${quoted(pattern)} matches no chip on this machine`);
}
