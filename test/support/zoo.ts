import { chmodSync } from 'node:fs';
import type { Hardware } from './hardware.js';

/** Fake machines of many kinds, with the inputs, junk and limits that `sensors` shows on real ones. */

type Temp = [label: string | undefined, celsius: number, limits?: Record<string, number>];

export function temps(...inputs: Temp[]) {
  return Object.fromEntries(
    inputs.flatMap(([label, input, limits = {}], at) => [
      ...(label === undefined ? [] : [[`temp${at + 1}_label`, label]]),
      ...Object.entries({ input, ...limits }).map(([file, value]) => [
        `temp${at + 1}_${file}`,
        Math.round(value * 1000),
      ]),
    ]),
  );
}

/** Outputs 1, 2, … as duty and RPM, all in one mode. */
export function headers(mode: number, ...outputs: [duty: number, rpm: number][]) {
  return Object.fromEntries(
    outputs.flatMap(([duty, rpm], at) => [
      [`pwm${at + 1}`, duty],
      [`pwm${at + 1}_enable`, mode],
      [`fan${at + 1}_input`, rpm],
    ]),
  );
}

export const dmi = (
  machine: Hardware,
  sys_vendor: string,
  product_name: string,
  chassis_type: number,
  more = {},
) => machine.set('sys/class/dmi/id', { sys_vendor, product_name, chassis_type, ...more });

export const ryzen = (machine: Hardware) =>
  machine.chip('k10temp', temps(['Tctl', 48.5], ['Tccd1', 44]), 'pci0000:00/0000:00:18.3');

export function coretemp(machine: Hardware, socket = 0, crit = 100) {
  const limits = { max: crit - 20, crit };
  const inputs = temps([`Package id ${socket}`, 42, limits], ['Core 0', 39, limits], ['Core 1', 41, limits]);
  return machine.chip('coretemp', inputs, `platform/coretemp.${socket}`);
}

export function nuvoton(
  machine: Hardware,
  files = headers(5, [90, 700], [110, 1025], [255, 0], [255, 3316], [153, 0]),
) {
  const inputs = temps(
    ['SYSTIN', 30, { max: 0 }],
    ['CPUTIN', 109, { max: 80 }],
    ['AUXTIN0', 45],
    ['AUXTIN1', 127],
    ['AUXTIN2', -128],
    ['PCH_CHIP_TEMP', 0],
    ['TSI0_TEMP', 48],
  );
  return machine.chip('nct6798', { ...inputs, ...files }, 'platform/nct6775.656');
}

export function nvme(machine: Hardware, number: number, { max = 81.85, crit = 84.85, named = true } = {}) {
  const device = `pci0000:00/0000:00:01.${number}/0000:0${number + 1}:00.0/nvme/nvme${number}`;
  const inputs = temps(['Composite', 38.85, { max, crit }], ['Sensor 1', 52.85, { max: 65_261.85 }]);
  const block = `nvme${number}n1`;
  machine.set(`sys/devices/${device}`, { model: 'Fast SSD 2TB' });
  machine.link(`sys/devices/${device}/device`, '../..');
  machine.link(`sys/devices/${device}/${block}/device`, '..');
  machine.link(`sys/class/block/${block}`, `../../devices/${device}/${block}`);
  if (named) machine.link(`dev/disk/by-id/nvme-Fast_SSD_S${number}`, `../../${block}`);
  return machine.chip('nvme', inputs, device);
}

export function radeon(machine: Hardware, bus = '0000:0a:00.0', files = headers(2, [0, 0])) {
  const inputs = temps(
    ['edge', 45, { crit: 100 }],
    ['junction', 49, { crit: 110 }],
    ['mem', 52, { crit: 100 }],
  );
  return machine.chip('amdgpu', { ...inputs, ...files }, `pci0000:00/${bus}`);
}

export function geforce(machine: Hardware, status = 'active') {
  const folder = 'sys/bus/pci/devices/0000:01:00.0';
  machine.set(folder, { vendor: '0x10de', class: '0x030000', 'power/runtime_status': status });
  machine.tool(
    'nvidia-smi',
    `echo 'index, uuid, pci.bus_id, temperature.gpu, utilization.gpu [%], name'
    echo '0, GPU-12ab, 00000000:01:00.0, 41, 3, NVIDIA GeForce RTX 4070'`,
  );
}

