import { listFolder, tryText } from '../drivers/support/sysfs/files.js';
import type { Machine } from '../drivers/machine.js';

/** What kind of machine this is. Each string is empty if it is unknown. */
export interface Host {
  readonly vendor: string;
  readonly product: string;
  readonly board: string;
  /** The processor's model name. */
  readonly processor: string;
  readonly laptop: boolean;
  /** A desktop, tower or rack server, which has fans whether or not we see them. */
  readonly desktopOrServer: boolean;
  /** The machine has a fan in /proc/acpi/ibm. */
  readonly thinkpad: boolean;
  readonly virtual: boolean;
  readonly hasSys: boolean;
}

/** SMBIOS chassis types. */
const PORTABLE = [8, 9, 10, 14, 30, 31, 32];
const DESKTOP_OR_SERVER = [3, 4, 6, 7, 17, 23];

export async function readHost(machine: Machine): Promise<Host> {
  const dmi = async (file: string): Promise<string> =>
    (await tryText(machine.path(`/sys/class/dmi/id/${file}`))) ?? '';
  const list = (path: string): Promise<string[]> => listFolder(machine.path(path));
  const maker = await dmi('sys_vendor');
  const product = await dmi('product_name');
  const chassis = Number(await dmi('chassis_type'));
  const battery = (await list('/sys/class/power_supply')).some((name) => /^BAT/.test(name));
  const thinkpad = (await list('/proc/acpi/ibm')).includes('fan');
  const cpuinfo = (await tryText(machine.path('/proc/cpuinfo'))) ?? '';
  return {
    // A machine that its owner built has only the board's maker.
    vendor: `${maker} ${await dmi('board_vendor')}`.trim(),
    product,
    board: await dmi('board_name'),
    processor: /^model name\s*: *(.*)/m.exec(cpuinfo)?.[1] ?? '',
    laptop: PORTABLE.includes(chassis) || battery || thinkpad,
    thinkpad,
    desktopOrServer: DESKTOP_OR_SERVER.includes(chassis),
    virtual:
      /^flags\s*:.*\bhypervisor\b/m.test(cpuinfo) ||
      /QEMU|KVM|VMware|VirtualBox|Xen|Virtual Machine/.test(`${maker} ${product}`),
    hasSys: (await list('/sys')).length > 0,
  };
}
