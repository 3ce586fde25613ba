/** Resolves at the first SIGINT or SIGTERM. Later ones are ignored, so that a hand-back is never cut short. */
export function askedToStop(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => resolve());
  });
}

/** Ends the process once its output has gone out, whatever is still waiting for hardware. */
export async function exitNow(status: number): Promise<never> {
  for (const stream of [process.stdout, process.stderr])
    await new Promise((resolve) => stream.write('', resolve));
  process.exit(status);
}
