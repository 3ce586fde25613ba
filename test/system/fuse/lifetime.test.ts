import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { chown, mkdir, open, readFile, symlink, writeFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import { mount } from '../../../src/fuse/index.js';
import { becomes } from '../../support/cli.js';
import { mountPoint, mountTypes, plainTree, runProgram } from '../../support/mount.js';
import { lacks, lacksFuse, lacksRoot } from '../../support/tools.js';

const HOLDER = fileURLToPath(new URL('holder.js', import.meta.url));
const NOBODY = 65534;
const OURS = ['fuse.trippoint'];

const small = () => plainTree({ file: { read: () => 'here' }, empty: {} });

async function mountHere(directory, tree = small()) {
  const mounted = await mount(tree, directory);
  onTestFinished(mounted.unmount);
  return mounted;
}

async function startHolder(directory, statements = '', options = {}) {
  const child = spawn(process.execPath, [HOLDER, directory, statements, JSON.stringify(options)]);
  const exited = once(child, 'exit').then(([status, signal]) => signal ?? status);
  onTestFinished(() => (child.kill('SIGKILL'), exited));
  const firstMessage = once(child.stderr, 'data');
  let stderr = '';
  child.stderr.on('data', (chunk) => (stderr += chunk));
  await Promise.race([once(child.stdout, 'data'), once(child.stdout, 'end').then(() => expect.fail(stderr))]);
  return { child, exited, firstMessage, stop: (signal) => (child.kill(signal), exited) };
}

async function killLeavingChild(directory, options = {}) {
  const { firstMessage, stop } = await startHolder(
    directory,
    'console.error(`${spawn("sleep", ["600"]).pid}`)',
    options,
  );
  const [pid] = await firstMessage;
  onTestFinished(() => void process.kill(Number(`${pid}`)));
  await stop('SIGKILL');
}

describe.skipIf(lacksFuse())('unmounting', () => {
  test('mount makes the directory, and unmount may be called again and again', async () => {
    const directory = await mountPoint('a b,c');
    const tree = small();
    const listeners = process.listenerCount('SIGINT');
    const mounted = await mount(tree, directory);
    expect([mounted.directory, mountTypes(directory)]).toEqual([directory, OURS]);
    await Promise.all([mounted.unmount(), mounted.unmount(), mounted.closed]);
    await mounted.unmount();
    expect(mountTypes(directory)).toEqual([]);
    expect([tree.listeners.size, process.listenerCount('SIGINT')]).toEqual([0, listeners]);
  });

  test('does not wait for a read that never ends', async () => {
    let asked = false;
    const tree = plainTree({ file: { read: () => new Promise(() => (asked = true)) } });
    const { directory, unmount } = await mountHere(await mountPoint(), tree);
    const cat = runProgram('cat', [`${directory}/file`]);
    await becomes(() => asked, true);
    await unmount();
    expect([mountTypes(directory), (await cat).status]).toEqual([[], 1]);
  });

  test('from outside ends the serving, and the directory can be used again', async () => {
    const directory = await mountPoint();
    const first = await mountHere(directory);
    expect((await runProgram('fusermount3', ['-u', directory])).status).toBe(0);
    await first.closed;
    await mountHere(directory);
    expect(await readFile(`${directory}/file`, 'utf8')).toBe('here');
  });

  test('leaves alone a later mount on the same directory', async () => {
    const directory = await mountPoint();
    const first = await mountHere(directory);
    const keepsItBusy = await open(`${directory}/file`);
    await runProgram('fusermount3', ['-uz', directory]);
    await mountHere(directory);
    await first.unmount();
    await keepsItBusy.close().catch(() => {});
    expect(await readFile(`${directory}/file`, 'utf8')).toBe('here');
  });

  test.each([
    ['running out of work', '', 0],
    ['process.exit', 'setImmediate(() => process.exit(7))', 7],
    ['an uncaught error', 'setImmediate(() => { throw new Error() })', 1],
  ])('happens on %s', async (_, statements, status) => {
    const directory = await mountPoint();
    const holder = await startHolder(directory, statements, { keepAlive: statements !== '' });
    expect([await holder.exited, mountTypes(directory)]).toEqual([status, []]);
  });

  test.each(['SIGINT', 'SIGTERM', 'SIGHUP'])(
    'happens on %s, which still ends the process',
    async (signal) => {
      const directory = await mountPoint();
      const holder = await startHolder(directory);
      expect([await holder.stop(signal), mountTypes(directory)]).toEqual([signal, []]);
    },
  );

  test('is left to a program that handles the signal itself', async () => {
    const directory = await mountPoint();
    const holder = await startHolder(directory, 'process.once("SIGINT", () => console.log("handled"))');
    holder.child.kill('SIGINT');
    await once(holder.child.stdout, 'data');
    expect(await readFile(`${directory}/pid`, 'utf8')).toBe(`${holder.child.pid}`);
    expect([await holder.stop('SIGINT'), mountTypes(directory)]).toEqual(['SIGINT', []]);
  });

  test('happens beside a library that raises the signal again when it is the last listener', async () => {
    const directory = await mountPoint();
    const holder = await startHolder(
      directory,
      `process.on('SIGINT', function last() {
        if (process.listenerCount('SIGINT') === 1) process.off('SIGINT', last).kill(process.pid, 'SIGINT');
      })`,
    );
    expect([await holder.stop('SIGINT'), mountTypes(directory)]).toEqual(['SIGINT', []]);
  });
});

describe.skipIf(lacksFuse())('a directory that is in use', () => {
  test('is cleared after kill -9, even through a link and with a child still running', async () => {
    const directory = await mountPoint();
    await killLeavingChild(directory);
    await expect(readFile(`${directory}/pid`)).rejects.toMatchObject({ code: 'ENOTCONN' });
    await symlink(directory, `${directory}.link`);
    await mountHere(`${directory}.link`);
    expect([await readFile(`${directory}/file`, 'utf8'), mountTypes(directory)]).toEqual(['here', OURS]);
  });

  test.each(['SIGCONT', 'SIGSTOP'])('is refused while its server lives, after %s', async (signal) => {
    const directory = await mountPoint();
    const { child } = await startHolder(directory);
    child.kill(signal);
    await expect(mountHere(directory)).rejects.toMatchObject({
      code: 'EBUSY',
      message: expect.stringContaining(`already served by a live mount (trippoint-${child.pid}-1)`),
    });
    child.kill('SIGCONT');
    expect(await readFile(`${directory}/pid`, 'utf8')).toBe(`${child.pid}`);
  });

  test('by this very process is refused, and so is one inside it', async () => {
    const directory = await mountPoint();
    const results = await Promise.allSettled([mountHere(directory), mountHere(directory)]);
    expect(results.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
    await expect(mountHere(`${directory}/empty`)).rejects.toThrow(/inside the mount/);
    expect(mountTypes(directory)).toEqual(OURS);
  });

  test('as a file, or for files, is refused', async () => {
    const directory = await mountPoint();
    await mkdir(directory);
    await writeFile(`${directory}/notes`, '');
    await expect(mountHere(`${directory}/notes`)).rejects.toThrow(/notes: it is not a directory/);
    await expect(mountHere(`${directory}/notes/below`)).rejects.toThrow(/not a directory/);
    await expect(mountHere(directory)).rejects.toThrow(/would hide the files/);
  });

  test.skipIf(lacksRoot()).each([
    ['fuse.other', 0],
    ['fuse.trippoint', NOBODY],
  ])('by a dead %s mount of user %i is left alone', async (type, uid) => {
    const directory = await mountPoint();
    await mkdir(directory);
    const fd = openSync('/dev/fuse', 'r+');
    const args = [
      '-i',
      '-t',
      type,
      '-o',
      `fd=3,rootmode=40000,user_id=${uid},group_id=0`,
      'other',
      directory,
    ];
    await once(spawn('mount', args, { stdio: [0, 1, 2, fd] }), 'exit');
    closeSync(fd);
    await expect(mountHere(directory)).rejects.toThrow(`already holds a ${type} mount of user ${uid}`);
    expect(mountTypes(directory)).toEqual([type]);
  });
});

describe.skipIf(lacksFuse() || lacksRoot() || lacks('unshare', 'setpriv'))('on other machines', () => {
  test('an ordinary user mounts, clears a stale mount and unmounts', async () => {
    const directory = await mountPoint();
    await mkdir(directory);
    await chown(directory, NOBODY, NOBODY);
    // fusermount3 hands over a descriptor that children would inherit.
    await killLeavingChild(directory, { uid: NOBODY });
    const holder = await startHolder(directory, '', { uid: NOBODY });
    const cat = await runProgram('cat', [`${directory}/pid`], { uid: NOBODY, gid: NOBODY });
    expect([cat.stdout, mountTypes(directory)]).toEqual([`${holder.child.pid}`, OURS]);
    expect([await holder.stop('SIGINT'), mountTypes(directory)]).toEqual(['SIGINT', []]);
  });

  /** Runs the holder in a mount namespace of its own, after `setUp` has changed the machine there. */
  async function runAfter(setUp, uid, statements = '') {
    const directory = await mountPoint();
    await mkdir(directory);
    await chown(directory, NOBODY, NOBODY);
    const holder = [
      process.execPath,
      HOLDER,
      directory,
      statements,
      JSON.stringify({ uid, keepAlive: false }),
    ];
    return runProgram('unshare', ['-m', 'sh', '-ec', `dir=$3; ${setUp}; exec $wrap "$@"`, 'sh', ...holder]);
  }

  test.each([
    ['no /dev/fuse', 'mount -t tmpfs none /dev', 0, /needs \/dev\/fuse.*modprobe fuse/],
    ['a private /dev/fuse', 'mount -t tmpfs none /dev; mknod -m 600 /dev/fuse c 10 229', NOBODY, /chmod 666/],
    [
      'no libfuse3',
      'for lib in $(ldconfig -p | grep -o "/.*libfuse3.so.*"); do mount --bind /dev/null $lib; done',
      0,
      /needs libfuse.*install the package fuse3/,
    ],
    [
      'no fusermount3',
      'mount --bind /dev/null $(command -v fusermount3)',
      NOBODY,
      /needs fusermount3: install the package fuse3/,
    ],
    ['no right to mount', 'wrap="setpriv --bounding-set -sys_admin"', 0, /no permission.*SYS_ADMIN/],
    ["another user's directory", 'chown 0 $dir', NOBODY, /no permission to write to it/],
  ])('with %s, the error says what to do', async (_, setUp, uid, message) => {
    const { status, stderr } = await runAfter(setUp, uid);
    expect(stderr).toMatch(message);
    expect([status, stderr]).toEqual([1, expect.stringContaining('ThermalError')]);
  });

  test.each([
    ['user_allow_other', true],
    ['#user_allow_other', false],
  ])('with %s in fuse.conf, sharing with other users is %s', async (line, shared) => {
    const { stdout } = await runAfter(
      `echo '${line}' > $dir.conf; mount --bind $dir.conf /etc/fuse.conf`,
      NOBODY,
      `spawn('grep', [mounted.directory, '/proc/self/mounts'], { stdio: 'inherit' })`,
    );
    expect([stdout.includes('fuse.trippoint'), stdout.includes('allow_other')]).toEqual([true, shared]);
  });
});
