import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { Bench } from '../../support/drivers.js';
import { dmi, headers, nuvoton, radeon, ryzen, ZOO } from '../../support/zoo.js';
import { detected, expectSound } from './detected.js';

/** `ids` is the class, the vendor, the device and the driver, if one is bound. */
function card(bench: Bench, ids: string, address = '0000:02:00.0', files = {}) {
  const [pciClass, vendor, device, driver] = ids.split(' ');
  const folder = `sys/bus/pci/devices/${address}`;
  bench.set(folder, { class: `0x${pciClass}`, vendor: `0x${vendor}`, device: `0x${device}`, ...files });
  if (!driver) return;
  mkdirSync(join(bench.root, 'sys/bus/pci/drivers', driver), { recursive: true });
  symlinkSync(`../../drivers/${driver}`, join(bench.root, folder, 'driver'));
}

const HBA = '010700 1000 0072 mpt3sas';
const commentsOf = (config: string) => config.replace(/\n *# /g, ' ');

/** One fan turns, the firmware keeps one standing, and the third output feeds a pump. */
const desktop = (add: (bench: Bench) => unknown) =>
  detected((bench) => {
    ryzen(bench);
    nuvoton(bench, { ...headers(5, [90, 700], [0, 0], [255, 2800]), fan7_input: 500 });
    add(bench);
  });

test.each([
  ['a SAS adapter', HBA, 'storage controller at 0000:02:00.0 (mpt3sas)'],
  ['a RAID card', '010400 1000 005d megaraid_sas', 'storage controller'],
  ['a SAS adapter that is lent to a guest', '010700 1000 0087 vfio-pci', 'storage controller'],
  ['an X520', '020000 8086 10fb ixgbe', 'network card at 0000:02:00.0 (ixgbe)'],
  ['an X710 that is lent to a guest', '020000 8086 1572 vfio-pci', 'network card'],
  ['a ConnectX with no driver', '020000 15b3 1015', 'network card at 0000:02:00.0 (15b3:1015)'],
  ['a newer card of a known driver', '020000 14e4 1760 bnxt_en', 'network card'],
  ['an AQC107', '020000 1d6a 07b1 atlantic', 'network card'],
  ['an InfiniBand adapter', '020700 15b3 1013 mlx5_core', 'network card'],
])("%s is named, and ties the case's fans to the firmware's speed", async (_, ids, named) => {
  const result = await desktop((bench) => card(bench, ids));
  await expectSound(result);
  expect([result.coolers.fan1.min, result.coolers.fan2.min]).toEqual(['firmware', 'firmware']);
  for (const text of [result.advice, commentsOf(result.config)]) {
    expect(text).toContain(named);
    expect(text).toMatch(/needs moving air[^]*70 %.*write "min: auto" to lift/);
  }
});

test.each([
  ["a chipset's SATA ports in RAID mode", '010400 8086 2822 ahci'],
  ["Intel's VMD", '010400 8086 467f vmd'],
  ["AMD's RAID mode with no driver", '010400 1022 7916'],
  ['a plain SATA card that calls itself RAID', '010400 1095 3132 sata_sil24'],
  ['a SATA card', '010601 1b21 1166 ahci'],
  ['a port of 1 Gb/s', '020000 8086 1533 igb'],
  ['a port of 2.5 Gb/s', '020000 10ec 8125 r8169'],
  ["an Atom's port of 1 Gb/s under ixgbe", '020000 8086 15e4 ixgbe'],
  ['a port of 5 Gb/s under atlantic', '020000 1d6a 11b1 atlantic'],
  ['a radio', '028000 8086 2725 iwlwifi'],
])('%s changes nothing', async (_, ids) => {
  const { config, advice } = await desktop((bench) => card(bench, ids));
  expect([config, advice]).toEqual([(await desktop(() => {})).config, '']);
});

test('no case fan may stop then, and a pump and a graphics card keep their own floors', async () => {
  expect((await desktop(() => {})).coolers.fan2.stop).toBe(true);
  const { coolers, config } = await desktop((bench) => (card(bench, HBA), radeon(bench)));
  expect(coolers.fan2.stop).toBeUndefined();
  expect(coolers).toMatchObject({ pump: { min: '60%' }, gpu_fan: { min: 'auto', stop: true } });
  expect(commentsOf(config).match(/may stop/g)).toHaveLength(1);
});

test('a card is named once, whatever ports and virtual functions it has', async () => {
  const { advice } = await desktop((bench) => {
    for (const address of ['0000:02:00.0', '0000:02:00.1', '0000:02:10.0'])
      card(bench, '020000 15b3 1015 mlx5_core', address);
    symlinkSync('../0000:02:00.0', join(bench.root, 'sys/bus/pci/devices/0000:02:10.0/physfn'));
  });
  expect(advice.match(/network card at \S+/g)).toEqual(['network card at 0000:02:00.0']);
});

test("neither a card in a dock nor a virtual machine's counts", async () => {
  const docked = await desktop((bench) => card(bench, HBA, undefined, { removable: 'removable' }));
  const virtual = await detected((bench) => (dmi(bench, 'VMware, Inc.', 'VMware7,1', 1), card(bench, HBA)));
  expect(docked.advice + virtual.advice).not.toContain('moving air');
});

test("a BMC's fans keep their fixed floor, and the owner is told so", async () => {
  const { coolers, advice } = await detected(
    (bench) => (ZOO['a Supermicro server'](bench), card(bench, HBA)),
  );
  expect(coolers.card_fans.floor).toBe('45%');
  expect(advice).toMatch(/storage controller[^]*raise that floor/);
  expect(advice).not.toContain('min: firmware');
});

test.each([
  ['an RX 7900, which slows itself at its crit', 110, 115, '95/112/115'],
  ['an RX 7600S', 100, 105, '90/102/105'],
  ['a card whose crit is its only limit', 105, undefined, '95/100/105'],
  ['a card that tells none', undefined, undefined, '95/112/115'],
])('the junction of %s gets its trips', async (_, crit, emergency, trips) => {
  const { policy } = await desktop((bench) =>
    bench.chip('amdgpu', {
      temp1_label: 'edge',
      temp1_input: 40_000,
      temp2_label: 'junction',
      temp2_input: 50_000,
      ...(crit && { temp2_crit: crit * 1000 }),
      ...(emergency && { temp2_emergency: emergency * 1000 }),
      pwm1: 60,
      pwm1_enable: 2,
      fan1_input: 800,
    }),
  );
  expect(policy.gpu_junction.split(' ')[0]).toBe(trips);
});

test("nouveau's crit stays critical, since its emergency lies far above", async () => {
  const { zones } = await desktop((bench) =>
    bench.chip('nouveau', { temp1_input: 44_000, temp1_crit: 105_000, temp1_emergency: 135_000 }),
  );
  expect([zones.gpu.hot, zones.gpu.critical]).toEqual([100, 105]);
});
