import * as v from 'valibot';
import { messageOf } from '../core/errors.js';
import { type Cooler, type FoundCooler, SelectorError } from '../drivers/driver.js';
import type { Machine } from '../drivers/machine.js';
import { after, type Awaitable, forAll, ignore, isPromise } from '../util/awaitable.js';
import { Backoff } from '../util/backoff.js';
import { FULL_DUTY, percentOf } from '../util/duty.js';
import { drive, type Steps, wait } from '../util/steps.js';
import { firmwareLetsItStop } from './firmware-check.js';
import {
  type Claimant,
  type Entry,
  type ExitMode,
  groupOf,
  isDueAtExit,
  isFixed,
  modeAfterCrash,
  modeInGroup,
  type OwedHandBack,
  type SavedState,
  SavedStates,
  type SavedStatesDeps,
} from './saved-states.js';
import type { DaemonEvent } from './status.js';
import { hasPassed, URGENT_RETRY_MS } from './timing.js';

type Log = (level: DaemonEvent['level'], message: string) => void;

export interface HandBacksDeps extends SavedStatesDeps {
  readonly machine: Machine;
  readonly dryRun?: boolean | undefined;
  readonly log: Log;
  /** Time passes by itself, so a hand-back may wait to see that the firmware takes over. */
  readonly watchesFirmware?: boolean | undefined;
}

export interface ReleaseOptions {
  /** Nothing touches the cooler afterwards. */
  readonly forGood?: boolean;
  readonly quietly?: boolean;
  /** A call of the claimant's hangs, so the cooler stays on record until it is released once more. */
  readonly abandoned?: boolean;
}

function describeFixed(mode: ExitMode): string {
  if (mode === 'keep') return 'as it is';
  return typeof mode === 'number' ? `at ${percentOf(mode)} %` : 'at full';
}

/** Hands coolers back from their saved states, a group at a time, and keeps trying. No group waits for another. */
export class HandBacks {
  readonly savedStates: SavedStates;
  /** The last hand-back that was begun for each group, until it ends. */
  readonly #underWay = new Map<string, PromiseLike<unknown>>();
  /** How many hand-backs have ended in all, and how many had at the end of each group's last. */
  #ended = 0;
  readonly #endedAt = new Map<string, number>();
  /** By the id of each cooler that refuses its hand-back. */
  readonly #backoffs = new Map<string, Backoff>();

  constructor(private readonly deps: HandBacksDeps) {
    this.savedStates = new SavedStates(deps);
  }

  /** No hand-back has failed and is still owed. Hardware that has gone is not stranded. */
  get sound(): boolean {
    return !this.#entries.some(({ owed }) => owed?.failures);
  }

  /** The names of the coolers that their last hand-back did not leave to the firmware, and why. */
  get problems(): Map<string, string> {
    return new Map(this.#entries.flatMap(({ state, problem }) => (problem ? [[state.name, problem]] : [])));
  }

  /** A look during a hand-back of its group sees our own setting, so it is made again afterwards. */
  *find(cooler: Cooler): Steps<FoundCooler<unknown>> {
    const before = this.#ended;
    const found = yield* wait(cooler.find());
    yield* wait(this.#underWay.get(groupOf(found)));
    return (this.#endedAt.get(groupOf(found)) ?? 0) > before ? yield* this.find(cooler) : found;
  }

  /** Hands one cooler back, with those of its group that waited for it. */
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
        entry.owed = { mode, forGood, failures: 0 };
        return this.#settle(groupOf(entry.state), quietly);
      }
    }
    if (forGood && !(entry && isDueAtExit(entry.state))) this.deps.locks?.release(id);
  }

