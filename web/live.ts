import { useEffect, useState } from 'preact/hooks';
import type { EditsView } from '../src/config/edits/view.js';
import type { Status } from '../src/daemon/status.js';
import { emptyHistory, type History, record, type Span } from '../src/server/http/history.js';
import type { About, DemoView, ModelNames } from '../src/server/http/schemas.js';
import { type LogEntry, MOST_ENTRIES } from '../src/daemon/log-buffer.js';
import { ignore } from '../src/util/awaitable.js';
import { ask, isUnauthorized, openEvents, Refusal } from './api.js';

/** What the page knows of the daemon. Unless the link is `live`, it is what was last heard. */
export interface Live {
  readonly link: 'connecting' | 'live' | 'gone' | 'locked';
  /** Counts connections. Each may be to another run of the daemon. */
  readonly epoch: number;
  /** The server's own reason, if it is there and refuses. */
  readonly refusal?: string | undefined;
  readonly heardAt?: Date;
  readonly about?: About;
  readonly status?: Status;
  readonly edits?: EditsView;
  readonly demo?: DemoView | undefined;
  readonly log: readonly LogEntry[];
}

type Update = (change: (live: Live) => Partial<Live>) => void;

/** The daemon speaks at least every 4 s. A cable that is pulled closes no connection. */
const SILENCE_MS = 7000;
const RETRY_MS = 1500;

const same = (a: LogEntry, b: LogEntry): boolean => a.atSeconds === b.atSeconds && a.message === b.message;

export const isEarlier = ({ atSeconds }: LogEntry): boolean => atSeconds < 0;

/** The lines of earlier runs stay, however many come after them. */
const withEntry = (log: readonly LogEntry[], entry: LogEntry): LogEntry[] => [
  ...log.filter(isEarlier),
  ...[...log.filter((one) => !isEarlier(one)), entry].slice(-MOST_ENTRIES),
];

/** Follows one connection to its end. */
async function follow(token: string, update: Update, abort: AbortController): Promise<void> {
  const { signal } = abort;
  const watch = (): number => setTimeout(() => abort.abort(), SILENCE_MS);
  let watchdog = watch();
  try {
    const events = await openEvents(token, signal);
    const [about, log, edits] = await Promise.all([
      ask<About>(token, 'about', { signal }),
      ask<LogEntry[]>(token, 'log', { signal }),
      ask<EditsView>(token, 'edits', { signal }),
    ]);
    update(({ epoch }) => ({ about, log, edits, demo: undefined, epoch: epoch + 1 }));
    for await (const [name, data] of events) {
      clearTimeout(watchdog);
      watchdog = watch();
      if (name === 'status') update(() => ({ link: 'live', status: data as Status, heardAt: new Date() }));
      if (name === 'edits') update(() => ({ edits: data as EditsView }));
      if (name === 'demo') update(() => ({ demo: data as DemoView }));
      if (name === 'log' && !log.some((entry) => same(entry, data as LogEntry)))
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
    const look = (): void => setVisible(!document.hidden);
    document.addEventListener('visibilitychange', look);
    return () => document.removeEventListener('visibilitychange', look);
  }, []);
  return visible;
}

/** A hidden tab lets go, since a browser gives all its tabs only six connections to one server. */
export function useLive(token: string): Live {
  const [live, setLive] = useState<Live>({ link: 'connecting', epoch: 0, log: [] });
  const visible = useVisible();
  useEffect(() => {
    if (!visible) return setLive((old) => ({ ...old, link: 'connecting' }));
    let wanted = true;
    let abort = new AbortController();
    let retry = 0;
    const update: Update = (change) => wanted && setLive((old) => ({ ...old, ...change(old) }));
    async function connect(): Promise<void> {
      abort = new AbortController();
      const error = await follow(token, update, abort).catch((caught: unknown) => caught);
      const refusal = error instanceof Refusal ? error.message : undefined;
      update(() => ({ link: isUnauthorized(error) ? 'locked' : 'gone', refusal }));
      if (wanted && !isUnauthorized(error)) retry = setTimeout(() => void connect(), RETRY_MS);
    }
    void connect();
    return () => {
      wanted = false;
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
    let wanted = true;
    void ask<History>(token, `history?span=${span}`)
      .catch(() => emptyHistory(span))
      .then((fetched) => wanted && setHistory(fetched));
    return () => void (wanted = false);
  }, [span, epoch]);
  if (status) record(history, status);
  return history;
}

/** Asked again when a sensor is found, or wakes. */
export function useModels(token: string, { epoch, status }: Live): ModelNames {
  const [models, setModels] = useState<ModelNames>({ machine: null, sensors: [] });
  const places = JSON.stringify(status?.sensors.map(({ name, where, state }) => [name, where, state]));
  useEffect(() => {
    if (!status) return;
    let wanted = true;
    ask<ModelNames>(token, 'models').then((fetched) => wanted && setModels(fetched), ignore);
    return () => void (wanted = false);
  }, [epoch, places]);
  return models;
}
