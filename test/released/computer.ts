import { chmodSync, readdirSync, renameSync } from 'node:fs';
import { join, relative } from 'node:path';
import { asusFans, macFans } from '../support/devices/laptops.js';
import { FakeNvidia } from '../support/devices/nvidia.js';
import { curveText, radeonChip } from '../support/devices/radeon.js';
import { Hardware } from '../support/hardware.js';
import type { Context } from '../support/machine.js';

const IPMI_TEMPERATURES = `CPU Temp         | 01h | ok  |  3.1 | 52 degrees C
Temp             | 0Eh | ok  |  3.1 | 47 degrees C
Temp             | 0Fh | ok  |  3.2 | 49 degrees C`;
const IPMI_FANS = `FAN1             | 41h | ok  | 29.1 | 1400 RPM
FANA             | 47h | ok  | 29.7 | 1100 RPM`;
const GPUS = `index, uuid, pci.bus_id, temperature.gpu, utilization.gpu [%], name
0, GPU-00000000-0000-4000-8000-000000000001, 00000000:01:00.0, 58, 30, Example GPU`;
const SMART = { smartctl: {}, device: {}, temperature: { current: 36 } };
const USB_PLACE = { bus: 'hid', address: '/dev/hidraw3', description: 'Corsair Hydro H100i Platinum' };
const USB_COOLER = {
  ...USB_PLACE,
  vendor_id: 0x1b1c,
  product_id: 0x0c18,
  serial_number: 'A1',
  driver: 'HydroPlatinum',
};
const USB_STATUS = [
  { key: 'Liquid temperature', value: 32.5, unit: '°C' },
  { key: 'Fan 1 speed', value: 810, unit: 'rpm' },
  { key: 'Fan 2 speed', value: 820, unit: 'rpm' },
];
const PROBE_BYTES = '72 01 4b 46 7f ff 0e 10 57';

/**
 * A fake machine with hardware for every driver. The pinned files describe it, so add to it and change nothing.
 * Every program that a pinned config names is a stand-in.
 */
export class Computer extends Hardware {
  readonly cpu = this.chip(
    'k10temp',
    { temp1_input: 60_000, temp1_label: 'Tctl' },
    'pci0000:00/0000:00:18.3',
  );
  readonly board = this.chip(
    'nct6798',
    {
      temp1_input: 41_000,
      temp1_label: 'SYSTIN',
      fan4_label: 'AIO Pump',
      pwm1: 71,
      pwm1_enable: 5,
      fan1_input: 910,
      pwm2: 72,
      pwm2_enable: 2,
      fan2_input: 920,
      pwm3: 73,
      pwm3_enable: 1,
      fan3_input: 930,
      pwm4: 240,
      pwm4_enable: 5,
      fan4_input: 2900,
      pwm5: 75,
      pwm5_enable: 5,
      fan5_input: 950,
    },
    'platform/nct6775.656',
  );
  readonly adt7475 = this.chip(
    'adt7475',
    { pwm1: 90, pwm1_enable: 2, pwm1_auto_channels_temp: 6 },
    'i2c-0/0-002e',
  );
  readonly env = { PATH: this.PATH, LC_ALL: 'C', LD_LIBRARY_PATH: `${this.root}/lib` };

  constructor(context: Context) {
    super(context);
    this.set('proc/sys/kernel', { 'random/boot_id': '00000000-0000-4000-8000-000000000000' });
    this.set('proc/sys/kernel', { osrelease: '6.12.0' });
    this.set('etc', { 'ca.pem': '', credentials: 'fans:password', 'bmc-password': 'password' }, 0o600);
    this.tool('systemctl', 'exit 1');
    this.tool('notify', '');
    this.#addSensors();
    this.#addCoolers();
    this.#addKernelZones();
    this.#addBmcs();
  }

