import { useEffect, useState } from 'preact/hooks';
import type { EditsView } from '../src/config/edits/view.js';
import type { Status } from '../src/daemon/status.js';
import { emptyHistory, type History, record, type Span } from '../src/server/http/history.js';
import type { About, DemoView, ModelNames } from '../src/server/http/schemas.js';
import { type LogEntry, MOST_ENTRIES } from '../src/daemon/log-buffer.js';
import { ignore } from '../src/util/awaitable.js';
import { fetchJson, isUnauthorized, openEvents, HttpError } from './api.js';

/** What the page knows of the daemon. Unless `link` is `live`, the data may be out of date. */
export interface Live {
  readonly link: 'connecting' | 'live' | 'gone' | 'locked';
  /** Counts the connections, each of which may be to a new run of the daemon. */
  readonly epoch: number;
  /** The server's error message, if it answers with one. */
  readonly refusal?: string | undefined;
  readonly receivedAt?: Date;
  readonly about?: About;
  readonly status?: Status;
  readonly edits?: EditsView;
  readonly demo?: DemoView | undefined;
  readonly log: readonly LogEntry[];
}

type Update = (change: (live: Live) => Partial<Live>) => void;

/** The daemon sends an event at least every 4 s. A timeout is needed since a pulled cable does not close the connection. */
const HEARTBEAT_TIMEOUT_MS = 7000;
const RETRY_MS = 1500;

const isSameEntry = (a: LogEntry, b: LogEntry): boolean =>
  a.atSeconds === b.atSeconds && a.message === b.message;

export const isEarlier = ({ atSeconds }: LogEntry): boolean => atSeconds < 0;

/** The lines of earlier runs stay, however many come after them. */
const withEntry = (log: readonly LogEntry[], entry: LogEntry): LogEntry[] => [
  ...log.filter(isEarlier),
  ...[...log.filter((one) => !isEarlier(one)), entry].slice(-MOST_ENTRIES),
];

/** Reads the event stream until it ends or times out. */
async function readEvents(token: string, update: Update, abort: AbortController): Promise<void> {
  const { signal } = abort;
  const watch = (): number => setTimeout(() => abort.abort(), HEARTBEAT_TIMEOUT_MS);
  let watchdog = watch();
  try {
    const events = await openEvents(token, signal);
    const [about, log, edits] = await Promise.all([
      fetchJson<About>(token, 'about', { signal }),
      fetchJson<LogEntry[]>(token, 'log', { signal }),
      fetchJson<EditsView>(token, 'edits', { signal }),
    ]);
    update(({ epoch }) => ({ about, log, edits, demo: undefined, epoch: epoch + 1 }));
    for await (const [name, data] of events) {
      clearTimeout(watchdog);
      watchdog = watch();
      if (name === 'status') update(() => ({ link: 'live', status: data as Status, receivedAt: new Date() }));
      if (name === 'edits') update(() => ({ edits: data as EditsView }));
      if (name === 'demo') update(() => ({ demo: data as DemoView }));
      if (name === 'log' && !log.some((entry) => isSameEntry(entry, data as LogEntry)))
        update((live) => ({ log: withEntry(live.log, data as LogEntry) }));
    }
  } finally {
    clearTimeout(watchdog);
    abort.abort();
  }
}

function useVisible(): boolean {
  const [visible, setVisible] = useState(!document.hidden);
  useEffect(() => {
    const onChange = (): void => setVisible(!document.hidden);
    document.addEventListener('visibilitychange', onChange);
    return () => document.removeEventListener('visibilitychange', onChange);
  }, []);
  return visible;
}

/** A hidden tab disconnects, since a browser gives all its tabs only six connections to one server. */
export function useLive(token: string): Live {
  const [live, setLive] = useState<Live>({ link: 'connecting', epoch: 0, log: [] });
  const visible = useVisible();
  useEffect(() => {
    if (!visible) return setLive((old) => ({ ...old, link: 'connecting' }));
    let isActive = true;
    let abort = new AbortController();
    let retry = 0;
    const update: Update = (change) => isActive && setLive((old) => ({ ...old, ...change(old) }));
    async function connect(): Promise<void> {
      abort = new AbortController();
      const error = await readEvents(token, update, abort).catch((caught: unknown) => caught);
      const refusal = error instanceof HttpError ? error.message : undefined;
      update(() => ({ link: isUnauthorized(error) ? 'locked' : 'gone', refusal }));
      if (isActive && !isUnauthorized(error)) retry = setTimeout(() => void connect(), RETRY_MS);
    }
    void connect();
    return () => {
      isActive = false;
      clearTimeout(retry);
      abort.abort();
    };
  }, [token, visible]);
  return live;
}

/** The server's history, fetched at each connection and extended here. It is changed in place. */
export function useHistory(token: string, span: Span, { epoch, status }: Live): History {
  const [history, setHistory] = useState(() => emptyHistory(span));
  useEffect(() => {
    if (epoch === 0) return;
    let isActive = true;
    void fetchJson<History>(token, `history?span=${span}`)
      .catch(() => emptyHistory(span))
      .then((fetched) => isActive && setHistory(fetched));
    return () => void (isActive = false);
  }, [span, epoch]);
  if (status) record(history, status);
  return history;
}

/** The model names are fetched again when a sensor is found or wakes up. */
export function useModels(token: string, { epoch, status }: Live): ModelNames {
  const [models, setModels] = useState<ModelNames>({ machine: null, sensors: [] });
  const sensorsKey = JSON.stringify(status?.sensors.map(({ name, where, state }) => [name, where, state]));
  useEffect(() => {
    if (!status) return;
    let isActive = true;
    fetchJson<ModelNames>(token, 'models').then((fetched) => isActive && setModels(fetched), ignore);
    return () => void (isActive = false);
  }, [epoch, sensorsKey]);
  return models;
}
