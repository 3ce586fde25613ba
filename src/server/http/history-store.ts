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

/** The whole history is written this often, and at a stop. That is 200 kB for a desktop. */
const WHOLE_SAVE_SECONDS = 3600;
/** The points since then are written this often, to a second file a tenth as large. A crash loses at most this much. */
const RECENT_SAVE_SECONDS = 180;
/** After a new alarm the save interval is this short, since the owner will want to see the minutes before the alarm. */
const ALARM_SAVE_SECONDS = 30;
/** The span in the second file. It covers the time between two whole saves, and its step divides those of the longer spans. */
const RECENT_SPAN = '1h';

const finite = v.pipe(v.number(), v.finite());
// A large machine has some 300,000 values, and a valibot schema for each would be too slow.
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
  v.check((history) =>
    GROUPS.every((group) => history[group].every(({ values }) => values.length === history.atSeconds.length)),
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

/** The second file continues the whole history that has the same `startSeconds`, and is ignored with any other. */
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
 * The history of every span, kept across restarts. Control does not depend on it, so a fault in its files is only a warning.
 * A point is dropped only when its span is full, and never for its age, so that a wrong clock cannot erase the history.
 */
export class HistoryStore {
  readonly #spans = new Map<Span, History>(SPAN_NAMES.map((name) => [name, emptyHistory(name)]));
  readonly #clock: HistoryClock;
  readonly #whole: DispensableFile<Contents> | undefined;
  readonly #recent: DispensableFile<Contents> | undefined;
  #uptimeSeconds: number;
  #alarmCount = 0;
  /** When either file was last written, and when the next is due. */
  #savedSeconds = -Infinity;
  #dueSeconds: number;
  /** When the whole history was last written. A change of the clock's origin resets this, so that the next save is whole. */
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
      this.#shiftPoints(seconds, until),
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
    if (this.#clock.correct(uptimeSeconds)) this.#wholeSeconds = -Infinity;
    const point = pointOf(status);
    for (const history of this.#spans.values()) {
      addPoint(history, uptimeSeconds, point);
      dropOldest(history, history.atSeconds.length - history.spanSeconds / history.stepSeconds - 2);
    }
    if (alarms.length > this.#alarmCount)
      this.#dueSeconds = Math.min(this.#dueSeconds, this.#savedSeconds + ALARM_SAVE_SECONDS);
    this.#alarmCount = alarms.length;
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

  #shiftPoints(seconds: number, untilSeconds: number): void {
    for (const { atSeconds } of this.#spans.values())
      for (const [index, at] of atSeconds.entries())
        if (at <= untilSeconds) atSeconds[index] = Math.round((at - seconds) * 1000) / 1000;
  }
}
