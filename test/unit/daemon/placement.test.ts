import { expect, test } from 'vitest';
import { parseConfig } from '../../../src/config/load.js';
import { inventoryItems } from '../../../src/daemon/parts/items.js';
import { place, type Sightings, sightingsOf } from '../../../src/daemon/parts/placement.js';
import { takeInventory } from '../../../src/inventory/inventory.js';
import { Bench } from '../../support/drivers.js';
import { FakePci } from '../../support/pci.js';
import { headers, nuvoton, nvme, ryzen, temps } from '../../support/zoo.js';

/** Where each entry is on a machine built thus: its absence, or its `device` or `gpu`. */
async function placed(yaml: string, build: (bench: Bench) => unknown, sightings: Sightings = {}) {
  const bench = new Bench();
  build(bench);
  const { config } = parseConfig(`version: 1\n${yaml}`);
  const placement = await place(config, await takeInventory(bench.machine), bench.machine, sightings);
  const { sensors, coolers } = placement.config;
  const places = Object.fromEntries(
    [...sensors, ...coolers].map(({ name, absence, options }) => {
      const { device, gpu } = options as Record<string, string>;
      return [name, absence?.cause ?? device ?? gpu ?? 'as written'];
    }),
  );
  return { places, placement, sightings: sightingsOf(placement) };
}

function usb(bench: Bench, chip: string, ids: string, port: string, serial: string, files: object) {
  const device = `pci0000:00/0000:00:14.0/usb1/${port}`;
  const [idVendor, idProduct] = ids.toLowerCase().split(':');
  bench.set(`sys/devices/${device}`, { idVendor, idProduct, serial });
  bench.link(`sys/bus/usb/devices/${port}`, `../../../devices/${device}`);
  bench.chip(chip, { ...files }, `${device}/${port}:1.0/0003:${ids}.0004`);
}

const hubs = (serials: Record<string, string>) => (bench: Bench) => {
  for (const [port, serial] of Object.entries(serials))
    usb(bench, 'corsaircpro', '1B1C:0C10', port, serial, headers(1, [100, 900]));
};

const HUBS = `sensors: { cpu: { driver: hwmon, chip: k10temp, input: Tctl } }
coolers:
  fans: { driver: pwm, chip: corsaircpro, device: "1-3:1.0" }
  pump: { driver: pwm, chip: corsaircpro, device: "1-4:1.0", pump: true }
zones: { cpu: { sensor: cpu, limit: 70, coolers: [fans, pump] } }`;

test('two hubs that swap their ports are known by their serial numbers', async () => {
  const { sightings } = await placed(HUBS, hubs({ '1-3': 'A', '1-4': 'B' }));
  const { places } = await placed(HUBS, hubs({ '1-3': 'B', '1-4': 'A' }), sightings);
  expect(places).toMatchObject({ fans: '1-4:1.0', pump: '1-3:1.0' });
});

test('a hub that is left does not take the place of the one that has gone', async () => {
  const { sightings } = await placed(HUBS, hubs({ '1-3': 'A', '1-4': 'B' }));
  const { places } = await placed(HUBS, hubs({ '1-3': 'B' }), sightings);
  expect([places.fans, places.pump]).toEqual(['removed', '0003:1B1C:0C10']);
});

test('two parts that have gone stay two, even if they were last seen under the same title', async () => {
  const { sightings } = await placed(HUBS, hubs({ '1-3': 'A', '1-4': 'B' }));
  const alike = Object.entries(sightings).map(([key, sighting]) => [key, { ...sighting, title: 'the hub' }]);
  const { placement } = await placed(HUBS, hubs({ '1-9': 'C' }), Object.fromEntries(alike));
  const items = inventoryItems(placement, [], new Map(), () => 'present');
  const gone = items.filter(({ presence }) => presence === 'gone');
  expect(gone.map(({ coolers }) => coolers)).toEqual([['fans'], ['pump']]);
});

test('two hubs that were never seen are not guessed at, since one feeds a pump', async () => {
  const { places } = await placed(HUBS, hubs({ '1-5': 'A', '1-6': 'B' }));
  expect(places).toMatchObject({ fans: '1-3:1.0', pump: '1-4:1.0' });
});

const CARDS = `sensors:
  upper: { driver: nvidia, gpu: "0000:01:00.0" }
  lower: { driver: nvidia, gpu: "0000:02:00.0" }
zones: { gpu: { sensor: [upper, lower], hot: 90 } }`;

const cards = (drivers: Record<string, string>) => (bench: Bench) =>
  Object.entries(drivers).map(
    ([bus, driver], at) => new FakePci(bench, `030000 10de 2786 ${driver}`, `0000:${bus}:00.0`, `01.${at}`),
  );

test('renumbered buses do not swap two cards, though one gets the address of the other', async () => {
  const { sightings } = await placed(CARDS, cards({ '01': 'nvidia', '02': 'nvidia' }));
  const { places } = await placed(CARDS, cards({ '02': 'nvidia', '03': 'nvidia' }), sightings);
  expect(places).toEqual({ upper: '0000:02:00.0', lower: '0000:03:00.0' });
});

test.each([
  ['vfio-pci', 'lent'],
  ['', 'unbound'],
])('a card under the driver "%s" is %s, and the other stays', async (driver, cause) => {
  const { places } = await placed(CARDS, cards({ '01': 'nvidia', '02': driver }));
  expect(places).toEqual({ upper: '0000:01:00.0', lower: cause });
});

test('a drive keeps its sensor when a second is added before it', async () => {
  const yaml =
    'sensors: { ssd: { driver: hwmon, chip: nvme, input: Composite } }\nzones: { ssd: { sensor: ssd, hot: 80 } }';
  const { sightings } = await placed(yaml, (bench) => nvme(bench, 1));
  const { places } = await placed(yaml, (bench) => [nvme(bench, 0), nvme(bench, 1)], sightings);
  expect(places.ssd).toBe('0000:02:00.0');
});

test.each([
  ['[fan]', 'removed'],
  ['[]', 'as written'],
])('with the processor on %s, a liquid cooler that has left USB is %s', async (fans, expected) => {
  const yaml = `sensors:
  cpu: { driver: hwmon, chip: k10temp, input: Tctl }
  liquid: { driver: hwmon, chip: x53, input: temp1 }
coolers: { fan: { driver: pwm, chip: nct6798 } }
zones:
  cpu: { sensor: cpu, limit: 70, coolers: ${fans} }
  liquid: { sensor: liquid, limit: 40, coolers: [fan] }`;
  const machine = (hasCooler: boolean) => (bench: Bench) => {
    ryzen(bench);
    nuvoton(bench);
    bench.set('sys/bus/usb/devices/usb1', { idVendor: '1d6b' });
    if (hasCooler) usb(bench, 'x53', '1E71:2007', '1-5', 'K', temps(['Coolant temp', 31]));
  };
  const { sightings } = await placed(yaml, machine(true));
  expect((await placed(yaml, machine(false), sightings)).places.liquid).toBe(expected);
});

test("a processor's chip that vanishes has failed, and is not gone", async () => {
  const yaml =
    'sensors: { cpu: { driver: hwmon, chip: k10temp, input: Tctl } }\nzones: { cpu: { sensor: cpu, hot: 90 } }';
  const { sightings } = await placed(yaml, ryzen);
  expect((await placed(yaml, nuvoton, sightings)).places.cpu).toBe('as written');
});
