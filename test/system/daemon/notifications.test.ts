import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, chownSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ManualClock } from '../../../src/core/manual-clock.js';
import { DesktopNotifier } from '../../../src/daemon/process/desktop-notifier.js';
import { Machine } from '../../../src/drivers/machine.js';
import { becomes, startDaemon } from '../../support/cli.js';
import { FakeMachine } from '../../support/machine.js';
import { desktop } from '../../support/owned-desktop.js';
import { runProgram } from '../../support/mount.js';
import { lacks, lacksRoot } from '../../support/tools.js';

const NOBODY = 65_534;
const SERVER = readFileSync(new URL('../../support/notification-server.py', import.meta.url), 'utf8');

/** A real session bus of another user, in the fake machine's /run/user. */
async function logIn(machine: FakeMachine) {
  const folder = join(machine.root, `run/user/${NOBODY}`);
  chmodSync(machine.root, 0o755);
  mkdirSync(folder, { recursive: true });
  chownSync(folder, NOBODY, NOBODY);
  const address = `unix:path=${folder}/bus`;
  function asUser(program: string, ...args: string[]) {
    const child = spawn(program, args, { uid: NOBODY, gid: NOBODY, cwd: '/', env: { PATH: '/usr/bin' } });
    const gone = once(child, 'close');
    machine.context.onTestFinished(() => (child.kill(), gone));
    return child.stdout.setEncoding('utf8');
  }
  await once(asUser('dbus-daemon', '--session', `--address=${address}`, '--print-address'), 'data');
  let printed = '';
  return {
    shown: () =>
      printed
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line)),
    async startDesktop() {
      asUser('/usr/bin/python3', '-c', SERVER, address).on('data', (text) => (printed += text));
      const list = () => runProgram('busctl', [`--address=${address}`, 'list'], { uid: NOBODY, cwd: '/' });
      await becomes(async () => (await list()).stdout, /org\.freedesktop\.Notifications +\d/);
    },
  };
}

const stall = (subject: string, message: string, sinceSeconds = 0) => ({
  kind: 'stall' as const,
  subject,
  message,
  sinceSeconds,
});

describe.skipIf(lacksRoot() || lacks('dbus-daemon', 'busctl')).concurrent('an alarm', () => {
  test("of a daemon that is root reaches another user's desktop", async (context) => {
    const { machine, cpu } = desktop(context);
    const session = await logIn(machine);
    await session.startDesktop();
    const daemon = startDaemon(
      machine,
      `version: 1
sensors: { cpu: { driver: hwmon, chip: k10temp } }
zones: { cpu: { sensor: cpu, hot: 60, critical: 100 } }
alarm: { notify: true }`,
    );
    await daemon.ready();
    cpu.set('temp1_input', 65_000);
    await becomes(session.shown, [
      {
        app: 'trippoint',
        title: 'This computer is too hot',
        urgency: 2,
        uid: NOBODY,
        body: expect.stringContaining('zone cpu is hot at 65.0 °C'),
        signature: 'susssasa{sv}i',
      },
    ]);
  });

  test('that is new does not wait for the retry of an older one', async (context) => {
    const machine = new FakeMachine(context);
    const notifier = new DesktopNotifier(new Machine(machine.root, new ManualClock()), () => {});
    const session = await logIn(machine);
    const first = stall('a', 'a stands');
    await notifier.show([first], true);
    await session.startDesktop();
    await notifier.show([first], true);
    await notifier.show([first, stall('b', 'b stands')], true);
    await becomes(() => session.shown().map(({ body }) => body), ['a stands\nb stands']);
  });

  test('waits for a login, stays text, and is not shown over and over', async (context) => {
    const machine = new FakeMachine(context);
    const clock = new ManualClock();
    const warnings = [] as string[];
    const notifier = new DesktopNotifier(new Machine(machine.root, clock), (text) => warnings.push(text));
    const later = async (seconds: number, ...alarms) => {
      await clock.advance(seconds * 1000);
      await notifier.show(alarms, false);
    };
    const first = stall('a', '--help <b>a</b> & $(id)');
    await later(0, first);
    const session = await logIn(machine);
    await later(10, first);
    await later(10, first);
    expect(warnings).toEqual([expect.stringMatching(/user 65534 .* no desktop there/)]);

    await session.startDesktop();
    await later(20, first);
    await later(700, first);
    await later(10, first, stall('b', 'b stands', 740), stall('c', 'c stands', 740));
    await later(60, stall('b', 'b stands again', 800));
    await later(600, stall('b', 'b still stands', 800));
    await becomes(
      () => session.shown().map(({ body }) => body),
      ['--help &lt;b&gt;a&lt;/b&gt; &amp; $(id)', 'b stands\nc stands', 'b still stands'],
    );
  });
});
