import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { trippoint } from '../support/cli.js';
import { fitAndSimulate } from '../support/fitted.js';
import { FakeMachine } from '../support/machine.js';
import { SHARED } from './trees.js';

const logOf = (name: string) => `${SHARED}corpus/logs/${name.includes('.') ? name : `${name}.csv`}`;

test.for([
  ['hwinfo-ryzen-16core-zh', 137, /cpu is "CPU 封装功率 \[W\]", in W; gpu is "GPU 功率 \[W\]", in W\n$/],
  ['hwinfo-latitude-decode1', 817, /cpu is "CPU Package Power \[W\]", in W\n$/],
  ['gpuz-radeon-sessions.txt', 1688, /gpu is "GPU Chip Power Draw \[W\]"[^]*that time is left out/],
  ['nvidia-smi-dmon-three-cards.txt', 75, /gpu is "pwr \(W\)"[^]*only the busiest, "1", is read/],
  ['mangohud-9800x3d-9070xt', 30, /"elapsed", in ns; cpu is "cpu_load", in %; gpu is "gpu_power", in W/],
  ['ryzen4650g-ppt-steps', 2506, /cpu is "CPU_Power_W_Actual", in W\n$/],
] as const)('%s is a load as it stands', async ([name, seconds, account]) => {
  const { stdout, stderr } = await trippoint([
    'simulate',
    '--machine',
    'tower',
    '--load',
    logOf(name),
    '--json',
  ]);
  expect([JSON.parse(stdout).seconds, stderr.replace(/simulating: .*\n/g, '')]).toEqual([
    seconds,
    expect.stringMatching(account),
  ]);
});

test.for([
  ['cm5-stress', /no column is a power or a load among .*"core_v"/],
  ['mangohud-9800x3d-9070xt', /too short/],
] as const)('%s cannot be fitted, and is told why', async ([name, reason]) =>
  expect(await trippoint(['fit', logOf(name)])).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(reason),
  }),
);

test("a GeForce's own fan has a measured effect, and the processor's fan in its place has none", async () => {
  const coolsOf = async (...flags: string[]) =>
    /cools: { gpu.*/.exec(
      (await trippoint(['fit', logOf('ohm-geforce-2020-05-24'), '--column', 'cpu=none', ...flags])).stdout,
    )[0];
  expect(await coolsOf()).toContain('±');
  expect(await coolsOf('--column', 'gpu.fan=Fan #2')).toContain('not shown');
});

test('the Ryzen is fitted within 1 °C on its unseen half, and simulate is as near in both halves', async (context) => {
  const file = logOf('ryzen4650g-ppt-steps');
  const { fit, errorAgainst } = await fitAndSimulate(new FakeMachine(context), file);
  const cells = readFileSync(file, 'utf8')
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split(','));
  const rows = cells.map(([time, , celsius]) => ({
    t: (Date.parse(time) - Date.parse(cells[0][0])) / 1000,
    celsius: Number(celsius),
  }));
  expect(Number(/cpu: (\S+) °C RMS on the unseen half/.exec(fit.stdout)[1])).toBeLessThanOrEqual(1);
  expect(errorAgainst(rows.slice(0, rows.length / 2))).toBeLessThan(1);
  expect(errorAgainst(rows.slice(rows.length / 2))).toBeLessThan(1);
});
