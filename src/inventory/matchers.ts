import { basename } from 'node:path';
import type { Machine } from '../drivers/machine.js';
import type { ChipFamily } from '../drivers/part-kinds.js';
import { chipQuirk } from '../drivers/quirks.js';
import type {
  ChipSelection,
  DiskSelection,
  GpuSelection,
  Selection,
  UsbSelection,
} from '../drivers/selection.js';
import { inputsNamed } from '../drivers/sensors/hwmon.js';
import { blockOf } from '../drivers/support/sysfs/block-devices.js';
import { deviceSelector, isAt, steadyDevice } from '../drivers/support/sysfs/hwmon-chips.js';
import { busIdOf, isUuid } from '../drivers/support/nvidia/cards.js';
import { NVIDIA_VENDOR, NVME_CLASS } from './card-parts.js';
import { hasOwnFan } from './chip-parts.js';
import type { Inventory } from './inventory.js';
import type { Part } from './part.js';
import type { PartKind } from './terms.js';
import { canMove } from './slots.js';
import { COOLER_MAKERS } from './usb.js';

/** How one selection is looked up among the parts. */
export interface Matcher {
  /** The kind of part that the selection means, as far as that is known. */
  readonly kind: PartKind;
  /** Whether a part is of the right kind, regardless of its location and its driver. */
  suits(part: Part): boolean;
  /** Whether a part is at the location that the selection names. */
  isAt(part: Part): boolean;
  /** Whether a part has the input or output that the selection names. */
  offers(part: Part): boolean;
  /** The options that select a part at its present location. Without this method, a part that moves is not followed. */
  optionsFor?(part: Part): Readonly<Record<string, string>>;
  /** The location that the selection names, if a part's address there can change. */
  readonly place?: string | undefined;
  /**
   * Whether a part that is missing from the inventory is certainly absent. `seenBefore` means that it was present
   * once.
   */
  canBeGone(seenBefore: boolean): boolean;
}

/**
 * The kinds of part that can be removed from a working machine. If a processor's or a board's chip vanishes, that is
 * a failure.
 */
const REMOVABLE: Readonly<Partial<Record<ChipFamily, PartKind>>> = {
  graphics: 'graphics',
  disk: 'disk',
  network: 'network',
  'liquid-cooler': 'cooler',
  'fan-hub': 'fans',
};

const always = (): boolean => true;

function chipMatcher({ chip: written, device, input, output }: ChipSelection, inventory: Inventory): Matcher {
  const { shows, chips } = inventory;
  const name = written.toLowerCase();
  const { family, pciVendor, diskType } = chipQuirk(name);
  const kind = family && REMOVABLE[family];
  /** Whether a part has no chip now, but would have this one with its usual driver bound. */
  function lacksChip({ kind: own, chip, pci, disk, usb }: Part): boolean {
    if (chip || (own !== kind && !usb)) return false;
    if (kind === 'graphics') return pci?.vendor === pciVendor;
    if (kind === 'disk') return (disk?.type ?? (pci?.pciClass === NVME_CLASS && 'nvme')) === diskType;
    return kind === 'network' ? !usb : (kind === 'cooler' || kind === 'fans') && usb !== undefined;
  }
  return {
    kind: kind ?? 'other',
    // A network card's chip may be named after its interface, which is named after its bus.
    suits: (part) =>
      part.chip?.name.toLowerCase() === name || lacksChip(part) || (kind === 'network' && part.kind === kind),
    isAt: ({ path, chip }) =>
      (chip?.name.toLowerCase() ?? name) === name && (device === undefined || isAt(path, device)),
    offers({ chip, inputs = [], outputs }) {
      if (input !== undefined) return inputsNamed(inputs, input).length > 0;
      return output === undefined ? chip !== undefined && hasOwnFan(chip) : outputs.includes(output);
    },
    optionsFor: ({ chip, path }) => ({
      device: (chip && deviceSelector(chip, chips)) ?? steadyDevice(basename(path)),
      ...(chip && chip.name.toLowerCase() !== name && { chip: chip.name }),
    }),
    place:
      device === undefined ? (kind === 'network' ? name : undefined) : canMove(device) ? device : undefined,
    canBeGone(seenBefore) {
      if (kind === 'disk') return shows.disks || shows.pci;
      return kind === 'cooler' || kind === 'fans' ? shows.usb && seenBefore : kind !== undefined;
    },
  };
}

function gpuMatcher({ gpu }: GpuSelection, { shows, parts }: Inventory): Matcher {
  const busId = busIdOf(gpu ?? '');
  const hasUnknownUuid = ({ nvidia }: Part): boolean => nvidia !== undefined && nvidia.uuid === undefined;
  const hasUuid = ({ nvidia }: Part): boolean => nvidia?.uuid?.toLowerCase() === gpu?.toLowerCase();
  const byUuid = isUuid(gpu ?? '');
  return {
    kind: 'graphics',
    suits: ({ kind, nvidia, pci, chip }) =>
      nvidia !== undefined || (kind === 'graphics' && pci?.vendor === NVIDIA_VENDOR && !chip),
    isAt(part) {
      if (busId) return part.path.endsWith(busId);
      // Only its driver knows the index and the UUID of a card.
      if (gpu === undefined || !part.nvidia) return true;
      return byUuid
        ? hasUuid(part) || (hasUnknownUuid(part) && !parts.some(hasUuid))
        : part.nvidia.index === Number(gpu);
    },
    offers: ({ nvidia }) => nvidia !== undefined,
    // A UUID follows its card by itself.
    ...(!byUuid && { optionsFor: ({ path }: Part) => ({ gpu: basename(path) }) }),
    place: busId,
    canBeGone: () => shows.pci,
  };
}

function diskMatcher({ link, name }: DiskSelection, { shows, disks }: Inventory, machine: Machine): Matcher {
  const whole = name.replace(/-part\d+$/, '');
  const block = blockOf(machine, link, whole);
  const isNamed = ({ disk }: Part): boolean =>
    disk !== undefined && (disk.block === block || disk.ids.includes(whole));
  // Until udev has named every disk, a name that is missing proves nothing.
  const allAreNamed = disks.every((disk) => disk[link] !== undefined);
  return {
    kind: 'disk',
    suits: ({ kind }) => kind === 'disk',
    isAt: isNamed,
    offers: isNamed,
    canBeGone: () => block === undefined && (shows.disks || shows.pci) && allAreNamed,
  };
}

function usbMatcher({ match = '' }: UsbSelection, { shows }: Inventory): Matcher {
  const maker = COOLER_MAKERS.find((one) => match.toLowerCase().includes(one.toLowerCase()));
  return {
    kind: 'cooler',
    suits: ({ usb }) => usb !== undefined && (maker ?? usb.maker) === usb.maker,
    isAt: always,
    offers: always,
    // liquidctl drives more devices than the inventory knows.
    canBeGone: (seenBefore) => shows.usb && seenBefore,
  };
}

/** Undefined for a selection that may stand for any number of parts. */
export function matcherFor(
  selection: Selection,
  inventory: Inventory,
  machine: Machine,
): Matcher | undefined {
  switch (selection.by) {
    case 'chip':
      return chipMatcher(selection, inventory);
    case 'gpu':
      return gpuMatcher(selection, inventory);
    case 'disk':
      return diskMatcher(selection, inventory, machine);
    case 'usb':
      return usbMatcher(selection, inventory);
    default:
      return undefined;
  }
}
