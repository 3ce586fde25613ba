import { join, relative } from 'node:path';
import * as v from 'valibot';
import { SelectorError } from '../../driver.js';
import { Attribute } from './attribute.js';
import { listFolder, tryText, tryRealpath } from './files.js';
import type { Machine } from '../../machine.js';
import { chipQuirk } from '../../quirks.js';
import { RuntimePower } from './runtime-power.js';
import { described } from '../../../util/described.js';
import type { Awaitable } from '../../../util/awaitable.js';
import { suggest } from '../../../util/suggest.js';
import { text } from '../../../util/units.js';

/** One entry of /sys/class/hwmon. */
export interface Chip {
  /** `hwmonN`, which is valid only until the driver is reloaded. */
  readonly entry: string;
  /** Its `name`; for a chip with none, the last part of its device's path. */
  readonly name: string;
  /** Its device's path below /sys/devices, such as `platform/nct6775.656`; empty if it has none. */
  readonly device: string;
  /** The real path of the folder with the attributes. */
  readonly folder: string;
  readonly files: readonly string[];
}

export const chipOptions = {
  chip: described(
    v.pipe(
      text,
      v.check(
        (name) => !/^hwmon\d+$/i.test(name),
        'hwmon numbers change between boots: use the word in the chip\'s "name" file, as `trippoint detect` does',
      ),
    ),
    "The chip's `name` in /sys/class/hwmon.",
  ),
  device: described(v.optional(text), 'Which of several such chips, as in `0000:03:00.0`.'),
};

export interface ChipSelector {
  readonly chip: string;
  /** One or more consecutive components of the device's path. */
  readonly device?: string | undefined;
}

const hasChannels = (files: string[]): boolean => files.some((file) => /^(temp|fan|pwm|in)\d/.test(file));

async function readChip(sys: string, entry: string): Promise<Chip | undefined> {
  const own = await tryRealpath(join(sys, 'class/hwmon', entry));
  if (own === undefined) return undefined;
  const parent = (await tryRealpath(join(own, 'device'))) ?? /^(.*)\/hwmon\/hwmon\d+$/.exec(own)?.[1];
  let folder = own;
  let files = await listFolder(own);
  // Old drivers keep their attributes on the device itself.
  if (parent !== undefined && !hasChannels(files)) {
    const above = await listFolder(parent);
    if (hasChannels(above)) {
      folder = parent;
      files = above;
    }
  }
  const below = parent === undefined ? '' : relative(sys, parent);
  const device = /^devices\/(?!virtual$)(.*)/.exec(below)?.[1] ?? '';
  const name =
    (await tryText(join(own, 'name'))) || (await tryText(join(folder, 'name'))) || device.split('/').at(-1);
  return name ? { entry, name, device, folder, files } : undefined;
}

async function scan(machine: Machine): Promise<Chip[]> {
  const sys = (await tryRealpath(machine.path('/sys'))) ?? machine.path('/sys');
  const entries = await listFolder(join(sys, 'class/hwmon'));
  const chips = await Promise.all(entries.map((entry) => readChip(sys, entry)));
  return chips.filter((chip) => chip !== undefined);
}

/** Reads only names and never a sensor, so it wakes nothing. Concurrent callers share one scan. */
export function listChips(machine: Machine): Promise<Chip[]> {
  const slot = machine.shared<{ scan?: Promise<Chip[]> }>('hwmon scan', () => ({}));
  return (slot.scan ??= scan(machine).finally(() => delete slot.scan));
}

export const isInstant = ({ name }: Chip): boolean => chipQuirk(name).instant ?? false;

