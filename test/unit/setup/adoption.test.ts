import { expect, test } from 'vitest';
import { amend } from '../../../src/config/yaml/amend.js';
import { parseConfig } from '../../../src/config/load.js';
import { absenceOf, place } from '../../../src/daemon/parts/placement.js';
import { unclaimedParts } from '../../../src/daemon/parts/unclaimed.js';
import { takeInventory } from '../../../src/inventory/inventory.js';
import { planAdoption } from '../../../src/setup/adoption.js';
import { detect } from '../../../src/setup/detection/detect.js';
import type { Bench } from '../../support/drivers.js';
import { FakePci } from '../../support/pci.js';
import { dmi, headers, nuvoton, nvme, radeon, ryzen, temps, ZOO } from '../../support/zoo.js';
import { detected } from './detected.js';

async function survey({ machine }: Bench, text: string) {
  const placement = await place(parseConfig(text).config, await takeInventory(machine), machine, {});
  const newParts = (await unclaimedParts(placement)).flatMap(({ part, cause }) => (cause ? [] : part));
  return { placement, newParts, titles: newParts.map(({ title }) => title) };
}

async function adopted(bench: Bench, text: string) {
  const { placement, newParts } = await survey(bench, text);
  const plan = await planAdoption(placement, newParts, () => detect(bench.machine, true), bench.machine);
  return amend(text, plan.amendments);
}

test.each(Object.entries(ZOO))('just after detect, %s has no part that is new or away', async (_, build) => {
  const { bench, config } = await detected(build);
  const { placement, titles } = await survey(bench, config!);
  expect([titles, placement.entries.filter(absenceOf)]).toEqual([[], []]);
});

test.each([
  ['a card', (bench) => radeon(bench), /gpu: \{ sensor: gpu, .*coolers: \[gpu_fan, fan1\]/],
  ['a second drive', (bench) => nvme(bench, 1), /all: nvme/],
  ['a hard disk', (bench) => bench.disk('sda', { drivetemp: 35_000 }), /disks: \{ sensor: disks, .*\[fan1\]/],
  [
    'a controller',
    (bench) => new FakePci(bench, '010700 1000 0097 mpt3sas', '0000:05:00.0'),
    /min: firmware/,
  ],
  [
    'a liquid cooler',
    (bench) =>
      bench.chip(
        'x53',
        { ...temps(['Coolant temp', 31]), ...headers(1, [180, 2000]) },
        'pci0000:00/usb1/1-3/1-3:1.0/0003:1E71:2007.0004',
      ),
    /chip: x53, output: pwm1, pump: true[^]*coolers: \[fan1, pump\]/,
  ],
])('once %s is adopted, nothing is new', async (_, add, written) => {
  const { bench, config } = await detected((machine) => {
    dmi(machine, 'ASUS', 'Tower', 3);
    ryzen(machine);
    nvme(machine, 0);
    nuvoton(machine, headers(5, [90, 700]));
  });
  add(bench);
  const text = await adopted(bench, config!);
  expect(text).toMatch(written);
  expect([(await survey(bench, text)).titles, parseConfig(text).warnings]).toEqual([[], []]);
});
