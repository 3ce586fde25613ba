import { close, closeSync, constants, open, openSync, read, write } from 'node:fs';
import { readdir, statfs } from 'node:fs/promises';
import { promisify } from 'node:util';
import { ignore } from '../core/awaitable.js';
import { errnoOf, ThermalError } from '../core/errors.js';
import { PAGE_BYTES } from '../sysfs/tree.js';

// Without O_NONBLOCK a pipe would hold a worker thread for ever. Without O_CREAT a vanished file stays gone.
const READING = constants.O_RDONLY | constants.O_NONBLOCK;
const WRITING = constants.O_WRONLY | constants.O_TRUNC | constants.O_NONBLOCK;

/** Filesystems that answer an `open` from memory: sysfs, procfs and tmpfs. */
const IN_MEMORY = new Set([0x62656572, 0x9fa0, 0x01021994]);

const openAsync = promisify(open);
const closeLater = (fd: number): void => close(fd, ignore);

/** A small file that is read or written again and again. The hardware is only ever waited for off the loop. */
export class Attribute {
  /** Each trip to a worker thread costs more than the call itself, so quick calls are made in place. */
  #quick: boolean | undefined;

  constructor(readonly path: string) {}

  read(): Promise<string> {
    const buffer = Buffer.allocUnsafe(PAGE_BYTES - 1);
    return this.#use('read', READING, (fd, done) => {
      read(fd, buffer, 0, buffer.length, null, (error, bytes) =>
        done(error, buffer.toString('utf8', 0, bytes)),
      );
    });
  }

  /** Adds the newline. */
  async write(value: string | number): Promise<void> {
    await this.#use('write', WRITING, (fd, done) => write(fd, `${value}\n`, (error) => done(error, '')));
  }

  async #use(
    verb: string,
    flags: number,
    work: (fd: number, done: (error: Error | null, text: string) => void) => void,
  ): Promise<string> {
    try {
      this.#quick ??= IN_MEMORY.has((await statfs(this.path)).type);
      const fd = this.#quick ? openSync(this.path, flags) : await openAsync(this.path, flags);
      try {
        return await new Promise((resolve, reject) =>
          work(fd, (error, text) => (error ? reject(error) : resolve(text))),
        );
      } finally {
        (this.#quick ? closeSync : closeLater)(fd);
      }
    } catch (error) {
      const code = errnoOf(error);
      throw new ThermalError(code, `cannot ${verb} ${this.path} (${code})`, { cause: error });
    }
  }
}

export const readText = (path: string): Promise<string> => new Attribute(path).read();

export const writeValue = (path: string, value: string | number): Promise<void> =>
  new Attribute(path).write(value);

/** The trimmed text, or undefined if it cannot be read. */
export function tryText(file: string | Attribute): Promise<string | undefined> {
  return (typeof file === 'string' ? readText(file) : file.read()).then(
    (text) => text.trim(),
    () => undefined,
  );
}

export async function tryInteger(file: string | Attribute): Promise<number | undefined> {
  const text = await tryText(file);
  return text !== undefined && /^-?\d+$/.test(text) ? Number(text) : undefined;
}

/** Orders hwmon2 before hwmon10. Intl.Collator would do it too, at the cost of loading its tables. */
const padded = (name: string): string => name.replace(/\d+/g, (digits) => digits.padStart(12, '0'));

/** The names in a folder in natural order; none if there is no such folder. */
export async function listFolder(path: string): Promise<string[]> {
  const names = await readdir(path).catch((): string[] => []);
  return names.sort((a, b) => (padded(a) < padded(b) ? -1 : 1));
}
