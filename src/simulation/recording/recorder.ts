import { constants } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import type { SensorConfig } from '../../config/config.js';
import { fileError } from '../../config/problems.js';
import { messageOf } from '../../core/errors.js';
import type { Activity } from '../../control/inputs.js';
import type { Daemon } from '../../daemon/daemon.js';
import type { Status } from '../../daemon/status.js';
import { finishesWithin } from '../../daemon/timing.js';
import type { ActivityMeter } from '../../drivers/support/activity/meters.js';
import { sensorTraits } from '../../drivers/table.js';
import { after } from '../../util/awaitable.js';
import {
  FORMAT,
  type RecordingHeader,
  MAX_RECORDING_BYTES,
  type RecordingRow,
  SIGNATURE,
  sourceOf,
  VERSION,
} from './format.js';

/** The most characters that are queued for a slow disk. Beyond this, rows are dropped. */
const MOST_QUEUED = 1024 * 1024;
const CLOSE_MS = 2000;

/** What a recorder needs of a file. */
export interface RecordingFile {
  appendFile(text: string): Promise<void>;
  close(): Promise<void>;
}

/** Opens a file to be added to, up to a size. Throws a ConfigError if it holds anything but a recording. */
export async function openRecording(file: string, maxBytes = MAX_RECORDING_BYTES): Promise<RecordingFile> {
  let handle: FileHandle | undefined;
  try {
    // Without O_NONBLOCK, a full pipe would block a thread of the pool forever.
    handle = await open(
      file,
      constants.O_RDWR | constants.O_APPEND | constants.O_CREAT | constants.O_NONBLOCK,
    );
    const { size } = await handle.stat();
    const start = Buffer.alloc(SIGNATURE.length);
    if (size > 0) await handle.read(start, 0, start.length, 0);
    if (size > 0 && start.toString() !== SIGNATURE)
      throw new Error('it holds something else: name a new file, or an earlier recording');
    return appenderFor(handle, size > 0, file, maxBytes);
  } catch (error) {
    await handle?.close();
    throw fileError(file, `cannot record there: ${messageOf(error)}`);
  }
}

const sizeText = (bytes: number): string =>
  bytes < 2 ** 20 ? `${Math.round(bytes / 2 ** 10)} KiB` : `${Number((bytes / 2 ** 20).toFixed(1))} MiB`;

/** `mayEndMidLine`: an earlier run or a failed write may have left half a line, so the next write starts with a newline. */
function appenderFor(
  handle: FileHandle,
  mayEndMidLine: boolean,
  file: string,
  maxBytes: number,
): RecordingFile {
  let header = '';
  return {
    async appendFile(text) {
      const stats = await handle.stat();
      // Log rotation may have emptied the file, which then needs its header again.
      const empty = stats.isFile() && stats.size === 0;
      const lead = empty ? (text.startsWith(SIGNATURE) ? '' : header) : mayEndMidLine ? '\n' : '';
      const headerBefore = header;
      const at = text.lastIndexOf(SIGNATURE);
      if (at >= 0) header = text.slice(at, text.indexOf('\n', at) + 1);
      // A full recording stops growing, since making room would delete the user's data.
      if (stats.isFile() && stats.size + Buffer.byteLength(lead + text) > maxBytes)
        throw new Error(
          `${file} has reached its limit of ${sizeText(maxBytes)}, and keeps what it has: copy it and empty it, and the recording goes on`,
        );
      mayEndMidLine = true;
      await handle.appendFile(lead + text);
      mayEndMidLine = false;
      // If the file was emptied between the stat and the write, it now starts without a header, and is written again.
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

/** The name of the first sensor of each graphics card. A card's sensors differ only in their `input`. */
function cardsAmong(sensors: readonly SensorConfig[]): string[] {
  const cards = new Map<string, string>();
  for (const sensor of sensors.filter((one) => sensorTraits(one).family === 'graphics')) {
    const card = sourceOf({ ...sensor, options: { ...sensor.options, input: undefined } });
    if (!cards.has(card)) cards.set(card, sensor.name);
  }
  return [...cards.values()];
}

const tenths = (value: number): number => Math.round(value * 10) / 10;

const rowOf = (
  { uptimeSeconds, sensors, coolers }: Status,
  { watts, load }: Activity,
  cardWatts: readonly (number | undefined)[],
): RecordingRow => ({
  t: uptimeSeconds,
  celsius: sensors.map(({ state, celsius }) => celsius ?? (state === 'asleep' ? 'asleep' : 'failed')),
  duty: coolers.map(({ duty }) => duty),
  state: coolers.map(({ state }) => state),
  rpm: coolers.map(({ rpm }) => rpm),
  ...(watts !== undefined && { watts: tenths(watts) }),
  ...(load !== undefined && { busy: tenths(load * 100) }),
  ...(cardWatts.length > 0 && {
    cardWatts: cardWatts.map((one) => (one === undefined ? null : tenths(one))),
  }),
});

/** Records a row for each cycle. The daemon never waits for the file: rows that cannot be written are dropped. */
export class Recorder {
  readonly #started = new Date().toISOString();
  /** The header that the rows in the file and in `#queued` come under. */
  #header = '';
  #queued = '';
  #writing: Promise<void> | undefined;
  #failing = false;
  #closed = false;
  #lastSeconds = 0;

  constructor(
    private readonly daemon: Daemon,
    private readonly file: RecordingFile,
    private readonly meter?: ActivityMeter,
  ) {
    daemon.on('cycle', () => {
      if (this.#closed) return;
      const status = daemon.status();
      void after(this.meter?.() ?? {}, (activity) => this.#addRow(status, activity));
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    await finishesWithin(
      this.daemon.journal.clock,
      CLOSE_MS,
      Promise.resolve(this.#writing).then(() => this.file.close()),
    );
  }

  #addRow(status: Status, activity: Activity): void {
    // If the power was slow to read, a later row may have been written first.
    if (this.#closed || status.uptimeSeconds < this.#lastSeconds) return;
    this.#lastSeconds = status.uptimeSeconds;
    if (this.#queued.length > MOST_QUEUED) return this.#fail('the file takes them too slowly');
    const sources = new Map(this.daemon.config.sensors.map((sensor) => [sensor.name, sourceOf(sensor)]));
    const cards = cardsAmong(this.daemon.config.sensors);
    const header: RecordingHeader = {
      format: FORMAT,
      version: VERSION,
      started: this.#started,
      ...(status.dryRun && { dryRun: true }),
      sensors: status.sensors.map(({ name }) => ({ name, source: sources.get(name) ?? '' })),
      coolers: status.coolers.map(({ name, kind }) => ({ name, kind })),
      ...(cards.length > 0 && { cards }),
    };
    const text = JSON.stringify(header);
    if (text !== this.#header) this.#queued += `${(this.#header = text)}\n`;
    const cardWatts = cards.map((name) => this.daemon.trackPower(name));
    this.#queued += `${JSON.stringify(rowOf(status, activity, cardWatts))}\n`;
    this.#writing ??= this.#write();
  }

  async #write(): Promise<void> {
    while (this.#queued !== '') {
      const text = this.#queued;
      this.#queued = '';
      try {
        await this.file.appendFile(text);
        if (this.#failing) this.daemon.journal.log('info', 'the recording goes on');
        this.#failing = false;
      } catch (error) {
        // The header may be among what was lost.
        this.#header = '';
        this.#queued = '';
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
