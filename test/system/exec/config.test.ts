import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { becomes, trippoint } from '../../support/cli.js';
import { FakeMachine } from '../../support/machine.js';
import { configOf, desktop, FOUND } from '../daemon/desktop.js';
import { inside, lacksExec, openShell } from './support.js';

const ZONE = '/sys/class/thermal/thermal_zone0';
const FAN = '/sys/class/hwmon/hwmon0';

describe.skipIf(lacksExec()).concurrent('exec --config', () => {
  test('reads the real sensors and fan speeds, and writes nothing whatever the command does', async (context) => {
    const { machine, fan, heat } = desktop(context, { fan1_input: 1234 });
    const sh = openShell(context, ['--config', machine.write('c.yaml', configOf()), '--root', machine.root]);
    await becomes(() => sh(`echo $(cat ${ZONE}/temp ${FAN}/pwm1 ${FAN}/fan1_input)`), '60000 153 1234');
    heat(70);
    await becomes(() => sh(`echo $(cat ${ZONE}/temp ${FAN}/pwm1)`), '70000 204');
    expect(await sh(`echo 1 >${FAN}/pwm1_enable && echo 0 >${FAN}/pwm1 && cat ${FAN}/pwm1`)).toBe('0');
    expect(fan()).toBe(FOUND);
    expect(existsSync(join(machine.root, 'var'))).toBe(false);
  });

  test('simulates what the machine lacks, and says so on stderr', async (context) => {
    const machine = new FakeMachine(context);
    const options = ['--config', machine.write('c.yaml', configOf()), '--root', machine.root];
    const { stdout, stderr } = await inside(
      `cat ${ZONE}/temp; echo 80000 >${ZONE}/emul_temp; cat ${ZONE}/temp ${FAN}/pwm1`,
      options,
    );
    expect(stdout).toMatch(/^[2-7]\d{4}\n80000\n255\n$/);
    expect(stderr).toMatch(/c\.yaml:4: sensor cpu is simulated: no hwmon chip is named "k10temp"/);
    expect(stderr).toMatch(/c\.yaml:6: cooler rear is simulated/);
  });

  test('keeps a real sensor when only the fan is missing', async (context) => {
    const { machine, board } = desktop(context);
    board.unplug();
    const { stdout, stderr } = await inside(`cat ${ZONE}/temp`, [
      '--config',
      machine.write('c.yaml', configOf()),
      '--root',
      machine.root,
    ]);
    expect(stdout).toBe('60000\n');
    expect(stderr).toMatch(/^warning: .*cooler rear is simulated.*\n$/);
  });

  test("runs none of the config's commands, even at a critical trip", async (context) => {
    const machine = new FakeMachine(context);
    const touch = `[touch, ${machine.root}/ran]`;
    const config = `
version: 1
sensors:
  cpu: { driver: command, command: ${touch}, unit: celsius }
coolers:
  fan: { driver: command, set: [touch, ${machine.root}/ran, '{duty}'], take: ${touch}, release: ${touch} }
zones:
  cpu:
    sensor: cpu
    interval: 200ms
    trips:
      - { type: active, temp: 95, coolers: [fan] }
      - { type: critical, temp: 100 }
critical: { command: ${touch} }
alarm: { command: ${touch} }
`;
    const sh = openShell(context, ['--config', machine.write('c.yaml', config)]);
    await sh(`echo 110000 >${ZONE}/emul_temp`);
    await becomes(() => sh(`cat ${FAN}/pwm1`), '255');
    expect(existsSync(join(machine.root, 'ran'))).toBe(false);
  });

  test('refuses a bad config with status 2, before the command runs', async (context) => {
    const file = new FakeMachine(context).write('c.yaml', configOf({ sensor: 'colour: red' }));
    const outcome = await trippoint(['exec', '--config', file, '--', 'echo', 'ran']);
    expect(outcome).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(/c\.yaml:4: .*colour/),
    });
  });
});
