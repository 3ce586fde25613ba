import { uptime } from 'node:os';

/** A shorter suspend cannot be told from a late timer. Each fan's next report catches any loss of control from it. */
const SUSPEND_MS = 3000;

/** Returns a function that gives how far a clock has gained on the monotonic clock since its last call. */
function gainOf(clockMs: () => number): () => number {
  const lead = (): number => clockMs() - performance.now();
  let before = lead();
  return () => {
    const earlier = before;
    before = lead();
    return before - earlier;
  };
}

/** Returns a function that says whether the machine has been suspended since its last call. */
export function watchSuspend(): () => boolean {
  const wallClock = gainOf(() => Date.now());
  const bootClock = gainOf(() => uptime() * 1000);
  // Unlike the monotonic clock, both run during a suspend. The wall clock is cheaper to read, but it can be
  // set, so the boot clock confirms it.
  return () => Math.abs(wallClock()) > SUSPEND_MS && bootClock() > SUSPEND_MS;
}
