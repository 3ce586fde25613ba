// Debian's fancontrol and thinkfan, and trippoint on what it imports, are given the same temperatures.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { mount } from '../../../src/fuse/index.js';
import { becomes, startDaemon, trippoint } from '../../support/cli.js';
import { dutiesFor } from '../../support/imported.js';
import { FakeMachine } from '../../support/machine.js';
import { plainTree } from '../../support/mount.js';
import { lacks, lacksFuse, lacksRoot } from '../../support/tools.js';

/** Either tool may read a few times as it starts. */
const WARM_UP = 3;

/**
 * A machine whose sensors move on to the next row after `reads` reads, so that no test waits on a clock.
 * `seen` has, for each row, what the fans were set to when it ended. `mayEnd` can keep a row for longer.
 */
async function scripted(
  context,
  rows: number[][],
  reads: number,
  entry: string,
  mayEnd?: (row: number, duty: string) => boolean,
) {
  const files = { pwm1: '77', pwm2: '77', pwm1_enable: '2', pwm2_enable: '2', level: 'auto' };
  const seen: (typeof files)[] = [];
  let counts = [-WARM_UP, -WARM_UP];
  const sensor = (column: number) => ({
    read() {
      const isRead = column === 0 && Math.min(...counts) >= reads && seen.length < rows.length;
      if (isRead && (mayEnd?.(seen.length, files.pwm1) ?? true)) {
        seen.push({ ...files });
        counts = [0, 0];
      }
      counts[column]++;
      return `${Math.round(rows[Math.min(seen.length, rows.length - 1)][column] * 1000)}\n`;
    },
  });
  const setting = (name: string) => ({
    read: () => `${files[name]}\n`,
    write: (text: string) => void (files[name] = String(parseInt(text))),
  });
  const fan = {
    read: () =>
      `status:\t\tenabled\nlevel:\t\t${files.level}\ncommands:\tlevel <level>\ncommands:\twatchdog <timeout>\n`,
    write: (text: string) => void (files.level = /^level ([\w-]+)/.exec(text)?.[1] ?? files.level),
  };
  const chip = {
    name: { read: () => 'nct6798\n' },
    temp1_input: sensor(0),
    temp2_input: sensor(1),
    ...Object.fromEntries(
      ['pwm1', 'pwm2', 'pwm1_enable', 'pwm2_enable'].map((name) => [name, setting(name)]),
    ),
  };
  const machine = new FakeMachine(context);
  const sys = join(machine.root, 'sys');
  mkdirSync(sys);
  const { unmount } = await mount(plainTree({ class: { hwmon: { [entry]: chip } }, fan }), sys);
  context.onTestFinished(unmount);
  const progress = () => `row ${seen.length} at duty ${files.pwm1}`;
  const finished = async () => (await becomes(progress, new RegExp(`^row ${rows.length} `), 80_000), seen);
  return { machine, sys, finished };
}

/** In its own mount namespace, the tool sees no hwmon but the fake, and has its own pid file and console. */
const CONFINE = `mount -t tmpfs tmpfs /run && mount -t tmpfs tmpfs /sys/class && mkdir /sys/class/hwmon &&
  mount --bind "$0/class/hwmon" /sys/class/hwmon && touch /run/fan && mount --bind "$0/fan" /run/fan &&
  { [ ! -e /dev/console ] || mount --bind /dev/null /dev/console; } && exec "$@"`;

/** Runs the other tool on a source, and imports that source on the same machine. */
async function underPeer(context, command: string[], source: string, rows: number[][]) {
  const { machine, sys, finished } = await scripted(context, rows, 1, 'hwmon1');
  const file = machine.write('old.conf', source);
  const peer = spawn('unshare', ['-m', 'sh', '-c', CONFINE, sys, ...command, file], { stdio: 'ignore' });
  const exited = once(peer, 'exit');
  const stop = () => (peer.kill(), exited);
  context.onTestFinished(stop);
  const [theirs, { stdout: config }] = await Promise.all([
    finished(),
    trippoint(['import', file, '--root', machine.root]),
  ]);
  await stop();
  return { theirs, config };
}

const isWithin1 = (one: unknown, other: unknown) => Math.abs(Number(one) - Number(other)) <= 1;

/**
 * The real daemon, polling faster, on a machine where the chip has another number. Its reads do not wait for its
 * writes, so each row lasts until the duty is the other tool's.
 */
async function underDaemon(context, config: string, rows: number[][], theirs: string[]) {
  // It reads its sensors side by side, so those that rise do so before the others fall.
  const eased = rows.flatMap((row, at) => [
    row.map((temp, column) => Math.max(temp, (rows[at - 1] ?? row)[column])),
    row,
  ]);
  const mayEnd = (row: number, duty: string) => row % 2 === 0 || isWithin1(duty, theirs[(row - 1) / 2]);
  const { machine, finished } = await scripted(context, eased, 3, 'hwmon7', mayEnd);
  const daemon = startDaemon(machine, config.replace(/interval: \w+/g, 'interval: 50ms'));
  const ours = await finished();
  await daemon.stop();
  return ours.filter((_, at) => at % 2 === 1);
}

