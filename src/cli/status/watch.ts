import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../core/errors.js';
import type { Status } from '../../daemon/status.js';
import { complain, print, printable } from '../output.js';
import { canRedraw, FullScreen, terminalSize } from '../screen.js';
import { askedToStop } from '../signals.js';
import { statusLines } from './lines.js';

const REDRAW_MS = 1000;

/** Cuts the lines to the terminal's height, and adds the footer. */
function frameOf(lines: readonly string[]): string[] {
  const room = Math.max(terminalSize().rows - 1, 2);
  const shown =
    lines.length > room
      ? [...lines.slice(0, room - 1), `… and ${lines.length - room + 1} more lines`]
      : lines;
  return [...shown.map((line) => printable(line).replaceAll('\n', ' ')), 'Ctrl-C ends this.'];
}

/** Shows the status every second until a signal or a closed pipe. While the daemon is down, it shows the error instead. */
export async function watchStatus(ask: () => Promise<Status>, json: boolean): Promise<void> {
  let status: Status | string = await ask();
  const readerGone = new Promise((resolve) => process.stdout.on('error', resolve));
  const stop = new AbortController();
  void Promise.race([askedToStop(['SIGHUP', 'SIGQUIT']), readerGone]).then(() => stop.abort());
  const screen = !json && canRedraw() ? new FullScreen() : undefined;
  for (let last: unknown; !stop.signal.aborted;) {
    if (screen) screen.draw(frameOf(typeof status === 'string' ? [status] : statusLines(status)));
    else if (typeof status !== 'string')
      print(json ? JSON.stringify(status) : `${statusLines(status).join('\n')}\n`);
    else if (status !== last) complain(status);
    last = status;
    status = await sleep(REDRAW_MS, undefined, { signal: stop.signal }).then(ask).catch(messageOf);
  }
  screen?.close();
}
