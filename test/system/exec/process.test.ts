import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { becomes, BIN, trippoint } from '../../support/cli.js';
import { FakeMachine } from '../../support/machine.js';
import { runProgram } from '../../support/mount.js';
import { lacks, lacksRoot } from '../../support/tools.js';
import { inside, lacksExec, ZONE } from './support.js';

/** In the script, `"$@"` is `trippoint exec`. */
const fromShell = (script: string) =>
  runProgram('bash', ['-c', script, 'bash', process.execPath, BIN, 'exec']);

function processesWith(variable: string) {
  return readdirSync('/proc').filter((pid) => {
    try {
      return readFileSync(`/proc/${pid}/environ`, 'utf8').includes(variable);
    } catch {
      return false;
    }
  });
}

describe.skipIf(lacksExec()).concurrent('exec', () => {
  test('replaces the two classes, whose links resolve, and leaves the rest of /sys as it is', async () => {
    const rest =
      'cd /sys; stat -f -c %T .; ls class/net/ fs/cgroup; cat class/net/lo/mtu dev/char/1:3/uevent';
    const { stdout } = await inside(`realpath /sys/class/thermal/* /sys/class/hwmon/*; ${rest}`);
    const ours = [
      'cooling_device0',
      'cooling_device3',
      'thermal_zone1',
      'cooling_device3/hwmon/hwmon0',
      'thermal_zone1/hwmon1',
    ];
    const outside = await runProgram('sh', ['-c', rest]);
    expect(stdout).toBe(
      ours.map((name) => `/sys/devices/virtual/thermal/${name}\n`).join('') + outside.stdout,
    );
  });

  test('lets a script set the temperature, and the governor answers it', async () => {
    const { stdout } = await inside(
      `for temp in 71000 72000 73000; do echo $temp >${ZONE}/emul_temp; done; cat ${ZONE}/temp ${ZONE}/cdev1/cur_state`,
      ['--load', 'idle'],
    );
    expect(stdout).toBe('73000\n2\n');
  });

  test('passes on input, both outputs, further descriptors and the exit status', async () => {
    const script = `printf 'in\\0\\377' | "$@" -- sh -c 'od -An -tx1; cat <&5 >&2; exit 42' 5< <(echo five)`;
    expect(await fromShell(script)).toEqual({ status: 42, stdout: ' 69 6e 00 ff\n', stderr: 'five\n' });
  });

  test('passes on arguments and the environment byte for byte, and its own options end at the command', async () => {
    expect(
      (await fromShell(`"$@" printf '%s|' $'\\377' '' --help -- | od -An -c`)).stdout.replaceAll(' ', ''),
    ).toBe('377||--help|--|\n');
    expect((await fromShell('env -i A=1 PATH=/usr/bin:/bin "$@" env')).stdout).toBe(
      'A=1\nPATH=/usr/bin:/bin\n',
    );
  });

  test('leaves no signal ignored or blocked, and no pipe non-blocking', async () => {
    const script = `"$@" grep -h -e ^SigIgn -e ^SigBlk -e ^flags /proc/self/status /proc/self/fdinfo/1 | cat`;
    expect((await fromShell(script)).stdout).toMatch(/^SigBlk:\t0+\nSigIgn:\t0+\nflags:\t01\n$/);
  });

  test('gives 127 for a missing program, and 126 for one that cannot be run', async () => {
    // A folder on the PATH that may not be searched would make it 126, as it does for env.
    const env = { ...process.env, PATH: '/usr/sbin:/usr/bin:/sbin:/bin' };
    expect(await trippoint(['exec', '--', 'no-such-program'], { env })).toEqual({
      status: 127,
      stdout: '',
      stderr: 'cannot run no-such-program: there is no such program\n',
    });
    expect((await trippoint(['exec', '--', '/etc/passwd'])).status).toBe(126);
  });

  test('on a terminal, Ctrl-C reaches the command once, and the tree outlasts it', async () => {
    const script = `trap 'n=$((n+1))' INT; test -t 0 -a -t 1 && sh -c 'echo ready; exec sleep 60'; cat ${ZONE}/type; echo got $n`;
    const terminal = spawn('script', ['-qec', 'exec "$NODE" "$BIN" exec sh -c "$SCRIPT"', '/dev/null'], {
      env: { ...process.env, SHELL: '/bin/sh', NODE: process.execPath, BIN, SCRIPT: script },
    });
    let screen = '';
    terminal.stdout.on('data', (text) => (screen += text));
    await becomes(() => screen, /ready/);
    terminal.stdin.write('\x03');
    await once(terminal, 'close');
    expect(screen).toMatch(/acpitz\r\ngot 1\r\n$/);
  });

  test.for(['SIGTERM', 'SIGUSR1', 'SIGKILL'] as const)(
    'dies of %s, and leaves nothing',
    async (signal, context) => {
      const { root } = new FakeMachine(context);
      const child = spawn(process.execPath, [BIN, 'exec', 'sh', '-c', 'echo ready; exec sleep 60'], {
        env: { ...process.env, TMPDIR: root, XDG_RUNTIME_DIR: root },
        cwd: root,
      });
      await once(child.stdout, 'data');
      expect(processesWith(`TMPDIR=${root}`)).toHaveLength(2);
      child.kill(signal);
      expect(await once(child, 'exit')).toEqual([null, signal]);
      await becomes(() => processesWith(`TMPDIR=${root}`), []);
      expect(readdirSync(root)).toEqual(['proc']);
    },
  );

  test('keeps the tree for a process that the command leaves behind', async () => {
    const { stdout } = await inside(
      `(while [ -e /proc/$$ ]; do sleep 0.1; done; sleep 0.3; cat ${ZONE}/type) &`,
    );
    expect(stdout).toBe('acpitz\n');
  });

  test.skipIf(lacksRoot())(
    'spreads no mount to a host whose mounts are shared, as under systemd',
    async () => {
      const script = 'mount --make-rshared /; cat /proc/$$/mountinfo; echo; "$@" cat /proc/$$/mountinfo';
      const args = ['--mount', 'sh', '-ec', script, 'sh', process.execPath, BIN, 'exec'];
      const { status, stdout } = await runProgram('unshare', args);
      const [before, during] = stdout
        .trim()
        .split('\n\n')
        .map((table) => table.split('\n').map((line) => line.split(' ')[4].replace('//deleted', '')));
      // Mounts that were copied from other tests may go meanwhile, so only what is new counts.
      expect([status, during.filter((place) => !before.includes(place))]).toEqual([0, []]);
      expect(during.length).toBeLessThanOrEqual(before.length);
    },
  );
});

