import type { CoolingDevice } from '../core/cooling-device.js';
import type { Registry } from '../core/registry.js';
import type { ThermalZone } from '../core/zone.js';
import { deviceEntries } from './device-folder.js';
import { type Chip, folderName, HwmonClass, type Member, nestsChip } from './hwmon.js';
import { directory, type Entries, family, fixed, link, numbered } from './nodes.js';
import type { Tree, TreeDirectory, TreeNode } from './tree.js';
import { zoneEntries } from './zone-folder.js';

const DEVICES = '../../devices/virtual/thermal';

function folder(children: Record<string, TreeNode>): TreeDirectory {
  const nodes = new Map(Object.entries(children));
  return { kind: 'directory', list: () => [...nodes.keys()], get: (name) => nodes.get(name) };
}

/** The registry laid out as /sys: real folders under `devices/`, and links to them under `class/`. */
export function thermalTree(registry: Registry): Tree {
  const hwmon = new HwmonClass();
  registry.watch((change) => hwmon.follow(change));

  const withChip = (member: Member, entries: Entries[]): TreeDirectory => {
    const hosted = (): Chip[] => [hwmon.hostedBy(member) ?? []].flat();
    const chips = {
      numbers: () => hosted().map(({ id }) => id),
      member: (id: number) => hosted().find((chip) => chip.id === id),
    };
    const direct = numbered(chips, { 'hwmon#': (chip) => chip.folder });
    const nested = fixed(member, { hwmon: () => hosted().length > 0 && directory(direct) });
    return directory(...entries, nestsChip(member) ? nested : direct);
  };
  const members = (
    zone: (zone: ThermalZone) => TreeNode,
    device: (device: CoolingDevice) => TreeNode,
  ): TreeDirectory =>
    directory(
      numbered(family(registry.devices), { 'cooling_device#': device }),
      numbered(family(registry.zones), { 'thermal_zone#': zone }),
    );
  const classLink = (member: Member): TreeNode => link(`${DEVICES}/${folderName(member)}`);
  const chipLink = ({ id, parent }: Chip): TreeNode | undefined =>
    parent && link(`${DEVICES}/${folderName(parent)}/${nestsChip(parent) ? 'hwmon/' : ''}hwmon${id}`);

  const thermal = members(
    (zone) => withChip(zone, zoneEntries(zone)),
    (device) => withChip(device, deviceEntries(device)),
  );
  return {
    root: folder({
      class: folder({
        hwmon: directory(numbered(family(hwmon.chips), { 'hwmon#': chipLink })),
        thermal: members(classLink, classLink),
      }),
      devices: folder({ virtual: folder({ thermal }) }),
    }),
    watch: (listener) => registry.watch(() => listener()),
  };
}
