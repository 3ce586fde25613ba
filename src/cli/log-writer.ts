import { write } from 'node:fs';

const STDERR = 2;
const BUFFER_BYTES = 65_536;
const RETRY_MS = 100;

/**
 * Writes to stderr from a worker thread. A full pipe, or a terminal stopped with Ctrl-S, would otherwise block the
 * process that controls the fans. Messages that overflow the buffer are counted and dropped.
 */
export class LogWriter {
  #waiting = '';
  #dropped = 0;
  #draining: Promise<void> | undefined;

  add(text: string): void {
    if (this.#waiting.length > BUFFER_BYTES) this.#dropped++;
    else this.#waiting += text;
    this.#draining ??= this.#drain();
  }

  /** Resolves when nothing is left to write. */
  get drained(): Promise<void> | undefined {
    return this.#draining;
  }

  async #drain(): Promise<void> {
    do {
      const note =
        this.#dropped > 0 ? `warning: ${this.#dropped} messages were lost, as nobody read them\n` : '';
      let rest = Buffer.from(this.#waiting + note);
      this.#waiting = '';
      this.#dropped = 0;
      do rest = rest.subarray(await writeSome(rest));
      while (rest.length > 0);
    } while (this.#waiting !== '');
    this.#draining = undefined;
  }
}

/** Returns how many bytes need no further attempt. After an error such as EPIPE, that is all of them. */
const writeSome = (bytes: Buffer): Promise<number> =>
  new Promise((resolve) =>
    write(STDERR, bytes, (error, written) => {
      if (error?.code === 'EAGAIN') setTimeout(resolve, RETRY_MS, 0);
      else resolve(error ? bytes.length : written);
    }),
  );
