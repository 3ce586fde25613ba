import { readlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { SelectorError } from '../../driver.js';
import { listFolder, namesIn, tryText, tryRealpath } from './files.js';
import type { Machine } from '../../machine.js';
import type { Awaitable } from '../../../util/awaitable.js';
import { suggest } from '../../../util/suggest.js';

/** A whole disk, as far as it is known without sending it a command. */
export interface Disk {
  /** Such as `sda`. The name is valid only while the disk stays plugged in. */
  readonly block: string;
  /** Its folder in sysfs. */
  readonly folder: string;
  readonly rotational: boolean;
  /** The type for `smartctl -d`. Undefined if smartctl should detect it. */
  readonly type: 'sat' | 'scsi' | 'nvme' | undefined;
  /** The `temp1_input` of its drivetemp or NVMe chip. */
  readonly input: string | undefined;
  /** Its device's `power` folder. */
  readonly power: string;
  readonly usb: boolean;
  readonly model: string | undefined;
}

export const DISK_KINDS = ['hdd', 'ssd', 'nvme'] as const;
export type DiskKind = (typeof DISK_KINDS)[number];
export const DISK_NOUNS = { hdd: 'hard disk', ssd: 'SSD', nvme: 'NVMe drive' };

export const kindOf = ({ type, rotational }: Disk): DiskKind =>
  type === 'nvme' ? type : rotational ? 'hdd' : 'ssd';

/** Why a group sensor, such as `all: hdd`, leaves this disk out. */
export function whyNotWatched({ usb, input, type }: Disk): string | undefined {
  if (usb) return "the case's fans do not reach a USB disk";
  return input === undefined && type === undefined ? 'probing it might wake it' : undefined;
}

export const LINKS = { id: '/dev/disk/by-id', slot: '/dev/disk/by-path' };
type LinkKind = keyof typeof LINKS;
export const BLOCKS = '/sys/class/block';

const linkNames = async (machine: Machine, kind: LinkKind): Promise<string[]> =>
  (await listFolder(machine.path(LINKS[kind]))).filter((name) => !/-part\d+$/.test(name));

// The kernel keeps these links and folders in memory, so they are read on the event loop.

export function blockOf(machine: Machine, kind: LinkKind, name: string): string | undefined {
  try {
    return basename(readlinkSync(machine.path(`${LINKS[kind]}/${name}`)));
  } catch {
    return undefined;
  }
}

/** A text that changes whenever a disk comes or goes. */
export const diskNames = (machine: Machine): string =>
  `${namesIn(machine.path(BLOCKS)).join()}/${namesIn(machine.path(LINKS.id)).join()}`;

/** The kernel's present name for the disk. Fails if it is not there. */
export function findBlock(machine: Machine, kind: LinkKind, name: string): Awaitable<string> {
  return (
    blockOf(machine, kind, name) ??
    linkNames(machine, kind).then((names) => {
      const cure = suggest(name, names);
      throw new SelectorError('absent', `no disk in ${LINKS[kind]} is named "${name}": ${cure}`, kind);
    })
  );
}

async function findInput(folders: readonly string[]): Promise<string | undefined> {
  for (const folder of folders) {
    const chip = (await listFolder(folder)).find((name) => /^hwmon\d+$/.test(name));
    if (chip) return join(folder, chip, 'temp1_input');
  }
  return undefined;
}

export async function describeDisk(machine: Machine, name: string): Promise<Disk> {
  const own = (await tryRealpath(machine.path(`${BLOCKS}/${name}`))) ?? machine.path(`/sys/block/${name}`);
  const folder = (await tryText(join(own, 'partition'))) ? dirname(own) : own;
  const block = basename(folder);
  let device = (await tryRealpath(join(folder, 'device'))) ?? join(folder, 'device');
  const model = (await tryText(join(device, 'model'))) || undefined;
  if (block.startsWith('nvme')) {
    // With multipath the disk belongs to a subsystem, which links to the controller.
    const controller = (await listFolder(device)).find((entry) => /^nvme\d+$/.test(entry));
    if (controller) device = join(device, controller);
    const input = await findInput([device, join(device, 'hwmon'), join(device, 'device/hwmon')]);
    const power = join(device, 'device/power');
    return { block, folder, rotational: false, type: 'nvme', input, power, usb: false, model };
  }
  const vendor = await tryText(join(device, 'vendor'));
  const usb = /\/usb\d+\//.test(device);
  return {
    block,
    folder,
    rotational: (await tryText(join(folder, 'queue/rotational'))) !== '0',
    // smartctl knows a USB bridge by its id, without asking the disk.
    type: vendor === 'ATA' ? 'sat' : usb || vendor === undefined ? undefined : 'scsi',
    input: await findInput([join(device, 'hwmon')]),
    power: join(device, 'power'),
    usb,
    model,
  };
}

export interface ListedDisk extends Disk {
  /** The disk's most descriptive name in /dev/disk/by-id, and its first in by-path. */
  readonly id: string | undefined;
  readonly slot: string | undefined;
  /** All of its names in by-id. */
  readonly ids: readonly string[];
}

/** Whether a group sensor includes this disk, provided that it can be read. */
export const isInGroup = (
  disk: ListedDisk,
  { kind, except }: { readonly kind: DiskKind; readonly except: readonly string[] },
): boolean => !disk.usb && kindOf(disk) === kind && !disk.ids.some((id) => except.includes(id));

/** A name with the model and serial number says more than a bare number. */
const obscurity = (id: string): number =>
  (/^(wwn-|nvme-(eui|nvme|uuid)\.|scsi-[0-3])/.test(id) ? 1000 : 0) + id.length;

async function linksByBlock(machine: Machine, kind: LinkKind): Promise<Map<string | undefined, string[]>> {
  const links = new Map<string | undefined, string[]>();
  for (const name of (await linkNames(machine, kind)).sort((a, b) => obscurity(a) - obscurity(b))) {
    const block = blockOf(machine, kind, name);
    links.set(block, [...(links.get(block) ?? []), name]);
  }
  return links;
}

/** The SATA, SAS, USB and NVMe disks. It sends them nothing, so it wakes none. */
export async function listDisks(machine: Machine): Promise<ListedDisk[]> {
  const byId = await linksByBlock(machine, 'id');
  const bySlot = await linksByBlock(machine, 'slot');
  const blocks = [...new Set([...namesIn(machine.path(BLOCKS)), ...namesIn(machine.path('/sys/block'))])]
    .filter((block) => /^(sd[a-z]+|nvme\d+n\d+)$/.test(block))
    .sort((a, b) => a.length - b.length || (a < b ? -1 : 1));
  const disks: ListedDisk[] = [];
  for (const block of blocks) {
    const disk = await describeDisk(machine, block);
    const ids = byId.get(block) ?? [];
    // The namespaces of an NVMe drive share its sensor.
    const twin = disks.findIndex(({ input }) => input !== undefined && input === disk.input);
    const first = disks[twin];
    if (first) disks[twin] = { ...first, ids: [...first.ids, ...ids] };
    else disks.push({ ...disk, id: ids[0], ids, slot: bySlot.get(block)?.[0] });
  }
  return disks;
}
