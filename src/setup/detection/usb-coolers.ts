import { messageOf } from '../../core/errors.js';
import { listOutputs } from '../../drivers/coolers/pwm/outputs.js';
import type { Machine } from '../../drivers/machine.js';
import { ok } from '../../drivers/reading.js';
import type { Chip } from '../../drivers/support/sysfs/hwmon-chips.js';
import { chipOfUsbId, UsbDevice } from '../../drivers/support/liquidctl/device.js';
import { type Channel, channelsOf, coolantOf } from '../../drivers/support/liquidctl/status.js';
import { listDevices, requireLiquidctl, selectorOf } from '../../drivers/support/liquidctl/tool.js';
import type { Inventory } from '../../inventory/inventory.js';
import { percentOf } from '../../util/duty.js';
import { HELD_PUMP_FLOOR } from '../../inventory/pumps.js';
import { attempt, describeReading, type Detected, type DetectedCooler, gather, merge } from './detected.js';

/** Longer than a status that fails, an `initialize` and another status. */
const DEVICE_MS = 30_000;

const hasOutputs = (chip: Chip | undefined): boolean => chip !== undefined && listOutputs(chip).length > 0;

function adviceWithoutTool({ usbCoolers, chips }: Inventory, why: string): Detected {
  const advice = usbCoolers
    .filter(({ ids }) => !hasOutputs(chipOfUsbId(chips, ids)))
    .map(({ maker, ids }) => `the ${maker} cooler or fan hub on USB (${ids}) needs liquidctl: ${why}`);
  return { advice };
}

function coolerFor(
  device: UsbDevice,
  channel: string,
  members: readonly Channel[],
  inLoop: boolean,
): DetectedCooler {
  const isPump = channel === 'pump';
  const standing = members.every(({ rpm }) => !rpm);
  const floor = isPump
    ? { pump: true, min: `${percentOf(HELD_PUMP_FLOOR)}%` }
    : { min: 'auto', stop: standing || undefined };
  const speeds = members.map(({ rpm }) => rpm).filter(Boolean);
  const what = channel === 'fan' && members.length > 1 ? 'The fans' : channel;
  const flashes = device.quirk.flashingPace
    ? ` Its lights flash whenever it is asked, so that is done only every ${device.statusMs / 1000} s while it is cool.`
    : '';
  return {
    name: channel === 'fan' && inLoop ? 'radiator' : channel,
    keys: {
      driver: 'liquidctl',
      ...device.selector,
      channel: channel === 'fan' ? undefined : channel,
      ...floor,
      connected: !standing || undefined,
    },
    about: `${what} of ${device.listed.description}: ${speeds.join(', ') || 0} RPM now.${flashes}`,
    role: inLoop ? 'loop' : 'case',
    worthCalibrating: true,
  };
}

function deviceCoolers(device: UsbDevice, channels: readonly Channel[], hasCoolant: boolean): Detected {
  const pump = channels.find(({ name }) => name === 'pump');
  const fans = channels.filter((channel) => channel !== pump);
  const inLoop = hasCoolant || pump !== undefined;
  // A radiator's fans work as one, while a hub's may be anywhere in the case.
  const groups = inLoop ? [['fan', fans] as const] : fans.map((fan) => [fan.name, [fan]] as const);
  // A radiator fan at 0 % shows no speed, and is assumed to be connected.
  const used = groups.filter(([, members]) =>
    members.some(({ rpm, percent }) => rpm || (inLoop && percent === 0)),
  );
  const coolers = used.map(([channel, members]) => coolerFor(device, channel, members, inLoop));
  const empty = groups.filter((group) => !used.includes(group) && group[1].length > 0).map(([name]) => name);
  const { description } = device.listed;
  return merge([
    { coolers, unused: empty.length > 0 ? [`No fan turns on ${empty.join(', ')} of ${description}.`] : [] },
    pump && device.quirk.hasPumpModes
      ? {
          unused: [
            `The pump of ${description} takes no duty. It runs balanced, unless its fans have a pump_mode.`,
          ],
        }
      : { coolers: pump?.rpm ? [coolerFor(device, 'pump', [pump], true)] : [] },
  ]);
}

async function deviceParts(device: UsbDevice): Promise<Detected> {
  const chip = await device.boundChip();
  if (device.quirk.refusal || hasOutputs(chip)) return {};
  const { status } = await device.shareStatus()();
  const celsius = coolantOf(status);
  const coolers = deviceCoolers(device, channelsOf(status), celsius !== undefined);
  // A kernel driver that cannot set the fans still reads the coolant, far more cheaply than liquidctl.
  if (celsius === undefined || chip) return coolers;
  const about = `The coolant of ${device.listed.description}: ${describeReading(ok(celsius * 1000))}`;
  const keys = { driver: 'liquidctl', ...device.selector };
  return { ...coolers, sensors: [{ name: 'coolant', kind: 'coolant', keys, about }] };
}

/** The coolers and fan hubs on USB that only liquidctl can set. */
export async function usbCoolers(machine: Machine, inventory: Inventory): Promise<Detected> {
  try {
    await requireLiquidctl(machine);
  } catch (error) {
    return adviceWithoutTool(inventory, messageOf(error));
  }
  const all = await listDevices(machine);
  return gather(
    all.map((listed) => {
      const parts = UsbDevice.find(machine, selectorOf(listed, all)).then(deviceParts);
      return attempt(machine, `the ${listed.description}`, parts, DEVICE_MS);
    }),
  );
}
