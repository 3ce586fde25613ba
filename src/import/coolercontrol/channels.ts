import { join } from 'node:path';
import type { Keys } from '../../config/yaml/write.js';
import { SMC_CHIP } from '../../drivers/coolers/applesmc.js';
import { ASUS_CHIP, listSwitches } from '../../drivers/coolers/asus.js';
import { listOutputs } from '../../drivers/coolers/pwm/outputs.js';
import { takesOnlyCurve } from '../../drivers/coolers/radeon/fan-curve.js';
import { tryText } from '../../drivers/support/sysfs/files.js';
import type { ChipChoice } from '../hardware.js';
import { chipOutput } from '../paths.js';
import { type ImportedEntry, quoted } from '../plan.js';
import type { Device } from './devices.js';

export interface Output extends ImportedEntry {
  readonly isPump?: boolean;
  /** The fan takes no duty: it is either automatic or at full speed. */
  readonly isSwitch?: boolean;
}

type UsbDevice = Extract<Device, { kind: 'usb' }>;

const CURVE_ONLY_RADEON = /\bRX [79]\d{3}/;
const POWER_SUPPLY = /^(Corsair [HR][XM]\d+i|NZXT E\d{3})/;

/** The coolers whose pumps have three modes, and the percentages from which CoolerControl picks the upper two. */
const PUMP_MODES = [
  {
    description: /^Corsair (Hydro .*(Platinum|Pro XT)|iCUE .*Elite RGB|H110i GT)/,
    balanced: 56,
    extreme: 76,
  },
  { description: /^Corsair Hydro .*Pro$/, balanced: 34, extreme: 67 },
];

/** The kernel's outputs for the channels of a liquid cooler that liquidctl does not number. */
const KERNEL_OUTPUTS = new Map([
  ['pump', 'pwm1'],
  ['fan', 'pwm2'],
  ['pump-fan', 'pwm2'],
  ['external-fans', 'pwm3'],
]);
const ALL_FANS = /^(fans?|sync|external-fans)$/;

export const outputOfChannel = (channel: string): string => channel.replace(/^fan(?=\d)/, 'pwm');

/** Gives the mode for a percentage, if this channel is a pump that takes only modes. */
export function pumpModesOf(device: Device, channel: string): ((percent: number) => string) | undefined {
  const row = PUMP_MODES.find(({ description }) => description.test(device.name));
  if (!row || device.kind !== 'usb' || channel !== 'pump') return undefined;
  return (percent) => (percent >= row.extreme ? 'extreme' : percent >= row.balanced ? 'balanced' : 'quiet');
}

async function chipChannel(choice: ChipChoice, title: string, channel: string): Promise<Output | string> {
  const { chip, device, found, notes } = choice;
  const output = outputOfChannel(channel);
  const number = Number(/^pwm(\d+)$/.exec(output)?.[1]);
  if (!number) return `${quoted(chip)} has only numbered fans`;
  const preferredName = `${chip}_${channel}`;
  const entry = (keys: Keys): Output => ({ preferredName, keys, notes });
  if (chip === SMC_CHIP) return entry({ driver: 'applesmc', fan: number });
  if (found ? await takesOnlyCurve(found) : chip === 'amdgpu' && CURVE_ONLY_RADEON.test(title))
    return entry({ driver: 'radeon', device });
  if (chip === ASUS_CHIP && found && listSwitches(found).includes(output))
    return { ...entry({ driver: 'asus', device, output }), isSwitch: true };
  const label = found && (await tryText(join(found.folder, `fan${number}_label`)));
  return { ...chipOutput(choice, output), isPump: /^pump( speed)?$/i.test(label ?? '') };
}

function usbChannel({ name, selector, choice, notes }: UsbDevice, channel: string): Output | string {
  if (POWER_SUPPLY.test(name)) return "only a power supply's own firmware knows its heat";
  const isPump = channel === 'pump';
  const output = KERNEL_OUTPUTS.get(channel) ?? outputOfChannel(channel);
  if (choice?.found && listOutputs(choice.found).includes(output))
    return {
      ...chipOutput({ ...choice, notes }, output),
      preferredName: `${choice.chip}_${channel}`,
      isPump,
    };
  if (!isPump && !ALL_FANS.test(channel) && !/^fan\d+$/.test(channel))
    return 'the liquidctl driver sets only pumps and the fans that are plugged in';
  const keys = { driver: 'liquidctl', ...selector, channel: ALL_FANS.test(channel) ? 'fan' : channel };
  const model = /^(?:Lian ?Li|\w+)\W(\w+)/.exec(name)?.[1] ?? 'usb';
  return { preferredName: `${model}_${channel}`.toLowerCase(), keys, notes, isPump };
}

/** The cooler for a channel, or else the reason why there is none. `others` are the device's other channels. */
export async function outputOf(
  device: Device,
  channel: string,
  others: readonly string[],
): Promise<Output | string> {
  if (device.kind === 'usb') return usbChannel(device, channel);
  if (device.kind === 'chip') return chipChannel(device.choice, device.name, channel);
  const number = Number(/^fan(\d+)$/.exec(channel)?.[1]);
  if (device.kind === 'custom' || !number) return 'the device has no such fan';
  // Without NVML, CoolerControl calls all of a card's fans fan1.
  const isAll = number === 1 && others.length === 0;
  return {
    preferredName: isAll ? 'gpu_fans' : `gpu_${channel}`,
    keys: { driver: 'nvidia', gpu: device.gpu, fan: isAll ? undefined : number - 1 },
    notes: device.notes,
    comments: isAll ? ["These are all of the card's fans. For the first alone, add fan: 0."] : [],
  };
}
