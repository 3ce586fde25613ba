import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Machine } from '../drivers/machine.js';
import {
  BLOCKS,
  kindOf,
  type ListedDisk,
  listDisks,
  whyNotWatched,
} from '../drivers/support/sysfs/block-devices.js';
import { namesIn, tryRealpath } from '../drivers/support/sysfs/files.js';
import { type Chip, listChips } from '../drivers/support/sysfs/hwmon-chips.js';
import { chipOfUsbId } from '../drivers/support/liquidctl/device.js';
import { listBoundCards } from '../drivers/support/nvidia/cards.js';
import { airDutyOf, cardPart, NVME_CLASS, nvidiaPart } from './card-parts.js';
import { chipParts } from './chip-parts.js';
import { type Host, readHost } from './host.js';
import { fullIdOf, type Part, type UnnamedPart } from './part.js';
import { driverOf, listPciFunctions, PCI_DEVICES, type PciFunction, showsEveryFunction } from './pci.js';
import { belowDevices, pciAddressIn, slotOf } from './slots.js';
import { listUsbCoolers, USB_DEVICES, type UsbCooler } from './usb.js';

/** What is in a machine, as far as sysfs shows that without accessing any device. */
export interface Inventory {
  readonly host: Host;
  /** In the same order, whichever driver loaded first. */
  readonly chips: readonly Chip[];
  readonly disks: readonly ListedDisk[];
  readonly usbCoolers: readonly UsbCooler[];
  readonly parts: readonly Part[];
  /** Where a bus is hidden, as in a container, a part that is not listed may be there all the same. */
  readonly shows: { readonly pci: boolean; readonly disks: boolean; readonly usb: boolean };
}

/** The device's own PCI function, or for an NVMe drive that of its controller. */
function functionOf(path: string, functions: readonly PciFunction[]): PciFunction | undefined {
  const address = pciAddressIn(path);
  const pci = functions.find((one) => one.address === address);
  return pci && (pci.pciClass === NVME_CLASS || path.endsWith(pci.address)) ? pci : undefined;
}

/** `ofChip` is what the disk's chip shows, if it has one. */
async function diskPart(
  disk: ListedDisk,
  ofChip: UnnamedPart | undefined,
  functions: readonly PciFunction[],
  { virtual }: Host,
): Promise<UnnamedPart> {
  const { block, id, model, usb, power, input } = disk;
  const device = (await tryRealpath(dirname(power))) ?? '';
  const path = ofChip?.path ?? belowDevices(device) ?? block;
  const pci = functionOf(path, functions);
  const hasSensor = whyNotWatched(disk) === undefined && (input !== undefined || !virtual);
  const asked = hasSensor ? [{ keys: { driver: 'disk', id }, measures: { kind: kindOf(disk) } }] : [];
  return {
    ...ofChip,
    kind: 'disk',
    model: id ?? `disk-${model?.replace(/\W+/g, '_') ?? 'unknown'}`,
    slot: slotOf(pci?.path ?? path),
    title: `the disk ${block}${model ? ` (${model})` : ''}`,
    binding: 'bound',
    path,
    sensors: ofChip?.sensors.length ? ofChip.sensors : asked,
    outputs: [],
    whyUnwatched: usb ? 'outside' : hasSensor ? undefined : 'no-sensor',
    power,
    pci,
    disk,
  };
}

/** Adds the disks. Each replaces the part that was made for its hwmon chip. */
async function withDisks(
  ofChips: readonly UnnamedPart[],
  disks: readonly ListedDisk[],
  functions: readonly PciFunction[],
  host: Host,
): Promise<UnnamedPart[]> {
  const folders = await Promise.all(disks.map(async ({ input }) => input && tryRealpath(dirname(input))));
  const partOf = (at: number): UnnamedPart | undefined =>
    ofChips.find(({ chip }) => chip?.folder === folders[at]);
  return [
    ...ofChips.filter(({ chip }) => !folders.includes(chip?.folder)),
    ...(await Promise.all(disks.map((disk, at) => diskPart(disk, partOf(at), functions, host)))),
  ];
}

