import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import type { LoadName } from '../simulation/model/loads.js';
import type { MachineName } from './machines/hardware.js';

/** The descriptors that the server is started with. */
export const CHANNEL_FD = 3;
export const FUSE_FD = 4;

/** What to serve. Without a file it is a simulated machine, by default the laptop. */
export interface TreeSource {
  readonly file?: { readonly name: string; readonly text: string; readonly isSnapshot: boolean } | undefined;
  readonly root: string;
  /** With a config, the preset that stands in for the hardware that is missing. */
  readonly machine?: MachineName | undefined;
  readonly load?: LoadName | undefined;
}

export interface TreeInfo {
  /** The folders of the tree that replace the host's. */
  readonly folders: readonly string[];
  /** Warnings for the user. */
  readonly notes: readonly string[];
}

export interface ServerFailure {
  readonly error: string;
  readonly exitStatus: unknown;
}

/** `serve` says that the FUSE descriptor is mounted. Without FUSE, `copy` asks for the tree's entries. */
export type ServerRequest = 'serve' | 'copy';

/** Lines of JSON between `exec` and its server: a TreeSource, a TreeInfo or a ServerFailure, a ServerRequest, and its answer. */
export class ServerChannel {
  readonly #lines: AsyncIterator<string, undefined>;

  constructor(private readonly socket: Duplex) {
    this.#lines = createInterface({ input: socket })[Symbol.asyncIterator]();
  }

  send(message: unknown): Promise<unknown> {
    return new Promise((resolve) => this.socket.write(`${JSON.stringify(message)}\n`, resolve));
  }

  /** Undefined if the other side has gone. */
  async receive<Message>(): Promise<Message | undefined> {
    const line = await this.#lines.next().then(
      ({ value }) => value,
      () => undefined,
    );
    return line === undefined ? undefined : (JSON.parse(line) as Message);
  }
}
