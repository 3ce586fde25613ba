import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Hardware } from './hardware.js';
import type { Context } from './machine.js';
import { dmi, headers, nuvoton, ryzen } from './zoo.js';

/** What pwmconfig writes for the first fan of `desktop`. */
export const FANCONTROL = `INTERVAL=1
DEVPATH=hwmon0=devices/pci0000:00/0000:00:18.3 hwmon1=devices/platform/nct6775.656
DEVNAME=hwmon0=k10temp hwmon1=nct6798
FCTEMPS=hwmon1/pwm1=hwmon0/temp1_input
MINTEMP=hwmon1/pwm1=40
MAXTEMP=hwmon1/pwm1=80
MINSTART=hwmon1/pwm1=100
MINSTOP=hwmon1/pwm1=80
`;

export const OWN_CONFIG = `# Mine, with a comment that must stay.
version: 1
sensors:
  cpu: { driver: hwmon, chip: k10temp }
coolers:
  rear: { driver: pwm, chip: nct6798, output: pwm1, min: auto }
zones:
  cpu: { sensor: cpu, limit: 75, coolers: [rear] }
`;

/** A Ryzen on an ASUS board, before its driver is loaded. */
export function bareDesktop(context: Context) {
  const machine = new Hardware(context);
  dmi(machine, 'ASUS', 'System Product Name', 3, { board_name: 'PRIME B650' });
  const cpu = ryzen(machine);
  return { machine, cpu, loadDriver: () => nuvoton(machine, headers(5, [90, 700], [110, 1025])) };
}

export function desktop(context: Context) {
  const { machine, cpu, loadDriver } = bareDesktop(context);
  return { machine, cpu, board: loadDriver() };
}

/** Every file and folder under the system's own folders, with its mode and content. */
export function systemFiles({ root }: Hardware) {
  const files: Record<string, string> = {};
  for (const top of readdirSync(root).filter((name) => ['etc', 'usr', 'var'].includes(name)))
    for (const name of ['', ...readdirSync(join(root, top), { recursive: true, encoding: 'utf8' })]) {
      const path = join(top, name);
      const stats = statSync(join(root, top, name));
      files[path] =
        `${stats.mode.toString(8)} ${stats.isFile() ? readFileSync(join(root, path), 'utf8') : ''}`;
    }
  return files;
}
