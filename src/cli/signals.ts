import { messagesWritten } from './output.js';

/** Handled like SIGINT, so that closing the terminal or pressing Ctrl-Z does not leave a fan under manual control. */
export const TERMINAL_SIGNALS: readonly NodeJS.Signals[] = ['SIGHUP', 'SIGQUIT', 'SIGTSTP'];

/** Resolves at the first SIGINT, SIGTERM or `more`. Later ones are ignored, so that a hand-back is never cut short. */
export function askedToStop(more: readonly NodeJS.Signals[] = []): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', ...more]) process.on(signal, () => resolve());
  });
}

/** Flushes the output and exits, even if a read or write of hardware is still pending. */
export async function exitNow(status: number): Promise<never> {
  await messagesWritten();
  for (const stream of [process.stdout, process.stderr])
    await new Promise((resolve) => stream.write('', resolve));
  process.exit(status);
}
