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
import type { Claimant, Entry, ExitMode } from '../saved-states.js';
import { hasPassed } from '../timing.js';
import { CalibrationCheck } from './calibration-check.js';
import { Contention } from './contention.js';
import type { Decision, Hold, Release } from './decision.js';
import { EffectCheck } from './effect-check.js';
import { FanPresence, type KnownFans } from './known-fans.js';
import { CoolerMonitor, type Verdict } from './monitor.js';
import { Outage } from './outage.js';
import { StallGuard } from './stall-guard.js';
import { WritePace } from './write-pace.js';

const HUNG_MS = 20_000;

/** Work on the hardware that is under way. */
interface Call {
  readonly sinceMs: number;
  done?: Awaitable<void>;
}

interface Held {
  readonly name: 'held';
  readonly duty: number;
  /** The duty should be written again. */
  readonly inDoubt?: boolean;
}

/**
 * `free`: not ours. `held`: ours, at this duty. `lost`: taken back by something else, and to be taken again.
 * `missing`: wanted, but cannot be found or written. `closed`: let go for good, and never touched again.
 */
export type LeaseState =
  | { readonly name: 'free' | 'lost' | 'closed' }
  | Held
  | { readonly name: 'missing'; readonly outage: Outage };

/** Asked anew each time, since the facts may have changed. */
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

/** Obeys the decisions about one output: takes it, keeps it at a duty, and hands it back. One write at a time. */
export class CoolerLease {
  state = FREE;
  found: FoundCooler<unknown> | undefined;
  /** The duty that it had when it was last seen without us. */
  foundDuty: number | undefined;
  readonly contention: Contention;
  readonly stallGuard: StallGuard | undefined;
  readonly effect: EffectCheck | undefined;
  readonly calibrationCheck: CalibrationCheck | undefined;

