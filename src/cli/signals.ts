import { messagesWritten } from './output.js';

/** Resolves at the first SIGINT, SIGTERM or `more`. Later ones are ignored, so that a hand-back is never cut short. */
export function askedToStop(more: readonly NodeJS.Signals[] = []): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', ...more]) process.on(signal, () => resolve());
  });
}

/** Ends the process once its output has gone out, whatever is still waiting for hardware. */
export async function exitNow(status: number): Promise<never> {
  await messagesWritten();
  for (const stream of [process.stdout, process.stderr])
    await new Promise((resolve) => stream.write('', resolve));
  process.exit(status);
}
