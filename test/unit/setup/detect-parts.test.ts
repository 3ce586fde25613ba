import { expect, onTestFinished, test, vi } from 'vitest';
import { Nvml } from '../../../src/drivers/support/nvidia/nvml.js';
import { takeInventory } from '../../../src/inventory/inventory.js';
import { slotOf } from '../../../src/inventory/slots.js';
import { FakeNvidia } from '../../support/devices/nvidia.js';
import { Bench } from '../../support/drivers.js';
import { FakePci } from '../../support/pci.js';
import { lacks } from '../../support/tools.js';
import { coretemp, dmi, headers, nuvoton, ryzen, temps } from '../../support/zoo.js';
import { detected, expectSound } from './detected.js';

const desktop = (add: (bench: Bench) => unknown) =>
  detected((bench) => {
    dmi(bench, 'ASUS', 'Tower', 3);
    ryzen(bench);
    nuvoton(bench, headers(5, [90, 700]));
    add(bench);
  });

const commentsOf = (config = '') => config.replace(/\n *# /g, ' ');

test('DDR5 is held under its own critical temperature, and its `max` of 55 °C is no limit', async () => {
  const result = await desktop((bench) => {
    for (const address of ['1-0051', '1-0053'])
      bench.chip(
        'spd5118',
        temps([undefined, 44, { max: 55, crit: 85 }]),
        `pci0000:00/0000:00:14.0/i2c-1/${address}`,
      );
  });
  await expectSound(result);
  expect(result.policy.memory).toBe('75/80/85 fan1');
  expect(result.zones.memory.sensor).toEqual(['memory', 'memory_2']);
  expect(result.sensors.memory_2).toMatchObject({ device: '1-0053', optional: true });
});

test.each([
  ['pch_cannonlake', undefined],
  ['asusec', 'Chipset'],
  ['nct6687', 'PCH'],
])('a chipset is watched through %s', async (name, label) => {
  const result = await desktop((bench) => bench.chip(name, temps([label, 61])));
  await expectSound(result);
  expect(result.policy.chipset).toBe('80/95/100 fan1');
});

test.each([
  ['mlx5', '15b3 1017 mlx5_core', temps(['asic', 62, { crit: 105 }], ['Module0', 40, { crit: 75 }]), 'asic'],
  ['enp5s0', '1d6a 07b1 atlantic', temps(['PHY Temperature', 60]), 'PHY Temperature'],
  ['lan', '1924 0a03 sfc', temps([undefined, 60]), 'temp1'],
])('a network card with the chip %s is watched, and needs no floor', async (name, ids, inputs, input) => {
  const result = await desktop((bench) =>
    bench.chip(name, inputs, new FakePci(bench, `020000 ${ids}`, '0000:05:00.0').path),
  );
  await expectSound(result);
  expect(result.sensors.network).toEqual({ driver: 'hwmon', chip: name, input, optional: true });
  expect([result.policy.network, result.coolers.fan1.min]).toEqual(['85/100/105 fan1', 'auto']);
  expect(result.advice).not.toContain('no sensor');
});

test('a network card whose sensor gives nothing still gets a floor', async () => {
  const { coolers, config } = await desktop((bench) =>
    bench.chip(
      'mlx5',
      temps(['asic', 0]),
      new FakePci(bench, '020000 15b3 1017 mlx5_core', '0000:05:00.0').path,
    ),
  );
  expect(coolers.fan1.min).toBe('firmware');
  expect(commentsOf(config)).toContain('asic of mlx5 is left out: it reads 0.0 °C');
});

test("an AMD card with no fan is held by the case's fans, at the ordinary limit", async () => {
  const inputs = temps(['edge', 45, { crit: 100 }], ['junction', 49, { crit: 110 }]);
  const { policy, config } = await desktop((bench) =>
    bench.chip('amdgpu', inputs, new FakePci(bench, '038000 1002 738c amdgpu', '0000:03:00.0').path),
  );
  expect(policy.gpu).toMatch(/^75\/.* fan1$/);
  expect(config).not.toContain('own fan is left');
});

test.skipIf(lacks('gcc'))('so is an NVIDIA card with no fan, and its memory if NVML tells that', async () => {
  const { policy, sensors, config } = await desktop((bench) => {
    const driver = new FakeNvidia(bench);
    vi.stubEnv('LD_LIBRARY_PATH', driver.env.LD_LIBRARY_PATH);
    // The library's process is started from the source.
    vi.stubEnv('NODE_OPTIONS', '--import tsx');
    onTestFinished(() => Nvml.of(bench.machine).close());
    driver.card('0000:01:00.0', { fans: 0, memory_celsius: 52, memory_limit: 85 });
    driver.card('0000:02:00.0');
  });
  expect(policy).toMatchObject({ nvidia: '75/90/95 fan1', nvidia_memory: '80/85/105 fan1' });
  expect(Object.keys(sensors)).toEqual(['cpu', 'nvidia', 'nvidia_memory', 'nvidia2']);
  expect(sensors.nvidia_memory).toMatchObject({ input: 'memory', optional: true });
  expect(config).toContain('Its memory: 52.0 °C now');
});

test('what cannot be watched is listed with the reason', async () => {
  const { config, coolers } = await desktop((bench) => {
    new FakePci(bench, '030000 1002 747e vfio-pci', '0000:03:00.0');
    new FakePci(bench, '030000 10de 2786', '0000:04:00.0', '01.2');
    bench.chip('lm75', temps([undefined, 40]), 'i2c-0/0-0048');
  });
  expect(coolers.fan1.min).toBe('auto');
  for (const reason of [
    'graphics card at 0000:03:00.0 (vfio-pci): it is lent to a guest',
    'graphics card at 0000:04:00.0 (10de:2786): it has no driver',
    'sensor chip at 0-0048 (lm75): it is not known what its inputs measure',
  ])
    expect(commentsOf(config)).toContain(reason);
});

test('a card with no fan that is kept for a guest gets a floor', async () => {
  const { coolers, advice } = await desktop(
    (bench) => new FakePci(bench, '030200 10de 1b38 vfio-pci', '0000:03:00.0'),
  );
  expect(coolers.fan1.min).toBe('firmware');
  expect(advice).toContain('graphics card at 0000:03:00.0 (vfio-pci) needs moving air');
});

test.each([
  [
    'Apple Inc.',
    'applesmc',
    { fan1_input: 6000, fan1_output: 6000, fan1_manual: 0, fan1_min: 6000, fan1_max: 6000 },
  ],
  ['Dell Inc.', 'dell_smm', { fan1_input: 2500 }],
])('a laptop of %s is not told to load %s, which is loaded', async (vendor, chip, files) => {
  const { advice } = await detected((bench) => {
    dmi(bench, vendor, 'Laptop', 10);
    coretemp(bench);
    bench.chip(chip, files);
  });
  expect(advice).not.toContain('modprobe');
});

test.each([
  ['pci0000:00/0000:00:01.1/0000:01:00.0/0000:02:00.0', 'pci0000:00/0000:00:01.1/0000:03:00.0/0000:04:00.0'],
  ['pci0000:00/0000:00:14.0/i2c-1/1-0051', 'pci0000:00/0000:00:14.0/i2c-7/7-0051'],
  ['0000:00:14.0/usb1/1-5/1-5:1.0/0003:1E71:3008.0004', '0000:00:14.0/usb3/3-5/3-5:1.0/0003:1E71:3008.0009'],
])('%s is the same slot under other bus numbers', (before, after) => {
  expect(slotOf(after)).toBe(slotOf(before));
});

test('two equal cards have ids of their own, which outlast new bus numbers', async () => {
  const idsAt = async (...buses: string[]) => {
    const bench = new Bench();
    buses.forEach((bus, at) => new FakePci(bench, '030000 10de 2786 nvidia', `0000:${bus}:00.0`, `01.${at}`));
    return (await takeInventory(bench.machine)).parts.map(({ id }) => id);
  };
  const ids = await idsAt('01', '02');
  expect(new Set(ids).size).toBe(2);
  expect(await idsAt('02', '05')).toEqual(ids);
  expect(await idsAt('01')).toEqual(['pci-10de:2786']);
});
