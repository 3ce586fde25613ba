import type { ChipFamily, Measurand, SensorKind } from '../drivers/part-kinds.js';
import type { TempInput } from '../drivers/sensors/hwmon.js';
import type { ListedDisk } from '../drivers/support/sysfs/block-devices.js';
import type { Chip } from '../drivers/support/sysfs/hwmon-chips.js';
import type { PciFunction } from './pci.js';
import type { PartKind, UnwatchedCause } from './terms.js';
import type { UsbCooler } from './usb.js';

const OWNERS: Readonly<Record<SensorKind, PartKind>> = {
  cpu: 'processor',
  ryzen: 'processor',
  soc: 'processor',
  gpu: 'graphics',
  junction: 'graphics',
  vram: 'graphics',
  nvme: 'disk',
  ssd: 'disk',
  hdd: 'disk',
  coolant: 'cooler',
  vrm: 'regulator',
  dimm: 'memory',
  chipset: 'chipset',
  nic: 'network',
  board: 'fans',
};

/** The kind of part that has such a temperature. */
export const partKindOf = (kind: SensorKind): PartKind => OWNERS[kind];

const KIND_OF_FAMILY: Readonly<Partial<Record<ChipFamily, PartKind>>> = {
  processor: 'processor',
  graphics: 'graphics',
  disk: 'disk',
  memory: 'memory',
  network: 'network',
  'liquid-cooler': 'cooler',
};

/** The kind of part that such a chip is in, if it is in only one kind. */
export const kindOfFamily = (family: ChipFamily | undefined): PartKind | undefined =>
  family && KIND_OF_FAMILY[family];

/** One way to read a part's temperature. */
export interface PartSensor {
  /** As an entry of a config has them. */
  readonly keys: { readonly driver: string } & Readonly<Record<string, string | undefined>>;
  readonly measures: Measurand;
  /** For an input of a hwmon chip. */
  readonly input?: TempInput;
}

/** What tells a part from all others, whatever numbers its bus, its chip and its disk have in this boot. */
export interface Identity {
  /** The part's model, with its serial number if it has one. */
  readonly model: string;
  /** Where the part is plugged in. */
  readonly slot: string;
}

/** Something in the machine that gets warm, or that drives fans. */
export interface Part extends Identity {
  /** Its model, and its slot too if the machine has several of that model. */
  readonly id: string;
  readonly kind: PartKind;
  /** Such as "the graphics card at 0000:03:00.0 (amdgpu)". */
  readonly title: string;
  /** `lent`: a guest may have it. `unbound`: it has no driver. */
  readonly binding: 'bound' | 'lent' | 'unbound';
  /** Its device's path below /sys/devices, as far as that is known. */
  readonly path: string;
  readonly sensors: readonly PartSensor[];
  /** The `pwmN` of its chip. */
  readonly outputs: readonly string[];
  /** Why the part need not, or cannot, be watched. */
  readonly whyUnwatched?: UnwatchedCause | undefined;
  /** For a card that has no fan and needs a server's airflow: the duty of the case's fans that it needs. */
  readonly airDuty?: number | undefined;
  /** Its device's `power` folder, if the kernel may power it down. */
  readonly power?: string | undefined;

  readonly chip?: Chip | undefined;
  /** Those of its chip's inputs that belong to it. */
  readonly inputs?: readonly TempInput[];
  readonly pci?: PciFunction | undefined;
  readonly disk?: ListedDisk | undefined;
  readonly usb?: UsbCooler | undefined;
  /** For a card under NVIDIA's own driver: its index, and its UUID unless learning that would wake it. */
  readonly nvidia?: { readonly index: number; readonly uuid: string | undefined };
}

/** A part that has no id yet. The id depends on whether the machine has others of its model. */
export type UnnamedPart = Omit<Part, 'id'>;

export const fullIdOf = ({ model, slot }: Identity): string => `${model}@${slot}`;

/** Whether a list of ids in a config names it. A model alone stands for every part of that model. */
export const isNamedIn = (ids: readonly string[], part: Identity): boolean =>
  ids.includes(part.model) || ids.includes(fullIdOf(part));
