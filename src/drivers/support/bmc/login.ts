import { access, constants, stat } from 'node:fs/promises';
import type { Clock } from '../../../core/clock.js';
import { errnoOf, ThermalError } from '../../../core/errors.js';
import { Backoff } from '../../../util/backoff.js';
import type { ToolResult } from '../tools/run-tool.js';

/** ipmitool says the same of a host that is down, a wrong password and a cipher suite that is switched off. */
export const NO_SESSION = /Unable to establish/;
/** With -v it tells them apart. RAKP is the exchange in which each side proves that it has the password. */
const REFUSED = /RAKP \d (HMAC is invalid|message indicates an error : (?!insufficient resources)).*/i;
const NOT_REFUSED =
  /Auth\w* Capabilities|open session response|no response from|insufficient resources|Address lookup|open socket/i;

/** A short command such as `check` has ended by then, and so fails to log in only once. */
const SECOND_TRY_MS = 5000;
/** A BMC forgets failed logins within minutes, as they usually are set up. */
const LEAST_HOLD_MS = 3_600_000;
const MOST_HOLD_MS = 86_400_000;

/**
 * Gives a text that changes whenever the file does. Without a password ipmitool would try to log in all the same, and a
 * few such tries lock the user out of a BMC.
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
  /** A call got no session, and nobody knows why. */
  | { readonly name: 'failed'; readonly result: ToolResult; readonly atMs: number }
  | { readonly name: 'refused'; readonly reason: string };

/**
 * One user's login to a remote BMC, with one version of its password. Three failed logins may lock that user out,
 * so it makes at most two: the call that shows the failure, and one that asks ipmitool for the cause.
 */
export class BmcLogin {
  #state: State = { name: 'untried' };
  #wasAccepted = false;
  /** The one call that is under way while the password is in doubt. */
  #trial: Promise<unknown> | undefined;
  readonly #hold = new Backoff(LEAST_HOLD_MS, MOST_HOLD_MS);

  constructor(
    private readonly clock: Clock,
    /** Such as "the BMC at 10.0.0.2". */
    private readonly bmcName: string,
    /** What the owner can do about a refusal. */
    private readonly cure: string,
  ) {}

  /** `verboseCall` is any harmless one with -v. Throws EACCES, and runs nothing, while the login counts as refused. */
  async run(call: Call, verboseCall: Call): Promise<ToolResult> {
    const waited = this.#trial !== undefined;
    // The trial's timeout is this call's too, so that calls to a dead host do not queue up.
    while (this.#trial) await this.#trial;
    if (this.#state.name === 'untried') return this.#alone(this.#attempt(call));
    if (this.#state.name !== 'accepted' && !waited && this.#isDue())
      await this.#alone(this.#diagnose(verboseCall));
    const state = this.#state;
    if (state.name === 'failed') return state.result;
    if (state.name !== 'refused') return this.#attempt(call);
    const when = this.#wasAccepted ? 'seldom tried' : 'not tried';
    throw new ThermalError(
      'EACCES',
      `${this.bmcName} refuses the login (${state.reason}), which is ${when} again so that the user is not locked out: ${this.cure}`,
    );
  }

  /** A login that has worked may have fans to hand back, so it is never given up. */
  #isDue(): boolean {
    const state = this.#state;
    const nowMs = this.clock.now();
    if (state.name === 'failed') return this.#wasAccepted || nowMs - state.atMs >= SECOND_TRY_MS;
    return this.#wasAccepted && nowMs >= this.#hold.dueMs();
  }

  #alone<Result>(trial: Promise<Result>): Promise<Result> {
    const ended = trial.finally(() => (this.#trial = undefined));
    this.#trial = ended;
    return ended;
  }

  async #attempt(call: Call): Promise<ToolResult> {
    const result = await call();
    if (!NO_SESSION.test(result.stderr)) {
      this.#state = { name: 'accepted' };
      this.#wasAccepted = true;
      this.#hold.reset();
    } else if (this.#state.name !== 'refused')
      this.#state = { name: 'failed', result, atMs: this.clock.now() };
    return result;
  }

  async #diagnose(verboseCall: Call): Promise<void> {
    const result = await this.#attempt(verboseCall);
    if (this.#state.name === 'accepted') return;
    const refusal = REFUSED.exec(result.stderr)?.[0];
    // Where ipmitool gives no cause that we know, only a password that has worked gets the benefit of the doubt.
    if (refusal === undefined && (this.#wasAccepted || NOT_REFUSED.test(result.stderr)))
      this.#state = { name: 'failed', result, atMs: this.clock.now() };
    else {
      this.#state = { name: 'refused', reason: refusal ?? 'ipmitool gives no reason' };
      this.#hold.failed(this.clock.now());
    }
  }
}
