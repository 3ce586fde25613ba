import { execFile } from 'node:child_process';
import { lstatSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { errnoOf } from '../../core/errors.js';
import type { Machine } from '../../drivers/machine.js';
import type { Alarm } from '../status.js';

/** While an alarm is active, new desktop sessions are looked for this often, since a user may have just logged in. */
const POLL_MS = 10_000;
/** The longest backoff. A session with no desktop never accepts a notification. */
const LONGEST_RETRY_MS = 600_000;
/** A flapping alarm is shown at most this often. */
const REPEAT_MS = 600_000;
const DEADLINE_MS = 15_000;
const MOST_SESSIONS = 16;
const MOST_LINES = 5;
const LONGEST_LINE = 300;
const SERVICE = 'org.freedesktop.Notifications';

const TITLES: Readonly<Record<Alarm['kind'], string>> = {
  critical: 'This computer is critically hot',
  hot: 'This computer is too hot',
  stall: 'A fan has stopped',
  sensor: 'A temperature cannot be read',
  control: 'A fan cannot be controlled',
  guardian: 'The fans are not safe from a crash',
};

interface Bus {
  readonly path: string;
  readonly uid: number;
  readonly gid: number;
}

interface Session {
  /** The alarms that this session has been shown, by kind and subject. */
  readonly shown: Map<string, { readonly sinceSeconds: number; readonly atMs: number }>;
  busy: boolean;
  failures: number;
  /** The alarms whose delivery has failed. Any other alarm is sent without waiting for the backoff. */
  readonly tried: Set<string>;
  retryAtMs: number;
}

const newSession = (): Session => ({
  shown: new Map(),
  busy: false,
  failures: 0,
  tried: new Set(),
  retryAtMs: 0,
});

const keyOf = ({ kind, subject }: Alarm): string => `${kind} ${subject}`;

/** Notification servers parse the body as markup. */
const escaped = (text: string): string =>
  text
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .replace(/\p{Cc}/gu, ' ');

/** One notification for all new alarms, under the title of the most severe. */
function notificationOf(alarms: readonly Alarm[]): [title: string, body: string] {
  const kinds = Object.keys(TITLES);
  const sorted = alarms.toSorted((a, b) => kinds.indexOf(a.kind) - kinds.indexOf(b.kind));
  const lines = sorted.slice(0, MOST_LINES).map(({ message }) => escaped(message.slice(0, LONGEST_LINE)));
  if (sorted.length > MOST_LINES) lines.push(`and ${sorted.length - MOST_LINES} more: see trippoint status`);
  return [TITLES[sorted[0]?.kind ?? 'control'], lines.join('\n')];
}

/** A session bus admits only its own user, so busctl runs as that user. It gets none of our environment but PATH. */
async function send({ path, uid, gid }: Bus, alarms: readonly Alarm[]): Promise<void> {
  const address = `unix:path=${Array.from(Buffer.from(path), (byte) => `%${byte.toString(16).padStart(2, '0')}`).join('')}`;
  const method = [SERVICE, '/org/freedesktop/Notifications', SERVICE, 'Notify', 'susssasa{sv}i'];
  // The arguments of Notify: app name, no id to replace, icon, title, body, no actions, one hint (critical
  // urgency, so that the notification stays until it is seen) and no timeout.
  const values = [
    'trippoint',
    '0',
    'dialog-warning',
    ...notificationOf(alarms),
    '0',
    '1',
    'urgency',
    'y',
    '2',
    '0',
  ];
  await promisify(execFile)('busctl', [`--address=${address}`, '--', 'call', ...method, ...values], {
    ...(uid === process.getuid?.() ? {} : { uid, gid }),
    env: { PATH: process.env.PATH },
    cwd: '/',
    timeout: DEADLINE_MS,
    killSignal: 'SIGKILL',
  });
}

/** Shows alarms on the desktop of each user who is logged in. It does nothing while no alarm is active. */
export class DesktopNotifier {
  #sessions = new Map<string, Session>();
  #polledMs = -Infinity;
  #lastProblem = '';

  constructor(
    private readonly machine: Machine,
    private readonly warn: (message: string) => void,
  ) {}

  /** `raised` says that one of the alarms is new, and must be shown without waiting for the next poll. */
  async show(active: readonly Alarm[], raised: boolean): Promise<void> {
    const nowMs = this.machine.clock.now();
    if (active.length === 0 || (!raised && nowMs - this.#polledMs < POLL_MS)) return;
    this.#polledMs = nowMs;
    const known = this.#sessions;
    this.#sessions = new Map();
    const deliveries = [...this.#buses()].flatMap(([id, bus]) => {
      const session = known.get(id) ?? newSession();
      this.#sessions.set(id, session);
      return session.busy ? [] : [this.#deliver(bus, session, active)];
    });
    await Promise.all(deliveries);
  }

  /** The session buses, by an id that changes at each login. */
  #buses(): Map<string, Bus> {
    const buses = new Map<string, Bus>();
    const users = join(this.machine.root, 'run/user');
    const us = process.getuid?.();
    const attempt = <T>(look: () => T): T | undefined => {
      try {
        return look();
      } catch {
        return undefined;
      }
    };
    for (const user of attempt(() => readdirSync(users)) ?? []) {
      const path = join(users, user, 'bus');
      const stats = attempt(() => lstatSync(path));
      if (
        stats?.isSocket() &&
        String(stats.uid) === user &&
        (us === 0 || us === stats.uid) &&
        buses.size < MOST_SESSIONS
      )
        buses.set(`${user} ${stats.ino} ${stats.ctimeMs}`, { path, uid: stats.uid, gid: stats.gid });
    }
    return buses;
  }

  async #deliver(bus: Bus, session: Session, active: readonly Alarm[]): Promise<void> {
    const atMs = this.machine.clock.now();
    const fresh = active.filter((alarm) => {
      const last = session.shown.get(keyOf(alarm));
      return !last || (last.sinceSeconds !== alarm.sinceSeconds && atMs - last.atMs >= REPEAT_MS);
    });
    if (fresh.length === 0) return;
    if (atMs < session.retryAtMs && fresh.every((alarm) => session.tried.has(keyOf(alarm)))) return;
    session.busy = true;
    try {
      await send(bus, fresh);
      for (const alarm of fresh) session.shown.set(keyOf(alarm), { sinceSeconds: alarm.sinceSeconds, atMs });
      session.failures = 0;
      session.tried.clear();
    } catch (error) {
      for (const alarm of fresh) session.tried.add(keyOf(alarm));
      session.retryAtMs = atMs + Math.min(POLL_MS * 2 ** session.failures++, LONGEST_RETRY_MS);
      this.#failed(bus, error);
    }
    session.busy = false;
    // Other alarms may have been raised meanwhile, so the next call must not be skipped.
    this.#polledMs = -Infinity;
  }

  #failed({ uid }: Bus, error: unknown): void {
    const causes = new Map([
      ['ENOENT', 'there is no busctl: install systemd or elogind'],
      ['EPERM', 'the daemon may not act as that user: its unit needs CAP_SETUID and CAP_SETGID'],
    ]);
    const problem = causes.get(errnoOf(error)) ?? 'no desktop there takes notifications';
    if (problem !== this.#lastProblem) this.warn(`user ${uid} is not shown the alarm, since ${problem}`);
    this.#lastProblem = problem;
  }
}