function thinkpad(machine: Hardware, control: boolean) {
  dmi(machine, 'LENOVO', '20L5CTO1WW', 10);
  coretemp(machine);
  machine.chip('thinkpad', {
    ...temps(['CPU', 45], ['GPU', -128], [undefined, 0]),
    ...headers(2, [255, 2400]),
  });
  machine.thinkpadFan('auto', { control });
  machine.policy(0);
}

function server(machine: Hardware, maker: number, sensors: string[], fans: string[], firmware = '2.86') {
  for (const socket of [0, 1]) coretemp(machine, socket, 92);
  machine.write('dev/ipmi0', '');
  machine.set('bmc', { sensors: sensors.join('\n'), fans: fans.join('\n') });
  machine.tool(
    'ipmitool',
    `case "$*" in
      "mc info") echo "Firmware Revision         : ${firmware}"; echo "Manufacturer ID           : ${maker}" ;;
      "sdr type Temperature") cat bmc/sensors ;;
      "sdr type Fan") cat bmc/fans ;;
      "raw 0x30 0x45 0x00") echo " 02" ;;
      "raw 0x30 0x70 0x66 0x00 "*) echo " 32" ;;
      *) exit 1 ;;
    esac`,
  );
}

export function poweredge(machine: Hardware, model = 'R730', firmware = '2.86') {
  dmi(machine, 'Dell Inc.', `PowerEdge ${model}`, 23);
  const sensors = [
    'Inlet Temp | 04h | ok | 7.1 | 21 degrees C',
    'Exhaust Temp | 01h | ok | 7.1 | 34 degrees C',
    'Temp | 0Eh | ok | 3.1 | 43 degrees C',
    'Temp | 0Fh | ok | 3.2 | -56 degrees C',
  ];
  server(
    machine,
    674,
    sensors,
    ['Fan1 | 30h | ok | 7.1 | 5040 RPM', 'Fan Redundancy | 75h | ok | 7.1 | Fully Redundant'],
    firmware,
  );
}

