import * as v from 'valibot';
import { described } from '../../../util/described.js';
import { duration, text } from '../../../util/units.js';
import type { SensorDriver } from '../../driver.js';
import { DISK_KINDS, findBlock, LINKS } from '../../support/sysfs/block-devices.js';
import { DiskGroup } from './group.js';
import { DiskSensor, INTERVAL_MS, SPIN_DOWN_MS, TIMEOUT_MS } from './single.js';

const linkName = (folder: string): v.GenericSchema<unknown, string> =>
  v.pipe(
    text,
    v.transform((name) => name.replace(`${folder}/`, '')),
    v.regex(
      /^(?!(sd[a-z]+|nvme\d+n\d+)$)[^/]+$/,
      `names such as sda change between boots: use one from ${folder}`,
    ),
  );

const options = v.object({
  all: described(
    v.optional(v.picklist(DISK_KINDS, 'write hdd, ssd or nvme')),
    'The hottest of every internal `hdd`, `ssd` or `nvme`, as they come and go.',
  ),
  except: described(
    v.optional(v.array(linkName(LINKS.id), `write a list of names in ${LINKS.id}`)),
    'Names in /dev/disk/by-id that `all` leaves out.',
  ),
  id: described(v.optional(linkName(LINKS.id)), 'A name in /dev/disk/by-id, in place of `all`.'),
  slot: described(v.optional(linkName(LINKS.slot)), 'A name in /dev/disk/by-path, in place of `id`.'),
  type: described(
    v.optional(
      v.pipe(text, v.regex(/^\w[\w,+/-]*$/, 'write a type for `smartctl -d`, such as sat or megaraid,0')),
    ),
    'Forces `smartctl -d TYPE`.',
  ),
  spin_down: described(
    v.optional(
      v.union([v.literal('never'), duration], 'write a duration, such as 20min, or never'),
      `${SPIN_DOWN_MS / 60_000}min`,
    ),
    "The disk's own spin-down timer, or `never`.",
  ),
});
type Options = v.InferOutput<typeof options>;

function check({ all, except, id, slot }: Options): string | undefined {
  if ([all, id, slot].filter((selector) => selector !== undefined).length !== 1)
    return `give either id, a name in ${LINKS.id}, or slot, a name in ${LINKS.slot}, or all, a kind of disk`;
  return except && !all ? '"except" leaves disks out of "all": remove it, or use all' : undefined;
}

/** A disk by its serial number or its slot, or all disks of a kind. */
export const disk: SensorDriver<Options> = {
  options,
  check,
  traits({ all, except = [], id, slot }) {
    // The name of a SATA disk does not say whether it spins.
    const kind = all ?? (/(^|-)nvme-/.test(id ?? slot ?? '') ? 'nvme' : undefined);
    return {
      intervalMs: INTERVAL_MS,
      hasActivity: true,
      family: 'disk',
      measures: kind && { kind },
      selects: all
        ? { by: 'disks', kind: all, except }
        : { by: 'disk', link: id === undefined ? 'slot' : 'id', name: id ?? slot ?? '' },
    };
  },
  open({ all, except = [], id, slot = '', type, spin_down }, { machine, timeoutMs = TIMEOUT_MS }) {
    const settings = { machine, timeoutMs, type, spinDownMs: spin_down === 'never' ? Infinity : spin_down };
    if (all) return new DiskGroup(all, except, settings);
    return new DiskSensor(() => findBlock(machine, id === undefined ? 'slot' : 'id', id ?? slot), settings);
  },
};
