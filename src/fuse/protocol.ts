// The numbers and layouts of the kernel's FUSE messages. They are the same on x86 and ARM, 32 or 64 bits.
import { PAGE_BYTES } from '../sysfs/tree.js';

export const Opcode = {
  lookup: 1,
  forget: 2,
  getattr: 3,
  setattr: 4,
  readlink: 5,
  symlink: 6,
  mknod: 8,
  mkdir: 9,
  unlink: 10,
  rmdir: 11,
  rename: 12,
  link: 13,
  open: 14,
  read: 15,
  write: 16,
  statfs: 17,
  release: 18,
  init: 26,
  opendir: 27,
  readdir: 28,
  releasedir: 29,
  create: 35,
  interrupt: 36,
  destroy: 38,
  ioctl: 39,
  batchForget: 42,
  rename2: 45,
} as const;

const REQUEST_HEADER_BYTES = 40;
export const REPLY_HEADER_BYTES = 16;
export const ROOT_ID = 1;

/** More than a page, so that a long write comes back short instead of arriving in pieces. */
const MAX_WRITE_BYTES = 2 * PAGE_BYTES;

/** The notification that drops every cached name, and the minor version (Linux 6.16) that introduced it. */
export const NEW_EPOCH = { code: 8, sinceMinor: 44 } as const;

const VERSION = { major: 7, minor: 31 };
const ATOMIC_TRUNCATE = 1 << 3;
const BIG_WRITES = 1 << 5;
const PARALLEL_LOOKUPS = 1 << 18;
const CACHE_LINKS = 1 << 23;
const DIRECT_IO = 1 << 0;
const NO_FLUSH = 1 << 5;
const A_DAY_S = 86_400;
const FILE_TYPE = { directory: 0o04, file: 0o10, link: 0o12 } as const;

export interface Attributes {
  readonly id: number;
  readonly kind: keyof typeof FILE_TYPE;
  readonly size: number;
  readonly timeS: number;
  mode: number;
  uid: number;
  gid: number;
}

/** A view of the message last read. It is overwritten by the next, so take what you need at once. */
export class Request {
  readonly bytes = Buffer.alloc(MAX_WRITE_BYTES + PAGE_BYTES);
  readonly #words = new Uint32Array(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length / 4);

  get opcode(): number {
    return this.u32(-36);
  }

  get unique(): number {
    return this.u64(-32);
  }

  get inode(): number {
    return this.u64(-24);
  }

  /** Offsets count from the end of the header. */
  u32(offset: number): number {
    return this.#words[(REQUEST_HEADER_BYTES + offset) >> 2] ?? 0;
  }

  u64(offset: number): number {
    return this.u32(offset) + this.u32(offset + 4) * 2 ** 32;
  }

  /** The text at `offset`, up to a NUL or `maxBytes`. */
  text(offset: number, maxBytes: number): string {
    const start = REQUEST_HEADER_BYTES + offset;
    const nul = this.bytes.indexOf(0, start);
    return this.bytes.toString('utf8', start, Math.min(start + maxBytes, nul < 0 ? Infinity : nul));
  }
}

/** A reply's body as 32-bit words, or as bytes. */
export type Body = readonly number[] | Buffer;

export const low = (value: number): number => value >>> 0;
export const high = (value: number): number => Math.floor(value / 2 ** 32);
const u64 = (value: number) => [low(value), high(value)];
const zeros = (words: number) => new Array<number>(words).fill(0);

function attributeWords({ id, kind, size, timeS, mode, uid, gid }: Attributes): number[] {
  const time = u64(timeS);
  const blocks = u64(0);
  const nanoseconds = zeros(3);
  // For a folder, one link tells `find` that the number of subfolders is unknown.
  const links = 1;
  const identity = [(FILE_TYPE[kind] << 12) | mode, links, uid, gid, 0, PAGE_BYTES, 0];
  return [...u64(id), ...u64(size), ...blocks, ...time, ...time, ...time, ...nanoseconds, ...identity];
}

export function initReply(kernelMinor: number, offered: number): Body {
  const flags = offered & (ATOMIC_TRUNCATE | BIG_WRITES | PARALLEL_LOOKUPS | CACHE_LINKS);
  const minor = Math.min(kernelMinor, VERSION.minor);
  return [VERSION.major, minor, 0, flags, 0, MAX_WRITE_BYTES, 1, ...zeros(9)];
}

/** Attributes may always be cached: they change only through the kernel's own chmod and chown. */
export function attributesReply(attributes: Attributes): Body {
  return [...u64(A_DAY_S), 0, 0, ...attributeWords(attributes)];
}

export function entryReply(attributes: Attributes, cacheName: boolean): Body {
  const validity = [...u64(cacheName ? A_DAY_S : 0), ...u64(A_DAY_S), 0, 0];
  return [...u64(attributes.id), ...u64(0), ...validity, ...attributeWords(attributes)];
}

export function openReply(handle: number, kind: 'file' | 'directory'): Body {
  return [low(handle), high(handle), kind === 'file' ? DIRECT_IO | NO_FLUSH : 0, 0];
}

export function statfsReply(): Body {
  const longestName = 255;
  return [...zeros(10), PAGE_BYTES, longestName, PAGE_BYTES, ...zeros(7)];
}

/** One row of a listing. `next` is the offset at which the listing goes on. */
export function directoryEntry(name: string, { id, kind }: Attributes, next: number): Buffer {
  const length = Buffer.byteLength(name);
  const entry = Buffer.alloc(24 + Math.ceil(length / 8) * 8);
  [...u64(id), ...u64(next), length, FILE_TYPE[kind]].forEach((word, i) => entry.writeUInt32LE(word, 4 * i));
  entry.write(name, 24);
  return entry;
}