/** A cooler on USB that has no chip. Only liquidctl can tell what it has. */
const usbPart = (usb: UsbCooler): UnnamedPart => ({
  kind: 'cooler',
  model: usb.model,
  slot: slotOf(usb.path),
  title: `the ${usb.maker} cooler or fan hub at USB port ${usb.port}`,
  binding: 'bound',
  path: usb.path,
  sensors: [],
  outputs: [],
  usb,
});

const slotAddress = ({ address }: PciFunction): string => address.replace(/\.\d$/, '');

/** The cards that are not yet listed. Each port of a card is a PCI function of its own, so only one per slot is kept. */
function otherCards(functions: readonly PciFunction[], known: readonly UnnamedPart[]): UnnamedPart[] {
  const slots = new Set(known.flatMap(({ pci }) => (pci ? slotAddress(pci) : [])));
  return functions.flatMap((pci) => {
    const part = slots.has(slotAddress(pci)) ? undefined : cardPart(pci);
    if (part) slots.add(slotAddress(pci));
    return part ?? [];
  });
}

function named(parts: readonly UnnamedPart[]): Part[] {
  return parts.map((part) => {
    const alike = parts.filter(({ model }) => model === part.model);
    // Some places differ only in a number that the kernel hands out, such as that of an I²C bus.
    const slot = alike.filter((other) => other.slot === part.slot).length > 1 ? part.path : part.slot;
    return { ...part, slot, id: alike.length > 1 ? fullIdOf({ model: part.model, slot }) : part.model };
  });
}

/** Reads names and ids, and never a sensor. It runs no tool, and wakes no disk and no card. */
export async function takeInventory(machine: Machine): Promise<Inventory> {
  const [host, listed, functions, disks, usbCoolers, nvidiaCards] = await Promise.all([
    machine.shared('host', () => readHost(machine)),
    listChips(machine),
    listPciFunctions(machine),
    listDisks(machine),
    listUsbCoolers(machine),
    listBoundCards(machine),
  ]);
  const chips = listed.toSorted((a, b) => (`${a.name} ${a.device}` < `${b.name} ${b.device}` ? -1 : 1));
  const ofChips = await Promise.all(
    chips.map((chip) => chipParts(machine, chip, chips, functionOf(chip.device, functions))),
  );
  const ofNvidia = await Promise.all(
    nvidiaCards
      .filter((busId) => !chips.some(({ device }) => device.endsWith(busId)))
      .map((busId, index) => nvidiaPart(machine, busId, index, functionOf(busId, functions))),
  );
  const known = [...(await withDisks(ofChips.flat(), disks, functions, host)), ...ofNvidia];
  const all = [
    ...known.map((part) => ({ ...part, usb: usbCoolers.find(({ model }) => model === part.model) })),
    ...otherCards(functions, known),
    ...usbCoolers.filter(({ ids }) => !chipOfUsbId(chips, ids)).map(usbPart),
  ];
  return {
    host,
    chips,
    disks,
    usbCoolers,
    parts: named(all.map((part) => ({ ...part, airDuty: airDutyOf(part, host) }))),
    shows: {
      pci: showsEveryFunction(machine),
      disks: existsSync(machine.path(BLOCKS)),
      usb: existsSync(machine.path(USB_DEVICES)),
    },
  };
}

/** A part that comes, goes or changes its driver changes the names in one of these. */
const WATCHED_FOLDERS = [
  '/sys/class/hwmon',
  '/dev/disk/by-id',
  BLOCKS,
  PCI_DEVICES,
  USB_DEVICES,
  '/sys/bus/pci/drivers/nvidia',
];

/**
 * A fingerprint that changes whenever the inventory would. It costs a few listings of in-memory folders. A PCI
 * function with no chip can change its driver without showing in those, so the drivers of `chipless` are read one by
 * one.
 */
export const hardwareNames = (machine: Machine, chipless: readonly PciFunction[]): string =>
  [
    ...WATCHED_FOLDERS.map((folder) => namesIn(machine.path(folder))),
    ...chipless.map(({ folder }) => driverOf(folder)),
  ].join('/');
