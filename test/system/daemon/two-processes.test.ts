import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { OutputLockFiles } from '../../../src/daemon/process/output-locks.js';
import { becomes, trippoint } from '../../support/cli.js';
import { AT_60, desktop, FOUND, killBoth } from './desktop.js';

/** The second daemon's floor shows who has the fan. */
const SECOND = { fan: 'min: 200' };

describe.concurrent('two processes on two state folders', () => {
  test.for(['SIGTERM', 'SIGKILL'] as const)(
    'a second daemon waits for the first, and after its %s finds the fan as it was before both',
    async (signal, context) => {
      const { machine, start, fan } = desktop(context);
      const first = start();
      await first.holds();
      const second = start(SECOND, ['--state-dir', join(machine.root, 'other')]);
      await becomes(second.log, new RegExp(`ALARM: .*another trippoint has it \\(process ${first.pid}`));
      expect(fan()).toBe(AT_60);
      await first.stop(signal);
      await becomes(fan, '200/1');
      await first.gone;
      expect([fan(), await second.stop(), fan()]).toEqual(['200/1', 0, FOUND]);
    },
  );

  test('calibrate does not touch the fan of a daemon', async (context) => {
    const { machine, start, fan } = desktop(context, { fan1_input: 900 });
    const daemon = start({ zone: 'trips: [{ type: critical, temp: 100 }]' });
    await daemon.holds();
    const place = ['--root', machine.root, '--state-dir', join(machine.root, 'other')];
    const { status, stdout, stderr } = await trippoint(['calibrate', daemon.file, ...place]);
    expect([status, stdout + stderr]).toEqual([1, expect.stringContaining('another trippoint has it')]);
    expect([fan(), daemon.count(/was lost/)]).toEqual([AT_60, 0]);
  });

  test('restore does not hand back a fan that another daemon has taken since', async (context) => {
    const { machine, start, fan } = desktop(context);
    const first = start();
    await killBoth(first);
    await start(SECOND, ['--state-dir', join(machine.root, 'other')]).holds();
    const { status, stderr } = await first.cli('restore');
    expect([status, stderr, fan()]).toEqual([0, expect.stringContaining('rear is left alone'), '200/1']);
  });
});

test('a lock covers a name that is learned later, and a refusal of that keeps the rest', (context) => {
  const { root } = desktop(context).machine;
  const [one, other] = ['one', 'other'].map((folder) => OutputLockFiles.open(root, folder, expect.fail)!);
  context.onTestFinished(() => [one, other].forEach((locks) => locks.close(true)));
  one.acquire('fan', []);
  one.acquire('fan', ['/pwm1']);
  other.acquire('file', []);
  expect(() => other.acquire('file', ['/pwm1'])).toThrow('another trippoint has it');
  expect(() => one.acquire('file', [])).toThrow('another trippoint has it');
});
