import * as v from 'valibot';
import { PRIVATE } from '../../daemon/process/atomic-write.js';
import { DispensableFile, type DispensableFormat } from '../../daemon/process/dispensable-file.js';
import type { Status } from '../../daemon/status.js';
import { age, emptyHistory, GROUPS, type History, record, type Span, SPAN_NAMES, SPANS } from './history.js';

/** It is written at a stop. In case of a power cut it is also written this often, which no disk minds. */
const SAVE_SECONDS = 3600;
/** A wall clock that gains this much on the uptime shows that the machine has slept. */
const SLEEP_SECONDS = 30;

const finite = v.pipe(v.number(), v.finite());
const series = v.array(v.object({ name: v.string(), values: v.array(v.nullable(finite)) }));
const span = v.pipe(
  v.object({
    ...{ spanSeconds: finite, stepSeconds: finite, atSeconds: v.array(finite) },
    ...{ zones: series, sensors: series, coolers: series, rpms: series },
  }),
  v.check(({ atSeconds }) => atSeconds.every((at, index) => at >= (atSeconds[index - 1] ?? at))),
  v.check((one) =>
    GROUPS.every((group) => one[group].every(({ values }) => values.length === one.atSeconds.length)),
  ),
);

interface Contents {
  /** The wall clock at uptime 0, in seconds since 1970. */
  readonly startSeconds: number;
  readonly spans: History[];
}

const FORMAT: DispensableFormat<Contents> = {
  version: 1,
  contents: v.object({ startSeconds: finite, spans: v.array(span) }),
  access: PRIVATE,
  unread: 'the history starts afresh',
  unwritten: 'the history is not kept',
};

const startOf = ({ uptimeSeconds }: Status): number => Date.now() / 1000 - uptimeSeconds;

/** The history of every span, kept across restarts. Nothing rests on it, so no fault of its file is more than a warning. */
export class HistoryStore {
  readonly spans = new Map<string, History>(SPAN_NAMES.map((name) => [name, emptyHistory(name)]));
  readonly #file: DispensableFile<Contents> | undefined;
  #startSeconds: number;
  #dueSeconds: number;

  constructor(
    status: Status,
    /** Undefined if nothing may be written. */
    path: string | undefined,
    warn: (message: string) => void,
  ) {
    this.#startSeconds = startOf(status);
    this.#dueSeconds = status.uptimeSeconds + SAVE_SECONDS;
    this.#file = path === undefined ? undefined : new DispensableFile(path, FORMAT, warn);
    if (this.#file?.contents) this.#resume(this.#file.contents, status);
    this.record(status);
  }

  record(status: Status): void {
    const slept = startOf(status) - this.#startSeconds;
    this.#startSeconds += slept;
    for (const history of this.spans.values()) {
      if (slept > SLEEP_SECONDS) age(history, slept, status.uptimeSeconds);
      record(history, status);
    }
    if (status.uptimeSeconds < this.#dueSeconds) return;
    this.#dueSeconds = status.uptimeSeconds + SAVE_SECONDS;
    this.save();
  }

  save(): void {
    this.#file?.save({ startSeconds: this.#startSeconds, spans: [...this.spans.values()] });
  }

  #resume(data: Contents, { uptimeSeconds }: Status): void {
    const matches = (name: Span, { spanSeconds, stepSeconds }: History): boolean =>
      SPANS[name][0] === spanSeconds && SPANS[name][1] === stepSeconds;
    for (const name of SPAN_NAMES) {
      const history = data.spans.find((one) => matches(name, one));
      if (!history) continue;
      // A machine with no clock of its own may start in the past. What it stored is still no later than now.
      const atLeast = (history.atSeconds.at(-1) ?? 0) - uptimeSeconds + 0.001;
      age(history, Math.max(this.#startSeconds - data.startSeconds, atLeast), uptimeSeconds);
      this.spans.set(name, history);
    }
  }
}
