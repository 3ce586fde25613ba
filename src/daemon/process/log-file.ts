import { join } from 'node:path';
import * as v from 'valibot';
import { Backoff } from '../../util/backoff.js';
import type { Journal } from '../journal.js';
import { LogBuffer, type LogEntry, MOST_ENTRIES } from '../log-buffer.js';
import type { DaemonEvent, PastAlarm, RunSummary } from '../status.js';
import { PRIVATE, syncInBackground } from './atomic-write.js';
import { DispensableFile, type DispensableFormat } from './dispensable-file.js';
import { type Stored, StoredFile } from './stored-file.js';

/** While the log keeps growing, the time between saves backs off up to this. */
const SLOWEST_SAVE_MS = 300_000;
const FASTEST_SAVE_MS = 2000;
const MOST_CLEARED_ALARMS = 20;

const time = v.pipe(
  v.string(),
  v.check((text) => !Number.isNaN(Date.parse(text))),
);
const entries = v.array(
  v.object({ time, level: v.picklist(['info', 'warning', 'alarm']), message: v.string() }),
);
const run = v.object({
  startedAt: time,
  stoppedAt: v.nullable(time),
  alarms: v.array(
    v.object({
      kind: v.string(),
      subject: v.string(),
      message: v.string(),
      raisedAt: time,
      cleared: v.boolean(),
    }),
  ),
});

export type StoredLine = Omit<LogEntry, 'atSeconds'>;

/** A run, and the last lines of the log up to its end. After a short run, they include lines of earlier runs. */
export interface RunLog {
  readonly run: RunSummary;
  readonly lines: readonly StoredLine[];
}

interface Contents {
  /** The run that wrote the file, with only its own lines. */
  readonly latest: RunLog;
  readonly previous: RunLog | null;
}

const runLog = v.object({ run, lines: entries });

const FORMAT: DispensableFormat<Contents> = {
  version: 1,
  contents: v.object({ latest: runLog, previous: v.nullable(runLog) }),
  // Private, like the system journal.
  access: PRIVATE,
  // No fsync: the log is written when things go wrong, and the disk may be what has gone wrong.
  durable: false,
  unread: 'the log of the run before is lost',
  unwritten: 'the log will not outlast this run',
};

const pathIn = (folder: string): string => join(folder, 'log.json');

/** The run that wrote the file, as the next one sees it. */
export const endedRun = ({ latest, previous }: Contents): RunLog => ({
  run: latest.run,
  lines: [...(previous?.lines ?? []), ...latest.lines].slice(-MOST_ENTRIES),
});

export const readLogFile = (folder: string): Stored<Contents> =>
  new StoredFile(pathIn(folder), FORMAT).read();

/** Keeps the log and the alarms for the next run, since the owner most wants to read them after a restart. */
export class LogFile {
  readonly previous: RunLog | null;
  readonly #file: DispensableFile<Contents>;
  readonly #startMs = Date.now();
  readonly #log = new LogBuffer();
  /** By kind and subject, in the order in which they were last raised. */
  readonly #alarms = new Map<string, Omit<PastAlarm, 'cleared'>>();
  readonly #pace = new Backoff(FASTEST_SAVE_MS, SLOWEST_SAVE_MS);
  #savedMs = -Infinity;
  #hasNews = true;
  #syncing = false;

  constructor(
    private readonly folder: string,
    warn: (message: string) => void,
  ) {
    this.#file = new DispensableFile(pathIn(folder), FORMAT, warn);
    this.previous = this.#file.contents ? endedRun(this.#file.contents) : null;
  }

  /** The lines of `previous`, with times relative to the start of this run, and so negative. */
  get earlierEntries(): LogEntry[] {
    return (this.previous?.lines ?? []).map((line) => ({
      ...line,
      atSeconds: Math.min(Date.parse(line.time) - this.#startMs, -1) / 1000,
    }));
  }

  note(event: DaemonEvent, journal: Journal): void {
    this.#log.note(event);
    this.#hasNews = true;
    if (event.level !== 'alarm') return;
    for (const { kind, subject, message, sinceSeconds } of journal.alarms) {
      const key = `${kind} ${subject}`;
      if (this.#alarms.has(key) && sinceSeconds < event.atSeconds - 1) continue;
      // Only an alarm's first raise is saved at once, so that a flapping alarm does not wear the disk out.
      if (!this.#alarms.delete(key)) this.#saveSoon(journal);
      this.#alarms.set(key, { kind, subject, message, raisedAt: new Date().toISOString() });
    }
  }

  /** To be called at each heartbeat. Writes nothing if nothing has been logged. */
  saveIfDue(journal: Journal): void {
    if (!this.#hasNews) return;
    const nowMs = journal.clock.now();
    if (nowMs - this.#savedMs > 2 * SLOWEST_SAVE_MS) this.#pace.reset();
    if (nowMs < this.#pace.dueMs() || this.#syncing) return;
    this.#savedMs = nowMs;
    this.#pace.failed(nowMs);
    void this.#save(journal, null);
  }

  /** Marks the run as stopped. */
  close(journal: Journal): Promise<void> {
    return this.#save(journal, new Date().toISOString());
  }

  /** Saves without waiting for the next heartbeat, since the power may be cut before that. */
  #saveSoon(journal: Journal): void {
    this.#pace.hurry();
    journal.clock.schedule(0, () => this.saveIfDue(journal));
  }

  async #save(journal: Journal, stoppedAt: string | null): Promise<void> {
    const active = new Set(journal.alarms.map(({ kind, subject }) => `${kind} ${subject}`));
    const cleared = [...this.#alarms.keys()].filter((key) => !active.has(key));
    const listed = new Set([...active, ...cleared.slice(-MOST_CLEARED_ALARMS)]);
    const alarms = [...this.#alarms]
      .filter(([key]) => listed.has(key))
      .map(([key, alarm]) => ({ ...alarm, cleared: !active.has(key) }));
    const run = { startedAt: new Date(Date.now() - journal.uptimeMs).toISOString(), stoppedAt, alarms };
    const lines = this.#log.entries.map(({ time, level, message }) => ({ time, level, message }));
    this.#hasNews = !this.#file.save({ latest: { run, lines }, previous: this.previous });
    this.#syncing = true;
    await syncInBackground(pathIn(this.folder));
    this.#syncing = false;
  }
}
