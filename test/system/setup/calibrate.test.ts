import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ThermalError } from '../../../src/core/errors.js';
import { mount } from '../../../src/fuse/index.js';
import { becomes, BIN, startDaemon, trippoint } from '../../support/cli.js';
import { SimulatedFan } from '../../support/fans.js';
import { type Context, FakeMachine } from '../../support/machine.js';
import { plainTree } from '../../support/mount.js';
import { lacksFuse } from '../../support/tools.js';

const CONFIG = `
version: 1
sensors:
  cpu: { driver: hwmon, chip: k10temp }
coolers:
  rear: { driver: pwm, chip: nct6798, output: pwm1, min: auto }
  cap: { driver: cpufreq }
zones:
  cpu: { sensor: cpu, limit: 75, coolers: [rear], then: [cap] }
`;
const FOUND = '140/5';

/** A chip behind a real mount. Like an it87, it refuses a duty in automatic mode. */
async function mounted(context: Context) {
  const machine = new FakeMachine(context);
  const startMs = performance.now();
  const now = () => performance.now() - startMs;
  const fan = new SimulatedFan({ inertiaMs: 30, tachMs: 0, noise: 0, holds: 80, starts: 92 }, 140);
  const state = { duty: 140, mode: 5, temp: 30_000, tachBlocked: undefined as Promise<unknown> | undefined };
  const constant = (text: string) => ({ read: () => `${text}\n` });
  const hwmon = {
    hwmon0: { name: constant('k10temp'), temp1_input: { read: () => `${state.temp}\n` } },
    hwmon1: {
      name: constant('nct6798'),
      fan1_input: constant('0'),
      fan2_input: { read: async () => (await state.tachBlocked, `${fan.tach(now())}\n`) },
      pwm1_enable: {
        read: () => `${state.mode}\n`,
        write: (text: string) => void (state.mode = Number(text)),
      },
      pwm1: {
        read: () => `${state.duty}\n`,
        write(text: string) {
          if (state.mode !== 1) throw new ThermalError('EBUSY', 'automatic');
          fan.drive((state.duty = Number(text)), now());
        },
      },
    },
  };
  const served = await mount(plainTree({ class: { hwmon } }), join(machine.root, 'sys'));
  context.onTestFinished(() => served.unmount());
  const file = machine.write('trippoint.yaml', CONFIG);
  const place = ['--root', machine.root, '--state-dir', machine.stateDir];

  function start(...names: string[]) {
    const child = spawn(process.execPath, [BIN, 'calibrate', file, ...names, ...place]);
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'] as const)
      child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
    // The guardian shares the pipes, so this waits for it too.
    const ended = new Promise((resolve) => child.on('close', (status, signal) => resolve(signal ?? status)));
    context.onTestFinished(() => (child.kill('SIGKILL'), ended));
    return { child, output, ended, slowed: () => becomes(() => state.duty, 153, 60_000) };
  }
  const stored = () => existsSync(join(machine.stateDir, 'calibration.json'));
  return { machine, state, file, place, start, stored, setting: () => `${state.duty}/${state.mode}` };
}

describe.skipIf(lacksFuse()).concurrent('calibrate, on simulated fans behind a mount', () => {
  test('measures a fan, and check and the daemon then use the result', async (context) => {
    const { machine, start, setting, file, place } = await mounted(context);
    const { ended, output } = start();
    expect(await ended, output.stderr).toBe(0);
    expect(output.stderr).toMatch(/^rear \(1 of 1\): 50 %: \d+ RPM$/m);
    expect(output.stdout).toContain(
      'will use min 39 %, start 47 %, spins_from 34 %, tach fan2 (min was 40 %)',
    );
    expect(setting()).toBe(FOUND);

    expect((await trippoint(['check', file, ...place])).stdout).toContain('rear: calibrated: min 39 %');
    const daemon = startDaemon(machine, CONFIG);
    await becomes(setting, '99/1');
    await daemon.stop();
  });

  test('hands back after kill -9', async (context) => {
    const { start, setting, stored } = await mounted(context);
    const { child, slowed, ended } = start('rear');
    await slowed();
    child.kill('SIGKILL');
    await ended;
    expect([setting(), stored()]).toEqual([FOUND, false]);
  });

  test('hands back while it is frozen, and gives up when it thaws', async (context) => {
    const { start, setting } = await mounted(context);
    const { child, slowed, ended, output } = start();
    await slowed();
    child.kill('SIGSTOP');
    await becomes(() => output.stderr, /rear is handed back/);
    expect(setting()).toBe(FOUND);
    child.kill('SIGCONT');
    expect([await ended, setting()]).toEqual([1, FOUND]);
  });

  test('aborts on heat even while a tachometer hangs', async (context) => {
    const { start, setting, state } = await mounted(context);
    const { slowed, ended, output } = start();
    await slowed();
    let unblock = () => {};
    state.tachBlocked = new Promise<void>((resolve) => (unblock = resolve));
    await becomes(() => ((state.temp += 1000), state.temp > 80_000), true);
    await becomes(setting, FOUND).finally(unblock);
    expect(await ended).toBe(1);
    expect(output.stderr).toMatch(/the calibration ends early: zone cpu is at/);
  });

  test.for(['SIGINT', 'SIGHUP'] as const)('hands back on %s', async (signal, context) => {
    const { start, setting } = await mounted(context);
    const { child, slowed, ended, output } = start();
    await slowed();
    child.kill(signal);
    expect([await ended, setting()]).toEqual([1, FOUND]);
    expect(output.stderr).not.toContain('guardian');
  });

  test('refuses while a daemon runs, and a name that is no fan', async (context) => {
    const { machine, start } = await mounted(context);
    const daemon = startDaemon(machine, CONFIG);
    await daemon.ready();
    const second = start();
    const misnamed = start('cap');
    expect([await second.ended, await misnamed.ended]).toEqual([1, 2]);
    expect(second.output.stderr).toMatch(/another trippoint is running on .*: stop it/);
    expect(misnamed.output.stderr).toMatch(/no fan named "cap".*rear/);
    await daemon.stop();
  });
});
