import * as v from 'valibot';
import { messageOf } from '../core/errors.js';
import { type Cooler, type FoundCooler, SelectorError } from '../drivers/driver.js';
import type { Machine } from '../drivers/machine.js';
import { after, type Awaitable, forAll, ignore, isPromise } from '../util/awaitable.js';
import { Backoff } from '../util/backoff.js';
import { FULL_DUTY, percentOf } from '../util/duty.js';
import { drive, type Steps, wait } from '../util/steps.js';
import { firmwareLetsItStop } from './firmware-check.js';
import type { Journal } from './journal.js';
import {
  type Claimant,
  type SavedEntry,
  type ExitMode,
  groupOf,
  isDueAtExit,
  isFixed,
  modeAfterCrash,
  modeInGroup,
  type PendingHandBack,
  type SavedState,
  SavedStates,
  type SavedStatesDeps,
} from './saved-states.js';
import { hasPassed, URGENT_RETRY_MS } from './timing.js';

type Log = Journal['log'];

export interface HandBacksDeps extends SavedStatesDeps {
  readonly machine: Machine;
  readonly dryRun?: boolean | undefined;
  readonly log: Log;
  /** A hand-back may wait to check that the firmware takes over. This needs a clock that advances by itself. */
  readonly watchesFirmware?: boolean | undefined;
}

export interface ReleaseOptions {
  /** Nothing touches the cooler afterwards. */
  readonly forGood?: boolean;
  readonly quietly?: boolean;
  /** One of the claimant's hardware calls hangs, so the saved state is kept until the cooler is released once more. */
  readonly abandoned?: boolean;
}

function describeFixed(mode: ExitMode): string {
  if (mode === 'keep') return 'as it is';
  return typeof mode === 'number' ? `at ${percentOf(mode)} %` : 'at full';
}

/**
 * Hands coolers back from their saved states, and retries failures. Coolers that share an enable file form a
 * group and are handed back together. No group waits for another.
 */
export class HandBacks {
  readonly savedStates: SavedStates;
  /** By group: the latest hand-back, while it is running. */
  readonly #underWay = new Map<string, PromiseLike<unknown>>();
  /** A count of the finished hand-backs, and by group its value after that group's last one. `find` compares them. */
  #endedCount = 0;
  readonly #endedCountByGroup = new Map<string, number>();
  /** By cooler id: the backoff after a failed hand-back. */
  readonly #backoffs = new Map<string, Backoff>();

  constructor(private readonly deps: HandBacksDeps) {
    this.savedStates = new SavedStates(deps);
  }

  /** No pending hand-back has failed. Hardware that has been removed does not count as a failure. */
  get allSucceeded(): boolean {
    return !this.#entries.some(({ pending }) => pending?.failures);
  }

