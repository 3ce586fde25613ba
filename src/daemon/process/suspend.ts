/** The wall clock goes on during a suspend, and the monotonic one does not. */
const SUSPEND_MS = 3000;
const sleptMs = (): number => Date.now() - performance.now();

/** Gives a test of whether the machine has been suspended since the last test. */
export function watchSuspend(): () => boolean {
  let before = sleptMs();
  return () => {
    const slept = sleptMs() - before > SUSPEND_MS;
    before = sleptMs();
    return slept;
  };
}
