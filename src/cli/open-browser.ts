import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { errnoOf } from '../core/errors.js';

interface User {
  readonly name: string;
  readonly uid: number;
  readonly gid: number;
  readonly home: string;
}

/** What a browser needs to find the desktop. sudo drops most of these. */
const DESKTOP_VARIABLES =
  /^(DISPLAY|WAYLAND_DISPLAY|XAUTHORITY|DBUS_SESSION_BUS_ADDRESS|XDG_\w+|KDE_\w+|BROWSER|PATH|LANG|LC_\w+)$/;
/** xdg-open fails at once if it finds no browser, and may otherwise last as long as the browser does. */
const FAILURE_MS = 2000;

/** The user who ran sudo, doas or pkexec. */
function invokingUser(): User | undefined {
  const { SUDO_UID, DOAS_USER, PKEXEC_UID } = process.env;
  const who = SUDO_UID ?? DOAS_USER ?? PKEXEC_UID;
  if (!who) return undefined;
  const { stdout } = spawnSync('getent', ['passwd', '--', who], { encoding: 'utf8' });
  const [name = '', , uid, gid, , home = '/'] = (stdout ?? '').split(':');
  return Number(uid) > 0 ? { name, uid: Number(uid), gid: Number(gid), home } : undefined;
}

/** The environment of the shell in which the user typed sudo. */
function environmentOfShell({ uid }: User): [string, string | undefined][] {
  try {
    for (let pid = process.ppid; pid > 1;) {
      const status = readFileSync(`/proc/${pid}/status`, 'utf8');
      if (new RegExp(`^Uid:\\t${uid}\\t${uid}\\t`, 'm').test(status))
        return readFileSync(`/proc/${pid}/environ`, 'utf8')
          .split('\0')
          .map((entry) => [entry.slice(0, entry.indexOf('=')), entry.slice(entry.indexOf('=') + 1)]);
      pid = Number(/^PPid:\t(\d+)/m.exec(status)?.[1]);
    }
  } catch {
    // The shell has ended, or /proc hides it. The variables that sudo has kept may be enough.
  }
  return [];
}

/** Drops root permanently, so that no program of the user's choosing runs as root. Returns the user's environment. */
function becomeInvokingUser(): NodeJS.ProcessEnv {
  const user = invokingUser();
  if (!user) throw new Error('a browser must not run as root');
  const variables = [...Object.entries(process.env), ...environmentOfShell(user)];
  // Node has this call, and its types lack it.
  (process as unknown as { initgroups(user: string, group: number): void }).initgroups(user.name, user.gid);
  process.setgid?.(user.gid);
  process.setuid?.(user.uid);
  const desktop = Object.fromEntries(variables.filter(([name]) => DESKTOP_VARIABLES.test(name)));
  return { ...desktop, HOME: user.home, USER: user.name, LOGNAME: user.name };
}

/** Call this last, since under sudo it drops root. Rejects with the reason if no browser can be opened. */
export async function openBrowser(url: string): Promise<void> {
  const env = process.geteuid?.() === 0 ? becomeInvokingUser() : process.env;
  if (!env.DISPLAY && !env.WAYLAND_DISPLAY && !env.BROWSER) throw new Error('there is no desktop here');
  const opener = spawn('xdg-open', [url], { env, cwd: '/', detached: true, stdio: 'ignore' });
  const timeout = new AbortController();
  try {
    const [status] = await Promise.race([
      once(opener, 'exit') as Promise<[number | null]>,
      sleep(FAILURE_MS, [0], { signal: timeout.signal }),
    ]);
    if (status !== 0) throw new Error('xdg-open found no browser');
  } catch (error) {
    throw errnoOf(error) === 'ENOENT' ? new Error('xdg-open is not installed') : error;
  } finally {
    timeout.abort();
    opener.unref();
  }
}
