import type { DiskKind } from './support/sysfs/block-devices.js';
import type { ChipSelector } from './support/sysfs/hwmon-chips.js';

/** A hwmon chip. Its driver has the option `device`, and `chip` too unless it knows only one. */
export interface ChipSelection extends ChipSelector {
  readonly by: 'chip';
  /** The temperature that is read, by its label or its channel. */
  readonly input?: string;
  /** The output that is driven. It is left out for a card whose fan is not set through `pwmN`. */
  readonly output?: string;
}

/** A card under NVIDIA's own driver. Its driver has the option `gpu`. */
export interface GpuSelection {
  readonly by: 'gpu';
  readonly gpu: string | undefined;
}

/** One disk, by its name in /dev/disk/by-id or by-path. */
export interface DiskSelection {
  readonly by: 'disk';
  readonly link: 'id' | 'slot';
  readonly name: string;
}

export interface DiskGroupSelection {
  readonly by: 'disks';
  readonly kind: DiskKind;
  readonly except: readonly string[];
}

/** A cooler or a fan hub that liquidctl finds. */
export interface UsbSelection {
  readonly by: 'usb';
  readonly match: string | undefined;
}

export interface PathSelection {
  readonly by: 'path';
  readonly path: string;
}

/** Which device an entry of a config means, in terms that the inventory can look up without asking any device. */
export type Selection =
  ChipSelection | GpuSelection | DiskSelection | DiskGroupSelection | UsbSelection | PathSelection;
