import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { trippoint } from '../../support/cli.js';
import { runProgram } from '../../support/mount.js';
import { lacks } from '../../support/tools.js';

const UNITS = ['trippoint', 'trippoint-sleep'].map((name) => `packaging/systemd/${name}.service`);

test.skipIf(lacks('systemd-analyze'))(
  'systemd-analyze verify accepts the units with nothing to say',
  async () => {
    expect(await runProgram('systemd-analyze', ['verify', ...UNITS])).toEqual({
      status: 0,
      stdout: '',
      stderr: '',
    });
  },
);

test('the units call only commands that exist', async () => {
  const called = UNITS.flatMap((unit) => [...readFileSync(unit, 'utf8').matchAll(/env trippoint (\w+)/g)]);
  expect(called.map(([, name]) => name)).toEqual(['run', 'restore', 'pause', 'resume']);
  const { stdout } = await trippoint(['--help']);
  for (const [, name] of called) expect(stdout).toContain(`\n  ${name} `);
});

test("the sleep unit hands back before NVIDIA's units freeze their driver", async () => {
  const unit = readFileSync(UNITS[1], 'utf8');
  const before = [...unit.matchAll(/^Before=(.*)/gm)].flatMap(([, units]) => units.split(' '));
  for (const action of ['suspend', 'hibernate', 'suspend-then-hibernate'])
    expect(before).toContain(`nvidia-${action}.service`);
  const [, option] = /trippoint pause (.+)/.exec(unit)!;
  expect((await trippoint(['pause', '--help'])).stdout).toContain(`\n  ${option} `);
});
