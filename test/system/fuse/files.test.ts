import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { openSync } from 'node:fs';
import { lstat, mkdir, readdir, readFile, readlink, writeFile } from 'node:fs/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { mount } from '../../../src/fuse/index.js';
import { serve } from '../../../src/fuse/server.js';
import { becomes } from '../../support/cli.js';
import { mountPoint, plainTree, runProgram } from '../../support/mount.js';
import { startSyscalls } from '../../support/syscalls.js';
import { lacks, lacksFuse, lacksRoot } from '../../support/tools.js';

const constant = (text) => ({ read: () => text });

function variable(text = '0\n') {
  const writes = [];
  return { writes, read: () => writes.at(-1) ?? text, write: (value) => void writes.push(value) };
}

/** An attribute whose reads and writes wait until the test ends them. */
function slow() {
  const waiting = [];
  const wait = () => new Promise((resolve, reject) => waiting.push({ resolve, reject }));
  return { waiting, read: wait, write: wait };
}

async function mounted(plan, options = {}) {
  const tree = plainTree(plan);
  const { directory, unmount } = await mount(tree, await mountPoint(), options);
  onTestFinished(unmount);
  const sh = (script) => runProgram('sh', ['-c', `cd "$0" && ${script}`, directory]);
  return { tree, directory, sh };
}

const skip = lacksFuse() || lacks('python3');

describe.skipIf(skip)('files on a mount', () => {
  test('cat, echo, ls -l and readlink work as on sysfs', async () => {
    const { sh } = await mounted({
      zone: { temp: constant('37000\n'), mode: variable(), reset: { write() {} } },
      link: 'zone',
    });
    expect(await sh('cat link/temp; echo user > link/mode; cat zone/mode; readlink link')).toEqual({
      status: 0,
      stdout: '37000\nuser\nzone\n',
      stderr: '',
    });
    expect((await sh('stat -c "%n %A %s" zone/* link')).stdout).toBe(
      'zone/mode -rw-r--r-- 4096\nzone/reset --w------- 4096\nzone/temp -r--r--r-- 4096\nlink lrwxrwxrwx 4\n',
    );
    expect((await sh('ls -a zone')).stdout).toBe('.\n..\nmode\nreset\ntemp\n');
  });

  test('every cat takes exactly one fresh reading', async () => {
    let readings = 0;
    const { sh } = await mounted({ temp: { read: async () => `${++readings}\n` } });
    expect((await sh('cat temp; ls -l >/dev/null; cat temp temp')).stdout).toBe('1\n2\n3\n');
  });

  test.each([
    ['ENODATA', 'ENODATA'],
    ['ERR_INVALID_ARG_TYPE', 'EIO'],
    ['ENOTFOUND', 'EIO'],
    [undefined, 'EIO'],
  ])('an error with code %s reaches the caller as %s', async (code, errno) => {
    const fail = () => {
      throw Object.assign(new Error('broken'), { code });
    };
    const { directory } = await mounted({ file: { read: fail, write: async () => fail() } });
    const call = startSyscalls();
    const path = `${directory}/file`;
    expect(await call('readFile', { path })).toEqual({ errno, failedAt: 'read' });
    expect(await call('writeFile', { path, data: '1' })).toEqual({ errno, failedAt: 'write' });
  });

  test("thinkfan's writes work: after truncation, at an offset, and padded with NULs", async () => {
    const file = variable('2\n');
    const { directory } = await mounted({ file });
    const call = startSyscalls();
    await call('open', { fd: 'a', path: `${directory}/file`, flags: 'O_RDWR|O_TRUNC' });
    expect(await call('read', { fd: 'a', length: 64 })).toEqual({ content: '2\n' });
    expect(await call('write', { fd: 'a', data: '1' })).toEqual({ written: 1 });
    expect(await call('write', { fd: 'a', data: '2'.padEnd(64, '\0') })).toEqual({ written: 64 });
    expect(file.writes).toEqual(['1', '2']);
    expect((await lstat(`${directory}/file`)).size).toBe(4096);
  });

  test('an empty write does nothing, and a long one is cut to a page', async () => {
    const file = variable();
    const { directory } = await mounted({ file });
    const call = startSyscalls();
    const path = `${directory}/file`;
    expect(await call('writeFile', { path, data: '' })).toEqual({ written: 0 });
    expect(await call('writeFile', { path, data: '7'.repeat(300_000) })).toEqual({ written: 4096 });
    expect(file.writes).toEqual(['7'.repeat(4096)]);
  });

  test('long listings, long values and names outside ASCII arrive whole', async () => {
    const names = Array.from({ length: 3000 }, (_, i) => `zoné${i}`);
    const text = '°'.repeat(5000);
    const { directory, sh } = await mounted(Object.fromEntries(names.map((name) => [name, constant(text)])));
    expect((await readdir(directory)).sort()).toEqual(names.sort());
    expect((await sh('cat zoné7')).stdout).toBe(text);
  });

  test('a slow read or write delays nothing else', async () => {
    const sensor = slow();
    const fan = slow();
    const { sh } = await mounted({ sensor, fan, other: variable() });
    const reading = sh('cat sensor');
    const writing = sh('/bin/echo 1 > fan');
    await becomes(() => sensor.waiting.length + fan.waiting.length, 2);
    expect((await sh('ls -l >/dev/null && echo 5 > other && cat other')).stdout).toBe('5\n');
    sensor.waiting[0].resolve('late\n');
    fan.waiting[0].reject(Object.assign(new Error('no'), { code: 'EBUSY' }));
    expect((await reading).stdout).toBe('late\n');
    expect((await writing).stderr).toMatch(/busy/);
  });

  test('Ctrl-C ends a cat that waits for a slow sensor', async () => {
    const sensor = slow();
    const { directory, sh } = await mounted({ sensor, other: constant('1\n') });
    const cat = spawn('cat', [`${directory}/sensor`]);
    await becomes(() => sensor.waiting.length, 1);
    cat.kill('SIGINT');
    expect(await once(cat, 'exit')).toEqual([null, 'SIGINT']);
    sensor.waiting[0].resolve('too late\n');
    expect((await sh('cat other')).stdout).toBe('1\n');
  });

  test('a chmod lasts as long as the device', async () => {
    const { tree, sh } = await mounted({ zone: { temp: constant('1\n') } });
    await sh('chmod 600 zone/temp');
    tree.change((plan) => (plan.other = {}));
    expect((await sh('stat -c %a zone/temp')).stdout).toBe('600\n');
    tree.change((plan) => delete plan.zone);
    tree.change((plan) => (plan.zone = { temp: constant('2\n') }));
    expect((await sh('stat -c %a zone/temp')).stdout).toBe('444\n');
  });
});