  /** Hands back all that an earlier daemon left, and all that a reload dropped and could not hand back. */
  releaseLeftovers(): Awaitable<void> {
    for (const entry of this.#entries)
      if (!entry.claimant && isDueAtExit(entry.state))
        entry.owed ??= { mode: modeAfterCrash(entry.state), forGood: true, failures: 0 };
    return this.#settleAll(({ forGood }) => forGood);
  }

  /** To be called every few seconds: hardware that was away may have returned. */
  retry(): Awaitable<void> {
    return this.#settleAll((_, { state, claimant }) => {
      // The lease of one that is wanted tries it as soon as it grows hot.
      const dueMs = this.#backoffs.get(state.id)?.dueMs(claimant?.isWanted() ? undefined : URGENT_RETRY_MS);
      return hasPassed(0, dueMs ?? -Infinity, this.deps.machine.clock.now());
    }, true);
  }

  /** Gives every cooler whose hand-back has failed another chance, and tries again those that are owed. */
  retryAll(): Awaitable<void> {
    for (const entry of this.#entries) entry.problem = undefined;
    return this.#settleAll(() => true, true);
  }

  get #entries(): Entry[] {
    return [...this.savedStates.entries.values()];
  }

  /** Where a hand-back is under way already, it waits for that one. */
  #settleAll(isDue: (owed: OwedHandBack, entry: Entry) => boolean, quietly?: boolean): Awaitable<void> {
    const groups = new Set<string>();
    for (const entry of this.savedStates.entries.values())
      if (entry.owed && isDue(entry.owed, entry)) groups.add(groupOf(entry.state));
    return forAll(groups, (group) => this.#underWay.get(group) ?? this.#settle(group, quietly));
  }

  /** Makes the hand-backs that a group is owed, after those that are under way. */
  #settle(group: string, quietly: boolean | undefined): Awaitable<void> {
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
      for (const entry of members) yield* this.#raise(entry);
    if (holders.length > 0) return;
    const modes = members.flatMap(({ owed }) => owed?.mode ?? []);
    // Those that need watching go last, since the switch may not move before.
    const watched = members.findLast(({ owed, state }) => owed && state.busy);
    const queue = [...members.filter((entry) => entry !== watched), ...(watched ? [watched] : [])];
    const returned: Entry[] = [];
    for (const entry of queue) {
      const { owed } = entry;
      if (!owed) continue;
      const mode = modeInGroup(owed.mode, modes);
      yield* this.#handBack(entry, owed, mode, entry === watched ? returned : undefined, log);
      returned.push(entry);
      this.#endedAt.set(group, ++this.#ended);
      savedStates.store();
    }
  }

  /** If the firmware lets a hot machine's fan stop, that fan and those on its switch go to full. */
  *#confirm(entry: Entry, others: readonly Entry[]): Steps<boolean> {
    const { machine, watchesFirmware, dryRun } = this.deps;
    const { state, claimant } = entry;
    if (!state.busy || !watchesFirmware || dryRun) return true;
    const { rpm, options } = state.busy;
    const cooler = this.deps.driverFor(state).open(options, { name: state.name, machine });
    const isWantedAgain = (): boolean => claimant?.isWanted() ?? false;
    if (!(yield* wait(firmwareLetsItStop({ cooler, rpm }, machine.clock, isWantedAgain)))) return true;
    for (const one of [entry, ...others]) yield* this.#drive(one.state, 'full');
    return false;
  }

  *#drive(state: SavedState, mode: ExitMode): Steps<'restored' | 'full'> {
    if (mode === 'keep') return 'full';
    const driver = this.deps.driverFor(state);
    return yield* wait(driver.handBack(v.parse(driver.saved, state.saved), mode, this.deps.machine));
  }

  /** The firmware cannot have a fan before the last of its group, and nobody regulates it until then. */
  *#raise({ state, claimant, owed, abandoned }: Entry): Steps {
    if (!claimant || !owed || owed.raised || abandoned) return;
    if (this.deps.driverFor(state).kind(claimant.config.options) === 'limit') return;
    try {
      yield* wait(claimant.cooler.set(FULL_DUTY));
      owed.raised = true;
    } catch {
      // It is tried again at the next turn.
    }
  }

  /** `watchedWith` has the rest of its group, if it is the one to be watched afterwards. */
  *#handBack(
    entry: Entry,
    owed: OwedHandBack,
    mode: ExitMode,
    watchedWith: Entry[] | undefined,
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
      const given = yield* this.#drive(entry.state, mode);
      const isDropped =
        given === 'restored' && isRegulated && watchedWith && !(yield* this.#confirm(entry, watchedWith));
      const outcome = isDropped ? 'full' : given;
      const refused = outcome === 'full' && !isFixed(mode) && isRegulated;
      entry.problem = refused ? 'its automatic mode does not take it back' : undefined;
      if (outcome === 'restored') log('info', `${name} ${is} handed back`);
      else if (isFixed(mode)) log('info', `${name} ${is} left ${describeFixed(mode)}, as the config asks`);
      else if (isDropped)
        log('warning', `${name} ${is} left at full, as the firmware let it stop in the heat`);
      else log('warning', `${name} ${is} left at full, as it has no automatic mode that takes it back`);
      // A stop may have come meanwhile, with another mode.
      if (entry.owed === owed) this.#handedBack(entry, owed, outcome);
    } catch (error) {
      log('warning', `${name} cannot be handed back: ${messageOf(error)}`);
      if (error instanceof SelectorError && error.kind === 'absent') return;
      owed.failures++;
      backoff.failed(this.deps.machine.clock.now());
      this.#backoffs.set(id, backoff);
      entry.problem = messageOf(error);
    }
  }

  #handedBack(entry: Entry, { forGood }: OwedHandBack, outcome: 'restored' | 'full'): void {
    const { id } = entry.state;
    entry.owed = undefined;
    if (entry.abandoned) return;
    const onExit = forGood ? 'restore' : entry.state.onExit;
    entry.leftAtFull = outcome === 'full';
    entry.state = { ...entry.state, onExit, handedBack: true, busy: undefined };
    if (outcome === 'restored' && !isDueAtExit(entry.state)) this.savedStates.entries.delete(id);
    if (forGood) this.deps.locks?.release(id);
  }
}
