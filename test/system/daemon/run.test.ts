import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { becomes, startDaemon, trippoint } from '../../support/cli.js';
import { FakeMachine } from '../../support/machine.js';
import { mountTypes, runProgram } from '../../support/mount.js';
import { lacksFuse } from '../../support/tools.js';
import { AT_60, AT_70, configOf, desktop, FOUND } from './desktop.js';

const TWO_FANS = `
version: 1
sensors:
  cpu: { driver: hwmon, chip: k10temp, input: Tctl }
coolers:
  case: { driver: pwm, chip: nct6798, output: pwm2, levels: [0, 90, 160, 255] }
  rear: { driver: pwm, chip: nct6798, output: pwm3 }
zones:
  cpu:
    sensor: cpu
    governor: step_wise
    interval: 1s
    trips:
      - { type: active, temp: 60, hysteresis: 3, coolers: [case] }
      - { type: critical, temp: 100 }
  board:
    sensor: cpu
    governor: curve
    curve: { 40: 20%, 80: 100% }
    coolers: [rear]
`;

describe.concurrent('run', () => {
  test.skipIf(lacksFuse())(
    'drives the fans, shows them in a mount, obeys it, and hands back',
    async (context) => {
      const machine = new FakeMachine(context);
      const cpu = machine.chip('k10temp', { temp1_input: 40_000, temp1_label: 'Tctl' });
      const board = machine.chip('nct6798', { pwm2: 70, pwm2_enable: 5, pwm3: 77, pwm3_enable: 2 });
      const mount = join(machine.root, 'mount');
      const shell = async (line: string) =>
        (await runProgram('sh', ['-c', line], { cwd: `${mount}/class/thermal` })).stdout;
      const daemon = startDaemon(machine, TWO_FANS, ['--mount', mount]);
      await daemon.holds();
      await becomes(() => [board.fan(2), board.fan(3)], ['0/1', '51/1']);

      cpu.set('temp1_input', 60_000);
      await becomes(() => [board.fan(2), board.fan(3)], ['90/1', '153/1']);
      expect(await shell('cat thermal_zone0/type thermal_zone0/temp')).toBe('cpu\n60000\n');
      expect((await daemon.cli('status')).stdout).toContain('rear 60 %: zone board at 60.0 °C, curve\n');

      await shell('echo user > thermal_zone0/mode && echo 2 > cooling_device0/cur_state');
      // A write to the mount does not wait for the chip.
      await becomes(() => board.fan(2), '160/1');
      cpu.set('temp1_input', 70_000);
      await becomes(() => board.fan(3), AT_70);
      expect(board.fan(2)).toBe('160/1');

      expect(await daemon.stop()).toBe(0);
      expect([board.fan(2), board.fan(3)]).toEqual(['70/5', '77/2']);
      expect(mountTypes(mount)).toEqual([]);
      expect(readdirSync(machine.stateDir)).toEqual(['learned.json', 'lock', 'log.json', 'parts.json']);
    },
  );

  test.for([
    [179, '179/1'],
    [77, '255/1'],
  ])(
    'SIGINT hands back too, and leaves a fan that was found at a manual %i at %s',
    async ([pwm1, left], context) => {
      const { start, fan } = desktop(context, { pwm1, pwm1_enable: 1 });
      const daemon = start();
      await becomes(fan, AT_60);
      expect([await daemon.stop('SIGINT'), fan()]).toEqual([0, left]);
    },
  );

  test('goes on controlling when it cannot mount', async (context) => {
    const { machine, start, fan } = desktop(context);
    const daemon = start({}, ['--mount', machine.write('a-file', '')]);
    await daemon.holds();
    expect(daemon.log()).toContain('going on without the mount');
    expect(fan()).toBe(AT_60);
  });

  test('a dry run says what it would do, and writes and runs nothing', async (context) => {
    const { machine, start, board, heat } = desktop(context);
    const marker = join(machine.root, 'ran');
    const modified = () => ['pwm1', 'pwm1_enable'].map((name) => statSync(board.path(name)).mtimeMs);
    const before = modified();
    const top = `critical: { command: [touch, ${marker}], hold: 0s }`;
    const daemon = start({ zone: 'trips: [{ type: critical, temp: 90 }]', top }, ['--dry-run']);
    await becomes(daemon.log, /would set rear to 60 %/);
    heat(95);
    await becomes(daemon.log, /a real run would now start the critical command/);
    expect(await daemon.status()).toMatchObject({ dryRun: true, coolers: [{ percent: 100 }] });
    expect(await daemon.stop()).toBe(0);
    expect([modified(), existsSync(marker)]).toEqual([before, false]);
  });

  test('tells every error of a config at once, with its line, before it touches anything', async (context) => {
    const { machine, start, fan } = desktop(context);
    const daemon = start({ fan: 'mn: 20%', zone: 'trips: [{ type: critical, temp: 90000 }]' });
    expect(await daemon.exited).toBe(2);
    await daemon.gone;
    expect(daemon.log()).toMatch(/trippoint\.yaml:6:.*"min"[^]*trippoint\.yaml:8:.*did you mean 90/);
    expect([fan(), existsSync(machine.stateDir)]).toEqual([FOUND, false]);
  });

  test('status works from a state folder whose path is too long for a socket', async (context) => {
    const { machine, start } = desktop(context);
    const folder = join(machine.root, 'long'.repeat(40));
    await start({}, ['--state-dir', folder]).holds();
    expect((await trippoint(['status', '--state-dir', folder])).stdout).toContain('rear 60 %');
  });

  test('status says so when no daemon runs', async (context) => {
    const { status, stderr } = await trippoint(['status', '--root', new FakeMachine(context).root]);
    expect([status, stderr]).toEqual([1, expect.stringContaining('no daemon is running')]);
  });

  test('a profile changes a ceiling on the running daemon', async (context) => {
    const { start, fan } = desktop(context);
    const daemon = start({ top: 'profiles: { night: { ceilings: { rear: 40% } } }' });
    await daemon.holds();
    expect((await daemon.cli('profile', 'night')).stdout).toBe('  default\n* night\n');
    await becomes(fan, '102/1');
    expect((await daemon.status()).coolers[0].reason).toContain('at its ceiling');
    expect(await daemon.cli('profile', 'nigth')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('"night"'),
    });
    await daemon.cli('profile', 'default');
    await becomes(fan, AT_60);
  });
});

describe.concurrent('check', () => {
  const check = (machine: FakeMachine, config: string) =>
    trippoint(['check', machine.write('c.yaml', config), '--root', machine.root]);

  test('shows what it found, and writes nothing', async (context) => {
    const { machine, fan } = desktop(context);
    const { status, stdout } = await check(machine, configOf());
    expect([status, fan()]).toEqual([0, FOUND]);
    expect(stdout).toMatch(/sensor +cpu +60\.0 °C .*temp1_input\ncooler +rear +found .*pwm1\n.*ready to run/);
  });

  test('names the line and the nearest chip, label and output', async (context) => {
    const { machine } = desktop(context);
    const { status, stderr } = await check(
      machine,
      configOf().replace('Tctl', 'Tclt').replace('nct6798', 'nct6789'),
    );
    expect(status).toBe(2);
    expect(stderr).toMatch(/c\.yaml:4:.*did you mean "Tctl"\?\n.*c\.yaml:6:.*did you mean "nct6798"\?/);
  });

  test('fails on a sensor that is there but reads nonsense', async (context) => {
    const { machine, heat } = desktop(context);
    heat(-128);
    expect(await check(machine, configOf())).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('implausible'),
    });
  });
});
