import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../core/errors.js';
import type { Status } from '../../daemon/status.js';
import { canRedraw, complain, print, printable } from '../output.js';
import { askedToStop } from '../signals.js';
import { statusLines } from './lines.js';

const REDRAW_MS = 1000;
/** The second screen, with no cursor and no wrapping, and the way back. */
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l';
const LEAVE = '\x1b[?7h\x1b[?25h\x1b[?1049l';

function redraw(lines: readonly string[]): void {
  const room = Math.max((process.stdout.rows || 24) - 1, 2);
  const shown =
    lines.length > room
      ? [...lines.slice(0, room - 1), `… and ${lines.length - room + 1} more lines`]
      : lines;
  const rows = shown.map((line) => `${printable(line).replaceAll('\n', ' ')}\x1b[K\n`);
  process.stdout.write(`\x1b[H${rows.join('')}\x1b[JCtrl-C ends this.`);
}

/** Shows the status every second until it is stopped or nobody reads it. A daemon that goes away is waited for. */
export async function watchStatus(ask: () => Promise<Status>, json: boolean): Promise<void> {
  let status: Status | string = await ask();
  const onScreen = !json && canRedraw();
  const readerGone = new Promise((resolve) => process.stdout.on('error', resolve));
  const stop = new AbortController();
  void Promise.race([askedToStop(['SIGHUP', 'SIGQUIT']), readerGone]).then(() => stop.abort());
  if (onScreen) process.stdout.write(ENTER);
  for (let last: unknown; !stop.signal.aborted;) {
    if (onScreen) redraw(typeof status === 'string' ? [status] : statusLines(status));
    else if (typeof status !== 'string')
      print(json ? JSON.stringify(status) : `${statusLines(status).join('\n')}\n`);
    else if (status !== last) complain(status);
    last = status;
    status = await sleep(REDRAW_MS, undefined, { signal: stop.signal }).then(ask).catch(messageOf);
  }
  if (onScreen) process.stdout.write(LEAVE);
}
