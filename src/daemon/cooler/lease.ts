import type { CoolerConfig } from '../../config/config.js';
import { messageOf } from '../../core/errors.js';
import {
  type Cooler,
  type CoolerDriver,
  type Deviation,
  type FoundCooler,
  SelectorError,
} from '../../drivers/driver.js';
import { after, type Awaitable, ignore } from '../../util/awaitable.js';
import { drive, type Steps, wait } from '../../util/steps.js';
import type { HandBacks, ReleaseOptions } from '../hand-backs.js';
import type { Journal } from '../journal.js';
import type { Claimant, ExitMode, SavedEntry } from '../saved-states.js';
import { hasPassed } from '../timing.js';
import { Contention } from './contention.js';
import type { Decision, Hold, Release } from './decision.js';
import { FanChecks } from './fan-checks.js';
import type { KnownFans } from './known-fans.js';
import { type CheckResult, CoolerMonitor } from './monitor.js';
import { Outage } from './outage.js';
import { WritePace } from './write-pace.js';

const HUNG_MS = 20_000;

/** A sequence of hardware calls that is under way. */
interface Call {
  readonly sinceMs: number;
  done?: Awaitable<void>;
}

interface Held {
  readonly name: 'held';
  readonly duty: number;
  /** The readback differs from the duty, so the duty should be written again. */
  readonly needsRewrite?: boolean;
}

/**
 * - `free`: not under our control.
 * - `held`: under our control, at this duty.
 * - `lost`: something else has taken it back, and we will take it again.
 * - `missing`: wanted, but it cannot be found or written.
 * - `closed`: released for good, and never touched again.
 */
export type LeaseState =
  | { readonly name: 'free' | 'lost' | 'closed' }
  | Held
  | { readonly name: 'missing'; readonly outage: Outage };

/** The lease reads these again after every wait, since the facts may have changed meanwhile. */
export interface Decider {
  readonly decision: Decision;
  readonly exitMode: ExitMode;
}

export interface LeaseDeps {
  readonly handBacks: HandBacks;
  readonly journal: Journal;
  readonly knownFans: KnownFans;
}

const FREE: LeaseState = { name: 'free' };
const LOST: LeaseState = { name: 'lost' };

const isEmergency = ({ reason }: Decision): boolean => reason.cause === 'critical';
const isFinal = ({ reason }: Decision): boolean => reason.cause === 'stopping' || reason.cause === 'removed';

/** Carries out the decisions for one output: takes it, keeps it at a duty, and hands it back. Writes never overlap. */
export class CoolerLease {
  state = FREE;
  found: FoundCooler<unknown> | undefined;
  /** The duty that the output had when it was last seen outside our control. */
  foundDuty: number | undefined;
  /**
   * The duty in the saved setting that a hand-back restores, if that is known. `foundDuty` differs from that
   * once we have left the output at full and found it again.
   */
  originalDuty: number | undefined;
  readonly contention: Contention;
  /** Undefined for a cap. */
  readonly checks: FanChecks | undefined;

  readonly #claimant: Claimant;
  readonly #monitor: CoolerMonitor;
  readonly #pace: WritePace;
  #hasAutomaticMode = true;
  #hasBeenHeld = false;
  #call: Call | undefined;
  #lastFindMs = -Infinity;
  /** The output has been found at least once, so its `on_exit` has been saved. */
  #hasBeenFound = false;
  #rpm: number | undefined;
  /** The output was lost to a suspend or to the guardian. Its fan may have been swapped meanwhile. */
  #wasInterrupted = false;

