// Defaults and names that the manual showed, but that commander does not know, and so `surface/` cannot pin.
import { describe, expect, test } from 'vitest';
import { trippoint } from '../support/cli.js';
import { Computer } from './computer.js';
import { succeed } from './run.js';

describe.concurrent('the released flags', () => {
  test.for([
    ['demo', 'tour'],
    ['board', 'idle'],
    ['board', 'full'],
    ['laptop', 'desktop'],
    ['laptop', 'builds'],
    ['desktop', 'game'],
    ['desktop', 'mixed'],
    ['tower', 'render'],
    ['tower', 'day'],
    ['nas', 'backup'],
  ])('simulate takes --machine %s and --load %s', async ([machine, load]) => {
    const words = ['--machine', machine, '--load', load, '--duration', '10s', '--learn', '0s'];
    expect(await succeed(['simulate', ...words])).toContain(`Machine ${machine}, load ${load}`);
  });

  test('simulate runs for 30 minutes by default', async () => {
    const lastRow = (await succeed(['simulate', '--csv', '-'])).trim().split('\n').at(-1)!;
    expect(Number(lastRow.split(',')[1])).toBe(30 * 60 - 1);
  });

  test('the config and the state folder have their default paths under --root', async (context) => {
    const { root } = new Computer(context);
    expect((await trippoint(['check', '--root', root])).stderr).toContain(`${root}/etc/trippoint.yaml`);
    expect((await trippoint(['status', '--root', root])).stderr).toContain(`${root}/var/lib/trippoint`);
  });
});
