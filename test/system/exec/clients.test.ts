import { describe, expect, test } from 'vitest';
import { becomes } from '../../support/cli.js';
import { type Context, FakeMachine } from '../../support/machine.js';
import { lacks } from '../../support/tools.js';
import { lacksExec, openShell, SCRAPE, ZONE } from './support.js';

const FAN = '/sys/class/hwmon/hwmon0';
const CHIP = '/sys/class/hwmon/hwmon1';

/** The demo machine at 72.5 °C, with its governor off and its coolers set by hand. */
async function steadyDemo(context: Context) {
  const sh = openShell(context, ['--load', 'idle']);
  await sh(`echo user >${ZONE}/mode && echo 72500 >${ZONE}/emul_temp`);
  await sh('cd /sys/class/thermal && echo 3 >cooling_device0/cur_state && echo 2 >cooling_device3/cur_state');
  await becomes(async () => Number(await sh(`cat ${FAN}/fan1_input`)) > 3000, true);
  return sh;
}

function expectRunning(rpm: unknown) {
  expect(Number(rpm)).toBeGreaterThan(3000);
  expect(Number(rpm)).toBeLessThanOrEqual(4800);
}

describe.skipIf(lacksExec()).concurrent('a monitor reads the demo machine', () => {
  test.skipIf(lacks('sensors'))('sensors', async (context) => {
    const sh = await steadyDemo(context);
    const text = await sh('sensors -c /dev/null');
    expect(text).toMatch(
      /^acpitz-virtual-0\nAdapter: Virtual device\ntemp1: +\+72\.5.C +\(crit = \+100\.0.C\)$/m,
    );
    expectRunning(/^fan1: +(\d+) RPM$/m.exec(text)?.[1]);
    const json = JSON.parse(await sh('sensors -c /dev/null -j'));
    expect(json['acpitz-virtual-0'].temp1).toEqual({ temp1_input: 72.5, temp1_crit: 100 });
    expectRunning(json['Fan-virtual-0'].fan1.fan1_input);
  });

  test.skipIf(lacks('acpi'))('acpi -V', async (context) => {
    const lines = (await (await steadyDemo(context))('acpi -V')).split('\n');
    expect(lines.filter((line) => line.startsWith('Thermal'))).toEqual([
      'Thermal 0: active0, 72.5 degrees C',
      'Thermal 0: trip point 0 switches to mode critical at temperature 100.0 degrees C',
      'Thermal 0: trip point 1 switches to mode passive at temperature 80.0 degrees C',
      'Thermal 0: trip point 2 switches to mode active0 at temperature 70.0 degrees C',
      'Thermal 0: trip point 3 switches to mode active1 at temperature 60.0 degrees C',
    ]);
    const coolers = lines.flatMap((line) => /^Cooling \d: (.*)/.exec(line)?.[1] ?? []);
    expect(coolers.sort()).toEqual(['Fan 2 of 2', 'Processor 3 of 8']);
  });

  test.skipIf(lacks('prometheus-node-exporter'))('node_exporter, with both collectors', async (context) => {
    const text = await (await steadyDemo(context))(SCRAPE);
    expect(text.split('\n')).toEqual(
      expect.arrayContaining([
        'node_scrape_collector_success{collector="hwmon"} 1',
        'node_scrape_collector_success{collector="thermal_zone"} 1',
        'node_thermal_zone_temp{type="acpitz",zone="1"} 72.5',
        'node_cooling_device_cur_state{name="0",type="Processor"} 3',
        'node_cooling_device_max_state{name="0",type="Processor"} 8',
        'node_cooling_device_cur_state{name="3",type="Fan"} 2',
        'node_cooling_device_max_state{name="3",type="Fan"} 2',
        'node_hwmon_chip_names{chip="thermal_thermal_zone1",chip_name="acpitz"} 1',
        'node_hwmon_temp_celsius{chip="thermal_thermal_zone1",sensor="temp1"} 72.5',
        'node_hwmon_temp_crit_celsius{chip="thermal_thermal_zone1",sensor="temp1"} 100',
        'node_hwmon_pwm{chip="thermal_cooling_device3",sensor="pwm1"} 255',
      ]),
    );
    expectRunning(/^node_hwmon_fan_rpm\{.*\} (\d+)$/m.exec(text)?.[1]);
  });

  test.skipIf(lacks('/usr/bin/python3'))('psutil', async (context) => {
    const script =
      'import json, psutil; print(json.dumps([psutil.sensors_temperatures(), psutil.sensors_fans()]))';
    const [temps, fans] = JSON.parse(await (await steadyDemo(context))(`/usr/bin/python3 -c '${script}'`));
    expect(temps.acpitz).toEqual([['', 72.5, 100, 100]]);
    expectRunning(fans.Fan[0][1]);
  });
});

