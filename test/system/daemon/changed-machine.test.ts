import { chmodSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { becomes, startDaemon, trippoint } from '../../support/cli.js';
import { Hardware } from '../../support/hardware.js';
import { FakePci } from '../../support/pci.js';
import { dmi, headers, nuvoton, ryzen, temps } from '../../support/zoo.js';

const PLAIN = `version: 1
sensors:
  cpu: { driver: hwmon, chip: k10temp, input: Tctl }
coolers:
  rear: { driver: pwm, chip: nct6798, output: pwm1 } # behind the Käfig
  pump: { driver: pwm, chip: nct6798, output: pwm2, pump: true }
zones:
  cpu: { sensor: cpu, curve: { 40: 20%, 50: 20%, 80: 100% }, coolers: [rear, pump] }
`;

/** With a card whose zone has the case's fan, and the card's own if it has one. */
const withCard = (device = '', hasFan = true) =>
  PLAIN.replace(
    'coolers:\n',
    `  gpu: { driver: hwmon, chip: amdgpu, input: edge${device} }\ncoolers:\n`,
  ).replace(
    'zones:\n',
    `${hasFan ? `  card: { driver: pwm, chip: amdgpu${device} }\n` : ''}zones:
  gpu: { sensor: gpu, curve: { 50: 20%, 80: 100% }, coolers: [rear${hasFan ? ', card' : ''}] }\n`,
  );

function tower(context) {
  const machine = new Hardware(context);
  dmi(machine, 'ASUS', 'Tower', 3);
  const cpu = ryzen(machine);
  const board = nuvoton(machine, headers(5, [90, 700], [255, 2400]));

  function radeon(bus: string, { bridge = '01.1', celsius = 45, hasFan = true } = {}) {
    const pci = new FakePci(machine, '030000 1002 747e amdgpu', `0000:${bus}:00.0`, bridge);
    const files = {
      ...temps(['edge', celsius, { crit: 100 }], ['mem', 50, { crit: 100 }]),
      ...(hasFan && headers(2, [60, 800])),
    };
    const card = {
      pci,
      chip: machine.chip('amdgpu', files, pci.path),
      unbind(driver?: string) {
        rmSync(join(machine.root, `sys/class/hwmon/hwmon${card.chip.number}`));
        rmSync(card.chip.folder, { recursive: true });
        pci.bind(driver);
      },
      bind() {
        pci.bind('amdgpu');
        card.chip = machine.chip('amdgpu', files, pci.path);
      },
    };
    return card;
  }
  return { machine, cpu, board, radeon };
}

const cardsIn = async (daemon) =>
  (await daemon.status()).inventory
    .filter(({ kind }) => kind === 'graphics')
    .map(({ presence, change }) => change ?? presence);

describe.concurrent('a machine that changes', () => {
  test('a card that goes to a guest brings no fail-safe, and is taken again when it is back', async (context) => {
    const { machine, cpu, board, radeon } = tower(context);
    const card = radeon('03');
    const daemon = startDaemon(machine, `${withCard()}failsafe: { grace: 20s }\n`);
    await becomes(() => [board.fan(), card.chip.fan()], ['51/1', '51/1']);
    await daemon.whileFrozen(() => card.unbind('vfio-pci'));
    await becomes(() => cardsIn(daemon), ['lent']);
    cpu.set('temp1_input', 65_000);
    await becomes(() => board.fan(), '153/1');
    const { zones, coolers, alarms } = await daemon.status();
    expect([zones.map(({ state }) => state), alarms]).toEqual([['asleep', 'ok'], []]);
    expect(coolers[2].reason).toMatch(/^out of use: the graphics card .* is lent to a guest$/);
    expect(await daemon.cli('check', daemon.file)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('lent to a guest'),
    });

    await daemon.whileFrozen(card.bind);
    await becomes(() => card.chip.fan(), '51/1');
    expect([await daemon.stop(), card.chip.fan()]).toEqual([0, '60/2']);
  });

  test('with a card gone, the fan that it shared follows the processor', async (context) => {
    const { machine, board } = tower(context);
    const daemon = startDaemon(machine, withCard());
    await becomes(() => board.fan(), '51/1');
    await becomes(daemon.log, /warning: the graphics card is gone; .*: sensor gpu, cooler card/);
    expect((await daemon.status()).alarms).toEqual([]);
  });

  test('a card with no fan gets air while a guest has it, unless it is powered down', async (context) => {
    const { machine, board, radeon } = tower(context);
    const card = radeon('03', { hasFan: false });
    const first = startDaemon(machine, withCard('', false));
    await first.holds();
    await first.stop();
    card.unbind('vfio-pci');
    card.pci.set({ 'power/runtime_status': 'active' });
    const daemon = startDaemon(machine, withCard('', false));
    await becomes(() => board.fan(), '179/1');
    expect((await daemon.status()).coolers[0].reason).toContain('which has no fan and cannot be read now');
    card.pci.set({ 'power/runtime_status': 'suspended' });
    await becomes(() => board.fan(), '51/1');
  });

  test('a card on another bus is followed, and adopt writes its new place', async (context) => {
    const { machine, radeon } = tower(context);
    const card = radeon('04', { celsius: 65 });
    const daemon = startDaemon(machine, withCard(', device: "0000:03:00.0"'));
    await becomes(() => card.chip.fan(), '153/1');
    await daemon.ready();
    expect(await cardsIn(daemon)).toEqual(['moved']);
    expect((await daemon.cli('adopt', daemon.file)).status).toBe(0);
    expect(machine.read('trippoint.yaml')).toBe(withCard(', device: "0000:04:00.0"'));
    expect([await cardsIn(daemon), card.chip.fan()]).toEqual([['present'], '153/1']);
  });

  test('a second card takes nothing from the first, though it has the lower address', async (context) => {
    const { machine, radeon } = tower(context);
    const old = radeon('05', { celsius: 65 });
    const first = startDaemon(machine, withCard());
    await first.holds();
    await first.stop();
    const added = radeon('03', { bridge: '01.0' });
    const daemon = startDaemon(machine, withCard());
    await becomes(() => old.chip.fan(), '153/1');
    await daemon.ready();
    expect([await cardsIn(daemon), added.chip.fan()]).toEqual([['new', 'doubled'], '60/2']);
  });

  test('a card that is added gets air when it is hot, and the status names the command', async (context) => {
    const { machine, board, radeon } = tower(context);
    const daemon = startDaemon(machine, PLAIN);
    await daemon.holds();
    await daemon.whileFrozen(() => void radeon('03', { celsius: 97 }));
    await becomes(() => board.fan(), '255/1');
    const { stdout } = await daemon.cli('status');
    expect(stdout).toContain('(amdgpu) is not in the config, and gets air under its default limit');
    expect(stdout).toContain(`run: sudo trippoint adopt ${daemon.file} --root ${machine.root}`);
  });

  test('a part under "unwatched" is left alone, and listed', async (context) => {
    const { machine, board, radeon } = tower(context);
    radeon('03', { celsius: 97 });
    const daemon = startDaemon(machine, `${PLAIN}unwatched: ["pci-1002:747e"]\n`);
    await daemon.holds();
    await daemon.runsFor(2);
    const { stdout } = await daemon.cli('status');
    expect(stdout).toMatch(/Not watched\n.*\(amdgpu\): the config lists it under "unwatched"/);
    expect([board.fan(), stdout.includes('adopt')]).toEqual(['51/1', false]);
  });

  test("adopt only adds to the owner's file, and a second time changes nothing", async (context) => {
    const { machine, radeon } = tower(context);
    radeon('03');
    machine.chip('spd5118', temps([undefined, 44, { crit: 85 }]), 'pci0000:00/0000:00:14.0/i2c-1/1-0051');
    const written = Buffer.from(PLAIN.replaceAll('\n', '\r\n'), 'latin1');
    const file = machine.write('trippoint.yaml', written as never);
    chmodSync(file, 0o600);
    const run = (...words: string[]) => trippoint([...words, file, '--root', machine.root]);
    expect((await run('check')).stdout).toMatch(/memory module .* is not in the config[^]*trippoint adopt/);
    expect((await run('adopt', '--dry-run')).stdout).toMatch(/^sensors: add memory: /m);
    expect(readFileSync(file)).toEqual(written);

    expect((await run('adopt')).status).toBe(0);
    const lines = readFileSync(file, 'latin1').split('\r\n');
    const own = PLAIN.split('\n');
    expect(lines.filter((line) => own.includes(line))).toEqual(own);
    expect(lines.join('\n')).toMatch(/^ {2}memory: \{ sensor: memory, .*limit: 75.*coolers: \[rear\] \}$/m);
    expect(statSync(file).mode & 0o777).toBe(0o600);
    expect(await run('check')).toMatchObject({ status: 0, stdout: expect.not.stringContaining('adopt') });
    expect((await run('adopt')).stderr).toContain('stays as it is');
  });
});
