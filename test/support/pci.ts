import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import type { Hardware } from './hardware.js';

/** A PCI function behind a bridge of its own, laid out and linked as in sysfs. */
export class FakePci {
  /** Below sys/devices. */
  readonly path: string;
  #driver: string | undefined;

  /** `ids` is the class, the vendor, the device and the driver, if one is bound. */
  constructor(
    private readonly machine: Hardware,
    ids: string,
    readonly address: string,
    bridge = '01.1',
  ) {
    const [pciClass, vendor, device, driver] = ids.split(' ');
    this.path = `pci0000:00/0000:00:${bridge}/${address}`;
    this.set({ class: `0x${pciClass}`, vendor: `0x${vendor}`, device: `0x${device}` });
    machine.link(`sys/bus/pci/devices/${address}`, `../../../devices/${this.path}`);
    this.bind(driver);
  }

  set(files: Record<string, string | number>) {
    this.machine.set(`sys/devices/${this.path}`, files);
  }

  /** With no driver, it is left unbound. */
  bind(driver?: string) {
    const { root } = this.machine;
    const link = join(root, `sys/devices/${this.path}/driver`);
    rmSync(link, { force: true });
    if (this.#driver) rmSync(join(root, `sys/bus/pci/drivers/${this.#driver}/${this.address}`));
    this.#driver = driver;
    const folder = join(root, `sys/bus/pci/drivers/${driver ?? ''}`);
    mkdirSync(folder, { recursive: true });
    if (!driver) return;
    symlinkSync(folder, link);
    symlinkSync(join(root, `sys/devices/${this.path}`), join(folder, this.address));
  }

  remove() {
    this.bind();
    rmSync(join(this.machine.root, `sys/bus/pci/devices/${this.address}`));
  }
}
