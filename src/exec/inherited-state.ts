import { constants as files, lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { constants } from 'node:os';
import type { Syscalls } from './syscalls.js';

/** Node ignores these signals, and the command would inherit that setting. */
const IGNORED_BY_NODE = [constants.signals.SIGPIPE, constants.signals.SIGXFSZ];
const STDIO = [0, 1, 2];

function strings(file: string): Buffer[] {
  const parts = readFileSync(file, 'latin1').split('\0').slice(0, -1);
  return parts.map((part) => Buffer.from(part, 'latin1'));
}

function describe(fd: number): { fd: number; target: string; writes: boolean }[] {
  const path = `/proc/self/fd/${fd}`;
  const mode = lstatSync(path, { throwIfNoEntry: false })?.mode;
  return mode === undefined ? [] : [{ fd, target: readlinkSync(path), writes: (mode & 0o200) !== 0 }];
}

/** The inherited descriptors above 2. Node sets close-on-exec on those and on its own, so only their type tells them apart. */
function inheritedDescriptors(): number[] {
  const numbers = readdirSync('/proc/self/fd').map(Number);
  const open = numbers.filter((fd) => !STDIO.includes(fd)).flatMap(describe);
  const belongsToNode = ({ target, writes }: (typeof open)[number]): boolean =>
    target.startsWith('anon_inode:') ||
    (target === '/dev/null' && !writes) ||
    (target.startsWith('pipe:') && open.some((other) => other.target === target && other.writes !== writes));
  return open.filter((one) => !belongsToNode(one)).map(({ fd }) => fd);
}

/** What this process was started with, to be passed on unchanged. Construct it before opening any file. */
export class InheritedState {
  readonly argv = strings('/proc/self/cmdline');
  readonly #environment = strings('/proc/self/environ');
  readonly #descriptors = [...STDIO, ...inheritedDescriptors()];

  /** Replaces this process with the program, which thus gets its signals and terminal and sets its exit status. */
  passTo(system: Syscalls, argv: readonly Buffer[]): never {
    for (const fd of this.#descriptors) system.keepOnExec(fd);
    // Node made its output non-blocking, which few programs expect.
    for (const fd of STDIO.slice(1)) system.clearFlags(fd, files.O_NONBLOCK);
    system.resetSignals(IGNORED_BY_NODE);
    return system.exec(argv, this.#environment);
  }
}