  /** The text of each file that stands for hardware. */
  settings() {
    const paths = readdirSync(this.root, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => relative(this.root, join(entry.parentPath, entry.name)))
      .filter((path) => /^(sys|proc|bmc|remote|liquid|usb)\/|^nvml\/.*\//.test(path));
    return Object.fromEntries(paths.sort().map((path) => [path, this.get(path)]));
  }

  /** The fans of two graphics cards, a USB cooler, a Mac and an ASUS laptop. It needs gcc. */
  addDeviceFans() {
    new FakeNvidia(this).card('0000:01:00.0', {
      celsius: 58,
      rpm: 1500,
      policy0: 0,
      policy1: 0,
      percent0: 0,
      percent1: 0,
    });
    const { chip, device } = radeonChip(this, 'pci0000:00/0000:04:00.0');
    chip.set('fan1_input', 1300);
    // A plain file, which keeps the last line that was written.
    this.write(`${device}/gpu_od/fan_ctrl/fan_curve`, curveText());
    this.set('usb', { fan: 'unset', fan1: 'unset' });
    this.tool(
      'liquidctl',
      `words=$*
      case "$words" in
        list*) echo '${JSON.stringify([USB_COOLER])}' ;;
        *status*) echo '${JSON.stringify([{ ...USB_PLACE, status: USB_STATUS }])}' ;;
        *" set "*) setting=\${words#* set }; echo "\${setting#* speed }" > "usb/\${setting%% *}" ;;
      esac`,
    );
    macFans(this, { Exhaust: [2480, 2000, 6200], Master: [1900, 1800, 5900] });
    asusFans(this);
    return this;
  }

  /** Gives it a battery, and plugs it in or unplugs it. */
  runOn(power: 'mains' | 'battery') {
    this.set('sys/class/power_supply/BAT0', {
      type: 'Battery',
      status: power === 'mains' ? 'Full' : 'Discharging',
    });
  }

  #addSensors() {
    chmodSync(this.cpu.path('temp1_label'), 0o444);
    this.set('sys/devices/platform/room', { celsius: 23.5 });
    this.set('proc/acpi/ibm', { thermal: 'temperatures:\t54 44 -128 -128 -128 -128 -128 -128' });
    this.set('sys/bus/w1/devices/28-000000000001', {
      w1_slave: `${PROBE_BYTES} : crc=57 YES\n${PROBE_BYTES} t=23125`,
    });
    this.disk('sda', { rotational: 0, drivetemp: 38_000 });
    this.link('dev/disk/by-path/pci-0000:00:17.0-ata-1', '../../sda');
    this.tool('smartctl', `echo '${JSON.stringify(SMART)}'`);
    this.set('sys/bus/pci/devices/0000:01:00.0', { vendor: '0x10de', class: '0x030000' });
    this.tool('nvidia-smi', `echo '${GPUS}'`);
    this.set('liquid', { status: 'liquid 31.5 C, fan 1200 rpm', fan: 'auto', mode: 'auto' });
    this.tool('liquid', 'if [ "$1" = status ]; then cat liquid/status; else echo "$2" > "liquid/$1"; fi');
    // A card that sleeps.
    this.chip('amdgpu', { temp1_input: 35_000, temp1_label: 'edge' }, 'pci0000:00/0000:03:00.0');
    this.set('sys/devices/pci0000:00/0000:03:00.0', { 'power/runtime_status': 'suspended' });
  }

  #addCoolers() {
    this.chip('g762', { pwm1: 120 }, 'i2c-0/0-003e');
    this.coolingDevice(3, 'intel_powerclamp', 0, 50);
    this.coolingDevice(4, 'cpufreq-cpu0', 0, 2);
    this.coolingDevice(5, 'gpio-fan', 1, 3);
    this.policy(0);
    this.policy(4, 3_000_000);
    this.powerZone('intel-rapl:0', 65, 65);
    this.thinkpadFan('auto');
    this.set('sys/devices/platform/applesmc.768', { fan1_output: 2500, fan1_manual: 0, fan1_input: 2480 });
    this.set('sys/devices/platform/plain-fan', { speed: 3 });
    this.set('sys/devices/platform/plain-limit', { level: 9 });
  }

  /** A pwm-fan that has a zone to itself, and an ACPI fan that shares one with the processor. */
  #addKernelZones() {
    const folderOf = (number: number) => `sys/class/thermal/thermal_zone${number}`;
    this.chip('pwmfan', { pwm1: 75, pwm1_enable: 1 }, 'platform/pwm-fan');
    this.coolingDevice(0, 'pwm-fan', 1, 4);
    this.coolingDevice(1, 'Fan', 1, 3);
    this.coolingDevice(2, 'Processor', 0, 10);
    renameSync(join(this.root, this.kernelZone([1, 2])), join(this.root, folderOf(1)));
    this.set(folderOf(1), { type: 'acpitz', temp: 48_000, trip_point_2_type: 'passive' });
    this.kernelZone([0]);
  }

  /** The machine's own BMC, and in `remote/` one that is asked for by its host. */
  #addBmcs() {
    this.bmc();
    this.set('bmc', { fans: IPMI_FANS, temperatures: IPMI_TEMPERATURES });
    this.set('remote/bmc', { mode: '04', zone0x00: '32', zone0x01: '32', auto: '01', duty: '00' });
    this.set('remote/bmc', { maker: 674, fans: IPMI_FANS, temperatures: IPMI_TEMPERATURES });
    const login = `-I lanplus -H 127.0.0.1 -p 6230 -U admin -f ${this.root}/etc/bmc-password -C 17`;
    const bmc = this.read('bin/ipmitool').split('\n').slice(3).join('\n');
    this.tool(
      'ipmitool',
      `case "$*" in "${login} "*) shift 12; cd remote ;; esac
      [ "$*" = "sdr type Temperature" ] && exec cat bmc/temperatures
      ${bmc}`,
    );
  }
}