function expectWithin1(ours: unknown[], theirs: unknown[]) {
  const close = ours.map((duty, at) => (isWithin1(duty, theirs[at]) ? theirs[at] : duty));
  expect(close).toEqual(theirs);
  expect(new Set(theirs).size).toBeGreaterThan(2);
}

/** In virtual time, with one reading for each row, as the other tool had. */
const inStep = async (config: string, rows: number[][]) =>
  (await dutiesFor(config, [...Array(WARM_UP).fill(rows[0]), ...rows])).slice(WARM_UP);

const pwm1 = (seen) => seen.map((files) => files.pwm1);
const skip = lacksFuse() || lacksRoot() || lacks('fancontrol', 'thinkfan', 'unshare');

describe.skipIf(skip).concurrent('an imported config decides as', () => {
  test('fancontrol does', async (context) => {
    const source = `INTERVAL=1
DEVPATH=hwmon1=
DEVNAME=hwmon1=nct6798
FCTEMPS=hwmon1/device/pwm1=hwmon1/device/temp1_input hwmon1/pwm2=hwmon1/temp2_input
MINTEMP=hwmon1/device/pwm1=40\thwmon1/pwm2=35
MAXTEMP=hwmon1/device/pwm1=67\thwmon1/pwm2=58
MINSTART=hwmon1/device/pwm1=60 hwmon1/pwm2=20
MINSTOP=hwmon1/device/pwm1=90 hwmon1/pwm2=45
MINPWM=hwmon1/pwm2=30
MAXPWM=hwmon1/device/pwm1=230
AVERAGE=hwmon1/pwm2=3
`;
    const rows = [30, 40, 40.001, 47.3, 59.9, 66.999, 67, 75, 52.125, 41, 39, 33].map((temp) => [temp, temp]);
    const { theirs, config } = await underPeer(context, ['fancontrol'], source, rows);
    expectWithin1(pwm1(await underDaemon(context, config, rows, pwm1(theirs))), pwm1(theirs));
    const averaged = (await inStep(config, rows)).map(([, duty]) => duty);
    expectWithin1(
      averaged,
      theirs.map(({ pwm2 }) => pwm2),
    );
  });

  const THINKFAN = ['thinkfan', '-n', '-b', '0', '-s', '1', '-c'];
  // It starts inside an overlap, skips levels both ways, and hands a level from one sensor to the other.
  // prettier-ignore
  const ROWS = [
    [47, 30], [44.9, 30], [49.9, 30], [50, 30], [40, 37], [40, 34.9], [40, 40], [69, 40], [70, 30], [64, 47],
    [58, 44], [54, 43], [30, 30],
  ];

  test('thinkfan does with simple levels and a correction', async (context) => {
    const source = `hwmon /sys/class/hwmon/hwmon1/temp1_input
hwmon /sys/class/hwmon/hwmon1/temp2_input (10)
pwm_fan /sys/class/hwmon/hwmon1/pwm1
(0, 0, 50)
(80, 45, 60)
(160, 55, 70)
(255, 65, 32767)
`;
    const { theirs, config } = await underPeer(context, THINKFAN, source, ROWS);
    expectWithin1(pwm1(await underDaemon(context, config, ROWS, pwm1(theirs))), pwm1(theirs));
  });

  const perSensor = (fan: string, speeds: unknown[]) => `sensors:
  - { hwmon: /sys/class/hwmon, name: nct6798, indices: [1, 2] }
fans:
  - ${fan}
levels:
  - { speed: ${speeds[0]}, upper_limit: [50, 40] }
  - { speed: ${speeds[1]}, lower_limit: [45, 35], upper_limit: [60, 48] }
  - { speed: ${speeds[2]}, lower_limit: [55, 44], upper_limit: [70, 55] }
  - { speed: ${speeds[3]}, lower_limit: [65, 46] }
`;

  test('thinkfan does with limits for each sensor', async (context) => {
    const source = perSensor('hwmon: /sys/class/hwmon/hwmon1/pwm1', [0, 80, 160, 255]);
    const { theirs, config } = await underPeer(context, THINKFAN, source, ROWS);
    expectWithin1(pwm1(await underDaemon(context, config, ROWS, pwm1(theirs))), pwm1(theirs));
  });

  test("thinkfan does with a ThinkPad's named levels", async (context) => {
    const source = perSensor('tpacpi: /run/fan', [0, 'level auto', 7, 'level full-speed']);
    const { theirs, config } = await underPeer(context, THINKFAN, source, ROWS);
    const steps = /steps: \[(.*)\]/.exec(config)![1].split(', ');
    const ours = (await inStep(config, ROWS)).map(([duty]) => steps[Math.round((duty * 3) / 255)]);
    expect(ours).toEqual(theirs.map(({ level }) => level));
  });
});
