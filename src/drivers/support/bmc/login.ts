import { access, constants, stat } from 'node:fs/promises';
import type { Clock } from '../../../core/clock.js';
import { errnoOf, ThermalError } from '../../../core/errors.js';
import { Backoff } from '../../../util/backoff.js';
import type { ToolResult } from '../tools/run-tool.js';

/** ipmitool prints this same error for a host that is down, a wrong password and a disabled cipher suite. */
export const NO_SESSION = /Unable to establish/;
/** With -v, ipmitool shows the cause. RAKP is the exchange in which each side proves that it has the password. */
const REFUSED = /RAKP \d (HMAC is invalid|message indicates an error : (?!insufficient resources)).*/i;
const NOT_REFUSED =
  /Auth\w* Capabilities|open session response|no response from|insufficient resources|Address lookup|open socket/i;

/** The delay before the second login. A short command such as `check` has ended by then, and so fails only once. */
const SECOND_TRY_MS = 5000;
/** The backoff after a refused login. A BMC usually resets its count of failed logins within minutes. */
const MIN_BACKOFF_MS = 3_600_000;
const MAX_BACKOFF_MS = 86_400_000;

/**
 * Returns a string that changes whenever the password file does. Throws if the file is unreadable, because ipmitool
 * would then log in without a password, and a few such attempts lock the user out.
 */
export async function passwordVersion(file: string): Promise<string> {
  const { ino, size, mtimeMs } = await access(file, constants.R_OK)
    .then(() => stat(file))
    .catch((error: unknown) => {
      const code = errnoOf(error);
      throw new ThermalError(
        code,
        `cannot read the password_file ${file} (${code}): check its path and mode`,
      );
    });
  return `${ino} ${size} ${mtimeMs}`;
}

type Call = () => Promise<ToolResult>;

type State =
  | { readonly name: 'untried' | 'accepted' }
  /** A call got no session, for an unknown reason. */
  | { readonly name: 'failed'; readonly result: ToolResult; readonly atMs: number }
  | { readonly name: 'refused'; readonly reason: string };

/**
 * One user's login to a remote BMC, with one version of its password. Three failed logins may lock that user out,
 * so it makes at most two: the call that shows the failure, and one that asks ipmitool for the cause.
 */
export class BmcLogin {
  #state: State = { name: 'untried' };
  #wasAccepted = false;
  /** The running call that tests the password. Other calls wait for it. */
  #trial: Promise<unknown> | undefined;
  readonly #backoff = new Backoff(MIN_BACKOFF_MS, MAX_BACKOFF_MS);

  constructor(
    private readonly clock: Clock,
    /** Such as "the BMC at 10.0.0.2". */
    private readonly bmcName: string,
    /** What the owner can do about a refusal. */
    private readonly cure: string,
  ) {}

  /**
   * `verboseCall` is any harmless command with -v. While the login counts as refused, this throws EACCES and runs
   * nothing.
   */
  async run(call: Call, verboseCall: Call): Promise<ToolResult> {
    const waited = this.#trial !== undefined;
    // If the test call times out, this call fails with it, so that calls to a dead host do not queue up.
    while (this.#trial) await this.#trial;
    if (this.#state.name === 'untried') return this.#exclusively(this.#attempt(call));
    if (this.#state.name !== 'accepted' && !waited && this.#isDue())
      await this.#exclusively(this.#diagnose(verboseCall));
    const state = this.#state;
    if (state.name === 'failed') return state.result;
    if (state.name !== 'refused') return this.#attempt(call);
    const when = this.#wasAccepted ? 'seldom tried' : 'not tried';
    throw new ThermalError(
      'EACCES',
      `${this.bmcName} refuses the login (${state.reason}), which is ${when} again so that the user is not locked out: ${this.cure}`,
    );
  }

  /** Whether to try again. A login that once worked is always retried, because there may be fans to hand back. */
  #isDue(): boolean {
    const state = this.#state;
    const nowMs = this.clock.now();
    if (state.name === 'failed') return this.#wasAccepted || nowMs - state.atMs >= SECOND_TRY_MS;
    return this.#wasAccepted && nowMs >= this.#backoff.dueMs();
  }

  #exclusively<Result>(trial: Promise<Result>): Promise<Result> {
    const ended = trial.finally(() => (this.#trial = undefined));
    this.#trial = ended;
    return ended;
  }

  async #attempt(call: Call): Promise<ToolResult> {
    const result = await call();
    if (!NO_SESSION.test(result.stderr)) {
      this.#state = { name: 'accepted' };
      this.#wasAccepted = true;
      this.#backoff.reset();
    } else if (this.#state.name !== 'refused')
      this.#state = { name: 'failed', result, atMs: this.clock.now() };
    return result;
  }

  async #diagnose(verboseCall: Call): Promise<void> {
    const result = await this.#attempt(verboseCall);
    if (this.#state.name === 'accepted') return;
    const refusal = REFUSED.exec(result.stderr)?.[0];
    // If ipmitool gives no known cause, assume a refusal, unless this password has worked before.
    if (refusal === undefined && (this.#wasAccepted || NOT_REFUSED.test(result.stderr)))
      this.#state = { name: 'failed', result, atMs: this.clock.now() };
    else {
      this.#state = { name: 'refused', reason: refusal ?? 'ipmitool gives no reason' };
      this.#backoff.failed(this.clock.now());
    }
  }
}
