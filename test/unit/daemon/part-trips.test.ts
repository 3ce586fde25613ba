import { expect, test } from 'vitest';
import { Bench } from '../../support/drivers.js';
import { coretemp, nuvoton, nvme, radeon, ryzen, temps } from '../../support/zoo.js';
import { daemonOn } from './reading-bench.js';

const model = (bench: Bench, name: string) => bench.set('proc', { cpuinfo: `model name\t: ${name}` });

const hwmon = (chip: string, input = 'temp1') => `driver: hwmon, chip: ${chip}, input: ${input}`;

// An imported config names its inputs by their channels, and has no trips.
test.each([
  ['a Ryzen', (bench) => ryzen(bench), hwmon('k10temp'), [100, 105]],
  [
    'a Ryzen 7800X3D',
    (bench) => (ryzen(bench), model(bench, 'AMD Ryzen 7 7800X3D')),
    hwmon('k10temp'),
    [94, 99],
  ],
  [
    "a Threadripper's Tdie",
    (bench) => bench.chip('k10temp', temps(['Tctl', 67], ['Tdie', 40]), 'pci0000:00/0000:00:18.3'),
    hwmon('k10temp', 'temp2'),
    [73, 78],
  ],
  ['an Intel core', (bench) => coretemp(bench, 0, 110), hwmon('coretemp', 'temp2'), [115, 120]],
  [
    "a Radeon's junction",
    (bench) => radeon(bench, undefined, { temp2_emergency: 115_000 }),
    hwmon('amdgpu', 'temp2'),
    [112, 115],
  ],
  [
    'the graphics in a Ryzen',
    (bench) => bench.chip('amdgpu', temps(['edge', 40]), 'pci0000:00/0000:0c:00.0'),
    hwmon('amdgpu'),
    [100, 105],
  ],
  ['an NVMe chip', (bench) => nvme(bench, 0, { max: 70, crit: 75 }), hwmon('nvme'), [70, 75]],
  ['every NVMe drive', (bench) => nvme(bench, 0, { max: 70, crit: 75 }), 'driver: disk, all: nvme', [70, 75]],
  [
    "a hard disk's chip",
    (bench) => bench.chip('drivetemp', temps([undefined, 35])),
    hwmon('drivetemp'),
    [60, 65],
  ],
  [
    "a kernel's zone",
    (bench) =>
      bench.set('sys/class/thermal/thermal_zone0', {
        type: 'cpu-thermal',
        temp: 40_000,
        trip_point_0_type: 'critical',
        trip_point_0_temp: 90_000,
      }),
    'driver: thermal, type: cpu-thermal',
    [85, 90],
  ],
  ['a pin of the board', (bench) => nuvoton(bench), hwmon('nct6798', 'SYSTIN'), [105, 110]],
])('%s gives its zone the trips that detect would', async (_, build, sensor, expected) => {
  const bench = new Bench();
  build(bench);
  const { daemon, wait } = await daemonOn(
    bench,
    `sensors:\n  part: { ${sensor} }\nzones:\n  z: { sensor: part, curve: { 30: 0, 55: 250 }, coolers: [fan] }`,
  );
  await wait(2);
  expect(daemon.status().zones[0].defaultTrips.map(({ celsius }) => celsius)).toEqual(expected);
});
