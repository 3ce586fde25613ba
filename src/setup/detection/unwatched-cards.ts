import { basename, join } from 'node:path';
import { FIRMWARE_FLOOR } from '../../config/levels.js';
import type { Machine } from '../../drivers/machine.js';
import { listFolder, tryRealpath, tryText } from '../../drivers/support/files.js';
import { hotCardKind } from './card-ids.js';
import type { DetectedCooler } from './detected.js';

const PCI = '/sys/bus/pci/devices';

/** The kernel keeps all of these files in memory, so reading them wakes nothing. */
async function describeCard(folder: string): Promise<string | undefined> {
  const hex = async (file: string): Promise<string> =>
    ((await tryText(join(folder, file))) ?? '').replace(/^0x/, '');
  const pciClass = (await hex('class')).slice(0, 4);
  const vendor = await hex('vendor');
  const device = await hex('device');
  const kernelDriver = basename((await tryRealpath(join(folder, 'driver'))) ?? '');
  const kind = hotCardKind({ pciClass, vendor, device, kernelDriver });
  if (kind === undefined) return undefined;
  const isVirtualFunction = (await tryRealpath(join(folder, 'physfn'))) !== undefined;
  const isOutsideCase = (await tryText(join(folder, 'removable'))) === 'removable';
  if (isVirtualFunction || isOutsideCase) return undefined;
  return `the ${kind} at ${basename(folder)} (${kernelDriver || `${vendor}:${device}`})`;
}

/** The cards that need moving air and give us no temperature, in words. */
export async function findUnwatchedCards(machine: Machine): Promise<string[]> {
  const addresses = await listFolder(machine.path(PCI));
  const found = await Promise.all(
    addresses.map((address) => describeCard(machine.path(`${PCI}/${address}`))),
  );
  // Each port of a card is a function of its own, at the same slot.
  const bySlot = new Map<string, string>();
  for (const [at, address] of addresses.entries()) {
    const slot = address.replace(/\.\d+$/, '');
    const card = found[at];
    if (card !== undefined && !bySlot.has(slot)) bySlot.set(slot, card);
  }
  return [...bySlot.values()];
}

/** Ties the floor of a case fan to the firmware's speed. Any other cooler stays as it is. */
export function withFirmwareFloor(cooler: DetectedCooler): DetectedCooler {
  if (cooler.role !== 'case' || cooler.keys.min !== 'auto') return cooler;
  return { ...cooler, keys: { ...cooler.keys, min: 'firmware', stop: undefined } };
}

/** What the owner should know of those cards, given the coolers of the config. */
export function cardAdvice(cards: readonly string[], coolers: readonly DetectedCooler[]): string[] {
  if (cards.length === 0) return [];
  const caseFans = coolers.filter(({ role }) => role === 'case');
  const tied = caseFans.filter(({ keys }) => keys.min === 'firmware');
  const lines = cards.map((card) => `${card} needs moving air, and has no sensor that trippoint watches`);
  if (tied.length > 0)
    lines.push(
      `the case's fans therefore have "min: firmware", which keeps ${Math.round(100 * FIRMWARE_FLOOR)} % of the speed ` +
        'at which the firmware runs them when they are calibrated, and is 40 % until then; write "min: auto" to lift ' +
        'that from a fan that cools no such card',
    );
  if (tied.length < caseFans.length)
    lines.push(
      "a fan with a fixed floor does not follow the firmware's speed: raise that floor if such a card runs hot",
    );
  return lines;
}