  readonly #presence: FanPresence | undefined;
  readonly #claimant: Claimant;
  readonly #monitor: CoolerMonitor;
  readonly #pace: WritePace;
  #hasAutomaticMode = true;
  #hasBeenHeld = false;
  #call: Call | undefined;
  #lookedMs = -Infinity;
  /** It has been found, and its `on_exit` is on record. */
  #isNoted = false;
  #rpm: number | undefined;
  /** It was lost to a suspend or to the guardian, and in no fight, so it is taken as if for the first time. */
  #wasAway = false;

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
    if (driver.kind(config.options) === 'limit') return;
    const { tach } = (this.effect = new EffectCheck(config, journal));
    this.stallGuard = new StallGuard(config, journal, obey, () => tach.mayHideStandstill);
    this.#presence = new FanPresence(config, cooler, deps.knownFans);
    if (CalibrationCheck.appliesTo(config) && !journal.dryRun)
      this.calibrationCheck = new CalibrationCheck(config, journal);
  }

  /** What is on record of it. */
  get entry(): Readonly<Entry> | undefined {
    return this.found && this.deps.handBacks.savedStates.entries.get(this.found.id);
  }

  /** Whether the firmware or the kernel looks after it whenever we do not, as far as is known. */
  get regulated(): boolean {
    return this.#hasAutomaticMode && this.entry?.problem === undefined;
  }

  get rpm(): number | undefined {
    return this.state.name === 'held' ? this.#rpm : undefined;
  }

  get deviation(): Deviation | undefined {
    if (this.state.name !== 'held') return undefined;
    return this.effect?.deviation ?? this.#monitor.deviationAt(this.state.duty);
  }

  /** Resolves when no write is under way or due. */
  get idle(): Awaitable<void> {
    return this.#call?.done;
  }

  /** Why it is given more than `wanted` at this moment, if it is. */
  whyRaised(wanted: number): string | undefined {
    const checked = this.calibrationCheck?.shape(wanted) ?? wanted;
    return this.stallGuard?.whyRaised(checked) ?? this.calibrationCheck?.whyRaised(wanted);
  }

  /** Does what the present decision asks. Never fails. A promise is given only for work that starts now. */
  obey(): Awaitable<void> {
    const { state } = this;
    if (state.name === 'closed') return;
    this.#noticeHang();
    // A report that overlaps a write says less, so it waits for a quiet moment, though not for ever.
    if (this.#call) return state.name === 'held' && this.#monitor.isDue(2) ? this.#check(state) : undefined;
    const decision = this.decider.decision;
    if (decision.action === 'release') return this.#run(this.#toRelease(decision));
    if (state.name === 'held') return this.#keep(state, decision);
    if (state.name !== 'missing' || state.outage.isRetryDue(decision.duty, isEmergency(decision)))
      return this.#run(this.#take());
  }

  /** Brings what is on record for a crash up to date. `isNeeded`: the machine cannot do without this fan. */
  noteNeed(isNeeded: boolean): void {
    const { found, state } = this;
    const { savedStates } = this.deps.handBacks;
    if (!found || state.name === 'closed') return;
    savedStates.noteExit(this.#claimant, found.id);
    if (state.name === 'held')
      savedStates.noteBusy(this.#claimant, found.id, isNeeded ? this.#rpm : undefined);
  }

  /** Something had good reason to hand it back, so it is taken again without counting that as a fight. */
  retake(): void {
    const { state } = this;
    if (state.name === 'held') this.state = LOST;
    this.#wasAway = this.state.name === 'lost';
    if (state.name === 'missing') state.outage.hurry();
    this.contention.cutTruceShort();
  }

  /** Obeys a final decision without waiting for a call that hangs. If that call ever ends, it is obeyed again. */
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
    // The facts may have changed meanwhile, not least through this call.
    call.done = after(drive(steps), () => {
      this.#call = undefined;
      return this.obey();
    });
    return call.done;
  }

  #noticeHang(): void {
    const reportMs = this.state.name === 'held' ? this.#monitor.waitingSinceMs : undefined;
    if (this.#nowMs - (this.#call?.sinceMs ?? reportMs ?? Infinity) <= HUNG_MS) return;
    const { name } = this.config;
    this.deps.journal.raise('control', name, `${name} has not answered for ${HUNG_MS / 1000} s`);
  }

  #toRelease(decision: Release): Steps | undefined {
    const { cause } = decision.reason;
    if (cause !== 'yielded') this.deps.journal.clear('control', this.config.name);
    if (this.state.name !== 'free' || isFinal(decision)) return this.#release(decision);
    // What is seen may change the decision: the hardware may have come, or have lost its automatic mode.
    if (this.#isNoted && cause !== 'unread') return undefined;
    return hasPassed(this.#monitor.periodMs, this.#lookedMs, this.#nowMs) ? this.#look() : undefined;
  }

  #keep(held: Held, decision: Hold): Awaitable<void> {
    const monitor = this.#monitor;
    // A quick report comes first: it shows what the last duty has done. `obey` is called again when it is in.
    if (monitor.isQuick && !isEmergency(decision)) {
      if (monitor.isDue()) return this.#check(held);
      if (monitor.waitingSinceMs !== undefined) return;
    }
    const duty = this.#pace.next(held.duty, this.#shape(decision), decision);
    if (duty !== held.duty || held.inDoubt) return this.#run(this.#write(held, duty, 'set'));
    if (!monitor.isKeepAliveDue) return monitor.isDue() ? this.#check(held) : undefined;
    monitor.keepAliveIn(2);
    return this.#run(this.#write(held, duty, 'keepAlive'));
  }

  /** The decision's duty, or more while the fan is being got going, or is not known to be the one that was calibrated. */
  #shape({ duty }: Hold): number {
    const checked = this.calibrationCheck?.shape(duty) ?? duty;
    return this.stallGuard?.shape(checked, this.#nowMs) ?? checked;
  }

  /** `answered` is called once the device has done its part. */
  *#find(answered = ignore): Steps<FoundCooler<unknown>> {
    const { handBacks } = this.deps;
    const { savedStates } = handBacks;
    this.#lookedMs = this.#nowMs;
    const found = yield* handBacks.find(this.cooler);
    answered();
    // It may have come back under another id.
    if (found.id !== this.found?.id) void this.#handBack('safe', { forGood: true, quietly: true });
    this.found = found;
    // Until it has been handed back, what is seen is our own setting.
    const saved = savedStates.isTaken(found.id) ? savedStates.originalOf(this.config, found) : found.saved;
    this.#hasAutomaticMode = this.driver.isRegulated(saved);
    if (!savedStates.held.has(found.id)) this.foundDuty = found.duty;
    savedStates.reserve(this.#claimant, found);
    this.#isNoted = true;
    return found;
  }

  *#look(): Steps {
    try {
      yield* this.#find();
    } catch {
      // It is looked for again, and the error told, when it is wanted.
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
      // The lock comes first, or the setting of a process that is just letting go would pass for the original.
      if (this.found) savedStates.lock(this.#claimant, this.found);
      isAsking = true;
      const found = yield* this.#find(() => void (isAsking = false));
      const wanted = this.decider.decision;
      if (wanted.action === 'release') return;
      // A full disk only keeps us from taking a fan from the firmware for the first time, in no emergency.
      const essential = this.#hasBeenHeld || isEmergency(wanted) || !this.regulated || !this.stallGuard;
      if (found.whyOneWay && !this.#hasBeenHeld)
        journal.log('warning', `${name} cannot be handed back once it is taken: ${found.whyOneWay}`);
      const saved = savedStates.claim(this.#claimant, found, essential);
      claimed = this.#hasBeenHeld = true;
      this.#hasAutomaticMode = this.driver.isRegulated(saved);
      yield* wait(this.cooler.take(savedStates.held, saved, (next) => savedStates.update(found.id, next)));
      const latest = this.decider.decision;
      if (latest.action === 'release') return yield* this.#release(latest);
      if (before.name !== 'lost')
        this.stallGuard?.restart(this.#nowMs, this.#presence?.recall(found) ?? false);
      const mayBeOtherFan = before.name !== 'lost' || this.#wasAway;
      this.#wasAway = false;
      if (mayBeOtherFan) this.calibrationCheck?.restart(found);
      const duty = this.#shape(latest);
      yield* wait(this.cooler.set(duty));
      this.state = { name: 'held', duty };
      this.#monitor.keepAliveIn(2);
      if (!this.contention.taken() && before.name === 'free')
        journal.log('info', `${name} ${journal.is} taken: ${found.where}`);
      // The first report says whether the fan needs a kick, and whether it is the one that was calibrated.
      if (before.name !== 'lost' || (mayBeOtherFan && this.calibrationCheck)) this.#monitor.hurry();
      if (before.name === 'lost') return;
      this.#rpm = undefined;
      this.effect?.restart(found);
    } catch (error) {
      // Stryker disable next-line ConditionalExpression: no other state has an outage
      const earlier = before.name === 'missing' ? before.outage : undefined;
      const refused = claimed || (isAsking && !(error instanceof SelectorError));
      const outage = new Outage(error, refused, earlier, journal.clock);
      if (outage.isAlarming)
        journal.raise('control', name, `${name} cannot be controlled: ${outage.problem}`);
      this.state = { name: 'missing', outage };
      // It may be in manual mode by now, with nobody able to set it.
      if (!claimed && before.name !== 'lost') return;
      yield* wait(this.#handBack('safe', { quietly: !claimed || earlier !== undefined }));
    }
  }

  *#write(before: Held, duty: number, call: 'set' | 'keepAlive'): Steps {
    this.#monitor.unsettle();
    try {
      // Stryker disable next-line OptionalChaining: a keep-alive falls due only if the driver has one
      yield* wait(this.cooler[call]?.(duty));
      if (this.state === before) this.state = { name: 'held', duty };
      if (before.inDoubt) this.#monitor.hurry();
    } catch (error) {
      this.#lose(messageOf(error));
    }
  }

  #lose(how: string): void {
    this.state = LOST;
    this.contention.lost(how, isEmergency(this.decider.decision));
  }

  #check(held: Held): Awaitable<void> {
    const verdict = this.#monitor.check(held.duty, () => this.state === held && !this.#call);
    return after(verdict, (answer) => {
      if (this.state.name === 'held') this.#heed(answer, this.state);
      return this.obey();
    });
  }

  #heed(verdict: Verdict, held: Held): void {
    const { journal } = this.deps;
    const { name } = this.config;
    if (verdict.is === 'lost') return this.#lose(verdict.how);
    if (verdict.is === 'perhaps-lost') return void (this.state = LOST);
    if (verdict.is === 'doubtful') return void (this.state = { ...held, inDoubt: true });
    const { effect } = this;
    if (verdict.report) effect?.observe(held.duty, verdict.report);
    this.#rpm = effect && (verdict.report || effect.tach.flat) ? effect.rpm : verdict.rpm;
    // In a dry run the speed is not the answer to our duty.
    if (!journal.dryRun) this.stallGuard?.observe(this.#rpm, this.#nowMs);
    this.#presence?.observe(this.#rpm);
    if (this.stallGuard?.hasStalled) this.calibrationCheck?.stalled();
    else if (verdict.report) this.calibrationCheck?.observe(held.duty, verdict.report);
    // It follows the report, which it would otherwise blind to a loss.
    this.#monitor.keepAliveIn(0);
    if (effect?.problem === undefined) {
      if (this.contention.isOver && !this.#call)
        journal.clear('control', name, `${name} is under control again`);
      return;
    }
    journal.raise('control', name, `${name} ignores its duty: ${effect.problem}`);
    // The firmware would cool better than a fan that is stuck too slow.
    if (effect.fallsShort && this.regulated && !isEmergency(this.decider.decision))
      this.contention.giveWay(`it ignores its duty: ${effect.problem}`);
  }

  *#release(decision: Release): Steps {
    const forGood = isFinal(decision);
    // Written once more, it also outlasts a watchdog.
    const mode = decision.mode === 'keep' && this.state.name === 'held' ? this.state.duty : decision.mode;
    this.state = forGood ? { name: 'closed' } : FREE;
    this.deps.journal.clear('stall', this.config.name);
    yield* wait(this.#handBack(mode, { forGood }));
  }

  #handBack(mode: Release['mode'], options: ReleaseOptions): Awaitable<void> {
    this.stallGuard?.stop();
    return this.found && this.deps.handBacks.release(this.#claimant, this.found.id, mode, options);
  }
}