  /** By cooler name: why its last hand-back did not return it to the firmware. */
  get problems(): Map<string, string> {
    return new Map(this.#entries.flatMap(({ state, problem }) => (problem ? [[state.name, problem]] : [])));
  }

  /** Finds a cooler. A `find` that overlaps a hand-back of its group may see our own setting, so it is then repeated. */
  *find(cooler: Cooler): Steps<FoundCooler<unknown>> {
    const before = this.#endedCount;
    const found = yield* wait(cooler.find());
    yield* wait(this.#underWay.get(groupOf(found)));
    return (this.#endedCountByGroup.get(groupOf(found)) ?? 0) > before ? yield* this.find(cooler) : found;
  }

  /** Hands one cooler back, along with the members of its group that were waiting for it. */
  release(claimant: Claimant, id: string, mode: ExitMode, options: ReleaseOptions): Awaitable<void> {
    const { forGood = false, quietly, abandoned } = options;
    const { savedStates } = this;
    const entry = savedStates.entries.get(id);
    if (entry?.claimant === claimant) {
      savedStates.held.delete(id);
      if (forGood && !isFixed(mode)) entry.state = { ...entry.state, onExit: 'restore' };
      savedStates.store();
      if (!entry.state.handedBack || (isFixed(mode) && mode !== 'keep')) {
        entry.abandoned = abandoned;
        entry.pending = { mode, forGood, failures: 0 };
        return this.#runPending(groupOf(entry.state), quietly);
      }
    }
    if (forGood && !(entry && isDueAtExit(entry.state))) this.deps.locks?.release(id);
  }

  /** Hands back what an earlier daemon left behind, and what a reload dropped but could not hand back. */
  releaseLeftovers(): Awaitable<void> {
    for (const entry of this.#entries)
      if (!entry.claimant && isDueAtExit(entry.state))
        entry.pending ??= { mode: modeAfterCrash(entry.state), forGood: true, failures: 0 };
    return this.#runAllPending(({ forGood }) => forGood);
  }

  /** Retries the pending hand-backs. To be called every few seconds, since absent hardware may have returned. */
  retry(): Awaitable<void> {
    return this.#runAllPending((_, { state, claimant }) => {
      // A wanted cooler keeps the full backoff, since its lease retries as soon as the heat rises.
      const dueMs = this.#backoffs.get(state.id)?.dueMs(claimant?.isWanted() ? undefined : URGENT_RETRY_MS);
      return hasPassed(0, dueMs ?? -Infinity, this.deps.machine.clock.now());
    }, true);
  }

  /** Clears every cooler's `problem`, and retries all pending hand-backs at once. */
  retryAll(): Awaitable<void> {
    for (const entry of this.#entries) entry.problem = undefined;
    return this.#runAllPending(() => true, true);
  }

  get #entries(): SavedEntry[] {
    return [...this.savedStates.entries.values()];
  }

  /** Runs the pending hand-backs that are due. For a group whose hand-back is already running, it waits for that one. */
  #runAllPending(
    isDue: (pending: PendingHandBack, entry: SavedEntry) => boolean,
    quietly?: boolean,
  ): Awaitable<void> {
    const groups = new Set<string>();
    for (const entry of this.savedStates.entries.values())
      if (entry.pending && isDue(entry.pending, entry)) groups.add(groupOf(entry.state));
    return forAll(groups, (group) => this.#underWay.get(group) ?? this.#runPending(group, quietly));
  }

  /** Runs a group's pending hand-backs, after any that are already running. */
  #runPending(group: string, quietly: boolean | undefined): Awaitable<void> {
    const log = quietly ? ignore : this.deps.log;
    const work = after(this.#underWay.get(group), () => drive(this.#handBackGroup(group, log)));
    if (!isPromise(work)) return;
    const ended = work.then(
      (): void => void (this.#underWay.get(group) === ended && this.#underWay.delete(group)),
    );
    this.#underWay.set(group, ended);
    return ended;
  }

  *#handBackGroup(group: string, log: Log): Steps {
    const { savedStates } = this;
    const members = savedStates.membersOf(group);
    const holders = members.filter(({ state }) => savedStates.held.has(state.id));
    // Stryker disable next-line OptionalChaining: whatever is held has a claimant
    if (holders.some(({ claimant }) => !claimant?.isLeaving()))
      for (const entry of members) yield* this.#holdAtFull(entry);
    if (holders.length > 0) return;
    const modes = members.flatMap(({ pending }) => pending?.mode ?? []);
    // The fan that will be watched goes last, since the shared enable file may change only with the last
    // member.
    const watched = members.findLast(({ pending, state }) => pending && state.busy);
    const queue = [...members.filter((entry) => entry !== watched), ...(watched ? [watched] : [])];
    const returned: SavedEntry[] = [];
    for (const entry of queue) {
      const { pending } = entry;
      if (!pending) continue;
      const mode = modeInGroup(pending.mode, modes);
      yield* this.#handBack(entry, pending, mode, entry === watched ? returned : undefined, log);
      returned.push(entry);
      this.#endedCountByGroup.set(group, ++this.#endedCount);
      savedStates.store();
    }
  }

  /** Checks that the firmware keeps a needed fan turning. If not, sets it and its group to full, and returns false. */
  *#firmwareTakesOver(entry: SavedEntry, others: readonly SavedEntry[]): Steps<boolean> {
    const { machine, watchesFirmware, dryRun } = this.deps;
    const { state, claimant } = entry;
    if (!state.busy || !watchesFirmware || dryRun) return true;
    const { rpm, options } = state.busy;
    const cooler = this.deps.driverFor(state).open(options, { name: state.name, machine });
    const isWantedAgain = (): boolean => claimant?.isWanted() ?? false;
    if (!(yield* wait(firmwareLetsItStop({ cooler, rpm }, machine.clock, isWantedAgain)))) return true;
    for (const one of [entry, ...others]) yield* this.#callDriver(one.state, 'full');
    return false;
  }

  *#callDriver(state: SavedState, mode: ExitMode): Steps<'restored' | 'full'> {
    if (mode === 'keep') return 'full';
    const driver = this.deps.driverFor(state);
    return yield* wait(driver.handBack(v.parse(driver.saved, state.saved), mode, this.deps.machine));
  }

