import { join } from 'node:path';
import type { Machine } from '../../machine.js';
import { listFolder, tryInteger, tryText } from '../sysfs/files.js';

const COOLING_DEVICES = '/sys/class/thermal';
/** The processor's own thermal device, which is always at this address. */
const PCI_FILE = '/sys/bus/pci/devices/0000:00:04.0/tcc_offset_degree_celsius';

/**
 * Finds the file with the TCC offset: how many degrees an Intel processor's throttle point is below the `crit` that
 * coretemp shows.
 */
export async function findTccOffset(machine: Machine): Promise<string | undefined> {
  const base = machine.path(COOLING_DEVICES);
  for (const entry of (await listFolder(base)).filter((name) => name.startsWith('cooling_device')))
    if ((await tryText(join(base, entry, 'type'))) === 'TCC Offset') return join(base, entry, 'cur_state');
  return (await tryInteger(machine.path(PCI_FILE))) === undefined ? undefined : machine.path(PCI_FILE);
}
