import { basename } from 'node:path';
import { listOutputs } from '../drivers/coolers/pwm/outputs.js';
import type { Machine } from '../drivers/machine.js';
import { type InputRule, RANK } from '../drivers/part-kinds.js';
import { chipQuirk } from '../drivers/quirks.js';
import { listInputs, type TempInput } from '../drivers/sensors/hwmon.js';
import { measurandOfZone } from '../drivers/sensors/thermal.js';
import { type Chip, deviceSelector, powerFolderOf } from '../drivers/support/sysfs/hwmon-chips.js';
import { knownInputs } from './input-rules.js';
import { kindOfFamily, partKindOf, type PartSensor, type UnnamedPart } from './part.js';
import { PART_NOUNS, type PartKind } from './terms.js';
import type { PciFunction } from './pci.js';
import { pciAddressIn, slotOf } from './slots.js';
import { usbModel } from './usb.js';

const HID_DEVICE = /^[0-9a-f]{4}:([0-9a-f]{4}:[0-9a-f]{4})\.[0-9a-f]{4}$/i;
const USB_PORT = /^(.*\/\d+-[\d.]+)\//;
const I2C_ADDRESS = /^\d+-([0-9a-f]{4})$/;

export const hasOwnFan = ({ files }: Chip): boolean => files.some((file) => /^(fan|pwm)\d/.test(file));

/** Graphics with one sensor and no fan are part of the processor, and share its limits. */
export const isIntegrated = (chip: Chip, inputs: readonly TempInput[]): boolean =>
  chipQuirk(chip.name).showsItsFan === true && inputs.length === 1 && !hasOwnFan(chip);

export const pciModel = ({ vendor, device }: PciFunction): string => `pci-${vendor}:${device}`;

/** The keys of an entry that reads one input. */
export function inputKeys(
  { chip, channel, label }: TempInput,
  inputs: readonly TempInput[],
  chips: readonly Chip[],
): PartSensor['keys'] {
  // A label survives a kernel that renumbers the channels, but it must be unique and in plain ASCII.
  const twins = inputs.filter((other) => other.label?.toLowerCase() === label?.toLowerCase());
  const byLabel = twins.length === 1 && label !== undefined && /^(?!temp\d)[a-z][ -~]*$/i.test(label);
  return {
    driver: 'hwmon',
    chip: chip.name,
    device: deviceSelector(chip, chips),
    input: byLabel ? label : channel,
  };
}

/** The chip's model id, and its location as a person would name it. */
async function identify(
  machine: Machine,
  { name, device }: Chip,
  pci: PciFunction | undefined,
): Promise<{ model: string; place: string | undefined }> {
  if (pci) return { model: pciModel(pci), place: pci.address };
  const last = basename(device);
  const usbIds = HID_DEVICE.exec(last)?.[1]?.toLowerCase();
  const usbDevice = USB_PORT.exec(device)?.[1];
  if (usbIds && usbDevice)
    return {
      model: await usbModel(machine.path(`/sys/devices/${usbDevice}`), usbIds),
      place: `USB port ${basename(usbDevice)}`,
    };
  const i2cAddress = I2C_ADDRESS.exec(last)?.[1];
  if (i2cAddress) return { model: `${name}-${i2cAddress}`, place: last };
  return { model: name, place: chipQuirk(name).sleeps ? pciAddressIn(device) : undefined };
}

/** A board's chip that repeats the processor's temperature is no second processor. */
const ownerOf = ({ kind, rank = 0 }: InputRule): PartKind | undefined =>
  rank >= RANK.controller || kind === 'board' ? undefined : partKindOf(kind);

/**
 * The parts that a chip shows: its own device, and any other whose temperature it measures, as a board's controller
 * does that of the chipset. `pci` is the function that it belongs to, if that is a part.
 */
export async function chipParts(
  machine: Machine,
  chip: Chip,
  chips: readonly Chip[],
  pci: PciFunction | undefined,
): Promise<UnnamedPart[]> {
  const { family, sleeps } = chipQuirk(chip.name);
  const inputs = await listInputs(chip);
  const outputs = listOutputs(chip);
  const known = knownInputs(chip, inputs, pci);
  const owners = new Map([...known].map(([input, rule]) => [input, ownerOf(rule)]));
  const measured = [...new Set(owners.values())].filter((kind) => kind !== undefined);
  const isAllOnePart = measured.length === 1 && outputs.length === 0 && known.size === inputs.length;
  const ownKind =
    kindOfFamily(family) ??
    (isAllOnePart ? measured[0] : undefined) ??
    (pci?.pciClass.startsWith('02') ? 'network' : outputs.length > 0 ? 'fans' : 'other');
  if (inputs.length + outputs.length === 0 && ownKind !== 'graphics') return [];
  // The chip is only the hwmon view of a kernel zone that measures the processor.
  if (ownKind === 'other' && measurandOfZone(chip.name)) return [];
  const { model, place } = await identify(machine, chip, pci);

  return [...new Set([ownKind, ...measured])].map((kind): UnnamedPart => {
    const isOwn = kind === ownKind;
    const sensors = [...known]
      .filter(([input]) => owners.get(input) === kind)
      .map(([input, measures]) => ({ input, measures, keys: inputKeys(input, inputs, chips) }));
    const withoutSensors =
      outputs.length > 0 ? 'not-driven' : inputs.length > 0 ? 'unknown-inputs' : 'no-sensor';
    return {
      kind,
      model: isOwn ? model : `${model}-${kind}`,
      slot: slotOf(pci?.path ?? chip.device),
      title: `the ${PART_NOUNS[kind]}${place ? ` at ${place}` : ''} (${chip.name})`,
      binding: 'bound',
      path: chip.device,
      sensors,
      outputs: isOwn ? outputs : [],
      whyUnwatched: isIntegrated(chip, inputs)
        ? 'integrated'
        : sensors.length > 0
          ? undefined
          : withoutSensors,
      power: sleeps ? powerFolderOf(machine, chip) : undefined,
      chip,
      inputs: inputs.filter((input) => (owners.get(input) ?? ownKind) === kind),
      pci,
    };
  });
}
