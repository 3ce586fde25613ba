import type Koffi from 'koffi';
import { messageOf, ThermalError } from '../core/errors.js';

const LIBFUSE_NAMES = ['libfuse3.so.3', 'libfuse3.so.4'];
const F_SETFD = 2;
const FD_CLOEXEC = 1;
const MNT_DETACH = 2;
const UMOUNT_NOFOLLOW = 8;

type Transfer = (fd: number, bytes: Buffer, length: number) => number;

/** The system calls that Node lacks. Its own read and write throw at EAGAIN, which costs more than a reply. */
export interface Native {
  read: Transfer;
  write: Transfer;
  errno(): number;
  closeOnExec(fd: number): void;
  /** Unmounts lazily, and says whether that was allowed. */
  detach(directory: string): boolean;
  poll(fd: number, onReadable: () => void): { close(): void; unref(): void };
}

/** Mounts and gives the descriptor to answer on, or -1. */
export type OpenChannel = (directory: string, options: string) => number;

export async function loadKoffi(): Promise<typeof Koffi> {
  try {
    return (await import('koffi')).default;
  } catch (cause) {
    throw new ThermalError(
      'ENOSYS',
      `mounting needs the npm package koffi, which did not load (${messageOf(cause)}): ` +
        'reinstall trippoint on this machine, with its optional dependencies',
      { cause },
    );
  }
}

export async function loadNative(): Promise<Native> {
  const koffi = await loadKoffi();
  // The process's own symbols, whichever C library they come from.
  const libc = koffi.load(null);
  const fcntl = libc.func('int fcntl(int, int, ...)');
  const umount2 = libc.func('int umount2(const char *, int)');
  return {
    read: libc.func('long read(int, void *, size_t)') as Transfer,
    write: libc.func('long write(int, const void *, size_t)') as Transfer,
    errno: () => koffi.errno(),
    closeOnExec: (fd) => void fcntl(fd, F_SETFD, 'int', FD_CLOEXEC),
    detach: (directory) => umount2(directory, MNT_DETACH | UMOUNT_NOFOLLOW) === 0,
    poll: (fd, onReadable) => koffi.node.poll(fd, { readable: true }, onReadable),
  };
}

export async function loadLibfuse(): Promise<OpenChannel> {
  const koffi = await loadKoffi();
  const failures: unknown[] = [];
  for (const name of LIBFUSE_NAMES) {
    try {
      return koffi.load(name).func('int fuse_open_channel(const char *, const char *)') as OpenChannel;
    } catch (error) {
      failures.push(error);
    }
  }
  throw new ThermalError(
    'ENOSYS',
    `mounting needs libfuse 3.3 or later (${LIBFUSE_NAMES.join(' or ')}), which was not found: ` +
      'install the package fuse3',
    { cause: new AggregateError(failures) },
  );
}