const DAEMONS = {
  fancontrol: {
    start: (file: string) => `fancontrol ${file}`,
    config: `INTERVAL=1
DEVPATH=hwmon0=devices/virtual/thermal/cooling_device3 hwmon1=devices/virtual/thermal/thermal_zone1
DEVNAME=hwmon0=Fan hwmon1=acpitz
FCTEMPS=hwmon0/pwm1=hwmon1/temp1_input
FCFANS=hwmon0/pwm1=hwmon0/fan1_input
MINTEMP=hwmon0/pwm1=50
MAXTEMP=hwmon0/pwm1=70
MINSTART=hwmon0/pwm1=150
MINSTOP=hwmon0/pwm1=100
`,
  },
  thinkfan: {
    start: (file: string) => `thinkfan -n -q -s 1 -c ${file}`,
    config: `sensors:
  - { hwmon: /sys/class/hwmon, name: acpitz, indices: [1] }
fans:
  - { hwmon: /sys/class/hwmon, name: Fan, indices: [1] }
levels:
  - [0, 0, 55]
  - [128, 50, 70]
  - [255, 65, 32767]
`,
  },
};

describe.skipIf(lacksExec()).concurrent('another fan daemon cools the demo machine', () => {
  for (const [name, { start, config }] of Object.entries(DAEMONS))
    test.skipIf(lacks(`/usr/sbin/${name}`))(name, async (context) => {
      const file = new FakeMachine(context).write(`${name}.yaml`, config);
      const sh = openShell(context, ['--load', 'full'], ['unshare', '--map-root-user', '--mount']);
      const celsius = async () => Number(await sh(`cat ${CHIP}/temp1_input`)) / 1000;
      const fan = () => sh(`echo $(cat ${FAN}/pwm1 ${FAN}/pwm1_enable)`);
      // They keep pid files in /run, and thinkfan writes to the system's console.
      await sh(
        'mount -t tmpfs run /run && { ! [ -e /dev/console ] || mount --bind /dev/null /dev/console; }',
      );
      // Under a full load, with nothing throttled and the fan stopped, it can only get hotter.
      await sh(
        `echo user >${ZONE}/mode && cd /sys/class/thermal && echo 0 | tee cooling_device[03]/cur_state`,
      );
      await becomes(async () => (await celsius()) > 92, true);
      expect(await fan()).toBe('0 2');

      let peak = 0;
      await sh(`${start(file)} >&2 &`);
      await becomes(fan, '255 1');
      const fallen = async () => {
        const now = await celsius();
        return (peak = Math.max(peak, now)) - now > 1;
      };
      await becomes(fallen, true, 60_000);
      expect(await sh('cat cooling_device0/cur_state')).toBe('0');
      await sh('kill $! && wait $!');
      expect(await fan()).toMatch(/ 2$/);
    });
});

test.skipIf(lacksExec() || lacks('sensors')).concurrent.for([
  ['desktop', /k10temp-pci-00c3\n.*\nTctl: +\+\d\d/, /amdgpu-pci-0100\n[^]*junction: +\+\d\d/],
  ['nas', /coretemp-isa-0000\n.*\nPackage id 0: +\+\d\d/, /drivetemp-scsi-3-0\n.*\ntemp1: +\+[34]\d/],
] as const)('sensors reads the simulated %s', async ([name, ...chips], context) => {
  const text = await openShell(context, ['--machine', name])('sensors');
  for (const chip of [...chips, /nvme-pci-0200/, /nct6798-isa-0290\n.*\nfan1: +\d+ RPM/])
    expect(text).toMatch(chip);
});
