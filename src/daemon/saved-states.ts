import * as v from 'valibot';
import type { CoolerConfig } from '../config/config.js';
import {
  type Cooler,
  type CoolerDriver,
  type FoundCooler,
  type PlainWrite,
  type ReleaseMode,
  staysFixed,
} from '../drivers/driver.js';

/** How a cooler is left after a crash. */
export type ExitPolicy = 'restore' | 'full' | 'keep' | number;

/** `keep` leaves the cooler as it is, with no further write. */
export type ExitMode = ReleaseMode | 'keep';

/** Everything that is needed to hand one cooler back, even from another process. */
export interface SavedState {
  readonly id: string;
  readonly name: string;
  readonly driver: string;
  readonly group?: string | undefined;
  /** The cooler's `on_exit`, or the safer mode that replaces it at the present temperature. */
  readonly onExit: ExitPolicy;
  readonly saved: unknown;
  /** The cooler is not under our control now. The state is kept for its `onExit`, or for its original setting. */
  readonly handedBack?: boolean | undefined;
  /**
   * Set while the machine needs this fan, so that a hand-back checks that the firmware keeps it turning. It
   * holds the fan's speed, and the driver options for opening it.
   */
  readonly busy?: { readonly rpm: number; readonly options: object } | undefined;
}

/** Storage for saved states that outlives the process. */
export interface SavedStateStore {
  /** The states that an earlier daemon left in this boot. */
  readonly inherited: readonly SavedState[];
  /** `writesOf` gives the guardian's plain writes. Throws if the states cannot be stored. */
  save(states: readonly SavedState[], writesOf: (state: SavedState) => readonly PlainWrite[]): void;
}

/** Keeps two processes from driving the same output. */
export interface OutputLocks {
  /** Throws if another process has any of these names or paths. */
  acquire(id: string, aliases: readonly string[]): void;
  release(id: string): void;
}

export interface SavedStatesDeps {
  readonly store?: SavedStateStore | undefined;
  readonly locks?: OutputLocks | undefined;
  driverFor(entry: Pick<SavedState, 'name' | 'driver'>): CoolerDriver;
}

/** The config entry that uses an output, with its open cooler. */
export interface Claimant {
  readonly config: CoolerConfig;
  readonly cooler: Cooler;
  /** The claimant is about to release the output, and has no hardware call under way that would delay that. */
  isLeaving(): boolean;
  isWanted(): boolean;
  /** How the output would be left if the daemon ended now. */
  exitMode(): ExitMode;
}

/** A hand-back that has been requested and has not yet succeeded. */
export interface PendingHandBack {
  readonly mode: ExitMode;
  /** Nothing touches the cooler afterwards. */
  readonly forGood: boolean;
  failures: number;
  /** The fan has been set to full while it waits for the rest of its group. */
  raised?: boolean;
}

export interface SavedEntry {
  state: SavedState;
  /** Undefined for a state that an earlier daemon left. */
  readonly claimant?: Claimant;
  pending?: PendingHandBack | undefined;
  /** One of the claimant's hardware calls hangs, and could still undo a hand-back when it completes. */
  abandoned?: boolean;
  leftAtFull?: boolean;
  /** Why the last hand-back did not return the output to the firmware. */
  problem?: string | undefined;
}

export const groupOf = ({ group, id }: Pick<SavedState, 'group' | 'id'>): string => group ?? id;
export const isDueAtExit = ({ handedBack, onExit }: SavedState): boolean =>
  !handedBack || (onExit !== 'restore' && onExit !== 'keep');

export const modeAfterCrash = ({ onExit }: SavedState): ExitMode => (onExit === 'restore' ? 'safe' : onExit);

export const isFixed = (mode: ExitMode): boolean => mode === 'keep' || staysFixed(mode);

/** A fan that is left at a fixed duty keeps its whole group in manual mode, so the others are left at full. */
export const modeInGroup = (mode: ExitMode, group: readonly ExitMode[]): ExitMode =>
  !isFixed(mode) && group.some(isFixed) ? 'full' : mode;

function policyOf(claimant: Claimant): ExitPolicy {
  const mode = claimant.exitMode();
  return mode === 'safe' || mode === 'found' ? 'restore' : mode;
}

/** Keeps every cooler's original setting, from before the first write until the cooler has been handed back. */
export class SavedStates {
  /** The ids of the outputs under our control. */
  readonly held = new Set<string>();
  readonly entries = new Map<string, SavedEntry>();

  constructor(private readonly deps: SavedStatesDeps) {
    for (const state of deps.store?.inherited ?? []) this.entries.set(state.id, { state });
  }

  /** Whether the output may still have a setting that this daemon or an earlier one wrote. */
  isTaken(id: string): boolean {
    const state = this.entries.get(id)?.state;
    return state !== undefined && !state.handedBack;
  }

  membersOf(group: string): SavedEntry[] {
    return [...this.entries.values()].filter(({ state }) => groupOf(state) === group);
  }

