import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import type { Config } from '../../config/config.js';
import { parseConfig } from '../../config/load.js';
import { LOOPBACK } from '../../config/schema/server.js';
import { appendLines, decodeText } from '../../config/file/text.js';
import { errnoOf } from '../../core/errors.js';

const DEFAULT_PORT = 9747;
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
  for (let port = DEFAULT_PORT; port < DEFAULT_PORT + PORTS_TRIED; port++)
    if (!(await isTaken(port))) return port;
  return DEFAULT_PORT;
}

/** A machine with one of these folders of login sessions has a desktop. */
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

/**
 * The settings that a config lacks, apart from hardware. `heldPort` is the port that a running trippoint already uses.
 */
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

/** Appends to the config and leaves every existing byte as it is. Undefined if the result would not be a valid config. */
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
