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

/** Lines for the end of a config, and what they give the owner. */
export interface Addition {
  readonly what: string;
  readonly lines: string;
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
  lines: '# Show an alarm, such as for a fan that has stopped, as a notification.\nalarm: { notify: true }',
};

function dashboardAt(port: number): Addition {
  const lines = `# The dashboard, which only this machine can reach.\nserver: { listen: "${LOOPBACK}:${port}" }`;
  return { what: 'the dashboard', lines };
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
      additions.flatMap(({ lines }) => ['', ...lines.split('\n')]),
    );
    parseConfig(decodeText(whole, 'config'));
    return whole;
  } catch {
    return undefined;
  }
}