  /**
   * Sets a released fan to full while others of its group are held. The firmware gets a group only as a
   * whole, so until then nothing regulates this fan.
   */
  *#holdAtFull({ state, claimant, pending, abandoned }: SavedEntry): Steps {
    if (!claimant || !pending || pending.raised || abandoned) return;
    if (this.deps.driverFor(state).kind(claimant.config.options) === 'limit') return;
    try {
      yield* wait(claimant.cooler.set(FULL_DUTY));
      pending.raised = true;
    } catch {
      // The next `retry` tries again.
    }
  }

  /** If this fan is to be watched after the hand-back, `watchedWith` lists the rest of its group. */
  *#handBack(
    entry: SavedEntry,
    pending: PendingHandBack,
    mode: ExitMode,
    watchedWith: SavedEntry[] | undefined,
    log: Log,
  ): Steps {
    const { locks, dryRun } = this.deps;
    const { id, name } = entry.state;
    const is = dryRun ? 'would be' : 'is';
    const backoff = this.#backoffs.get(id) ?? new Backoff();
    this.#backoffs.delete(id);
    try {
      locks?.acquire(id, [groupOf(entry.state)]);
    } catch (error) {
      log('info', `${name} is left alone: ${messageOf(error)}`);
      return void this.savedStates.entries.delete(id);
    }
    try {
      const driver = this.deps.driverFor(entry.state);
      const isRegulated = driver.isRegulated(v.parse(driver.saved, entry.state.saved));
      const given = yield* this.#callDriver(entry.state, mode);
      const isDropped =
        given === 'restored' &&
        isRegulated &&
        watchedWith &&
        !(yield* this.#firmwareTakesOver(entry, watchedWith));
      const outcome = isDropped ? 'full' : given;
      const refused = outcome === 'full' && !isFixed(mode) && isRegulated;
      entry.problem = refused ? 'its automatic mode does not take it back' : undefined;
      if (outcome === 'restored') log('info', `${name} ${is} handed back`);
      else if (isFixed(mode)) log('info', `${name} ${is} left ${describeFixed(mode)}, as the config asks`);
      else if (isDropped)
        log('warning', `${name} ${is} left at full, as the firmware let it stop in the heat`);
      else log('warning', `${name} ${is} left at full, as it has no automatic mode that takes it back`);
      // A stop may have replaced the pending hand-back meanwhile, with another mode.
      if (entry.pending === pending) this.#handedBack(entry, pending, outcome);
    } catch (error) {
      log('warning', `${name} cannot be handed back: ${messageOf(error)}`);
      if (error instanceof SelectorError && error.kind === 'absent') return;
      pending.failures++;
      backoff.failed(this.deps.machine.clock.now());
      this.#backoffs.set(id, backoff);
      entry.problem = messageOf(error);
    }
  }

  #handedBack(entry: SavedEntry, { forGood }: PendingHandBack, outcome: 'restored' | 'full'): void {
    const { id } = entry.state;
    entry.pending = undefined;
    if (entry.abandoned) return;
    const onExit = forGood ? 'restore' : entry.state.onExit;
    entry.leftAtFull = outcome === 'full';
    entry.state = { ...entry.state, onExit, handedBack: true, busy: undefined };
    if (outcome === 'restored' && !isDueAtExit(entry.state)) this.savedStates.entries.delete(id);
    if (forGood) this.deps.locks?.release(id);
  }
}
