import { describe, expect, test } from 'vitest';
import { trippoint } from '../../support/cli.js';
import { fitAndSimulate } from '../../support/fitted.js';
import { heatLog, heatRows } from '../../support/heat-logs.js';
import { FakeMachine } from '../../support/machine.js';

describe.concurrent('fit', () => {
  test('prints a machine on which simulate repeats the log', async (context) => {
    const machine = new FakeMachine(context);
    const rows = heatRows({ noise: 0.2 });
    const { fit, run, errorAgainst } = await fitAndSimulate(machine, machine.write('l.csv', heatLog(rows)));
    expect([fit.status, run.status]).toEqual([0, 0]);
    expect(fit.stderr).toMatch(/cpu.fan is "fan_rpm", in RPM\ncpu: 0.2\d °C RMS on the unseen half/);
    expect(run.stderr).toContain('time is "time_s", in s; cpu is "cpu_w", in W');
    // The noise alone is 0.2.
    expect(errorAgainst(rows)).toBeLessThan(0.25);
  });

  test('takes its columns, interval and full speed from flags', async (context) => {
    const log = heatLog(heatRows({ every: 2 }), { watts: 'a', celsius: 'b', rpm: 'c' });
    const columns = ['power=a:W', 'temp=2', 'fan=c'].flatMap((choice) => ['--column', choice]);
    const file = new FakeMachine(context).write('l.csv', log);
    const { stdout } = await trippoint(['fit', file, ...columns, '--interval', '2s', '--full-rpm', '2500']);
    expect(stdout).toMatch(/capacity: 1[78]\d J\/K[^]*rpm: 2500\n/);
  });

  test('prints nothing for a log that cannot be fitted, and says why', async (context) => {
    const file = new FakeMachine(context).write('l.csv', heatLog(heatRows({ wattsAt: () => 40 })));
    expect(await trippoint(['fit', file])).toEqual({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(/power stays constant/),
    });
  });
});
