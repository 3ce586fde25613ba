import { statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { becomes } from '../../support/cli.js';
import { AT_60, AT_70, configOf, desktop, FOUND } from './desktop.js';

describe.concurrent('SIGHUP', () => {
  test('adds and drops a fan with no write to the one that is unchanged', async (context) => {
    const { machine, start, fan, board } = desktop(context, { pwm2: 66, pwm2_enable: 2 });
    const daemon = start();
    await daemon.holds();
    const modified = () => ['pwm1', 'pwm1_enable'].map((name) => statSync(board.path(name)).mtimeMs);
    const before = modified();
    const reload = async (config: string, times: number) => {
      machine.write('trippoint.yaml', config);
      daemon.signal('SIGHUP');
      await becomes(() => daemon.count(/is reloaded/), times);
    };
    const side = 'coolers:\n  side: { driver: pwm, chip: nct6798, output: pwm2 }';
    await reload(configOf().replace('coolers:', side).replace('[rear]', '[rear, side]'), 1);
    await becomes(() => board.fan(2), AT_60);
    await reload(configOf({ sensor: 'ignore: [85]' }), 2);
    await becomes(() => board.fan(2), '66/2');
    expect(modified()).toEqual(before);
    await reload(configOf({ fan: 'min: 80%' }), 3);
    await becomes(fan, AT_70);
    expect([await daemon.stop(), fan()]).toEqual([0, FOUND]);
  });

  test('a bad file keeps the old config', async (context) => {
    const { machine, start, fan, heat } = desktop(context);
    const daemon = start();
    await daemon.holds();
    machine.write('trippoint.yaml', configOf({ fan: 'mn: 3' }));
    daemon.signal('SIGHUP');
    await becomes(daemon.log, /trippoint\.yaml:6:[^]*the old one stays in force/);
    heat(70);
    await becomes(fan, AT_70);
  });
});