describe.skipIf(skip).each([true, false])('a changing tree, with cacheNames %s', (cacheNames) => {
  test('names come, go and change at once', async () => {
    const { tree, directory } = await mounted({ a: { file: constant('a') }, link: 'a' }, { cacheNames });
    for (let round = 0; round < 50; round++) {
      expect(await readFile(`${directory}/link/file`, 'utf8')).toBe('a');
      await expect(lstat(`${directory}/b`)).rejects.toMatchObject({ code: 'ENOENT' });
      tree.change((plan) => Object.assign(plan, { b: { file: constant(`${round}`) }, link: 'b' }));
      expect(await readlink(`${directory}/link`)).toBe('b');
      expect(await readFile(`${directory}/link/file`, 'utf8')).toBe(`${round}`);
      tree.change((plan) => (plan.b = { file: variable() }));
      expect((await lstat(`${directory}/b/file`)).mode & 0o777).toBe(0o644);
      tree.change((plan) => ((plan.link = 'a'), delete plan.b));
      await expect(lstat(`${directory}/b/file`)).rejects.toMatchObject({ code: 'ENOENT' });
      expect(await readdir(directory)).toEqual(['a', 'link']);
    }
  });

  test('constant change neither blocks nor fails readers of what stays', async () => {
    const { tree, sh } = await mounted({ a: { b: { file: constant('x') } }, link: 'a/b' }, { cacheNames });
    const churn = setInterval(() => tree.change((plan) => (plan.a.c ? delete plan.a.c : (plan.a.c = {}))), 0);
    onTestFinished(() => clearInterval(churn));
    const reader = () => sh(`cd a && cat ${'../link/file '.repeat(1000)}`);
    for (const result of await Promise.all([reader(), reader(), reader()]))
      expect(result).toEqual({ status: 0, stdout: 'x'.repeat(1000), stderr: '' });
  });
});

describe.skipIf(skip || lacksRoot())('serving a descriptor that was mounted elsewhere', () => {
  async function served(plan, options = {}) {
    const directory = await mountPoint();
    await mkdir(directory);
    const fd = openSync('/dev/fuse', 'r+');
    const flags = 'fd=3,rootmode=40000,user_id=0,group_id=0,default_permissions,allow_other';
    const args = ['-i', '-t', 'fuse.trippoint', '-o', flags, 'trippoint', directory];
    expect(await once(spawn('mount', args, { stdio: [0, 1, 2, fd] }), 'exit')).toEqual([0, null]);
    const tree = plainTree(plan);
    const server = await serve(tree, fd, options);
    onTestFinished(() => server.close());
    return { tree, directory, server };
  }

  test('only the owner writes', async () => {
    const { directory } = await served({ file: variable() }, { owner: { uid: 1234, gid: 1234 } });
    const as = (uid) => runProgram('sh', ['-c', 'cat "$0"; echo 1 > "$0"', `${directory}/file`], { uid });
    expect(await as(4321)).toMatchObject({ stdout: '0\n', stderr: expect.stringMatching(/denied/) });
    expect(await as(1234)).toEqual({ status: 0, stdout: '0\n', stderr: '' });
  });

  test('the tables stay small while devices come and go under new names', async () => {
    const { tree, directory, server } = await served({ devices: {}, kept: variable() });
    for (let round = 0; round < 40; round++) {
      const names = Array.from({ length: 200 }, (_, i) => [`${round}-${i}`, constant('1')]);
      tree.change((plan) => (plan.devices = Object.fromEntries(names)));
      expect(await readdir(`${directory}/devices`)).toHaveLength(200);
      await writeFile(`${directory}/kept`, `${round}`);
    }
    expect(server.tableSizes.inodes).toBeLessThan(1500);
    await becomes(() => server.tableSizes, expect.objectContaining({ handles: 0, waiting: 0 }));
  });
});
