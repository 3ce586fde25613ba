import { expect, test } from 'vitest';
import { becomes } from '../../support/cli.js';
import { clientOf } from '../server/served.js';
import { desktop } from './desktop.js';

test('the alarms and the log of a daemon that was killed can be read, before and after the next start', async (context) => {
  const { machine, start, heat } = desktop(context);
  heat(104);
  const first = start({ zone: 'critical: 100' });
  await becomes(() => machine.read('state/log.json'), /zone board is critical/);
  await first.stop('SIGKILL');
  await first.gone;
  const told = /The run before\n.*ended in a crash.*\n[^]*zone board is critical at 104\.0 °C/;
  const { stdout } = await first.cli('status', '--previous');
  expect(stdout).toMatch(told);
  expect(stdout).toMatch(/^Log\n[^]*^ {2}[\d-]+ [\d:]+ {2}ALARM: zone board is critical/m);

  heat(60);
  const second = start({ zone: 'critical: 100' }, ['--listen', '0']);
  const { get } = await clientOf(second, machine.stateDir);
  expect((await second.cli('status', '--previous')).stdout).toBe(stdout);
  expect((await second.cli('status')).stdout).toMatch(told);
  const { alarms, previousRun } = (await get('/api/status')).json;
  expect(alarms).toEqual([]);
  expect(previousRun.alarms).toContainEqual(expect.objectContaining({ kind: 'critical', cleared: false }));
  const earlier = (await get('/api/log')).json.filter(({ atSeconds }) => atSeconds < 0);
  expect(earlier).toContainEqual(expect.objectContaining({ level: 'alarm' }));

  await second.stop();
  expect((await second.cli('status', '--previous')).stdout).toMatch(
    /and was stopped at [^]*rear is handed back/,
  );
});
