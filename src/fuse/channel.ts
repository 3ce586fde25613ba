import { closeSync } from 'node:fs';
import { constants } from 'node:os';
import { PAGE_BYTES } from '../sysfs/tree.js';
import { ignore } from '../util/awaitable.js';
import type { Native } from './native.js';
import { type Body, high, low, REPLY_HEADER_BYTES, Request } from './protocol.js';

const ERRNO: Partial<Record<string, number>> = constants.errno;
const { EAGAIN, EINTR, EIO, ENOENT } = constants.errno;

/** Limits the work in one turn of the event loop, so that a busy client cannot delay the timers that control the fans. */
const REQUESTS_PER_TURN = 32;

/** A /dev/fuse descriptor on the event loop. No call here ever blocks. */
export class Channel {
  readonly closed: Promise<void>;
  readonly #request = new Request();
  #reply = Buffer.alloc(REPLY_HEADER_BYTES + PAGE_BYTES);
  #words = new Uint32Array(this.#reply.buffer);
  #poll: ReturnType<Native['poll']> | undefined;
  #onClosed = ignore;

  constructor(
    private readonly native: Native,
    private readonly fd: number,
  ) {
    this.closed = new Promise((resolve) => (this.#onClosed = resolve));
  }

  listen(answer: (request: Request) => void, keepAlive: boolean): void {
    this.native.closeOnExec(this.fd);
    // Polling also makes the descriptor non-blocking.
    this.#poll = this.native.poll(this.fd, () => this.#drain(answer));
    if (!keepAlive) this.#poll.unref();
    this.#drain(answer);
  }

  reply(unique: number, body: Body = []): void {
    this.#send(unique, 0, body);
  }

  fail(unique: number, errnoName: string): void {
    this.#send(unique, -(ERRNO[errnoName] ?? EIO), []);
  }

  /** Returns whether the kernel accepted the notification. */
  notify(code: number): boolean {
    return this.#send(0, code, []);
  }

  /** Every call that waits on the mount, and every later one, then fails. */
  close(): void {
    if (!this.#poll) return;
    this.#poll.close();
    this.#poll = undefined;
    closeSync(this.fd);
    this.#onClosed();
  }

  #drain(answer: (request: Request) => void): void {
    const { bytes } = this.#request;
    for (let count = 0; count < REQUESTS_PER_TURN && this.#poll; count++) {
      if (this.native.read(this.fd, bytes, bytes.length) > 0) {
        answer(this.#request);
        continue;
      }
      const errno = this.native.errno();
      if (errno === EAGAIN) break;
      // Anything else, as a rule ENODEV, means that the mount was taken away.
      if (errno !== EINTR && errno !== ENOENT) this.close();
    }
    // koffi calls us outside Node's callback scope, so promises would wait for some unrelated event.
    setImmediate(ignore);
  }

  /** A failed write is harmless: either the caller was killed, or the next read will find the mount gone. */
  #send(unique: number, status: number, body: Body): boolean {
    if (!this.#poll) return false;
    const isBytes = body instanceof Uint8Array;
    const length = REPLY_HEADER_BYTES + body.length * (isBytes ? 1 : 4);
    if (length > this.#reply.length) {
      this.#reply = Buffer.alloc(Math.ceil(length / PAGE_BYTES) * PAGE_BYTES);
      this.#words = new Uint32Array(this.#reply.buffer);
    }
    const words = this.#words;
    words[0] = length;
    words[1] = status;
    words[2] = low(unique);
    words[3] = high(unique);
    if (isBytes) this.#reply.set(body, REPLY_HEADER_BYTES);
    else words.set(body, REPLY_HEADER_BYTES / 4);
    return this.native.write(this.fd, this.#reply, length) >= 0;
  }
}
