import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { becomes } from '../../support/cli.js';
import { runProgram } from '../../support/mount.js';
import { lacks, lacksRoot } from '../../support/tools.js';
import { AT_60, desktop, FOUND, FULL, killBoth } from './desktop.js';

const zone = 'trips: [{ type: critical, temp: 100 }]';

/** Moves the state folder to a small disk. That is mounted in a namespace of its own, which ends with the test. */
async function smallDisk(machine) {
  const point = join(machine.root, 'disk');
  mkdirSync(point);
  const script = 'mount -t tmpfs -o size=32k,mode=755 small "$0" && echo && read -r _';
  const holder = spawn('unshare', ['-m', 'sh', '-c', script, point], { stdio: ['pipe', 'pipe', 'inherit'] });
  machine.context.onTestFinished(() => (holder.stdin.end(), once(holder, 'exit')));
  await once(holder.stdout, 'data');
  const disk = `/proc/${holder.pid}/root${point}`;
  machine.stateDir = join(disk, 'state');
  return {
    fill: () => expect(() => writeFileSync(join(disk, 'filler'), Buffer.alloc(65_536))).toThrow('ENOSPC'),
    free: () => rmSync(join(disk, 'filler')),
    async makeReadOnly() {
      const remount = ['-t', `${holder.pid}`, '-m', 'mount', '-o', 'remount,ro', point];
      expect(await runProgram('nsenter', remount)).toMatchObject({ status: 0 });
    },
  };
}

const FAULTS = {
  full: (disk, folder) => (mkdirSync(folder), disk.fill()),
  'read-only': (disk, folder) => (mkdirSync(folder), disk.makeReadOnly()),
  'missing from a read-only disk': (disk) => disk.makeReadOnly(),
};

describe.skipIf(lacksRoot() || lacks('unshare', 'nsenter')).concurrent('a state folder', () => {
  test.for(Object.keys(FAULTS))(
    'that is %s stops neither emergency cooling nor the guardian',
    async (fault, context) => {
      const { machine, start, fan, heat } = desktop(context);
      await FAULTS[fault](await smallDisk(machine), machine.stateDir);
      const daemon = start({ zone }, ['--listen', '127.0.0.1:0']);
      await daemon.ready();
      expect(fan()).toBe(FOUND);
      heat(104);
      await becomes(fan, FULL);
      await becomes(daemon.log, /ALARM: .*only the guardian knows/);
      daemon.signal('SIGKILL');
      await daemon.gone;
      expect([fan(), daemon.log()]).toEqual([FOUND, expect.stringContaining('rear is handed back')]);
    },
  );

  test('that is full does not keep a fan standing that nothing else regulates', async (context) => {
    const { machine, start, fan } = desktop(context, { pwm1: 0, pwm1_enable: 1 });
    const disk = await smallDisk(machine);
    FAULTS.full(disk, machine.stateDir);
    const daemon = start();
    await becomes(fan, AT_60);
    await becomes(daemon.log, /only the guardian knows/);
    disk.free();
    await becomes(daemon.log, /can be written again/);
    await killBoth(daemon);
    expect([(await daemon.cli('restore')).status, fan()]).toEqual([0, FULL]);
  });

  test.for(['fill', 'makeReadOnly'])(
    'does not stop restore after its disk has met %s',
    async (fault, context) => {
      const { machine, start, fan } = desktop(context);
      const disk = await smallDisk(machine);
      const daemon = start();
      await killBoth(daemon);
      await disk[fault]();
      expect([await daemon.cli('restore'), fan()]).toMatchObject([{ status: 0 }, FOUND]);
    },
  );
});

test('a saved.json that could not be removed at a hand-back is removed later', async (context) => {
  const { machine, start, fan } = desktop(context);
  const path = join(machine.stateDir, 'saved.json');
  const daemon = start();
  await daemon.holds();
  const saved = machine.read('state/saved.json');
  await daemon.whileFrozen(() => {
    rmSync(path);
    mkdirSync(path);
  });
  await daemon.cli('pause');
  await daemon.whileFrozen(() => {
    rmSync(path, { recursive: true });
    machine.write(path, saved);
  });
  await becomes(() => existsSync(path), false);
  expect(fan()).toBe(FOUND);
});
