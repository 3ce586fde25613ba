import type { Writable } from 'node:stream';
import { ThermalError } from '../../core/errors.js';
import type { DaemonLink } from '../daemon-link.js';

const MAX_STREAMS = 32;
/** A client with this much unsent data is dropped. It can reconnect, and then gets the current status. */
const MAX_BACKLOG_BYTES = 1024 * 1024;

const frame = (name: string, data: unknown): string => `event: ${name}\ndata: ${JSON.stringify(data)}\n\n`;

/** The clients of the server-sent events. */
export class Streams {
  readonly #clients = new Set<Writable>();

  constructor(private readonly link: DaemonLink) {
    link.on('status', () => this.#send(() => this.#currentFrames));
    link.on('edits', (edits) => this.#send(() => frame('edits', edits)));
    link.on('entry', (entry) => this.#send(() => frame('log', entry)));
  }

  /** Throws EBUSY if no more clients can be added. */
  requireRoom(): void {
    if (this.#clients.size >= MAX_STREAMS)
      throw new ThermalError('EBUSY', `${MAX_STREAMS} streams are open already: close one`);
  }

  add(client: Writable): void {
    if (client.destroyed) return;
    this.#clients.add(client);
    client.on('close', () => this.#clients.delete(client));
    client.write(this.#currentFrames);
  }

  get #currentFrames(): string {
    const { status, demo } = this.link.snapshot;
    return frame('status', status) + (demo ? frame('demo', demo) : '');
  }

  #send(text: () => string): void {
    if (this.#clients.size === 0) return;
    const bytes = Buffer.from(text());
    for (const client of this.#clients)
      if (client.writableLength > MAX_BACKLOG_BYTES) client.destroy();
      else client.write(bytes);
  }
}
