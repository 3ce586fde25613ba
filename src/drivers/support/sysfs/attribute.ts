import {
  close,
  closeSync,
  constants,
  existsSync,
  open,
  openSync,
  read,
  readFile,
  readFileSync,
  readSync,
  write,
  writeFileSync,
} from 'node:fs';
import { statfs } from 'node:fs/promises';
import { promisify } from 'node:util';
import { type Awaitable, ignore } from '../../../util/awaitable.js';
import { errnoOf, ThermalError } from '../../../core/errors.js';
import { PAGE_BYTES } from '../../../sysfs/tree.js';

// Without O_NONBLOCK a pipe would hold a worker thread for ever. Without O_CREAT a vanished file stays gone.
const READING = constants.O_RDONLY | constants.O_NONBLOCK;
const WRITING = constants.O_WRONLY | constants.O_TRUNC | constants.O_NONBLOCK;

export const SYSFS = 0x62656572;
const PROCFS = 0x9fa0;
const TMPFS = 0x01021994;
/** FUSE, NFS, 9p and SMB: another program must answer every call. */
const REMOTE_FILESYSTEMS = new Set([0x65735546, 0x6969, 0x01021997, 0xfe534d42, 0xff534d42]);

/** A file that blocks the event loop for this long is accessed from a worker thread from then on. */
const TOO_SLOW_MS = 100;

// With these, Node opens, reads or writes, and closes in one native call. Its types do not know of numeric flags.
const WHOLE = { encoding: 'utf8', flag: READING as unknown as string } as const;
const IN_PLACE = { encoding: 'utf8', flag: WRITING as unknown as string } as const;

const page = Buffer.allocUnsafe(PAGE_BYTES);

/** For a file that may be of any size. */
function readPage(path: string): string {
  const fd = openSync(path, READING);
  try {
    return page.toString('utf8', 0, readSync(fd, page, 0, PAGE_BYTES, null));
  } finally {
    closeSync(fd);
  }
}

const openAsync = promisify(open);
const readAsync = promisify(read);
const readRestAsync = promisify(readFile);
const writeAsync = promisify(write);

/**
 * A small file that is read or written repeatedly. A file that can block is accessed from a worker thread. That round
 * trip costs more than the rest of a cycle, so a file that cannot block is accessed synchronously.
 */
export class Attribute {
  /** Which calls are made on the event loop. */
  #synchronous: 'all' | 'open' | 'none' | undefined;
  #missing = false;
  /** The file holds no more than a page, like every sysfs attribute. */
  readonly #small: boolean;

  /** `instant` says that its driver only reads and writes registers. */
  constructor(
    readonly path: string,
    readonly instant = false,
  ) {
    this.#small = instant || path.includes('/sys/devices/');
  }

  /** Reads the file. If that can be done synchronously, the result or the error is synchronous too. */
  poll(): Awaitable<string> {
    return this.#synchronous === 'all' ? this.#useSynchronously(undefined) : this.#useInThread(undefined);
  }

  /** The trimmed text, or undefined if it cannot be read. */
  tryPoll(): Awaitable<string | undefined> {
    // Some files never exist, and checking first is much cheaper than throwing an error.
    if (this.#missing && this.instant && !existsSync(this.path)) return undefined;
    this.#missing = false;
    try {
      const text = this.poll();
      return typeof text === 'string'
        ? text.trim()
        : text.then(
            (late) => late.trim(),
            () => undefined,
          );
    } catch {
      return undefined;
    }
  }

  /** The same as `poll`, for a write. It adds the newline. */
  put(value: string | number): Awaitable<unknown> {
    return this.#synchronous === 'all'
      ? this.#useSynchronously(`${value}\n`)
      : this.#useInThread(`${value}\n`);
  }

  async read(): Promise<string> {
    return this.poll();
  }

  async write(value: string | number): Promise<void> {
    await this.put(value);
  }

  /** Writes `text`, or with none reads. */
  #useSynchronously(text: string | undefined): string {
    const startMs = performance.now();
    try {
      if (text === undefined) return this.#small ? readFileSync(this.path, WHOLE) : readPage(this.path);
      writeFileSync(this.path, text, IN_PLACE);
      return '';
    } catch (error) {
      throw this.#failure(text, error);
    } finally {
      if (performance.now() - startMs > TOO_SLOW_MS) this.#synchronous = 'none';
    }
  }

  async #useInThread(text: string | undefined): Promise<string> {
    const flags = text === undefined ? READING : WRITING;
    let fd: number | undefined;
    try {
      this.#synchronous ??= await this.#classify();
      fd = this.#synchronous === 'none' ? await openAsync(this.path, flags) : openSync(this.path, flags);
      if (text !== undefined) return await writeAsync(fd, text).then(() => '');
      const { buffer, bytesRead } = await readAsync(
        fd,
        Buffer.allocUnsafe(PAGE_BYTES - 1),
        0,
        PAGE_BYTES - 1,
        null,
      );
      // Read the rest too, as the synchronous path does. /proc/stat has many pages on a large machine.
      const rest = this.instant && bytesRead === buffer.length ? await readRestAsync(fd, 'utf8') : '';
      return buffer.toString('utf8', 0, bytesRead) + rest;
    } catch (error) {
      throw this.#failure(text, error);
    } finally {
      if (fd !== undefined && this.#synchronous === 'none') close(fd, ignore);
      else if (fd !== undefined) closeSync(fd);
    }
  }

  async #classify(): Promise<'all' | 'open' | 'none'> {
    const { type } = await statfs(this.path);
    if (REMOTE_FILESYSTEMS.has(type)) return 'none';
    if (this.instant || type === TMPFS) return 'all';
    return type === SYSFS || type === PROCFS ? 'open' : 'none';
  }

  #failure(text: string | undefined, cause: unknown): ThermalError {
    const code = errnoOf(cause);
    this.#missing = code === 'ENOENT';
    return new ThermalError(code, `cannot ${text === undefined ? 'read' : 'write'} ${this.path} (${code})`, {
      cause,
    });
  }
}
