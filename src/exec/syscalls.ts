import { getSystemErrorName } from 'node:util';
import { ThermalError } from '../core/errors.js';
import { loadKoffi } from '../fuse/native.js';

export const MS = { readOnly: 1, noSuid: 2, noDev: 4, noExec: 8, remount: 32, bind: 4096, recursive: 16_384 };

const MS_SLAVE = 1 << 19;
const CLONE_NEWNS = 0x20000;
const MNT_DETACH = 2;
const F_SETFD = 2;
const F_GETFL = 3;
const F_SETFL = 4;
const PR_CAP_AMBIENT = 47;
const PR_CAP_AMBIENT_CLEAR_ALL = 4;
const SIG_SETMASK = 2;
const SIGSET_BYTES = 128;

/** The system calls that Node lacks. Each throws with an errno name, and acts on the main thread alone. */
export interface Syscalls {
  /** Enters a new mount namespace, whose mounts do not propagate to the host's. */
  unshareMounts(): void;
  mount(source: string, target: string, type: string | null, flags: number, options?: string): void;
  detach(target: string): void;
  keepOnExec(fd: number): void;
  clearFlags(fd: number, flags: number): void;
  dropAmbientCapabilities(): void;
  /** Gives these signals their default action, and blocks none. */
  resetSignals(signals: readonly number[]): void;
  /** Searches the PATH, as a shell does. */
  exec(argv: readonly Buffer[], environment: readonly Buffer[]): never;
}

export async function loadSyscalls(): Promise<Syscalls> {
  const koffi = await loadKoffi();
  const libc = koffi.load(null);
  const checked = (prototype: string): ((...values: unknown[]) => number) => {
    const call = libc.func(prototype);
    return (...values) => {
      const result = call(...values) as number;
      if (result >= 0) return result;
      const code = getSystemErrorName(-koffi.errno());
      throw new ThermalError(code, `${/(\w+)\(/.exec(prototype)?.[1]} failed with ${code}`);
    };
  };
  const unshare = checked('int unshare(int)');
  const mount = checked('int mount(const char *, const char *, const char *, unsigned long, const char *)');
  const umount2 = checked('int umount2(const char *, int)');
  const fcntl = checked('int fcntl(int, int, ...)');
  const prctl = checked('int prctl(int, ...)');
  const sigprocmask = checked('int sigprocmask(int, const void *, void *)');
  const execvpe = checked('int execvpe(uintptr_t, const uintptr_t *, const uintptr_t *)');
  const signal = libc.func('uintptr_t signal(int, uintptr_t)');
  const strndup = libc.func('uintptr_t strndup(const void *, size_t)');
  // Arguments are bytes, which need not be UTF-8.
  const strings = (list: readonly Buffer[]): unknown[] => [
    ...list.map((bytes): unknown => strndup(Buffer.concat([bytes, Buffer.of(0)]), bytes.length)),
    0,
  ];
  return {
    unshareMounts() {
      unshare(CLONE_NEWNS);
      mount('none', '/', null, MS.recursive | MS_SLAVE, null);
    },
    mount: (source, target, type, flags, options) => void mount(source, target, type, flags, options ?? null),
    detach: (target) => void umount2(target, MNT_DETACH),
    keepOnExec: (fd) => void fcntl(fd, F_SETFD, 'int', 0),
    clearFlags: (fd, flags) => void fcntl(fd, F_SETFL, 'int', fcntl(fd, F_GETFL) & ~flags),
    dropAmbientCapabilities: () =>
      void prctl(PR_CAP_AMBIENT, ...[PR_CAP_AMBIENT_CLEAR_ALL, 0, 0, 0].flatMap((value) => ['ulong', value])),
    resetSignals(signals) {
      for (const number of signals) signal(number, 0);
      sigprocmask(SIG_SETMASK, Buffer.alloc(SIGSET_BYTES), null);
    },
    exec(argv, environment) {
      const pointers = strings(argv);
      execvpe(pointers[0], pointers, strings(environment));
      throw new Error('exec returned');
    },
  };
}