  constructor(
    private readonly config: CoolerConfig,
    private readonly driver: CoolerDriver,
    private readonly cooler: Cooler,
    private readonly decider: Decider,
    private readonly deps: LeaseDeps,
  ) {
    const { journal } = deps;
    const obey = (): Awaitable<void> => this.obey();
    this.#claimant = {
      config,
      cooler,
      isLeaving: () => !this.#call && decider.decision.action === 'release',
      exitMode: () => decider.exitMode,
      isWanted: () => decider.decision.action === 'hold',
    };
    this.#monitor = new CoolerMonitor(cooler, journal.clock, obey);
    this.#pace = new WritePace(cooler, journal.clock);
    this.contention = new Contention(config.name, journal);
    if (driver.kind(config.options) === 'fan')
      this.checks = new FanChecks(config, cooler, deps.knownFans, journal, obey);
  }

  /** The output's saved state, if it has one. */
  get entry(): Readonly<SavedEntry> | undefined {
    return this.found && this.deps.handBacks.savedStates.entries.get(this.found.id);
  }

  /** Whether the firmware or the kernel regulates the output whenever we do not, as far as is known. */
  get regulated(): boolean {
    return this.#hasAutomaticMode && this.entry?.problem === undefined;
  }

  get rpm(): number | undefined {
    return this.state.name === 'held' ? this.#rpm : undefined;
  }

  get deviation(): Deviation | undefined {
    if (this.state.name !== 'held') return undefined;
    return this.checks?.effect.deviation ?? this.#monitor.deviationAt(this.state.duty);
  }

  /** Resolves when no write is under way or due. */
  get idle(): Awaitable<void> {
    return this.#call?.done;
  }

  /** Carries out the present decision. Never throws. Returns a promise only for work that this call starts. */
  obey(): Awaitable<void> {
    const { state } = this;
    if (state.name === 'closed') return;
    this.#checkForHang();
    // A report that overlaps a write is ambiguous, so during a write it is put off by up to one more period.
    if (this.#call) return state.name === 'held' && this.#monitor.isDue(2) ? this.#check(state) : undefined;
    const decision = this.decider.decision;
    if (decision.action === 'release') return this.#run(this.#toRelease(decision));
    if (state.name === 'held') return this.#keep(state, decision);
    if (state.name !== 'missing' || state.outage.isRetryDue(decision.duty, isEmergency(decision)))
      return this.#run(this.#take());
  }

  /** Updates what the guardian does after a crash. `isNeeded` says that the machine cannot do without this fan. */
  updateCrashState(isNeeded: boolean): void {
    const { found, state } = this;
    const { savedStates } = this.deps.handBacks;
    if (!found || state.name === 'closed') return;
    savedStates.noteExit(this.#claimant, found.id);
    if (state.name === 'held')
      savedStates.noteBusy(this.#claimant, found.id, isNeeded ? this.#rpm : undefined);
  }

  /** Takes the output again after a suspend or a hand-back by the guardian, without counting that as contention. */
  retake(): void {
    const { state } = this;
    if (state.name === 'held') this.state = LOST;
    this.#wasInterrupted = this.state.name === 'lost';
    if (state.name === 'missing') state.outage.hurry();
    this.contention.endBackoff();
  }

  /**
   * Hands the output back for good without waiting for a call that hangs. If that call ever returns, the
   * hand-back is repeated.
   */
  abandon(): Awaitable<void> {
    return this.#handBack((this.decider.decision as Release).mode, { forGood: true, abandoned: true });
  }

  get #nowMs(): number {
    return this.deps.journal.clock.now();
  }

  #run(steps: Steps | undefined): Awaitable<void> {
    if (!steps) return;
    const call: Call = { sinceMs: this.#nowMs };
    this.#call = call;
    // The facts may have changed during the call, or because of it, so the decision is checked again.
    call.done = after(drive(steps), () => {
      this.#call = undefined;
      return this.obey();
    });
    return call.done;
  }

  #checkForHang(): void {
    const reportMs = this.state.name === 'held' ? this.#monitor.waitingSinceMs : undefined;
    if (this.#nowMs - (this.#call?.sinceMs ?? reportMs ?? Infinity) <= HUNG_MS) return;
    const { name } = this.config;
    this.deps.journal.raise('control', name, `${name} has not answered for ${HUNG_MS / 1000} s`);
  }

  #toRelease(decision: Release): Steps | undefined {
    const { cause } = decision.reason;
    if (cause !== 'yielded') this.deps.journal.clear('control', this.config.name);
    if (this.state.name !== 'free' || isFinal(decision)) return this.#release(decision);
    // Looking again may change the decision: the hardware may have appeared, or have lost its automatic mode.
    if (this.#hasBeenFound && cause !== 'unread') return undefined;
    return hasPassed(this.#monitor.periodMs, this.#lastFindMs, this.#nowMs) ? this.#tryFind() : undefined;
  }

  #keep(held: Held, decision: Hold): Awaitable<void> {
    const monitor = this.#monitor;
    // A quick report goes before the next write, since it shows the effect of the last duty. It calls `obey`
    // when done.
    if (monitor.isQuick && !isEmergency(decision)) {
      if (monitor.isDue()) return this.#check(held);
      if (monitor.waitingSinceMs !== undefined) return;
    }
    const duty = this.#pace.next(held.duty, this.#adjustedDuty(decision), decision);
    if (duty !== held.duty || held.needsRewrite) return this.#run(this.#write(held, duty, 'set'));
    if (!monitor.isKeepAliveDue) return monitor.isDue() ? this.#check(held) : undefined;
    monitor.keepAliveIn(2);
    return this.#run(this.#write(held, duty, 'keepAlive'));
  }

  #adjustedDuty({ duty }: Hold): number {
    return this.checks?.adjust(duty) ?? duty;
  }

  /**
   * Finds the output. `answered` is called once the device has answered, so that a caller can tell whose
   * error it gets.
   */
  *#find(answered = ignore): Steps<FoundCooler<unknown>> {
    const { handBacks } = this.deps;
    const { savedStates } = handBacks;
    this.#lastFindMs = this.#nowMs;
    const found = yield* handBacks.find(this.cooler);
    answered();
    // If the device has come back under another id, the entry for the old id is released.
    if (found.id !== this.found?.id) {
      void this.#handBack('safe', { forGood: true, quietly: true });
      this.originalDuty = undefined;
    }
    this.found = found;
    // Until the output has been handed back, `found.saved` shows our own setting and not the original one.
    const saved = savedStates.isTaken(found.id) ? savedStates.originalOf(this.config, found) : found.saved;
    this.#hasAutomaticMode = this.driver.isRegulated(saved);
    if (!savedStates.held.has(found.id)) this.foundDuty = found.duty;
    if (!savedStates.entries.has(found.id)) this.originalDuty = found.duty;
    else this.originalDuty ??= this.driver.dutyOf?.(savedStates.originalOf(this.config, found));
    savedStates.reserve(this.#claimant, found);
    this.#hasBeenFound = true;
    return found;
  }

  *#tryFind(): Steps {
    try {
      yield* this.#find();
    } catch {
      // The error is reported by `#take`, when the output is wanted.
    }
  }

  *#take(): Steps {
    const { handBacks, journal } = this.deps;
    const { savedStates } = handBacks;
    const { name } = this.config;
    const before = this.state;
    let claimed = false;
    let isAsking = false;
    try {
      // Lock before reading. Otherwise the setting of a process that is just releasing it would be saved as the
      // original.
      if (this.found) savedStates.lock(this.#claimant, this.found);
      isAsking = true;
      const found = yield* this.#find(() => void (isAsking = false));
      const wanted = this.decider.decision;
      if (wanted.action === 'release') return;
      // If the state cannot be saved, as on a full disk, we refuse only to take a fan from the firmware for the
      // first time, and only outside an emergency.
      const essential = this.#hasBeenHeld || isEmergency(wanted) || !this.regulated || !this.checks;
      if (found.whyOneWay && !this.#hasBeenHeld)
        journal.log('warning', `${name} cannot be handed back once it is taken: ${found.whyOneWay}`);
      const saved = savedStates.claim(this.#claimant, found, essential);
      claimed = this.#hasBeenHeld = true;
      this.#hasAutomaticMode = this.driver.isRegulated(saved);
      yield* wait(this.cooler.take(savedStates.held, saved, (next) => savedStates.update(found.id, next)));
      const latest = this.decider.decision;
      if (latest.action === 'release') return yield* this.#release(latest);
      if (before.name !== 'lost') this.checks?.restartStallGuard(found);
      const mayBeOtherFan = before.name !== 'lost' || this.#wasInterrupted;
      this.#wasInterrupted = false;
      if (mayBeOtherFan) this.checks?.calibration?.restart(found);
      const duty = this.#adjustedDuty(latest);
      yield* wait(this.cooler.set(duty));
      this.state = { name: 'held', duty };
      this.#monitor.keepAliveIn(2);
      if (!this.contention.taken() && before.name === 'free')
        journal.log('info', `${name} ${journal.is} taken: ${found.where}`);
      // The first report shows whether the fan needs a kick, and whether it is the one that was calibrated.
      if (before.name !== 'lost' || (mayBeOtherFan && this.checks?.calibration)) this.#monitor.hurry();
      if (before.name === 'lost') return;
      this.#rpm = undefined;
      this.checks?.effect.restart(found);
    } catch (error) {
      // Stryker disable next-line ConditionalExpression: no other state has an outage
      const earlier = before.name === 'missing' ? before.outage : undefined;
      const refused = claimed || (isAsking && !(error instanceof SelectorError));
      const outage = new Outage(error, refused, earlier, journal.clock);
      if (outage.isAlarming)
        journal.raise('control', name, `${name} cannot be controlled: ${outage.problem}`);
      this.state = { name: 'missing', outage };
      // An output that was claimed or lost may be in manual mode with nothing able to set it, so it is handed
      // back.
      if (!claimed && before.name !== 'lost') return;
      yield* wait(this.#handBack('safe', { quietly: !claimed || earlier !== undefined }));
    }
  }

  *#write(before: Held, duty: number, call: 'set' | 'keepAlive'): Steps {
    this.#monitor.noteActivity();
    try {
      // Stryker disable next-line OptionalChaining: a keep-alive falls due only if the driver has one
      yield* wait(this.cooler[call]?.(duty));
      if (this.state === before) this.state = { name: 'held', duty };
      if (before.needsRewrite) this.#monitor.hurry();
    } catch (error) {
      this.#lose(messageOf(error));
    }
  }

  #lose(how: string): void {
    this.state = LOST;
    this.contention.lost(how, isEmergency(this.decider.decision));
  }

  #check(held: Held): Awaitable<void> {
    const result = this.#monitor.check(held.duty, () => this.state === held && !this.#call);
    return after(result, (answer) => {
      if (this.state.name === 'held') this.#applyResult(answer, this.state);
      return this.obey();
    });
  }

  #applyResult(result: CheckResult, held: Held): void {
    const { journal } = this.deps;
    const { name } = this.config;
    if (result.is === 'lost') return this.#lose(result.how);
    if (result.is === 'perhaps-lost') return void (this.state = LOST);
    if (result.is === 'mismatch') return void (this.state = { ...held, needsRewrite: true });
    const { checks } = this;
    this.#rpm = checks ? checks.checkSpeed(held.duty, result.rpm, result.report) : result.rpm;
    checks?.observe(held.duty, this.#rpm, result.report);
    // The keep-alive goes just after a report. Just before one, it would take the output back and so hide a
    // loss of control.
    this.#monitor.keepAliveIn(0);
    const effect = checks?.effect;
    if (effect?.problem === undefined) {
      if (this.contention.isOver && !this.#call)
        journal.clear('control', name, `${name} is under control again`);
      return;
    }
    journal.raise('control', name, `${name} ignores its duty: ${effect.problem}`);
    // The firmware would cool better than a fan that is stuck at too low a speed.
    if (effect.fallsShort && this.regulated && !isEmergency(this.decider.decision))
      this.contention.backOff(`it ignores its duty: ${effect.problem}`);
  }

  *#release(decision: Release): Steps {
    const forGood = isFinal(decision);
    // For `keep`, the present duty is written as a fixed duty, so that a driver's watchdog does not undo it.
    const mode = decision.mode === 'keep' && this.state.name === 'held' ? this.state.duty : decision.mode;
    this.state = forGood ? { name: 'closed' } : FREE;
    this.deps.journal.clear('stall', this.config.name);
    yield* wait(this.#handBack(mode, { forGood }));
  }

  #handBack(mode: Release['mode'], options: ReleaseOptions): Awaitable<void> {
    this.checks?.stallGuard.stop();
    return this.found && this.deps.handBacks.release(this.#claimant, this.found.id, mode, options);
  }
}