export const ZOO = {
  'an AMD desktop'(machine: Hardware) {
    dmi(machine, 'ASUS', 'System Product Name', 3, { board_name: 'ROG STRIX B650E-F' });
    ryzen(machine);
    nuvoton(machine);
    radeon(machine);
    machine.chip('amdgpu', temps(['edge', 40]), 'pci0000:00/0000:0f:00.0');
    for (const number of [0, 1]) nvme(machine, number);
    machine.chip('iwlwifi_1', temps([undefined, 35]));
    machine.policy(0);
  },
  'an Intel desktop'(machine: Hardware) {
    dmi(machine, 'Gigabyte Technology Co., Ltd.', 'Z390 AORUS PRO', 3);
    coretemp(machine);
    const junk = { min: 127, max: 127 };
    const inputs = temps([undefined, 32, junk], [undefined, -55, junk], [undefined, 41, junk]);
    machine.chip('it8688', { ...inputs, ...headers(2, [70, 900], [80, 650]) }, 'platform/it87.2624');
    machine.chip('it8792', { ...inputs, ...headers(2, [80, 720], [80, 0]) }, 'platform/it87.2656');
    machine.set('sys/class/thermal/thermal_zone0', { type: 'acpitz', temp: 27_800, cdev0_trip_point: 0 });
    machine.link('sys/class/thermal/thermal_zone0/cdev0', '../cooling_device0');
    machine.coolingDevice(0, 'Fan', 0, 1);
    geforce(machine);
  },
  'a two-socket NAS'(machine: Hardware) {
    for (const socket of [0, 1]) coretemp(machine, socket, 90);
    nuvoton(machine, { ...headers(5, [120, 900], [160, 800]), pwm2_mode: 0 });
    for (const block of ['sda', 'sdb']) machine.disk(block, { drivetemp: 36_000 });
    machine.disk('sdc', { rotational: 0, drivetemp: 30_000 });
    nvme(machine, 0, { max: 69.85, crit: 74.85, named: false });
    nvme(machine, 1, { max: 65_261.85, crit: -273.15, named: false });
    machine.tool('smartctl', `echo '{"smartctl": {}, "device": {}}'`);
  },
  'a liquid-cooled desktop'(machine: Hardware) {
    ryzen(machine);
    const labels = { fan1_label: 'CPU Fan', fan2_label: 'Pump Fan', fan3_label: 'System Fan #1' };
    const inputs = temps(['CPU', 49], ['System', 34], ['VRM MOS', 38], ['M2_1', 0]);
    machine.chip('nct6687', { ...inputs, ...labels, ...headers(2, [100, 1200], [180, 1426], [100, 918]) });
    const loop = { ...temps(['Coolant temp', 31.2]), fan1_label: 'Pump speed', fan2_label: 'Fan speed' };
    machine.chip(
      'z53',
      { ...loop, ...headers(0, [150, 2100], [90, 800]) },
      'pci0000:00/usb1/1-5/0003:1E71:3008.0004',
    );
  },
  'a ThinkPad': (machine: Hardware) => thinkpad(machine, true),
  'a ThinkPad without fan_control': (machine: Hardware) => thinkpad(machine, false),
  'a Dell laptop'(machine: Hardware) {
    dmi(machine, 'Dell Inc.', 'XPS 15 9560', 10);
    coretemp(machine);
    const inputs = temps(['CPU', 51], ['SODIMM', 42], ['Ambient', 33], ['Ambient', 44]);
    const fans = { fan1_label: 'Processor Fan', fan1_input: 2500, fan2_label: 'Video Fan', fan2_input: 0 };
    const chip = machine.chip('dell_smm', { ...inputs, ...fans, pwm1: 128, pwm2: 0, pwm1_enable: 2 });
    chmodSync(chip.path('pwm1_enable'), 0o200);
    geforce(machine, 'suspended');
    machine.policy(0);
  },
  'a Raspberry Pi 5'(machine: Hardware) {
    machine.chip('cpu_thermal', temps([undefined, 45]));
    machine.chip('rp1_adc', temps([undefined, 50]));
    machine.chip('pwmfan', headers(1, [75, 2800]), 'platform/cooling_fan');
    machine.coolingDevice(0, 'pwm-fan', 1, 4);
    machine.kernelZone([0, 0]);
    machine.policy(0);
  },
  'a board with a gpio-fan'(machine: Hardware) {
    machine.coolingDevice(0, 'gpio-fan', 0, 1);
    machine.kernelZone([0]);
  },
  'a Supermicro server'(machine: Hardware) {
    dmi(machine, 'Supermicro', 'Super Server', 17, { board_name: 'X11DPi-N' });
    const sensors = [
      'CPU1 Temp | 01h | ok | 3.1 | 47 degrees C',
      'PCH Temp | 0Ah | ok | 7.3 | 54 degrees C',
      'System Temp | 0Bh | ok | 7.1 | 33 degrees C',
      'P1-DIMMA1 Temp | B0h | ok | 32.64 | 38 degrees C',
      'P1-DIMMA2 Temp | B1h | ns | 32.65 | No Reading',
    ];
    const fans = [
      'FAN1 | 41h | ok | 29.1 | 1300 RPM',
      'FAN2 | 42h | ns | 29.2 | No Reading',
      'FANA | 45h | ok | 29.5 | 900 RPM',
    ];
    server(machine, 10_876, sensors, fans);
    nuvoton(machine);
  },
  'a PowerEdge': (machine: Hardware) => poweredge(machine),
  'a fanless box'(machine: Hardware) {
    coretemp(machine, 0, 105);
    machine.policy(0);
  },
  'a board with only a fan controller'(machine: Hardware) {
    const inputs = temps(
      [undefined, 45, { crit: 100, max: 0 }],
      [undefined, 37, { crit: 0 }],
      [undefined, 52],
    );
    machine.chip(
      'adt7475',
      { ...inputs, temp3_fault: 1, ...headers(2, [128, 1500], [0, 0]) },
      'i2c-0/0-002e',
    );
  },
};
