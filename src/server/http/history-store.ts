import * as v from 'valibot';
import { PRIVATE } from '../../daemon/process/atomic-write.js';
import { DispensableFile, type DispensableFormat } from '../../daemon/process/dispensable-file.js';
import type { Status } from '../../daemon/status.js';
import { HistoryClock, type Origin } from './history-clock.js';
import {
  addPoint,
  byGroup,
  dropOldest,
  emptyHistory,
  GROUPS,
  type History,
  pointOf,
  type Span,
  SPAN_NAMES,
  viewOf,
} from './history.js';

/** All of it is written this often, and at a stop. That is 200 kB for a desktop. */
const WHOLE_SAVE_SECONDS = 3600;
/** What has come since is written this often, to a second file that is a tenth as large. A crash loses no more. */
const RECENT_SAVE_SECONDS = 180;
/** The minutes before an alarm are those that its owner will look for, so a new one brings the next save this near. */
const ALARM_SAVE_SECONDS = 30;
/** It holds all that comes between two whole saves, and each longer step is a multiple of its own. */
const RECENT_SPAN = '1h';

const finite = v.pipe(v.number(), v.finite());
// A server has some 300,000 values, which are too many to give each a schema.
const values = v.custom<(number | null)[]>(
  (list) => Array.isArray(list) && list.every((value) => value === null || Number.isFinite(value)),
);
const series = v.array(v.object({ name: v.string(), values }));
const span = v.pipe(
  v.object({
    spanSeconds: finite,
    stepSeconds: finite,
    atSeconds: v.array(finite),
    ...byGroup(() => series),
  }),
  v.check(({ atSeconds }) => atSeconds.every((at, index) => at >= (atSeconds[index - 1] ?? at))),
  v.check((one) =>
    GROUPS.every((group) => one[group].every(({ values }) => values.length === one.atSeconds.length)),
  ),
);

interface Contents extends Origin {
  readonly spans: History[];
}

const WHOLE: DispensableFormat<Contents> = {
  version: 1,
  contents: v.object({
    startSeconds: finite,
    bootSeconds: v.optional(finite),
    bootId: v.optional(v.string()),
    lagSeconds: v.optional(finite),
    spans: v.array(span),
  }),
  access: PRIVATE,
  unread: 'the history starts afresh',
  unwritten: 'the history is not kept',
};

/** It goes on from the whole history that has the same `startSeconds`, and is of no use with any other. */
const RECENT: DispensableFormat<Contents> = {
  ...WHOLE,
  unread: 'the history may lack its last hour',
  unwritten: 'a crash would lose up to an hour of history',
};

function replay(recent: History, history: History): void {
  recent.atSeconds.forEach((at, index) =>
    addPoint(
      history,
      at,
      byGroup((group) => recent[group].map(({ name, values }) => [name, values[index] ?? null])),
    ),
  );
}

/**
 * The history of every span, kept across restarts. Nothing rests on it, so no fault of its files is more than a warning.
 * A point is dropped only when newer ones need its room, and never for its age, so that a wrong clock destroys none.
 */
export class HistoryStore {
  readonly #spans = new Map<Span, History>(SPAN_NAMES.map((name) => [name, emptyHistory(name)]));
  readonly #clock: HistoryClock;
  readonly #whole: DispensableFile<Contents> | undefined;
  readonly #recent: DispensableFile<Contents> | undefined;
  #uptimeSeconds: number;
  #alarms = 0;
  /** When either file was last written, and when the next is due. */
  #savedSeconds = -Infinity;
  #dueSeconds: number;
  /** When the whole was last written, unless its origin is no longer ours. */
  #wholeSeconds = -Infinity;

  constructor(
    status: Status,
    /** Undefined if nothing may be written. */
    path: string | undefined,
    bootId: string,
    warn: (message: string) => void,
  ) {
    this.#uptimeSeconds = status.uptimeSeconds;
    this.#dueSeconds = status.uptimeSeconds + RECENT_SAVE_SECONDS;
    this.#clock = new HistoryClock(status.uptimeSeconds, bootId, (seconds, until) =>
      this.#age(seconds, until),
    );
    if (path !== undefined) {
      this.#whole = new DispensableFile(path, WHOLE, warn);
      this.#recent = new DispensableFile(path.replace(/\.json$/, '-recent.json'), RECENT, warn);
    }
    if (this.#whole?.contents) this.#resume(this.#whole.contents, this.#recent?.contents);
    this.record(status);
  }

  view(span: Span): History {
    return viewOf(this.#spans.get(span) ?? emptyHistory(span), this.#uptimeSeconds);
  }

  record(status: Status): void {
    const { uptimeSeconds, alarms } = status;
    this.#uptimeSeconds = uptimeSeconds;
    if (this.#clock.follow(uptimeSeconds)) this.#wholeSeconds = -Infinity;
    const point = pointOf(status);
    for (const history of this.#spans.values()) {
      addPoint(history, uptimeSeconds, point);
      dropOldest(history, history.atSeconds.length - history.spanSeconds / history.stepSeconds - 2);
    }
    if (alarms.length > this.#alarms)
      this.#dueSeconds = Math.min(this.#dueSeconds, this.#savedSeconds + ALARM_SAVE_SECONDS);
    this.#alarms = alarms.length;
    if (uptimeSeconds < this.#dueSeconds) return;
    this.#savedSeconds = uptimeSeconds;
    this.#dueSeconds = uptimeSeconds + RECENT_SAVE_SECONDS;
    if (uptimeSeconds - this.#wholeSeconds >= WHOLE_SAVE_SECONDS) this.save();
    else this.#saveRecent();
  }

  save(): void {
    const isSaved = this.#whole?.save({ ...this.#clock.origin, spans: [...this.#spans.values()] });
    if (isSaved) this.#wholeSeconds = this.#uptimeSeconds;
  }

  #saveRecent(): void {
    const recent = structuredClone(this.#spans.get(RECENT_SPAN) ?? emptyHistory(RECENT_SPAN));
    dropOldest(
      recent,
      recent.atSeconds.findIndex((at) => at >= this.#wholeSeconds),
    );
    this.#recent?.save({ ...this.#clock.origin, spans: [recent] });
  }

  #resume({ spans, ...origin }: Contents, recent: Contents | undefined): void {
    const additions = recent?.startSeconds === origin.startSeconds ? recent.spans : [];
    let lastSeconds = -Infinity;
    for (const [name, empty] of this.#spans) {
      const history =
        spans.find(
          ({ spanSeconds, stepSeconds }) =>
            spanSeconds === empty.spanSeconds && stepSeconds === empty.stepSeconds,
        ) ?? empty;
      for (const addition of additions) replay(addition, history);
      this.#spans.set(name, history);
      lastSeconds = Math.max(lastSeconds, history.atSeconds.at(-1) ?? -Infinity);
    }
    if (lastSeconds > -Infinity) this.#clock.resume(origin, lastSeconds, this.#uptimeSeconds);
  }

  #age(seconds: number, untilSeconds: number): void {
    for (const { atSeconds } of this.#spans.values())
      for (const [index, at] of atSeconds.entries())
        if (at <= untilSeconds) atSeconds[index] = Math.round((at - seconds) * 1000) / 1000;
  }
}
