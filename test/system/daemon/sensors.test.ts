import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { becomes, startDaemon } from '../../support/cli.js';
import { errno, liveChip } from '../../support/live-chip.js';
import { FakeMachine } from '../../support/machine.js';
import { lacksFuse } from '../../support/tools.js';
import { AT_60, AT_70, configOf, desktop, FOUND, FULL } from './desktop.js';

const top = 'failsafe: { grace: 1s }';

describe.concurrent('identity and start-up', () => {
  test('fault 1: chips that swap numbers are found again, and the wrong one is never written', async (context) => {
    const { machine, start, fan, heat, cpu, board } = desktop(context);
    const other = machine.chip('it8792', { pwm1: 11, pwm1_enable: 2, temp1_input: 20_000 });
    const daemon = start();
    await daemon.holds();
    for (const chip of [cpu, board, other]) chip.unplug();
    [other, cpu, board].forEach((chip, number) => chip.plug(number));
    heat(70);
    await becomes(fan, AT_70);
    expect([await daemon.stop(), fan(), other.fan()]).toEqual([0, FOUND, '11/2']);
  });

  test('fault 1: so are chips that are plain folders with no device', async (context) => {
    const machine = new FakeMachine(context);
    const files = {
      'a/name': 'k10temp',
      'a/temp1_label': 'Tctl',
      'a/temp1_input': 60_000,
      'b/name': 'nct6798',
      'b/pwm1': 77,
      'c/name': 'other',
      'c/pwm1': 11,
      'c/temp1_input': 20_000,
    };
    const at = (name: string) => join(machine.root, 'sys/class/hwmon', name);
    for (const [path, value] of Object.entries(files))
      machine.write(at(`hwmon${'abc'.indexOf(path[0])}${path.slice(1)}`), `${value}\n`);
    const pwm = (number: number) => machine.read(`sys/class/hwmon/hwmon${number}/pwm1`).trim();
    const daemon = startDaemon(machine, configOf());
    await daemon.holds();
    await daemon.whileFrozen(() => {
      for (const [from, to] of ['23', '12', '01', '30']) renameSync(at(`hwmon${from}`), at(`hwmon${to}`));
      machine.write(at('hwmon1/temp1_input'), '70000\n');
    });
    await becomes(() => [pwm(2), pwm(0)], ['204', '11']);
  });

  test('fault 1: `check` refuses an ambiguous match, with the devices that would settle it, and the daemon says so', async (context) => {
    const { machine, start, fan } = desktop(context);
    machine.chip('k10temp', { temp1_input: 70_000, temp1_label: 'Tctl' }, 'pci0000:00/0000:00:19.3');
    const unsure = start();
    await becomes(unsure.log, /one of several that fit the config.*trippoint adopt/);
    const { status, stderr } = await unsure.cli('check', unsure.file);
    expect(status).toBe(2);
    expect(stderr).toMatch(/trippoint\.yaml:4:.*2 chips.*device: "0000:00:19.3"/);
    expect([await unsure.stop(), fan()]).toEqual([0, FOUND]);
    start({ sensor: 'device: "0000:00:19.3"' });
    await becomes(fan, AT_70);
  });

  test('fault 2: the counter in a HID name is no part of the identity', async (context) => {
    const { machine } = desktop(context);
    const [one, two] = ['1-3/0003:1B1C:0C10.000A', '1-4/0003:1B1C:0C10.000B'].map((path) =>
      machine.chip('corsaircpro', { pwm1: 77 }, `pci0000:00/usb1/${path}`),
    );
    await startDaemon(
      machine,
      configOf({ fan: 'device: "1-4/0003:1B1C:0C10.0005"' }).replace('nct6798', 'corsaircpro'),
    ).holds();
    expect([one.fan(), two.fan()]).toEqual(['77/-', '153/-']);
  });

  test('fault 3: a fan stays with the firmware until its sensor has loaded', async (context) => {
    const { start, fan, cpu } = desktop(context);
    cpu.unplug();
    const daemon = start({ top });
    await becomes(daemon.log, /ALARM: sensor cpu has failed \(absent\).*rear is left as it is/);
    expect([fan(), (await daemon.status()).coolers[0].reason]).toEqual([
      FOUND,
      'left as found until sensor cpu reads well',
    ]);
    cpu.plug(5);
    await becomes(fan, AT_60);
  });

  test('fault 3: a fan whose chip loads late is taken then', async (context) => {
    const { start, fan, board } = desktop(context);
    board.unplug();
    const daemon = start();
    await daemon.ready();
    expect(daemon.log()).toContain('waiting for cooler rear');
    board.plug(5);
    await becomes(fan, AT_60);
    expect([await daemon.stop(), fan()]).toEqual([0, FOUND]);
  });

  test('the thermal driver finds a zone by its type, and the file driver takes whole degrees', async (context) => {
    const { machine, fan } = desktop(context);
    ['x86_pkg_temp', 'acpitz'].forEach((type, number) => {
      machine.write(`sys/class/thermal/thermal_zone${number}/type`, `${type}\n`);
      machine.write(`sys/class/thermal/thermal_zone${number}/temp`, `${[90_000, 60_000][number]}\n`);
    });
    const path = machine.write('room', '21.5');
    const sensors = `cpu: { driver: thermal, type: acpitz }\n  room: { driver: file, path: ${path}, unit: celsius }`;
    await startDaemon(
      machine,
      configOf()
        .replace(/cpu: \{.*/, sensors)
        .replace('sensor: cpu', 'sensor: [cpu, room]'),
    ).holds();
    expect(fan()).toBe(AT_60);
    machine.write('room', '70');
    await becomes(fan, AT_70);
  });
});

describe.concurrent('sensors', () => {
  test.for([
    ['garbage', 'unparsable'],
    ['12x!', 'unparsable'],
    ['', 'unparsable'],
    ['-128000', 'implausible'],
    [undefined, 'absent'],
  ])(
    'fault 12: %j is %s, never cold: full speed, one log line, and control returns',
    async ([text, cause], context) => {
      const { start, fan, cpu, heat } = desktop(context);
      const daemon = start({ top });
      await daemon.holds();
      if (text === undefined) cpu.remove('temp1_input');
      else cpu.set('temp1_input', text);
      const seen = new Set<string>();
      await becomes(() => (seen.add(fan()), fan()), FULL);
      expect((await daemon.status()).sensors[0]).toMatchObject({ state: 'failed', cause, celsius: null });
      heat(70);
      await becomes(fan, AT_70);
      await becomes(daemon.log, /sensor cpu reads well again/);
      expect([...seen].filter((setting) => setting !== AT_60 && setting !== FULL)).toEqual([]);
      expect(daemon.count(/has failed/)).toBe(1);
    },
  );

  test.skipIf(lacksFuse())(
    'faults 5 and 13: errors after a resume and wild samples move nothing',
    async (context) => {
      const { machine, cpu } = desktop(context);
      cpu.unplug();
      const script = [] as unknown[];
      const written = [] as number[];
      const read = () => {
        const next = script.shift() ?? 60_000;
        if (typeof next === 'string') throw errno(next);
        return next;
      };
      await liveChip(machine, 'k10temp', { temp1_input: { read }, temp1_label: { read: () => 'Tctl' } });
      await liveChip(
        machine,
        'live',
        { pwm1: { read: () => written.at(-1) ?? 77, write: (duty) => written.push(duty) } },
        51,
      );
      const marker = join(machine.root, 'powered-off');
      const config = configOf({
        zone: 'trips: [{ type: critical, temp: 100 }]',
        top: `critical: { command: [touch, ${marker}] }`,
      });
      const daemon = startDaemon(machine, config.replace('nct6798', 'live'));
      await daemon.holds();
      const calm = Array(3).fill(60_000);
      script.push(
        'ENXIO',
        'ENXIO',
        'ENODATA',
        ...calm,
        128_000,
        ...calm,
        -650_788_984,
        ...calm,
        255_000,
        ...calm,
        110_000,
        ...calm,
      );
      await becomes(() => script.length, 0);
      expect([written, existsSync(marker), daemon.count(/ALARM/)]).toEqual([[153], false, 0]);
    },
  );

  test('fault 14: a frozen reading fails, if the config asks for that', async (context) => {
    const { start, fan, heat } = desktop(context);
    const daemon = start({ sensor: 'frozen_after: 2s', top: 'failsafe: { grace: 0s, level: 90% }' });
    await becomes(fan, '230/1');
    await becomes(daemon.log, /failed \(stale\)/);
    // A reading that stood still would be frozen again after 2 s.
    let looks = 0;
    await becomes(() => (heat(70 + (looks++ % 7) / 1000), fan()), AT_70);
  });

  test('fault 15: a powered-off GPU is asleep: no demand, no alarm, and it returns', async (context) => {
    const { machine, fan } = desktop(context);
    const gpu = machine.chip(
      'amdgpu',
      { temp1_input: 70_000, temp1_label: 'Tctl' },
      'pci0000:00/0000:03:00.0',
    );
    const power = (state: string) =>
      machine.write(`sys/devices/${gpu.device}/power/runtime_status`, `${state}\n`);
    power('active');
    const daemon = startDaemon(
      machine,
      configOf({ top: 'failsafe: { grace: 0s }' }).replace('k10temp', 'amdgpu'),
    );
    await becomes(fan, AT_70);
    power('suspended');
    await becomes(fan, '0/1');
    gpu.set('temp1_input', '');
    expect(await daemon.status()).toMatchObject({ sensors: [{ state: 'asleep' }], alarms: [] });
    gpu.set('temp1_input', 60_000);
    power('active');
    await becomes(fan, AT_60);
  });

  test.skipIf(lacksFuse())(
    'faults 16 and 18: only what is used is read, and a sleeping disk never',
    async (context) => {
      const { machine } = desktop(context);
      const reads = { disk: 0, unused: 0 };
      await liveChip(machine, 'drivetemp', { temp1_input: { read: () => ++reads.disk } });
      machine.write('sys/devices/platform/drivetemp.50/power/runtime_status', 'suspended\n');
      const unused = { read: () => ++reads.unused };
      await liveChip(
        machine,
        'dell_smm',
        { temp1_input: { read: () => 50_000 }, temp2_input: unused, fan1_input: unused },
        51,
      );
      const sensors =
        'sensors:\n  disk: { driver: hwmon, chip: drivetemp }\n  dell: { driver: hwmon, chip: dell_smm }';
      const daemon = startDaemon(
        machine,
        configOf().replace('sensors:', sensors).replace('sensor: cpu', 'sensor: [cpu, disk, dell]'),
      );
      await daemon.ready();
      await becomes(
        async () => (await daemon.status()).sensors.map(({ state }) => state),
        ['asleep', 'ok', 'ok'],
      );
      expect(reads).toEqual({ disk: 0, unused: 0 });
    },
  );

  test.skipIf(lacksFuse())(
    'fault 17: eight disks that block stall neither the loop nor another sensor',
    async (context) => {
      const { machine, fan, heat, board } = desktop(context, { pwm2: 77, pwm2_enable: 5 });
      let gate = Promise.resolve();
      let open = () => {};
      let waiting = 0;
      const read = async () => (waiting++, await gate, waiting--, 40_000);
      const disks = [1, 2, 3, 4, 5, 6, 7, 8].map((number) => `temp${number}`);
      await liveChip(machine, 'disks', Object.fromEntries(disks.map((disk) => [`${disk}_input`, { read }])));
      const config = configOf({ top })
        .replace(
          'sensors:',
          `sensors:${disks.map((disk) => `\n  ${disk}: { driver: hwmon, chip: disks, input: ${disk} }`).join('')}`,
        )
        .replace('coolers:', 'coolers:\n  bay: { driver: pwm, chip: nct6798, output: pwm2 }')
        .replace(
          'zones:',
          `zones:\n  disks: { sensor: [${disks}], curve: { 40: 20%, 80: 100% }, coolers: [bay] }`,
        );
      const daemon = startDaemon(machine, config);
      context.onTestFinished(() => open());
      await becomes(() => board.fan(2), '51/1');
      gate = new Promise((resolve) => (open = resolve));
      await becomes(() => waiting, 8);
      heat(70);
      await becomes(fan, AT_70);
      await becomes(() => board.fan(2), FULL);
      expect((await daemon.status()).sensors[0]).toMatchObject({ state: 'failed', cause: 'stale' });
      await daemon.runsFor(1);
      expect(waiting).toBe(8);
      open();
      await becomes(() => board.fan(2), '51/1');
    },
  );
});
