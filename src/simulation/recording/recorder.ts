import { constants } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { fileError } from '../../config/problems.js';
import { messageOf } from '../../core/errors.js';
import type { Activity } from '../../control/inputs.js';
import type { Daemon } from '../../daemon/daemon.js';
import type { Status } from '../../daemon/status.js';
import { finishesWithin } from '../../daemon/timing.js';
import type { ActivityMeter } from '../../drivers/support/activity/meters.js';
import { after } from '../../util/awaitable.js';
import {
  FORMAT,
  type Header,
  MAX_RECORDING_BYTES,
  type Row,
  SIGNATURE,
  sourceOf,
  VERSION,
} from './format.js';

/** What may wait for a slow disk. Beyond it, rows are dropped. */
const MOST_WAITING = 1024 * 1024;
const CLOSE_MS = 2000;

/** What a recorder needs of a file. */
export interface Sink {
  appendFile(text: string): Promise<void>;
  close(): Promise<void>;
}

/** Opens a file to be added to, up to a size. Throws a ConfigError if it holds anything but a recording. */
export async function openRecording(file: string, limitBytes = MAX_RECORDING_BYTES): Promise<Sink> {
  let handle: FileHandle | undefined;
  try {
    // Without O_NONBLOCK, a full pipe would tie up a thread for good.
    handle = await open(
      file,
      constants.O_RDWR | constants.O_APPEND | constants.O_CREAT | constants.O_NONBLOCK,
    );
    const { size } = await handle.stat();
    const start = Buffer.alloc(SIGNATURE.length);
    if (size > 0) await handle.read(start, 0, start.length, 0);
    if (size > 0 && start.toString() !== SIGNATURE)
      throw new Error('it holds something else: name a new file, or an earlier recording');
    return sinkOn(handle, size > 0, file, limitBytes);
  } catch (error) {
    await handle?.close();
    throw fileError(file, `cannot record there: ${messageOf(error)}`);
  }
}

const sizeText = (bytes: number): string =>
  bytes < 2 ** 20 ? `${Math.round(bytes / 2 ** 10)} KiB` : `${Number((bytes / 2 ** 20).toFixed(1))} MiB`;

/** `torn`: an earlier run or a failed write may have left half a line, which must not swallow the next. */
function sinkOn(handle: FileHandle, torn: boolean, file: string, limitBytes: number): Sink {
  let header = '';
  return {
    async appendFile(text) {
      const stats = await handle.stat();
      // Log rotation may have emptied it.
      const empty = stats.isFile() && stats.size === 0;
      const lead = empty ? (text.startsWith(SIGNATURE) ? '' : header) : torn ? '\n' : '';
      const headerBefore = header;
      const at = text.lastIndexOf(SIGNATURE);
      if (at >= 0) header = text.slice(at, text.indexOf('\n', at) + 1);
      // Stopping deletes nothing, whereas making room would.
      if (stats.isFile() && stats.size + Buffer.byteLength(lead + text) > limitBytes)
        throw new Error(
          `${file} has reached its limit of ${sizeText(limitBytes)}, and keeps what it has: copy it and empty it, and the recording goes on`,
        );
      torn = true;
      await handle.appendFile(lead + text);
      torn = false;
      // It may also have been emptied since that look, and would then start with no header.
      if (
        stats.size === 0 ||
        text.startsWith(SIGNATURE) ||
        (await handle.stat()).size > Buffer.byteLength(lead + text)
      )
        return;
      await handle.truncate(0);
      await handle.appendFile(headerBefore + text);
    },
    close: () => handle.close(),
  };
}

const rowOf = ({ uptimeSeconds, sensors, coolers }: Status, { watts, load }: Activity): Row => ({
  t: uptimeSeconds,
  celsius: sensors.map(({ state, celsius }) => celsius ?? (state === 'asleep' ? 'asleep' : 'failed')),
  duty: coolers.map(({ duty }) => duty),
  state: coolers.map(({ state }) => state),
  rpm: coolers.map(({ rpm }) => rpm),
  ...(watts !== undefined && { watts: Math.round(watts * 10) / 10 }),
  ...(load !== undefined && { busy: Math.round(load * 1000) / 10 }),
});

/** Logs each cycle. The daemon never waits for it: rows that cannot be written are dropped. */
export class Recorder {
  readonly #started = new Date().toISOString();
  /** The header that the rows in the file and in `#waiting` come under. */
  #header = '';
  #waiting = '';
  #writing: Promise<void> | undefined;
  #failing = false;
  #closed = false;
  #lastSeconds = 0;

  constructor(
    private readonly daemon: Daemon,
    private readonly sink: Sink,
    private readonly meter?: ActivityMeter,
  ) {
    daemon.on('cycle', () => {
      if (this.#closed) return;
      const status = daemon.status();
      void after(this.meter?.() ?? {}, (activity) => this.#note(status, activity));
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    await finishesWithin(
      this.daemon.journal.clock,
      CLOSE_MS,
      Promise.resolve(this.#writing).then(() => this.sink.close()),
    );
  }

  #note(status: Status, activity: Activity): void {
    // A row whose power was slow to read may have been overtaken.
    if (this.#closed || status.uptimeSeconds < this.#lastSeconds) return;
    this.#lastSeconds = status.uptimeSeconds;
    if (this.#waiting.length > MOST_WAITING) return this.#fail('the file takes them too slowly');
    const sources = new Map(this.daemon.config.sensors.map((sensor) => [sensor.name, sourceOf(sensor)]));
    const header: Header = {
      format: FORMAT,
      version: VERSION,
      started: this.#started,
      ...(status.dryRun && { dryRun: true }),
      sensors: status.sensors.map(({ name }) => ({ name, source: sources.get(name) ?? '' })),
      coolers: status.coolers.map(({ name, kind }) => ({ name, kind })),
    };
    const text = JSON.stringify(header);
    if (text !== this.#header) this.#waiting += `${(this.#header = text)}\n`;
    this.#waiting += `${JSON.stringify(rowOf(status, activity))}\n`;
    this.#writing ??= this.#write();
  }

  async #write(): Promise<void> {
    while (this.#waiting !== '') {
      const text = this.#waiting;
      this.#waiting = '';
      try {
        await this.sink.appendFile(text);
        if (this.#failing) this.daemon.journal.log('info', 'the recording goes on');
        this.#failing = false;
      } catch (error) {
        // The header may be among what was lost.
        this.#header = '';
        this.#waiting = '';
        this.#fail(messageOf(error));
      }
    }
    this.#writing = undefined;
  }

  #fail(why: string): void {
    if (!this.#failing)
      this.daemon.journal.log('warning', `the recording is losing rows, and control goes on: ${why}`);
    this.#failing = true;
  }
}
