import { join } from 'node:path';
import type { Machine } from '../drivers/machine.js';
import { chipQuirk } from '../drivers/quirks.js';
import { tryText } from '../drivers/support/sysfs/files.js';
import { isAsleep } from '../drivers/support/nvidia/cards.js';
import { hotCardKind } from './card-ids.js';
import { hasOwnFan, pciModel } from './chip-parts.js';
import type { Host } from './host.js';
import type { UnnamedPart } from './part.js';
import { PART_NOUNS, type PartKind } from './terms.js';
import { PCI_DEVICES, type PciFunction } from './pci.js';
import { slotOf } from './slots.js';

export const NVIDIA_VENDOR = '10de';
const AMD_VENDOR = '1002';
const INTEL_VENDOR = '8086';
export const NVME_CLASS = '0108';
/** A 3D controller, which has no video output, and an accelerator. Outside a laptop these have no fan. */
const COMPUTE_CLASS = /^(0302|12)/;

/** 70 %. A graphics card with no fan may turn 250 W into heat. */
const GRAPHICS_AIR = 179;
/** 40 %. A controller card turns some 20 W into heat. */
const CONTROLLER_AIR = 102;

/** The simple graphics of a BMC or a virtual machine do not count, and neither do Intel's integrated graphics. */
function isGraphicsCard({ pciClass, vendor, address }: PciFunction): boolean {
  if (!/^(03|12)/.test(pciClass)) return false;
  return (
    [NVIDIA_VENDOR, AMD_VENDOR].includes(vendor) || (vendor === INTEL_VENDOR && !address.includes(':00:'))
  );
}

function kindOf(pci: PciFunction): PartKind | undefined {
  if (isGraphicsCard(pci)) return 'graphics';
  return pci.pciClass === NVME_CLASS ? 'disk' : hotCardKind(pci);
}

/** The duty of the case's fans that a card needs, if it has no fan of its own and they reach it. */
export function airDutyOf(
  { kind, pci, chip, whyUnwatched }: UnnamedPart,
  { laptop }: Host,
): number | undefined {
  if (laptop || pci?.isOutside || whyUnwatched === 'integrated') return undefined;
  if (kind !== 'graphics') return pci && hotCardKind(pci) && CONTROLLER_AIR;
  const hasNoFan =
    chip && chipQuirk(chip.name).showsItsFan ? !hasOwnFan(chip) : COMPUTE_CLASS.test(pci?.pciClass ?? '');
  return hasNoFan ? GRAPHICS_AIR : undefined;
}

/** The part for a PCI function that has neither a hwmon chip nor a disk, if it is of a kind that gets warm. */
export function cardPart(pci: PciFunction): UnnamedPart | undefined {
  const { address, kernelDriver, vendor, device, binding, path, folder, isOutside } = pci;
  const kind = kindOf(pci);
  if (kind === undefined) return undefined;
  const whyUnwatched = ({ bound: 'no-sensor', lent: 'lent', unbound: 'no-driver' } as const)[binding];
  return {
    kind,
    model: pciModel(pci),
    slot: slotOf(path),
    title: `the ${PART_NOUNS[kind]} at ${address} (${kernelDriver || `${vendor}:${device}`})`,
    binding,
    path,
    sensors: [],
    outputs: [],
    whyUnwatched: isOutside && binding === 'bound' ? 'outside' : whyUnwatched,
    power: join(folder, 'power'),
    pci,
  };
}

/** The driver wakes a card to answer this, so one that sleeps is not asked. */
async function uuidOf(machine: Machine, busId: string): Promise<string | undefined> {
  if (await isAsleep(machine, busId)) return undefined;
  const information = await tryText(machine.path(`/proc/driver/nvidia/gpus/${busId}/information`));
  return /^GPU UUID:\s*(GPU-[0-9a-f-]+)$/im.exec(information ?? '')?.[1];
}

/** A card under NVIDIA's own driver, which has no chip. */
export async function nvidiaPart(
  machine: Machine,
  busId: string,
  index: number,
  pci: PciFunction | undefined,
): Promise<UnnamedPart> {
  const path = pci?.path ?? busId;
  return {
    kind: 'graphics',
    model: pci ? pciModel(pci) : 'nvidia',
    slot: slotOf(path),
    title: `the ${PART_NOUNS.graphics} at ${busId} (nvidia)`,
    binding: 'bound',
    path,
    sensors: [{ keys: { driver: 'nvidia', gpu: busId }, measures: { kind: 'gpu' } }],
    outputs: [],
    power: machine.path(`${PCI_DEVICES}/${busId}/power`),
    pci,
    nvidia: { index, uuid: await uuidOf(machine, busId) },
  };
}
