import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { messageOf } from '../../core/errors.js';
import type { PlainWrite } from '../../drivers/driver.js';
import { ignore } from '../../util/awaitable.js';
import type { SavedState } from '../saved-states.js';

const fileAt = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** For `printf %b`. */
const escaped = (text: string): string =>
  text.replace(/[\\\t\n]/g, (mark) => JSON.stringify(mark).slice(1, -1));

/** Waking it costs as much as a quarter of a cycle, so it hears of every other beat, and of the first after a hang. */
const TELL_AFTER_MS = 3000;

export interface GuardianEvents {
  /** It took the daemon for hung, and handed everything back. */
  acted(): void;
  /** There is no guardian, for this reason; or with undefined, there is one again. */
  missing(reason: string | undefined): void;
}

/** The process that outlives this one to hand the coolers back. It is started again if it is killed. */
export class Guardian {
  #child: ChildProcess | undefined;
  /** What it has been told of each group of coolers. */
  readonly #lines = new Map<string, { readonly number: number; readonly line: string }>();
  #dismissed = false;
  #toldMs = -Infinity;

  constructor(
    /** The flags that tell `restore` where to work. */
    private readonly place: readonly string[],
    private readonly lockFds: readonly (number | undefined)[],
    private readonly events: GuardianEvents,
  ) {
    // A failure here is told at the first beat.
    try {
      this.#spawn(true);
    } catch {
      this.#child = undefined;
    }
  }

  /** Tells it what there is to hand back. That reaches it even if this process dies at once. */
  entrust(states: readonly SavedState[], writesOf: (state: SavedState) => readonly PlainWrite[]): void {
    const keyOf = ({ group, id }: SavedState): string => group ?? id;
    for (const key of new Set([...this.#lines.keys(), ...states.map(keyOf)])) {
      const members = states.filter((state) => keyOf(state) === key);
      const writes = members.flatMap(writesOf).flatMap(({ path, text }) => [path, text].map(escaped));
      const { number = this.#lines.size, line: before } = this.#lines.get(key) ?? {};
      const line = [number, JSON.stringify(members), ...writes].join('\t');
      this.#lines.set(key, { number, line });
      if (line !== before) this.#child?.stdin?.write(`${line}\n`);
    }
  }

  /** Must be called every 2 s. */
  beat(): void {
    if (!this.#child && !this.#dismissed) return this.#start(false);
    if (this.#child) this.events.missing(undefined);
    const nowMs = performance.now();
    if (nowMs - this.#toldMs < TELL_AFTER_MS) return;
    this.#toldMs = nowMs;
    this.#child?.stdin?.write('\n');
  }

  /** Resolves when it has gone. Unless `handedBack`, it tries for itself first. */
  async dismiss(handedBack: boolean): Promise<void> {
    const child = this.#child;
    this.#dismissed = true;
    if (!child) return;
    child.stdin?.end(handedBack ? 'bye\n' : '');
    await once(child, 'exit', { signal: AbortSignal.timeout(handedBack ? 1000 : 5000) }).catch(ignore);
  }

  #start(replaceAtOnce: boolean): void {
    try {
      this.#spawn(replaceAtOnce);
    } catch (error) {
      // Such as ENOMEM, which is also a likely reason for the last one's death.
      this.events.missing(messageOf(error));
    }
  }

  #spawn(replaceAtOnce: boolean): void {
    const { place, lockFds, events } = this;
    const restore = [process.execPath, fileAt('../../cli/bin.cjs'), 'restore', ...place];
    // It must know these from its start, since this process may die before it can write to the pipe.
    const groups = Object.fromEntries(
      [...this.#lines.values()].map(({ number, line }) => [`TRIPPOINT_GROUP_${number}`, line]),
    );
    const child = spawn('bash', ['--norc', fileAt('guardian.sh'), ...restore], {
      // A session of its own puts it out of reach of signals to our process group.
      detached: true,
      cwd: '/',
      env: { ...process.env, ...groups, BASH_ENV: undefined, LC_ALL: 'C' },
      // It shares the locks, so no new daemon takes a fan while it is still handing that back.
      stdio: ['pipe', 'pipe', 'inherit', ...lockFds.map((fd) => fd ?? 'ignore')],
    });
    this.#child = child;
    child.stdin?.on('error', ignore);
    child.stdout?.on('data', () => events.acted());
    child.on('error', (error) => {
      this.#child = undefined;
      events.missing(`${error.message}; is bash installed?`);
    });
    child.on('exit', (status, signal) => {
      this.#child = undefined;
      if (this.#dismissed) return;
      // One that keeps dying is replaced only at each beat.
      if (replaceAtOnce) this.#start(false);
      else events.missing(`it keeps ending (${signal ?? `exit status ${status}`})`);
    });
  }
}