/** Returns a function that checks that the folder still belongs to this chip, and not to another that got its number. */
export function watchChip({ name, device, folder, files }: Chip): (() => Promise<boolean>) | undefined {
  // A folder below its device can belong to no other, and needs no test.
  if (device !== '' && `${folder}/`.includes(`/devices/${device}/`)) return undefined;
  const nameFile = files.includes('name') ? new Attribute(join(folder, 'name')) : undefined;
  return async () =>
    (!nameFile || (await tryText(nameFile)) === name) &&
    (device === '' || ((await tryRealpath(join(folder, 'device')))?.endsWith(`/${device}`) ?? true));
}

/** An NVMe controller's power state is that of the PCI device above it. */
export const powerFolderOf = (machine: Machine, { device }: Chip): string =>
  machine.path(`/sys/devices/${device.replace(/\/nvme\/nvme\d+$/, '')}/power`);

export const powerOf = (machine: Machine, chip: Chip): RuntimePower =>
  new RuntimePower(powerFolderOf(machine, chip));

/** Returns a function that checks whether the chip's device is runtime-suspended, without waking it. */
export function watchSleep(machine: Machine, chip: Chip): () => Awaitable<boolean> {
  const power = powerOf(machine, chip);
  return () => power.isSuspended();
}

/** A device's path without the counter at the end of a HID name, which changes at every plug-in. */
export const steadyDevice = (device: string): string =>
  device.replace(/\b([0-9a-f]{4}:[0-9a-f]{4}:[0-9a-f]{4})\.[0-9a-f]{4}\b/gi, '$1');

/** Whether a device's path has what a `device:` names. */
export function isAt(path: string, device: string): boolean {
  const wanted = steadyDevice(device).replace(/^\/?(sys\/)?(devices\/)?|\/$/g, '');
  return `/${steadyDevice(path)}/`.toLowerCase().includes(`/${wanted}/`.toLowerCase());
}

/** The shortest `device:` that tells a chip from the others of its name; none if it needs none. */
export function deviceSelector(chip: Chip, chips: readonly Chip[]): string | undefined {
  const rivals = chips.filter((other) => other !== chip && other.name === chip.name);
  if (rivals.length === 0 || chip.device === '') return undefined;
  // These parts are numbered in the order of probing.
  const parts = steadyDevice(chip.device).split('/');
  const probed = (part: string): boolean => /^(nvme\d*|host\d+|target[\d:]+|\d+:\d+:\d+:\d+)$/.test(part);
  const choices = [...parts.filter((part) => !probed(part)).reverse(), ...parts.filter(probed).reverse()];
  return choices.find((part) => !rivals.some((rival) => isAt(rival.device, part))) ?? parts.join('/');
}

/** The chips that a selector matches. Throws if there are none. */
export async function matchChips(machine: Machine, { chip, device }: ChipSelector): Promise<Chip[]> {
  const chips = await listChips(machine);
  const named = chips.filter(({ name }) => name.toLowerCase() === chip.toLowerCase());
  if (named.length === 0) {
    const names = chips.map(({ name }) => name);
    const cure =
      names.length > 0 ? suggest(chip, names) : 'there are no chips at all; load its kernel module';
    throw new SelectorError('absent', `no hwmon chip is named "${chip}": ${cure}`, 'chip');
  }
  const matching = named.filter((one) => device === undefined || isAt(one.device, device));
  if (matching.length > 0) return matching;
  const places = named.map((one) => one.device || 'no device').join(', ');
  throw new SelectorError('absent', `no "${chip}" is at device "${device}": it is at ${places}`, 'device');
}

/** The error for a selector that matches several chips. */
export function ambiguous(chips: readonly Chip[], what: string): SelectorError {
  const devices = new Set(chips.map((chip) => deviceSelector(chip, chips) ?? ''));
  const cure =
    devices.size === chips.length && !devices.has('')
      ? `add one of ${[...devices].map((device) => `device: "${device}"`).join(', ')}`
      : 'their devices do not tell them apart, so use a label or the file driver';
  return new SelectorError(
    'ambiguous',
    `${chips.length} chips named "${chips[0]?.name}" have ${what}: ${cure}`,
    'chip',
  );
}
