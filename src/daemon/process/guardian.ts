import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { messageOf } from '../../core/errors.js';
import type { PlainWrite } from '../../drivers/driver.js';
import { ignore } from '../../util/awaitable.js';
import { groupOf, type SavedState } from '../saved-states.js';

const fileAt = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** Escapes a field for the guardian's `printf %b`. */
const escaped = (text: string): string =>
  text.replace(/[\\\t\n]/g, (mark) => JSON.stringify(mark).slice(1, -1));

/**
 * Waking the guardian costs as much CPU time as a quarter of a cycle, so it is sent only every other
 * heartbeat, and the first one after a hang.
 */
const MIN_HEARTBEAT_GAP_MS = 3000;

export interface GuardianEvents {
  /** The guardian decided that the daemon had hung, and handed everything back. */
  acted(): void;
  /** Called with a reason when no guardian is running, and with undefined when one is. */
  missing(reason: string | undefined): void;
}

/** Runs guardian.sh, which hands the coolers back if this process dies or hangs. It is restarted if it is killed. */
export class Guardian {
  #child: ChildProcess | undefined;
  /** By group of coolers: the line that the guardian was last sent. */
  readonly #lines = new Map<string, { readonly number: number; readonly line: string }>();
  #dismissed = false;
  #heartbeatMs = -Infinity;

  constructor(
    /** The `--root` and `--state-dir` flags for `trippoint restore`. */
    private readonly restoreFlags: readonly string[],
    private readonly lockFds: readonly (number | undefined)[],
    private readonly events: GuardianEvents,
  ) {
    // If this fails, the first `beat` tries again and reports the error.
    try {
      this.#spawn(true);
    } catch {
      this.#child = undefined;
    }
  }

  /** Sends the saved states to the guardian. They are in the pipe on return, even if this process then dies. */
  sendStates(states: readonly SavedState[], writesOf: (state: SavedState) => readonly PlainWrite[]): void {
    for (const key of new Set([...this.#lines.keys(), ...states.map(groupOf)])) {
      const members = states.filter((state) => groupOf(state) === key);
      const writes = members.flatMap(writesOf).flatMap(({ path, text }) => [path, text].map(escaped));
      const { number = this.#lines.size, line: before } = this.#lines.get(key) ?? {};
      const line = [number, JSON.stringify(members), ...writes].join('\t');
      this.#lines.set(key, { number, line });
      if (line !== before) this.#child?.stdin?.write(`${line}\n`);
    }
  }

  /** The heartbeat, which must be called every 2 s. */
  beat(): void {
    if (!this.#child && !this.#dismissed) return this.#start(false);
    if (this.#child) this.events.missing(undefined);
    const nowMs = performance.now();
    if (nowMs - this.#heartbeatMs < MIN_HEARTBEAT_GAP_MS) return;
    this.#heartbeatMs = nowMs;
    this.#child?.stdin?.write('\n');
  }

  /** Ends the guardian, and resolves when it has exited. Unless `handedBack`, it first tries the hand-back itself. */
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
      // The error may be ENOMEM, which is also a likely reason why the last guardian died.
      this.events.missing(messageOf(error));
    }
  }

  #spawn(replaceAtOnce: boolean): void {
    const { restoreFlags, lockFds, events } = this;
    const restore = [process.execPath, fileAt('../../cli/bin.cjs'), 'restore', ...restoreFlags];
    // The saved states go in the environment, since this process may die before it can write to the pipe.
    const groups = Object.fromEntries(
      [...this.#lines.values()].map(({ number, line }) => [`TRIPPOINT_GROUP_${number}`, line]),
    );
    const child = spawn('bash', ['--norc', fileAt('guardian.sh'), ...restore], {
      // Its own session keeps it out of reach of signals to our process group.
      detached: true,
      cwd: '/',
      env: { ...process.env, ...groups, BASH_ENV: undefined, LC_ALL: 'C' },
      // The guardian inherits the locks, so no new daemon can take a fan that it is still handing back.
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
      // A guardian that keeps dying is restarted only once in each heartbeat.
      if (replaceAtOnce) this.#start(false);
      else events.missing(`it keeps ending (${signal ?? `exit status ${status}`})`);
    });
  }
}
