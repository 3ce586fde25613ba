import { tryText } from '../../drivers/support/sysfs/files.js';
import type { Chip } from '../../drivers/support/sysfs/hwmon-chips.js';
import { type DeviceSelector, plainDescription } from '../../drivers/support/liquidctl/tool.js';
import { listNvidiaCards } from '../../drivers/support/nvidia/cards.js';
import type { ChipChoice, Hardware } from '../hardware.js';
import { quoted } from '../plan.js';
import { type ChipIdentity, identityOf, numberIn, positionIn, uidOf, usbSerials } from './uids.js';

/** What the file says of a device. Its `title` is what the user sees, such as the model of a card or a disk. */
export interface ListedDevice {
  readonly uid: string;
  readonly name: string | undefined;
  readonly title: string | undefined;
}

/** One of the file's devices, in our terms. It is `certain` if its hash, serial number or model was found on this machine. */
export type Device = { readonly name: string; readonly certain?: boolean } & (
  | { readonly kind: 'custom' }
  | { readonly kind: 'chip'; readonly choice: ChipChoice; readonly isCpu?: boolean }
  | { readonly kind: 'nvidia'; readonly gpu: string | undefined; readonly notes: readonly string[] }
  | {
      readonly kind: 'usb';
      readonly selector: DeviceSelector;
      /** The chip of the kernel's driver for it, if one is bound here. */
      readonly choice: ChipChoice | undefined;
      readonly notes: readonly string[];
    }
);