describe.skipIf(lacksExec() || lacksRoot() || lacks('setpriv')).concurrent('exec without root', () => {
  // The project may lie where other users cannot read.
  const copy = join(tmpdir(), `trippoint-exec-${process.pid}`);
  const NOBODY = 'setpriv --reuid 65534 --regid 65534 --clear-groups';
  beforeAll(() => {
    const packages = ['commander', 'damerau-levenshtein', 'valibot', 'yaml', 'koffi', '@koromix'].map(
      (name) => `node_modules/${name}`,
    );
    for (const path of ['dist', 'package.json', ...packages])
      if (existsSync(path)) cpSync(path, join(copy, path), { recursive: true, dereference: true });
    cpSync(process.execPath, join(copy, 'node'));
  });
  afterAll(() => rmSync(copy, { recursive: true, force: true }));

  /** In a mount namespace of the test's own, where /dev/fuse has this mode. */
  function withFuse(mode: number, launcher: string, script: string) {
    const setUp = `mount -t tmpfs dev /mnt; mknod -m ${mode} /mnt/fuse c 10 229; mount --bind /mnt/fuse /dev/fuse`;
    const command = ['./node', 'dist/cli/bin.cjs', 'exec', '--', 'sh', '-c', script];
    return runProgram(
      'unshare',
      ['--mount', 'sh', '-ec', `${setUp}; exec ${launcher} "$@"`, 'sh', ...command],
      { cwd: copy },
    );
  }
  const EMULATE = `echo 55000 >${ZONE}/emul_temp && cat ${ZONE}/temp`;

  test('serves the live tree, and the command runs as the same user with no capabilities', async () => {
    expect(await withFuse(666, NOBODY, `${EMULATE}; id -u; grep CapEff /proc/self/status; exit 3`)).toEqual({
      status: 3,
      stdout: '55000\n65534\nCapEff:\t0000000000000000\n',
      stderr: '',
    });
  });

  test('works for a root that may not mount, as in a container', async () => {
    const { stdout } = await withFuse(666, 'setpriv --bounding-set -sys_admin', EMULATE);
    expect(stdout).toBe('55000\n');
  });

  test('falls back to a read-only copy where /dev/fuse is closed, and says so', async () => {
    const { stdout, stderr } = await withFuse(
      600,
      NOBODY,
      `cat /sys/class/hwmon/*/temp1_crit; echo user >${ZONE}/mode`,
    );
    expect(stdout).toBe('100000\n');
    expect(stderr).toMatch(/^warning: without FUSE .* read-only copy .*chmod 666 \/dev\/fuse/);
    expect(stderr).toMatch(/mode: Read-only file system/);
  });

  test('says what to do where user namespaces are forbidden', async () => {
    // The limit belongs to the test's own user namespace.
    const forbid = 'echo 0 >/proc/sys/user/max_user_namespaces; exec setpriv --bounding-set -all "$@"';
    const command = [process.execPath, BIN, 'exec', 'echo', 'ran'];
    const outcome = await runProgram('unshare', ['--map-root-user', 'sh', '-ec', forbid, 'sh', ...command]);
    expect(outcome).toMatchObject({ status: 1, stdout: '' });
    expect(outcome.stderr).toMatch(
      /cannot make a user namespace.*\nRun it as root, or allow user namespaces/,
    );
  });
});
