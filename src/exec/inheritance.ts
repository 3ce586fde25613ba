import { constants as files, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { constants } from 'node:os';
import type { System } from './system.js';

/** Node ignores these, and a program would inherit that. */
const IGNORED_BY_NODE = [constants.signals.SIGPIPE, constants.signals.SIGXFSZ];
const STDIO = [0, 1, 2];

function strings(file: string): Buffer[] {
  const parts = readFileSync(file, 'latin1').split('\0').slice(0, -1);
  return parts.map((part) => Buffer.from(part, 'latin1'));
}

function targetOf(fd: string): string | undefined {
  try {
    return readlinkSync(`/proc/self/fd/${fd}`);
  } catch {
    return undefined;
  }
}

/** Node marks what it inherits close-on-exec, like its own descriptors, so they are told apart by their kind. */
function furtherDescriptors(): number[] {
  const open = readdirSync('/proc/self/fd')
    .map((fd) => ({ fd: Number(fd), target: targetOf(fd) }))
    .filter(({ fd }) => !STDIO.includes(fd));
  const isNodes = (target: string): boolean =>
    /^(anon_inode:|\/dev\/(null$|tty|pts\/))/.test(target) ||
    (target.startsWith('pipe:') && open.filter((other) => other.target === target).length > 1);
  return open.filter(({ target }) => target !== undefined && !isNodes(target)).map(({ fd }) => fd);
}

/** What this process was started with, to be passed on unchanged. Make it before opening anything. */
export class Inheritance {
  readonly argv = strings('/proc/self/cmdline');
  readonly #environment = strings('/proc/self/environ');
  readonly #descriptors = [...STDIO, ...furtherDescriptors()];

  /** Replaces this process, so that its signals, terminal and exit status are the program's own. */
  passTo(system: System, argv: readonly Buffer[]): never {
    for (const fd of this.#descriptors) system.keepOnExec(fd);
    // Node made its output non-blocking, which few programs expect.
    for (const fd of STDIO.slice(1)) system.clearFlags(fd, files.O_NONBLOCK);
    system.resetSignals(IGNORED_BY_NODE);
    return system.exec(argv, this.#environment);
  }
}
