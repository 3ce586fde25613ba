import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { becomes, BIN, trippoint } from '../../support/cli.js';
import { runProgram } from '../../support/mount.js';
import { desktop, FANCONTROL, systemFiles } from '../../support/owned-desktop.js';
import { onTerminal } from '../../support/terminal.js';
import { lacks } from '../../support/tools.js';

const CTRL_C = '\x03';

test.concurrent(
  '--root writes a config that check finds by itself, and runs no tool of the host',
  async (context) => {
    const { machine } = desktop(context);
    for (const tool of ['systemctl', 'modprobe']) machine.tool(tool, '');
    machine.write('run/systemd/system/marker', '');
    const cli = (...words: string[]) =>
      trippoint([...words, '--root', machine.root], { env: { ...process.env, PATH: machine.PATH } });
    expect(await cli('check')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('setup` writes it'),
    });

    const { status, stdout, stderr } = await cli('setup', '--yes', '--no-calibrate');
    expect([status, stderr]).toEqual([0, '']);
    expect(stdout).toContain(` run --root ${machine.root}`);
    expect(stdout).toMatch(/dashboard will then be at http:\/\/127\.0\.0\.1:97\d\d\//);
    expect((await cli('check')).stdout).toContain(`${machine.root}/etc/trippoint.yaml is ready to run`);
    expect((await cli('calibrate', 'fan9')).stderr).toContain('the config has no fan named "fan9"');

    expect((await cli('setup', '--undo', '--yes')).status).toBe(0);
    expect(systemFiles(machine)).toEqual({});
    expect([...machine.calls('systemctl'), ...machine.calls('modprobe')]).toEqual([]);
  },
);

test.concurrent('with nobody to answer, it changes nothing and names --yes', async (context) => {
  const { machine } = desktop(context);
  const setup = runProgram('sh', [
    '-c',
    '"$@" </dev/null',
    'sh',
    process.execPath,
    BIN,
    'setup',
    '--root',
    machine.root,
  ]);
  expect(await setup).toMatchObject({ status: 2, stderr: expect.stringContaining('--yes') });
  expect(systemFiles(machine)).toEqual({});
});

test('answers that are piped in are taken in turn, and a mistyped one is no yes', async (context) => {
  const { machine } = desktop(context);
  machine.write('etc/fancontrol', FANCONTROL);
  const before = systemFiles(machine);
  const setup = [process.execPath, BIN, 'setup', '--root', machine.root];
  const { status, stdout } = await runProgram('sh', ['-c', 'printf "n\\nmo\\n n\\n" | "$@"', 'sh', ...setup]);
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /Import fancontrol's config.* no\n[^]*Please answer[^]*Write the detected config.* no\n/,
  );
  expect(systemFiles(machine)).toEqual(before);
});

describe.skipIf(lacks('script')).concurrent('on a terminal', () => {
  test('it asks again after nonsense, and Ctrl-C at the last question leaves no trace', async (context) => {
    const { machine } = desktop(context);
    machine.write('etc/fancontrol', FANCONTROL);
    const before = systemFiles(machine);
    const terminal = onTerminal(context, ['setup', '--root', machine.root]);
    await terminal.answer(/Import fancontrol's config/, 'maybe\n');
    await terminal.answer(/Please answer y or n/, 'N\n');
    await terminal.answer(/Write the detected config/, '\n');
    await terminal.answer(/Calibrate 2 fans now, in about 14 min/, CTRL_C);
    expect(await terminal.ended).toBe(1);
    expect(terminal.screen()).toMatch(/Temperatures +cpu \(48\.5 °C\)[^]*setup was interrupted/);
    expect(systemFiles(machine)).toEqual(before);
  });

  test('Ctrl-C under the progress bar hands the fan back, and says how to go on', async (context) => {
    const { machine, board } = desktop(context);
    const terminal = onTerminal(context, ['setup', '--yes', '--root', machine.root]);
    await terminal.shows(/\[[#.]{20}\] \d+ %, about 1\d min left: measuring fan1/);
    await becomes(() => board.fan(1), '255/1');
    terminal.type(CTRL_C);
    expect(await terminal.ended).toBe(1);
    expect(board.fan(1)).toBe('90/5');
    expect(terminal.screen()).toContain('goes on from here');
    expect(existsSync(join(machine.root, 'etc/trippoint.yaml'))).toBe(true);
    await trippoint(['setup', '--undo', '--yes', '--root', machine.root]);
    expect(systemFiles(machine)).toEqual({});
  });
});