const CUSTOM_SENSORS = 'Custom Sensors';
const CUSTOM_SENSORS_UID = uidOf('CustomSensors', `${CUSTOM_SENSORS}\x01`);
const CPU_NAME = /\b(Processor|CPU|Ryzen|Athlon|EPYC|Xeon|Core\(TM\)|Raspberry Pi)(\s|\(|$)/;
/** A Quadro is also one of Aquacomputer's fan controllers. */
const NVIDIA_NAME = /^Quadro |\b(NVIDIA|Nvidia|GeForce|Tesla|TITAN|[RG]TX)\b/;
const USB_NAME = /^(NZXT|Corsair|ASUS|Aquacomputer|EVGA|Asetek|Gigabyte|Lian ?Li|MSI)[ -]/;

/** The processors' chips, in CoolerControl's order, each with the maker that it serves. */
const CPU_CHIPS = [
  ['k10temp', /AMD/],
  ['coretemp', /Intel/],
  ['zenpower', /AMD/],
  ['cpu_thermal', /^/],
] as const;

/** The kernel's chip for a device that liquidctl describes so. */
const USB_CHIPS: readonly (readonly [description: RegExp, chip: RegExp])[] = [
  [/Kraken X \(X42/, /^kraken2$/],
  [/Kraken X \(X53/, /^(x53|kraken3)$/],
  [/Kraken Z/, /^z53$/],
  [/Kraken 2023$/, /^kraken2023$/],
  [/Kraken 2023 Elite/, /^kraken2023elite$/],
  [/Kraken 2024 Elite/, /^kraken2024elite$/],
  [/Smart Device V2|RGB & Fan Controller/, /^nzxtsmart2$/],
  [/Commander Pro|Obsidian 1000D/, /^corsaircpro$/],
  [/^Corsair [HR][XM]\d+i/, /^corsairpsu$/],
  [/D5 Next/, /^d5next$/],
  [/Octo$/, /^octo$/],
  [/Quadro$/, /^quadro$/],
  [/Farbwerk 360/, /^farbwerk360$/],
  [/Ryujin/i, /^rog_ryujin$/],
];

const isCpu = ({ uid, name = '' }: ListedDevice): boolean =>
  numberIn(uid, 'CPU', name) !== undefined || CPU_NAME.test(name);

/** Finds the file's devices on this machine: by their hashes if the file was written here, and otherwise by their names. */
export class Devices {
  readonly #found = new Map<string, Promise<Device>>();
  /** The names of the chips that were asked for and that this machine lacks. */
  readonly #absent = new Set<string>();

  private constructor(
    private readonly listed: ReadonlyMap<string, ListedDevice>,
    private readonly hardware: Hardware,
    private readonly identities: readonly ChipIdentity[],
  ) {}

  static async survey(listed: readonly ListedDevice[], hardware: Hardware): Promise<Devices> {
    const identities = await Promise.all(hardware.chips.map((chip) => identityOf(hardware.machine, chip)));
    return new Devices(new Map(listed.map((device) => [device.uid, device])), hardware, identities);
  }

  /** Finds a device by its uid. Among identical chips that no hash tells apart, one that has `file` is preferred. */
  find(uid: string, file: string): Promise<Device> {
    const found = this.#found.get(uid) ?? this.#identify(uid, file);
    this.#found.set(uid, found);
    return found;
  }

  /** The processor: the file's if it lists one, or else this machine's. */
  cpu(): Promise<Device> {
    const listed = [...this.listed.values()].find(isCpu);
    return listed ? this.find(listed.uid, 'temp1_input') : Promise.resolve(this.#cpu('', 1));
  }

  async #identify(uid: string, file: string): Promise<Device> {
    const listed = this.listed.get(uid) ?? { uid, name: undefined, title: undefined };
    const name = listed.name ?? listed.title ?? '';
    const title = listed.title ?? name;
    if (uid === CUSTOM_SENSORS_UID || name === CUSTOM_SENSORS) return { kind: 'custom', name };
    const hashed = this.identities.find(({ uids }) => uids.has(uid));
    const isModel = this.identities.some(({ model }) => model === name) || hashed?.model !== undefined;
    if (USB_NAME.test(name) && !isModel) return this.#usb(uid, name, hashed?.chip);
    if (hashed)
      return { kind: 'chip', name: title, choice: this.hardware.choose(hashed.chip), certain: true };
    if (isCpu({ ...listed, name })) return this.#cpu(name, numberIn(uid, 'CPU', name) ?? 1);
    if (NVIDIA_NAME.test(name)) return this.#nvidia(uid, name);
    return { kind: 'chip', name: title, choice: this.#chipNamed(uid, name, title, file) };
  }

  #chipNamed(uid: string, name: string, title: string, file: string): ChipChoice {
    const { hardware } = this;
    // Where chips have one name, CoolerControl calls each after its node, as nvme0, or after its model.
    const node = /^nvme\d+$/.test(name) ? name : '';
    const chipName = node ? 'nvme' : /Radeon/.test(name) ? 'amdgpu' : name;
    const models = this.identities.filter(({ model }) => model && [name, title].includes(model));
    const having = hardware.chips.filter((chip) => chip.name === chipName && chip.files.includes(file));
    const [only, second] = models.length > 0 ? models.map(({ chip }) => chip) : having;
    if (only && !second) return hardware.choose(only);
    if (!/^[\w:.-]+$/.test(chipName)) {
      const problem = name
        ? `${quoted(name)} is no device`
        : `${uid.slice(0, 12)}… is neither in [devices] nor`;
      return hardware.unknown(uid, `${problem} on this machine`);
    }
    const choice = hardware.named(chipName, node);
    if (choice.found || choice.device !== undefined) return choice;
    const isDuplicate = this.#absent.has(chipName);
    this.#absent.add(chipName);
    if (!isDuplicate) return choice;
    const { chip: placeholder } = hardware.unknown(uid, '');
    const note = `the file has several chips named ${quoted(chipName)}: replace ${placeholder} with a part of this one's path, or import again on its own machine`;
    return { ...choice, device: placeholder, notes: [...choice.notes, note] };
  }

  #cpu(name: string, socket: number): Device {
    const { hardware } = this;
    const chipsNamed = (wanted: string): Chip[] =>
      hardware.chips
        .filter((chip) => chip.name === wanted)
        .sort((a, b) => a.device.localeCompare(b.device, 'en', { numeric: true }));
    const [here, maker] = CPU_CHIPS.find(([chip]) => chipsNamed(chip).length > 0) ?? [];
    const found = here && chipsNamed(here)[socket - 1];
    const [usual] = CPU_CHIPS.find(([, pattern]) => pattern.test(name)) ?? CPU_CHIPS[0];
    const notes =
      name === '' || maker?.test(name) ? [] : [`this machine's processor stands in for ${quoted(name)}`];
    const choice = found ? hardware.choose(found, ...notes) : hardware.named(here ?? usual);
    return { kind: 'chip', name, choice, isCpu: true };
  }

  async #nvidia(uid: string, name: string): Promise<Device> {
    const { machine } = this.hardware;
    const cards = await listNvidiaCards(machine);
    const models = await Promise.all(
      cards.map(async (busId) => {
        const information = await tryText(machine.path(`/proc/driver/nvidia/gpus/${busId}/information`));
        return /^Model:\s*(.*)/m.exec(information ?? '')?.[1]?.trim();
      }),
    );
    // The numbers count AMD's cards too, and a card that was replaced stays in the file with its number.
    const peers = [...this.listed.values()].filter((one) => NVIDIA_NAME.test(one.name ?? ''));
    const numberOf = (one: string, called = ''): number =>
      numberIn(one, 'GPU', called) ?? peers.findIndex((peer) => peer.uid === one) + 1;
    const numbers = new Set(peers.map((one) => numberOf(one.uid, one.name)));
    const index = [...numbers].filter((number) => number < numberOf(uid, name)).length;
    const certain = models.includes(name);
    const busId = certain && models[index] !== name ? cards[models.indexOf(name)] : cards[index];
    const isAlone = cards.length === 1 ? certain || index === 0 : cards.length === 0 && numbers.size <= 1;
    const notes = busId
      ? []
      : [`this machine has no such card as ${quoted(name)}, so the selector is unchecked`];
    return { kind: 'nvidia', name, gpu: isAlone ? undefined : (busId ?? String(index)), certain, notes };
  }

  async #usb(uid: string, name: string, hashed: Chip | undefined): Promise<Device> {
    const { hardware } = this;
    const match = plainDescription(name);
    const sameModel = [...this.listed.values()]
      .filter((one) => plainDescription(one.name ?? '') === match)
      .sort((a, b) => (positionIn(a.uid, name) ?? 0) - (positionIn(b.uid, name) ?? 0));
    const position = Math.max(
      sameModel.findIndex((one) => one.uid === uid),
      0,
    );
    const serial = (await usbSerials(hardware.machine)).get(uid);
    const [, pattern] = USB_CHIPS.find(([description]) => description.test(match)) ?? [];
    const chip = hashed ?? hardware.chips.filter((one) => pattern?.test(one.name))[position];
    const isGuess = sameModel.length > 1 && !serial && !hashed;
    return {
      kind: 'usb',
      name: match,
      selector: { match, ...(sameModel.length > 1 && (serial ? { serial } : { pick: position })) },
      choice: chip && hardware.choose(chip),
      certain: serial !== undefined || hashed !== undefined,
      notes: isGuess
        ? [`there are ${sameModel.length} of ${quoted(match)}, taken in order: check which is which`]
        : [],
    };
  }
}
