import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runConfigCommand, uninhibited } from '../../../src/daemon/process/power-off.js';
import { Bench } from '../../support/drivers.js';

/** A stand-in for systemctl and its links, always named by their whole paths. It refuses as systemd 257 does. */
function blockedMachine() {
  const bench = new Bench();
  const calls = bench.write('calls', '');
  const systemctl = bench.write('fake/systemctl', `#!/bin/sh\necho "$*" >>${calls}\n[ "$2" = -i ]\n`, 0o755);
  for (const name of ['poweroff', 'halt', 'reboot', 'shutdown'])
    symlinkSync(systemctl, join(bench.root, 'fake', name));
  bench.write('fake/own/poweroff', '#!/bin/sh\nexit 1\n', 0o755);
  const commandOf = (line: string) => `${bench.root}/fake/${line}`.split(' ');
  return { commandOf, calls: () => bench.read('calls') };
}

test.each([
  ['systemctl poweroff', 'poweroff -i'],
  ['systemctl --no-wall hibernate', '--no-wall hibernate -i'],
  ['poweroff', 'poweroff -i'],
  ['halt -p', 'poweroff -i'],
  ['shutdown -h now', 'poweroff -i'],
  ['shutdown -r now', 'reboot -i'],
  ['systemctl poweroff -i', undefined],
  ['systemctl poweroff --check-inhibitors=yes', undefined],
  ['systemctl stop reboot', undefined],
  ['shutdown -h +5', undefined],
  ['own/poweroff', undefined],
])('the form of `%s` that cannot be blocked has the words %s', async (line, words) => {
  const command = await uninhibited(blockedMachine().commandOf(line));
  expect(command?.slice(1).join(' ')).toBe(words);
});

test('a critical command that a program blocks is run as written, and then past the block', async () => {
  const { commandOf, calls } = blockedMachine();
  const warnings: string[] = [];
  const run = (event: string) =>
    runConfigCommand(commandOf('systemctl poweroff'), { TRIPPOINT_EVENT: event }, (line) =>
      warnings.push(line),
    );
  await expect(run('hot')).rejects.toThrow('its exit status was 1');
  await run('critical');
  expect([calls(), warnings]).toEqual([
    'poweroff\npoweroff\npoweroff -i\n',
    [expect.stringContaining('with -i')],
  ]);
});
