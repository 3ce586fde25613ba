import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { SystemClock } from '../../core/clock.js';
import type { SensorDevice } from '../../drivers/driver.js';
import { Machine } from '../../drivers/machine.js';
import { chipQuirk } from '../../drivers/quirks.js';
import { listFolder, tryText } from '../../drivers/support/sysfs/files.js';
import { type Host, readHost } from '../../inventory/host.js';
import { ignore } from '../../util/awaitable.js';
import type { Snapshot } from '../messages.js';
import type { ModelNames } from './schemas.js';

type ModelLookup = Promise<string | undefined>;

/** The placeholders that board makers leave in unused DMI fields. */
const PLACEHOLDER = /^(System Product Name|To Be Filled|Default string|Not Applicable|$)/i;
const PCI_ID_FILES = ['/usr/share/misc/pci.ids', '/usr/share/hwdata/pci.ids', '/usr/share/pci.ids'];

/** "Intel(R) Core(TM) i7-8700 CPU @ 3.20GHz" is an "Intel Core i7-8700". */
const plainName = (processor: string): string =>
  processor.replace(/\((R|TM)\)|^\d+th Gen | CPU\b| @.*| \w+-Core Processor| (with|w\/) Radeon.*/gi, '');

const boardOf = ({ board }: Host): string | undefined => (PLACEHOLDER.test(board) ? undefined : board);

/** Looks a device up in pci.ids. Of "Navi 31 [Radeon RX 7900 XT]" it returns the marketing name, in the brackets. */
export function nameInPciList(list: string, vendor: string, id: string): string | undefined {
  const start = list.indexOf(`\n${vendor.slice(2)}  `);
  const [devices = ''] = start < 0 ? [] : list.slice(start + 1).split(/\n(?=[\da-f])/, 1);
  const line = devices.split('\n').find((text) => text.startsWith(`\t${id.slice(2)}  `));
  return line && (/\[(.*)\]/.exec(line)?.[1] ?? line.replace(/^\t\w+ +/, ''));
}

async function pciName(device: string): ModelLookup {
  const [vendor, id] = await Promise.all(['vendor', 'device'].map((file) => tryText(join(device, file))));
  if (!vendor || !id) return undefined;
  for (const file of PCI_ID_FILES) {
    const list = await readFile(file, 'latin1').catch(ignore);
    if (list) return nameInPciList(list, vendor, id);
  }
  return undefined;
}

/** Looks up the model of each sensor's device in /sys and /proc. It opens no device, so it wakes none. */
export class Models {
  readonly #machine: Machine | undefined;
  readonly #cache = new Map<string, ModelLookup>();
  #host: Promise<Host> | undefined;

  constructor(root: string | undefined) {
    this.#machine = root === undefined ? undefined : new Machine(root, new SystemClock());
  }

  async of({ status, sensorDevices }: Snapshot): Promise<ModelNames> {
    const machine = this.#machine;
    if (!machine) return { machine: null, sensors: [] };
    const host = await (this.#host ??= readHost(machine));
    const named = await Promise.all(
      status.sensors.map(async ({ name, state, model: reported }) => {
        const device = sensorDevices.get(name);
        const key = JSON.stringify([name, device, state]);
        if (device && !this.#cache.has(key))
          this.#cache.set(key, modelOf(device, state === 'ok', machine, host));
        const model = (reported ?? (await this.#cache.get(key)))?.replace(/\s+/g, ' ').trim();
        return model ? [{ name, model, device: device ? Object.values(device).join(' ') : name }] : [];
      }),
    );
    return {
      machine: (PLACEHOLDER.test(host.product) ? boardOf(host) : host.product) ?? null,
      sensors: named.flat(),
    };
  }
}

async function chipModel(folder: string, host: Host): ModelLookup {
  const chip = (await tryText(join(folder, 'name'))) ?? (await tryText(join(folder, 'type'))) ?? '';
  const device = join(folder, 'device');
  const { family } = chipQuirk(chip);
  if (family === 'processor') return plainName(host.processor);
  if (family === 'super-io' || family === 'board') return boardOf(host);
  if (family === 'graphics') return (await tryText(join(device, 'product_name'))) || pciName(device);
  return tryText(join(device, 'model'));
}

/** NVIDIA's driver knows newer cards than the PCI list does, but asking the driver would wake a suspended card. */
async function nvidiaModel(busId: string | undefined, awake: boolean, machine: Machine): ModelLookup {
  const folder = machine.path('/proc/driver/nvidia/gpus');
  const cards = await listFolder(folder);
  const card = busId ?? (cards.length === 1 ? cards[0] : undefined);
  if (!card) return undefined;
  const information = awake ? await tryText(join(folder, card, 'information')) : undefined;
  return (
    /^Model:\s*(.+)/m.exec(information ?? '')?.[1] ?? pciName(machine.path(`/sys/bus/pci/devices/${card}`))
  );
}

async function modelOf(device: SensorDevice, awake: boolean, machine: Machine, host: Host): ModelLookup {
  switch (device.kind) {
    case 'sysfs':
      return chipModel(device.folder, host);
    case 'nvidia':
      return nvidiaModel(device.busId, awake, machine);
    case 'usb':
      return device.description;
  }
}
