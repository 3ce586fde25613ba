/** The largest rounding error of a readback. A chip that stores 7 bits is off by 1, and amdgpu by up to 5. */
export const ROUNDING = 5;
/** If a rewrite moves the readback this far toward our duty, something else had overwritten the duty. */
const CLEAR_MOVE = 16;
/** A readback that is off by more than this is too large for rounding, so the duty is rewritten every `RETRY_MS`. */
export const LARGE_MISMATCH = 64;
const RETRY_MS = 30_000;

/** Distinguishes a readback that rounds, lags or drifts from a duty that something else has overwritten. */
export class Readback {
  #accepted: { duty: number; reported: number; atMs: number } | undefined;

  /** Whether the duty should be written again, to see whether that changes the readback. */
  needsRewrite(duty: number, reported: number | undefined, nowMs: number): reported is number {
    if (reported === undefined || Math.abs(reported - duty) <= ROUNDING) return false;
    const accepted = this.#accepted;
    if (accepted?.duty !== duty || Math.abs(accepted.reported - reported) > ROUNDING) return true;
    return Math.abs(reported - duty) > LARGE_MISMATCH && nowMs - accepted.atMs >= RETRY_MS;
  }

  /** Compares the readbacks from before and just after the rewrite. Returns true if the duty had been overwritten. */
  wasOverwritten(duty: number, before: number, after: number | undefined, nowMs: number): boolean {
    this.#accepted = { duty, reported: after ?? before, atMs: nowMs };
    return after !== undefined && Math.abs(before - duty) - Math.abs(after - duty) >= CLEAR_MOVE;
  }
}
