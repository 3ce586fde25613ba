import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { errnoOf } from '../core/errors.js';
import type { InheritedState } from './inherited-state.js';
import type { Syscalls } from './syscalls.js';

const CAP_SYS_ADMIN = 21n;
/** The user keeps their own uid, and has the capability to mount until the command starts. */
const UNSHARE = ['unshare', '--user', '--map-current-user', '--keep-caps'];

export const NO_NAMESPACE_CURES = [
  'Run it as root, or allow user namespaces, which lifts a safeguard for all other programs too:',
  '  Ubuntu 23.10 and later  sysctl kernel.apparmor_restrict_unprivileged_userns=0',
  '  other systems           sysctl user.max_user_namespaces=10000 kernel.unprivileged_userns_clone=1',
  '  a container             --cap-add SYS_ADMIN --device /dev/fuse --security-opt apparmor=unconfined',
].join('\n');

export function mayMount(): boolean {
  const effective = /^CapEff:\s*(\w+)/m.exec(readFileSync('/proc/self/status', 'utf8'))?.[1] ?? '0';
  return ((BigInt(`0x${effective}`) >> CAP_SYS_ADMIN) & 1n) === 1n;
}

/** Starts this same command line again in a user namespace. A process with several threads, such as Node, cannot enter one. */
export function restartInUserNamespace(system: Syscalls, inheritance: InheritedState): never {
  const [program = '', ...flags] = UNSHARE;
  const trial = spawnSync(program, [...flags, '--mount', 'true'], {
    encoding: 'utf8',
    stdio: ['ignore', 'ignore', 'pipe'],
    env: { ...process.env, LC_ALL: 'C' },
  });
  if ((trial.error && errnoOf(trial.error) === 'ENOENT') || /unrecognized option/.test(trial.stderr))
    throw new Error(
      'without root, exec needs unshare from util-linux 2.35 or later: install it, or run as root',
    );
  if (trial.status !== 0) {
    const reason = trial.error?.message ?? trial.stderr.trim();
    throw new Error(`exec cannot make a user namespace (${reason}).\n${NO_NAMESPACE_CURES}`);
  }
  const start = [...UNSHARE, '--', process.execPath].map((word) => Buffer.from(word));
  return inheritance.passTo(system, [...start, ...inheritance.argv.slice(1)]);
}
