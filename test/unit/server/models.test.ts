import { expect, test } from 'vitest';
import { SystemClock } from '../../../src/core/clock.js';
import { Machine } from '../../../src/drivers/machine.js';
import { fileSensor } from '../../../src/drivers/sensors/file.js';
import { hwmon } from '../../../src/drivers/sensors/hwmon.js';
import { nvidia } from '../../../src/drivers/sensors/nvidia.js';
import { Models, nameInPciList } from '../../../src/server/http/models.js';
import { Hardware } from '../../support/hardware.js';
import { coretemp, dmi, nvme } from '../../support/zoo.js';

/** Each sensor is a name, a driver and its options. It is read once, as the daemon would read it. */
async function modelsOf(machine: Hardware, ...entries) {
  const context = { machine: new Machine(machine.root, new SystemClock()) };
  const sensors = [];
  const sensorDevices = new Map();
  for (const [name, driver, options, state = 'ok'] of entries) {
    const sensor = driver.open(options, context);
    if (driver === hwmon) await sensor.read();
    sensors.push({ name, state });
    sensorDevices.set(name, sensor.device);
  }
  return new Models(machine.root).of({ status: { sensors }, sensorDevices });
}

test.for([
  ['Intel(R) Core(TM) i7-8700 CPU @ 3.20GHz', 'Intel Core i7-8700'],
  ['13th Gen Intel(R) Core(TM) i5-13600K', 'Intel Core i5-13600K'],
  ['Intel(R) Xeon(R) CPU E5-2680 v4 @ 2.40GHz', 'Intel Xeon E5-2680 v4'],
  ['AMD Ryzen 5 1600 Six-Core Processor', 'AMD Ryzen 5 1600'],
  ['AMD Ryzen 7 7840U w/ Radeon  780M Graphics', 'AMD Ryzen 7 7840U'],
])('the processor "%s" is shown as "%s"', async ([written, model], context) => {
  const machine = new Hardware(context);
  machine.write('proc/cpuinfo', `model name\t: ${written}\n`);
  coretemp(machine);
  const { sensors } = await modelsOf(machine, ['cpu', hwmon, { chip: 'coretemp', input: 'temp1' }]);
  expect(sensors).toMatchObject([{ name: 'cpu', model }]);
});

test("parts are named from their devices, and NVIDIA's driver is not asked about a card that sleeps", async (context) => {
  const machine = new Hardware(context);
  dmi(machine, 'ASUS', 'System Product Name', 3, { board_name: 'B650E-F' });
  machine.write(
    'proc/driver/nvidia/gpus/0000:01:00.0/information',
    'Model: \t\t NVIDIA GeForce RTX 4070\nIRQ: 9\n',
  );
  const path = nvme(machine, 0).path('temp1_input').slice(machine.root.length);
  const gpu = '01:00.0';
  const models = await modelsOf(
    machine,
    ['ssd', fileSensor, { path }],
    ['gpu', nvidia, { gpu }],
    ['dozing', nvidia, { gpu }, 'asleep'],
    ['room', fileSensor, { path: '/run/room' }],
  );
  expect(models).toMatchObject({
    machine: 'B650E-F',
    sensors: [
      { name: 'ssd', model: 'Fast SSD 2TB' },
      { name: 'gpu', model: 'NVIDIA GeForce RTX 4070' },
    ],
  });
});

test('two sensors have the same device only if they are on one chip', async (context) => {
  const machine = new Hardware(context);
  const chips = [nvme(machine, 0), nvme(machine, 1)];
  const entry = (chip: number, input: number) => {
    const path = chips[chip].path(`temp${input}_input`).slice(machine.root.length);
    return [`ssd ${chip} ${input}`, fileSensor, { path }];
  };
  const { sensors } = await modelsOf(machine, entry(0, 1), entry(0, 2), entry(1, 1));
  expect(sensors.map(({ device }) => device === sensors[0].device)).toEqual([true, true, false]);
});

test("a card is looked up among its own maker's devices", () => {
  const list =
    '# a list\n1002  AMD\n\t1111  Plain\n# a note\n\t744c  Navi 31 [Radeon RX 7900 XT]\n10de  NVIDIA\n\t2786  AD104\n';
  const names = ['0x744c', '0x1111', '0x2786'].map((id) => nameInPciList(list, '0x1002', id));
  expect(names).toEqual(['Radeon RX 7900 XT', 'Plain', undefined]);
});
