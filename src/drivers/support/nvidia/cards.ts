import { existsSync } from 'node:fs';
import * as v from 'valibot';
import { described } from '../../../util/described.js';
import { text } from '../../../util/units.js';
import { Machine } from '../../machine.js';
import { listFolder, tryInteger, tryText } from '../sysfs/files.js';

// What the kernel's files tell of NVIDIA's cards. None of them wakes a card.

const PCI = '/sys/bus/pci';
const BUS_ID = /^(?:([0-9a-f]{1,8}):)?([0-9a-f]{1,2}):([0-9a-f]{1,2})\.([0-7])$/i;

/** As sysfs writes it: `0000:01:00.0`. nvidia-smi writes eight digits of domain and capitals, lspci no domain at all. */
export function busIdOf(spelling: string): string | undefined {
  const [, domain = '0', bus, device = '', part] = BUS_ID.exec(spelling.toLowerCase()) ?? [];
  const padded = (digits: string, length: number): string => digits.replace(/^0+/, '').padStart(length, '0');
  return bus && `${padded(domain, 4)}:${padded(bus, 2)}:${padded(device, 2)}.${part}`;
}

export const isUuid = (gpu: string): boolean => /^GPU-[0-9a-f-]+$/i.test(gpu);

export const gpuOption = described(
  v.optional(
    v.pipe(
      text,
      v.check(
        (gpu) => /^\d+$/.test(gpu) || BUS_ID.test(gpu) || isUuid(gpu),
        'write a PCI bus id such as "0000:01:00.0", a UUID that starts with GPU-, or an index',
      ),
    ),
  ),
  'A PCI bus id, a UUID or an index.',
  'the only one',
);

const powerFile = (machine: Machine, busId: string, file: string): string =>
  machine.path(`${PCI}/devices/${busId}/power/${file}`);

/** NVIDIA's own units suspend the driver before the machine, and from then on every call into it spins on a lock. */
export const isAsleep = async (machine: Machine, busId: string): Promise<boolean> =>
  machine.isSuspending ||
  ((await tryText(powerFile(machine, busId, 'runtime_status')))?.startsWith('suspend') ?? false);

/** Some distributions set `control` to auto on every card, so the card must also have slept, or say that it can. */
export async function canSleep(machine: Machine, busId: string): Promise<boolean> {
  if ((await tryText(powerFile(machine, busId, 'control'))) !== 'auto') return false;
  if (await tryInteger(powerFile(machine, busId, 'runtime_suspended_time'))) return true;
  const power = await tryText(machine.path(`/proc/driver/nvidia/gpus/${busId}/power`));
  return /^Runtime D3 status:\s*Enabled/m.test(power ?? '');
}

const boundCards = async (machine: Machine): Promise<string[]> =>
  (await listFolder(machine.path(`${PCI}/drivers/nvidia`))).filter((name) => BUS_ID.test(name)).sort();

/** A container may show the devices without their drivers, or no bus at all. */
const showsDrivers = (machine: Machine): boolean => existsSync(machine.path(`${PCI}/drivers`));

/**
 * The bus ids of the cards, in nvidia-smi's order. If none is bound to the driver, all NVIDIA display devices are
 * listed.
 */
export async function listNvidiaCards(machine: Machine): Promise<string[]> {
  const bound = await boundCards(machine);
  if (bound.length > 0) return bound;
  const cards: string[] = [];
  for (const name of await listFolder(machine.path(`${PCI}/devices`))) {
    const read = (file: string): Promise<string | undefined> =>
      tryText(machine.path(`${PCI}/devices/${name}/${file}`));
    if ((await read('vendor')) === '0x10de' && (await read('class'))?.startsWith('0x03')) cards.push(name);
  }
  return cards.sort();
}

/** The cards that are bound to NVIDIA's driver, or all of them if sysfs shows no drivers. */
export const listBoundCards = (machine: Machine): Promise<string[]> =>
  showsDrivers(machine) ? boundCards(machine) : listNvidiaCards(machine);

/** Whether the card has been removed, passed to a guest, or is being unbound. */
export const hasLeftDriver = async (machine: Machine, busId: string): Promise<boolean> =>
  existsSync(machine.path(`${PCI}/drivers/nvidia`)) && !(await boundCards(machine)).includes(busId);

/** Whether this host has a card, whatever the machine's root. */
export const hostHasCard = async ({ clock }: Machine): Promise<boolean> =>
  (await listNvidiaCards(new Machine('/', clock))).length > 0;
