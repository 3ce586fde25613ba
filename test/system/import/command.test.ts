import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { BIN, trippoint } from '../../support/cli.js';
import { FakeMachine } from '../../support/machine.js';
import { runProgram } from '../../support/mount.js';
import { FANCONTROL } from '../../unit/import/samples.js';

test.concurrent('the config goes to stdout and passes check, and the notes go to stderr', async (context) => {
  const machine = new FakeMachine(context);
  machine.chip('it8728', { pwm2: 90, pwm2_enable: 2, fan2_input: 800, fan3_input: 900 }, 'platform/it87.656');
  machine.chip('coretemp', { temp1_input: 45_000 }, 'platform/coretemp.0');
  const file = machine.write('fan\ncontrol', `${FANCONTROL}THYST=2\n`);
  const { status, stdout, stderr } = await trippoint(['import', file, '--root', machine.root]);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/^.*:12: warning: .*"THYST".*\n$/)]);
  const checked = await trippoint(['check', machine.write('new.yaml', stdout), '--root', machine.root]);
  expect(checked).toMatchObject({ status: 0, stderr: '' });
});

test.concurrent('a file that is refused gives status 2, its line, and no config', async (context) => {
  const machine = new FakeMachine(context);
  const file = machine.write('fancontrol', FANCONTROL.replace('INTERVAL=10', 'INTERVAL=0'));
  expect(await trippoint(['import', file, '--root', machine.root])).toEqual({
    status: 2,
    stdout: '',
    stderr: `${file}:2: INTERVAL must be at least 1\n`,
  });
});

test.concurrent.for([0o600, 0o644])(
  'the file behind > is as private as a source with mode %d',
  async (mode, context) => {
    const machine = new FakeMachine(context);
    const source = machine.write('fancontrol', FANCONTROL, mode);
    const output = `${machine.root}/new.yaml`;
    const words = [process.execPath, BIN, 'import', source, '--root', machine.root];
    const { status } = await runProgram('sh', ['-c', 'umask 22; "$@" >"$0"', output, ...words]);
    expect([status, statSync(output).mode & 0o777]).toEqual([0, mode]);
  },
);