  /**
   * The setting to restore. `found.saved` is used last, since it may be a setting that we left on this output
   * or on another of its group.
   */
  originalOf(config: CoolerConfig, found: FoundCooler<unknown>): unknown {
    const driver = this.deps.driverFor(config);
    const trusted = (entry: SavedEntry | undefined): unknown => {
      if (entry?.state.driver !== config.driver) return undefined;
      // After a hand-back, an automatic mode that the output has now is the owner's choice, and replaces the
      // saved one.
      if (entry.state.handedBack && driver.isRegulated(found.saved)) return undefined;
      const parsed = v.safeParse(driver.saved, entry.state.saved);
      return parsed.success ? parsed.output : undefined;
    };
    const own = trusted(this.entries.get(found.id));
    if (own !== undefined) return own;
    const sibling = this.membersOf(groupOf(found))
      .map(trusted)
      .find((saved) => saved !== undefined);
    return sibling !== undefined && driver.inherit ? driver.inherit(found.saved, sibling) : found.saved;
  }

  /** Locks the output against other processes. Throws if one has it. */
  lock({ cooler }: Claimant, found: FoundCooler<unknown>): void {
    const paths = cooler.guardianWrites?.(found.saved, 'safe').map(({ path }) => path) ?? [];
    this.deps.locks?.acquire(found.id, [groupOf(found), ...paths]);
  }

  /** Records a cooler whose `on_exit` must be applied even if it is never taken. Throws if the output is in use. */
  reserve(claimant: Claimant, found: FoundCooler<unknown>): void {
    if (policyOf(claimant) === 'restore' || this.entries.get(found.id)?.claimant === claimant) return;
    const entry = this.#newEntry(claimant, found);
    if (this.isTaken(found.id)) entry.pending = { mode: 'safe', forGood: false, failures: 0 };
    else entry.state = { ...entry.state, handedBack: true };
    this.entries.set(found.id, entry);
    this.store();
  }

  /** Saves and returns a cooler's setting before the first write. Unless `essential`, throws if that cannot be stored. */
  claim(claimant: Claimant, found: FoundCooler<unknown>, essential: boolean): unknown {
    const { id } = found;
    const earlier = this.entries.get(id);
    const mayRefuse = !essential && !this.isTaken(id);
    const entry = this.#newEntry(claimant, found);
    this.entries.set(id, entry);
    const failure = this.store();
    if (failure && mayRefuse) {
      if (earlier) this.entries.set(id, earlier);
      else this.entries.delete(id);
      this.store();
      throw failure;
    }
    this.held.add(id);
    return entry.state.saved;
  }

  /** Replaces the setting to restore, when the driver learns more about it while taking the output. */
  update(id: string, saved: unknown): void {
    const entry = this.entries.get(id);
    if (entry) entry.state = { ...entry.state, saved };
    this.store();
  }

  /** Records how a crash must leave a cooler now. It writes to the store only on a change. */
  noteExit(claimant: Claimant, id: string): void {
    const entry = this.entries.get(id);
    const onExit = policyOf(claimant);
    if (entry?.claimant !== claimant || entry.state.onExit === onExit) return;
    entry.state = { ...entry.state, onExit };
    this.store();
  }

  /** `rpm` is a held fan's speed if the machine needs that fan. It writes to the store only when that need changes. */
  noteBusy({ config }: Claimant, id: string, rpm: number | undefined): void {
    const entry = this.entries.get(id);
    if (!entry || !entry.state.busy === !rpm) return;
    entry.state = { ...entry.state, busy: rpm ? { rpm, options: config.options } : undefined };
    this.store();
  }

  /** Writes all states to the store, and returns any error. The store retries by itself. */
  store(): Error | undefined {
    const entries = [...this.entries.values()];
    const states = entries.map(({ state }) => state);
    const coolers = new Map(entries.map(({ state, claimant }) => [state, claimant?.cooler]));
    const writesOf = (state: SavedState): readonly PlainWrite[] => {
      const group = states.filter((other) => groupOf(other) === groupOf(state));
      const mode = modeInGroup(modeAfterCrash(state), group.map(modeAfterCrash));
      return (
        (isDueAtExit(state) && mode !== 'keep' && coolers.get(state)?.guardianWrites?.(state.saved, mode)) ||
        []
      );
    };
    try {
      this.deps.store?.save(states, writesOf);
      return undefined;
    } catch (error) {
      return error as Error;
    }
  }

  #newEntry(claimant: Claimant, found: FoundCooler<unknown>): SavedEntry {
    const { name, driver } = claimant.config;
    const onExit = policyOf(claimant);
    const { id, group } = found;
    const earlier = this.entries.get(id);
    if (earlier && earlier.claimant !== claimant && (this.held.has(id) || earlier.abandoned))
      throw new Error(
        earlier.state.name === name
          ? 'it is still being handed back after a reload'
          : `it is the same output as ${earlier.state.name}: remove one of the two`,
      );
    this.lock(claimant, found);
    const saved = this.originalOf(claimant.config, found);
    return { state: { id, name, driver, group, onExit, saved }, claimant, problem: earlier?.problem };
  }
}
