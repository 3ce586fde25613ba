import { execFileSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parseConfig } from '../../../src/config/load.js';
import type { Bench } from '../../support/drivers.js';
import * as zoo from '../../support/zoo.js';
import { detected, expectSound } from './detected.js';

const { coretemp, dmi, headers, nuvoton, ryzen, temps, ZOO } = zoo;

test.each(Object.entries(ZOO))(
  'the config for %s is sound, and finding it changes no file',
  async (_, build) => {
    let before = '';
    const listing = ({ root }) =>
      execFileSync('find', [root, '-type', 'f', '!', '-name', '*.calls', '-printf', '%p %T@\n']).toString();
    const result = await detected((bench) => (build(bench), (before = listing(bench))));
    expect(listing(result.bench)).toBe(before);
    const config = await expectSound(result);
    expect(result.config).not.toMatch(/hwmon\d|65261/);
    expect(config.coolers.length).toBeGreaterThan(0);
    expect(config.zones.every(({ protect }) => protect)).toBe(true);
    expect(config.critical.command).toBeUndefined();
    expect(parseConfig(result.config.replace('# critical:', 'critical:')).config.critical.command).toContain(
      'poweroff',
    );
  },
);

describe('on a desktop', () => {
  test('only trusted inputs count, and each card has its own fan', async () => {
    const { sensors, coolers, policy } = await detected(ZOO['an AMD desktop']);
    expect(Object.values(sensors).map(({ input, all }) => input ?? all)).toEqual([
      ...['Tctl', 'edge', 'junction', 'mem', 'nvme'],
    ]);
    expect(policy).toEqual({
      cpu: '80/100/105 fan1,fan2,pump',
      gpu: '75/95/100 gpu_fan,fan1,fan2',
      gpu_junction: '95/105/110 gpu_fan,fan1,fan2',
      gpu_memory: '90/95/100 gpu_fan,fan1,fan2',
      nvme: '70/81/84 fan1,fan2',
    });
    expect(coolers).toMatchObject({
      gpu_fan: { device: '0000:0a:00.0', min: 'auto', stop: true },
      fan1: { min: 'auto' },
      pump: { output: 'pwm4', pump: true, min: '60%' },
    });
  });

  test("ACPI's dummy zone and fans are left alone, and a card that minds itself is only backed up", async () => {
    const { policy, advice } = await detected(ZOO['an Intel desktop']);
    expect(policy).toEqual({ cpu: '80/105/110 fan1,fan2,fan1_2', nvidia: '85/90/95 fan1,fan2,fan1_2' });
    expect(advice).toMatch(
      /^the fans of the NVIDIA GeForce RTX 4070 are left to its driver: .*libnvidia-ml.*$/,
    );
  });

  test('pumps are known by label and by chip, and follow only the CPU and the liquid', async () => {
    const { coolers, policy } = await detected(ZOO['a liquid-cooled desktop']);
    expect(Object.keys(coolers).filter((name) => coolers[name].pump)).toEqual(['pump_fan', 'pump']);
    expect(policy).toMatchObject({
      vrm: '90/110/115 cpu_fan,system_fan_1',
      coolant: expect.stringMatching(/^45.*pump,fan$/),
    });
  });

  test('an output at full duty is a pump only at a speed at which pumps turn', async () => {
    const { coolers } = await detected((bench) => {
      ryzen(bench);
      nuvoton(bench, headers(5, [255, 1500], [255, 4800], [255, 6500], [255, 15_000]));
    });
    expect(Object.values(coolers).map(({ min }) => min)).toEqual(['auto', '60%', 'auto', 'auto']);
    expect(Object.keys(coolers)).toEqual(['fan1', 'pump', 'fan3', 'fan4']);
  });

  test('two sockets share a zone, junk limits are ignored, and no spinning disk is asked', async () => {
    const { bench, sensors, zones, policy, coolers } = await detected(ZOO['a two-socket NAS']);
    expect([zones.cpu.sensor, zones.disks.sensor]).toEqual([['cpu', 'cpu_2'], 'disks']);
    expect([sensors.disks, sensors.ssd, sensors.nvme].map(({ all }) => all)).toEqual(['hdd', 'ssd', 'nvme']);
    expect(Object.values(zones).filter(({ interval }) => interval)).toEqual([]);
    expect(policy).toMatchObject({ nvme: '64/69/74 fan1,fan2' });
    expect(coolers.fan2.min).toBe('60%');
    expect(bench.calls('smartctl')).toEqual([]);
  });

  test('hard disks are kept under 45 °C, and 3 °C warmer or cooler by profile', async () => {
    const result = await detected(ZOO['a two-socket NAS']);
    const { profiles } = await expectSound(result);
    expect(result.zones.disks.limit).toBe(45);
    expect(profiles.map(({ limits }) => limits.find(({ zone }) => zone === 'disks')?.temp)).toEqual([
      48_000,
      undefined,
      42_000,
    ]);
  });

  test('all NVMe drives get the limits of the most delicate, except one that is rated for much more', async () => {
    const { sensors, policy } = await detected((bench) => {
      [ryzen, nuvoton].forEach((add) => add(bench));
      zoo.nvme(bench, 0);
      zoo.nvme(bench, 1, { max: 69.85, crit: 79.85 });
      zoo.nvme(bench, 2, { max: 71.85, crit: 76.85 });
    });
    expect([sensors.nvme, sensors.nvme_2]).toEqual([
      { driver: 'disk', all: 'nvme', except: ['nvme-Fast_SSD_S0'] },
      { driver: 'disk', id: 'nvme-Fast_SSD_S0', optional: true },
    ]);
    expect([policy.nvme, policy.nvme_2].map((zone) => zone.split(' ')[0])).toEqual(['64/69/76', '70/81/84']);
  });

  test('the config is the same whichever driver loaded first', async () => {
    const parts = [
      ryzen,
      nuvoton,
      zoo.radeon,
      (bench) => zoo.radeon(bench, '0000:03:00.0'),
      (bench) => zoo.nvme(bench, 0),
    ];
    const configOf = async (order) => (await detected((bench) => order.forEach((add) => add(bench)))).config;
    expect(await configOf(parts.toReversed())).toBe(await configOf(parts));
  });

  test.each([
    ['an early Ryzen', temps(['Tctl', 67], ['Tdie', 40, { max: 70 }]), 'Tdie', '63/73/78'],
    ['an FX that idles at 0', temps([undefined, 0, { max: 70, crit: 80 }]), 'temp1', '65/70/80'],
  ])('%s has its own scale', async (_, inputs, input, trips) => {
    const { sensors, policy } = await detected((bench) => (bench.chip('k10temp', inputs), nuvoton(bench)));
    expect([sensors.cpu.input, policy.cpu.split(' ')[0]]).toEqual([input, trips]);
  });

  test("the board's digital link to the CPU stands in for a missing driver, but CPUTIN never does", async () => {
    expect((await detected(nuvoton)).sensors).toEqual({
      cpu: expect.objectContaining({ input: 'TSI0_TEMP' }),
    });
    const { coolers, advice } = await detected(
      (bench) => (nuvoton(bench).set('temp7_input', 0), zoo.nvme(bench, 0)),
    );
    expect(coolers).toEqual({});
    expect(advice).toMatch(/fans of nct6798 are left alone.*load k10temp/);
  });

  test.each([
    ['one turns with no output of its number', { ...headers(5, [90, 700], [90, 0]), fan7_input: 800 }],
    ['none turns', headers(5, [0, 0], [0, 0])],
    ['nobody regulates it', headers(1, [90, 700], [0, 0])],
  ])('a header with no fan turning is kept if %s', async (_, files) => {
    const { coolers } = await detected((bench) => (ryzen(bench), nuvoton(bench, files)));
    expect(Object.keys(coolers)).toEqual(['fan1', 'fan2']);
  });

  test('a sleeping card is not read, and keeps its fan', async () => {
    const result = await detected((bench) => {
      ZOO['a ThinkPad'](bench);
      zoo.geforce(bench, 'suspended');
      zoo.radeon(bench).set('temp1_input', 'a read would fail');
      bench.set('sys/devices/pci0000:00/0000:0a:00.0', { 'power/runtime_status': 'suspended' });
    });
    await expectSound(result);
    expect(Object.keys(result.sensors)).toEqual(['cpu', 'gpu', 'gpu_junction', 'gpu_memory', 'nvidia']);
    expect(result.coolers.gpu_fan).toBeUndefined();
    expect(result.advice).toMatch(/powered down/);
    expect(result.bench.calls('nvidia-smi')).toEqual([]);
  });

  test('a sleeping disk with no drivetemp is asked only with -n standby', async () => {
    const { bench, sensors } = await detected((bench) => {
      bench.disk();
      bench.tool(
        'smartctl',
        `echo '{"smartctl": {"messages": [{"string": "Device is in STANDBY mode, exit(2)"}]}}'`,
      );
    });
    expect(sensors.disks).toMatchObject({ all: 'hdd', optional: true });
    expect(bench.calls('smartctl')).toEqual([expect.stringMatching(/-n standby .*-d sat/)]);
  });
});

