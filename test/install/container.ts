import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { becomes } from '../support/cli.js';
import type { FakeMachine } from '../support/machine.js';
import { succeed } from './support.js';

const BOOT = fileURLToPath(new URL('boot.sh', import.meta.url));

/** A real systemd in private namespaces, whose /sys is the fake machine's. It is ended with the test. */
export async function bootSystemd(machine: FakeMachine) {
  const folder = join(machine.root, 'container');
  mkdirSync(folder);
  const child = spawn('bash', [BOOT, folder, join(machine.root, 'sys')]);
  const gone = once(child, 'close');
  machine.context.onTestFinished(() => (child.stdin.end(), gone));
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  await becomes(() => output, /^\d+\n/);
  const pid = String(parseInt(output));

  const env = { PATH: '/usr/sbin:/usr/bin:/sbin:/bin', LC_ALL: 'C' };
  /** Were systemd gone and its pid reused, what follows would reach the host. */
  function inside() {
    expect(readFileSync(`/proc/${pid}/root/run/systemd/container`, 'utf8')).toBe('test\n');
    return pid;
  }
  /** Runs a shell line inside, and gives what it printed to either stream. */
  const sh = (line: string) =>
    succeed(['nsenter', '--target', inside(), '--all', '--root', '--wd', 'sh', '-ec', `exec 2>&1; ${line}`], {
      env,
    });
  await becomes(() => sh('systemctl is-active multi-user.target'), 'active\n');
  return {
    sh,
    write: (path: string, content: string | Buffer) =>
      writeFileSync(`/proc/${inside()}/root${path}`, content),
    /** A property of trippoint.service. */
    show: async (name: string) => (await sh(`systemctl show --value -p ${name} trippoint`)).trim(),
  };
}
