import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import type { Config } from '../../config/config.js';
import { parseConfig } from '../../config/load.js';
import { LOOPBACK } from '../../config/schema/server.js';
import { appendLines, decodeText } from '../../config/file/text.js';
import { errnoOf } from '../../core/errors.js';

const USUAL_PORT = 9747;
const PORTS_TRIED = 20;

/** A setting to append to a config. */
export interface Addition {
  /** What it gives the owner, such as "the dashboard". */
  readonly what: string;
  readonly comment: string;
  readonly yaml: string;
}

async function isTaken(port: number): Promise<boolean> {
  const server = createServer().listen(port, LOOPBACK);
  try {
    await once(server, 'listening');
    await once(server.close(), 'close');
    return false;
  } catch (error) {
    return errnoOf(error) === 'EADDRINUSE';
  }
}

async function freePort(): Promise<number> {
  for (let port = USUAL_PORT; port < USUAL_PORT + PORTS_TRIED; port++)
    if (!(await isTaken(port))) return port;
  return USUAL_PORT;
}

/** Where the sessions that a login screen offers are listed. */
const DESKTOP_SIGNS = ['/usr/share/xsessions', '/usr/share/wayland-sessions'];

const NOTIFICATIONS = {
  what: 'alarms on the desktop',
  comment: 'Show an alarm, such as for a fan that has stopped, as a notification.',
  yaml: 'alarm: { notify: true }',
};

function dashboardAt(port: number): Addition {
  return {
    what: 'the dashboard',
    comment: 'The dashboard, which only this machine can reach.',
    yaml: `server: { listen: "${LOOPBACK}:${port}" }`,
  };
}

/** What a config needs beyond the hardware. `heldPort` is the one that our own daemon has now. */
export async function additionsFor(
  { server, alarm }: Config,
  root: string,
  heldPort: number | undefined,
): Promise<Addition[]> {
  const hasDesktop = DESKTOP_SIGNS.some((path) => existsSync(join(root, path)));
  return [
    ...(server ? [] : [dashboardAt(heldPort ?? (await freePort()))]),
    ...(hasDesktop && !alarm.command && alarm.notify === undefined ? [NOTIFICATIONS] : []),
  ];
}

/** Leaves every byte of the config as it is. Undefined if it is written so that nothing can follow it. */
export function withAdditions(config: string | Buffer, additions: readonly Addition[]): Buffer | undefined {
  try {
    const whole = appendLines(
      Buffer.from(config),
      additions.flatMap(({ comment, yaml }) => ['', `# ${comment}`, yaml]),
    );
    parseConfig(decodeText(whole, 'config'));
    return whole;
  } catch {
    return undefined;
  }
}