test.each([
  ['a ThinkPad', { cpu: '80/105/110 fan' }],
  ['a ThinkPad without fan_control', { cpu: '103/105/110 cpu_speed' }],
  [
    'a Dell laptop',
    { cpu: '80/105/110 processor_fan,video_fan', nvidia: '85/90/95 processor_fan,video_fan' },
  ],
  ['a Raspberry Pi 5', { soc: '75/85/110 fan1 > cpu_speed' }],
  ['a board with a gpio-fan', { soc: '75/85/110 fan' }],
  ['a fanless box', { cpu: '80/110/115 cpu_speed' }],
  ['a PowerEdge', { cpu: '80/97/102 fans', board: '60/80/90 fans' }],
  ['a board with only a fan controller', { board: '60/80/100 fan1', board_2: '60/80/90 fan1' }],
])('the zones of %s', async (name, policy) => {
  expect((await detected(ZOO[name])).policy).toEqual(policy);
});

describe('a processor', () => {
  test.each([
    ['AMD Ryzen 9 7950X 16-Core Processor', 95],
    ['AMD Ryzen 7 7800X3D 8-Core Processor', 89],
    ['AMD Ryzen 7 5800X 8-Core Processor', 90],
    ['AMD Ryzen 7 7840HS w/ Radeon 780M Graphics', 100],
    ['AMD Ryzen 5 5500', 90],
    ['AMD Ryzen 5 5600 6-Core Processor', 90],
    ['AMD Ryzen 5 5600X 6-Core Processor', 95],
    ['AMD Ryzen 5 5600G with Radeon Graphics', 95],
    ['AMD Ryzen 7 5700X 8-Core Processor', 90],
    ['AMD Ryzen Threadripper PRO 3975WX 32-Cores', 90],
    ['AMD Ryzen Threadripper PRO 5975WX 32-Cores', 95],
    ['AMD Ryzen 5 2500U with Radeon Vega Mobile Gfx', 95],
    ['AMD Ryzen 5 3500U with Radeon Vega Mobile Gfx', 105],
    ['AMD Ryzen 5 PRO 3500U w/ Radeon Vega Mobile Gfx', 95],
    ['AMD Ryzen 7 3700C with Radeon Vega Mobile Gfx', 105],
    ['AMD Ryzen 7 5800U with Radeon Graphics', 105],
    ['AMD Ryzen 7 5825U with Radeon Graphics', 95],
    ['AMD Ryzen 7 PRO 5875U with Radeon Graphics', 95],
    ['AMD Ryzen 9 6900HX with Radeon Graphics', 95],
    ['AMD Ryzen 7 7730U with Radeon Graphics', 95],
    ['AMD Ryzen 7 7735HS with Radeon Graphics', 95],
  ])('such as the %s may run at %i °C, and the config says why', async (model, tjmax) => {
    const { zones, config } = await detected((bench) => {
      [ryzen, nuvoton].forEach((add) => add(bench));
      bench.policy(0);
      bench.write('proc/cpuinfo', `model name\t: ${model}\n`);
    });
    expect(zones.cpu).toMatchObject({ governor: 'adaptive', limit: 80, tjmax, hot: tjmax + 5 });
    expect(zones.cpu.then).toBeUndefined();
    expect(config.replace(/\n *# /g, ' ')).toContain(`It is built for ${tjmax} °C`);
  });

  const earlyRyzen = (bench: Bench, model: string, offset: number) => {
    bench.chip('k10temp', temps(['Tctl', 41.5 + offset], ['Tdie', 41.5]));
    bench.write('proc/cpuinfo', `model name\t: ${model}\n`);
  };

  test.each([
    ['AMD Ryzen Threadripper 2950X 16-Core Processor', 27, { limit: 63, tjmax: 68, hot: 73, critical: 78 }],
    ['AMD Ryzen 7 1800X Eight-Core Processor', 20, { limit: 70, tjmax: 75, hot: 80, critical: 85 }],
    ['AMD Ryzen 7 2700X Eight-Core Processor', 10, { limit: 80, tjmax: 85, hot: 90, critical: 95 }],
    ['AMD Ryzen 5 3600 6-Core Processor', 0, { limit: 80, tjmax: 95, hot: 100, critical: 105 }],
  ])(
    'such as the %s, whose Tdie lies %i °C under Tctl, gets trips on that scale',
    async (model, offset, trips) => {
      const result = await detected((bench) => (earlyRyzen(bench, model, offset), nuvoton(bench)));
      await expectSound(result);
      expect([result.sensors.cpu.input, result.zones.cpu]).toMatchObject(['Tdie', trips]);
    },
  );

  test('with a low Tjmax, whose fans are not ours, is slowed below that by the profiles', async () => {
    const result = await detected((bench) => {
      earlyRyzen(bench, 'AMD Ryzen Threadripper 2950X 16-Core Processor', 27);
      dmi(bench, 'ASUS', 'System Product Name', 3);
      bench.policy(0);
    });
    const { profiles } = await expectSound(result);
    expect(profiles.map(({ limits }) => limits[0]?.temp)).toEqual([63_000, undefined, 53_000]);
    expect(result.config).toContain('slowed to stay under 63 °C');
  });

  test('with a TCC offset keeps its rated Tjmax, and is not said to slow itself only there', async () => {
    const { zones, config } = await detected((bench) => {
      [coretemp, nuvoton].forEach((add) => add(bench));
      bench.set('sys/bus/pci/devices/0000:00:04.0', { tcc_offset_degree_celsius: 20 });
    });
    expect(zones.cpu.tjmax).toBe(100);
    expect(config.replace(/\n *# /g, ' ')).toMatch(/moderate air.*its firmware may have it do sooner/);
  });

  test('shares its limits with the graphics on its die', async () => {
    const { zones } = await detected((bench) => {
      [ryzen, nuvoton].forEach((add) => add(bench));
      bench.chip('amdgpu', temps(['edge', 41]), 'pci0000:00/0000:0e:00.0');
    });
    for (const { hot } of Object.values<{ hot: number }>(zones)) expect(hot).toBe(100);
  });

  test('gets profiles that follow a limit which its owner changes', async () => {
    const { config } = await detected(ZOO['an AMD desktop']);
    const { profiles } = parseConfig(config.replace('limit: 80', 'limit: 65')).config;
    expect(profiles.map(({ limits }) => limits.find(({ zone }) => zone === 'cpu')?.temp)).toEqual([
      72_000,
      undefined,
      56_000,
    ]);
  });

  test('gets three profiles, and starts in the middle one', async () => {
    const { profile, profiles } = await expectSound(await detected(ZOO['an AMD desktop']));
    const cpuLimits = profiles.map(({ limits }) => limits.find(({ zone }) => zone === 'cpu')?.temp);
    expect([profile, ...profiles.map(({ name }) => name)]).toEqual([
      'balanced',
      'silent',
      'balanced',
      'cool',
    ]);
    expect(cpuLimits).toEqual([87_000, undefined, 71_000]);
    expect(profiles.map(({ speedLoss }) => speedLoss)).toEqual([8, undefined, 0]);
  });
});

test("a server's fans are set through its BMC alone, which is only asked questions", async () => {
  const { bench, coolers, sensors } = await detected(ZOO['a Supermicro server']);
  expect(coolers).toEqual({
    cpu_fans: { driver: 'supermicro', zone: 0, board: 'x11', floor: '45%', tach: ['FAN1'] },
    card_fans: { driver: 'supermicro', zone: 1, board: 'x11', floor: '45%', tach: ['FANA'] },
  });
  expect(Object.keys(sensors)).toEqual(['cpu', 'cpu_2', 'chipset', 'board', 'memory']);
  for (const call of bench.calls('ipmitool'))
    expect(call).toMatch(/^(mc info|sdr type|raw 0x30 (0x45|0x70 0x66) 0x00)/);
});

test.each<[string, (bench: Bench) => unknown, RegExp]>([
  ['a VM', (bench) => dmi(bench, 'QEMU', 'Standard PC', 1), /^this is a virtual machine[^\n]*$/],
  ['a container with no /sys', () => {}, /no sys folder/],
  [
    'a board whose module is not loaded',
    (bench) => (ryzen(bench), dmi(bench, 'Gigabyte', 'B550', 3)),
    /modprobe it87/,
  ],
  ['a locked ThinkPad', ZOO['a ThinkPad without fan_control'], /^the ThinkPad's fan.*fan_control=1[^\n]*$/],
  [
    'a locked ThinkPad with no /proc',
    (bench) => {
      bench.chip('thinkpad', { temp1_input: 45_000, ...headers(2, [255, 2400]) });
      bench.set('sys/module/thinkpad_acpi/parameters', { fan_control: 'N' });
    },
    /fan_control=1/,
  ],
  [
    'a read-only output',
    (bench) => (
      ryzen(bench),
      chmodSync(bench.chip('nct6687', { pwm1: 90, fan1_input: 500 }).path('pwm1'), 0o444)
    ),
    /read-only.*nct6687d module/,
  ],
  [
    'a Dell that the driver cannot unlock',
    (bench) => (coretemp(bench), bench.chip('dell_smm', { pwm1: 128 })),
    /BIOS/,
  ],
  ['an RX 7900', (bench) => zoo.radeon(bench).set('../../device', '0x744c'), /needs Linux 6.7/],
  ['a new iDRAC', (bench) => zoo.poweredge(bench, 'R740', '7.00'), /left to the BMC: an iDRAC 9/],
])('with no fan to control on %s, it says why', async (_, build, why) => {
  const { counts, advice } = await detected(build);
  expect(counts.fans).toBe(0);
  expect(advice).toMatch(why);
});

test('an unprivileged user is told what root would add', async () => {
  const result = await detected((bench) => {
    zoo.poweredge(bench);
    bench.tool('ipmitool', 'echo "Could not open device at /dev/ipmi0: Permission denied" >&2; exit 1');
  }, false);
  await expectSound(result);
  expect(result.advice).toMatch(/the BMC is left out[^]*`sudo trippoint detect` may find more/);
});

test('other fan daemons are named, but not an editor that has their config open', async () => {
  const processes = {
    10: ['fancontrol', '/bin/bash\0/usr/sbin/fancontrol\0'],
    11: ['vim', 'vim\0/etc/thinkfan\0'],
    12: ['python3', '/usr/bin/python3\0-u\0/opt/smfc.py\0'],
    13: ['node', 'node\0/usr/bin/trippoint\0run\0x.yaml\0'],
    14: ['node', 'node\0/usr/bin/trippoint\0detect\0'],
    15: ['coolercontrold', ''],
  };
  const { warnings } = await detected((bench) => {
    for (const [pid, [comm, cmdline]] of Object.entries(processes))
      bench.set(`proc/${pid}`, { comm, cmdline });
  });
  expect(warnings.map((text) => text.split(' ')[0])).toEqual([
    'fancontrol',
    'smfc',
    'trippoint',
    'coolercontrold',
  ]);
});
