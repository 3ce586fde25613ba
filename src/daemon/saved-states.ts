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

/** `keep`: it is not written again. */
export type ExitMode = ReleaseMode | 'keep';

/** What it takes to hand one cooler back. */
export interface SavedState {
  readonly id: string;
  readonly name: string;
  readonly driver: string;
  readonly group?: string | undefined;
  /** Its `on_exit`, or what stands in for that in the present heat. */
  readonly onExit: ExitPolicy;
  readonly saved: unknown;
  /** It is not ours at present. It is kept for its `onExit`, or so that its own setting is not forgotten. */
  readonly handedBack?: boolean | undefined;
  /** The machine needs this fan, so the firmware must be seen to take over. Its speed, and how to open it for that. */
  readonly busy?: { readonly rpm: number; readonly options: object } | undefined;
}

/** Where saved states outlive the process. */
export interface SavedStateStore {
  /** Those that an earlier daemon left in this boot. */
  readonly inherited: readonly SavedState[];
  /** `writesOf` gives the guardian's plain writes. Throws if the states cannot be kept. */
  save(states: readonly SavedState[], writesOf: (state: SavedState) => readonly PlainWrite[]): void;
}

/** Keeps two processes from one output. */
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

/** One config entry's open cooler. */
export interface Claimant {
  readonly config: CoolerConfig;
  readonly cooler: Cooler;
  /** It is about to let go, and no call of its own keeps it from that. */
  isLeaving(): boolean;
  isWanted(): boolean;
  /** How it would be left if the daemon ended now. */
  exitMode(): ExitMode;
}

/** A hand-back that is yet to succeed. */
export interface OwedHandBack {
  readonly mode: ExitMode;
  /** Nothing touches the cooler afterwards. */
  readonly forGood: boolean;
  failures: number;
  /** It waits at full for the rest of its group. */
  raised?: boolean;
}

export interface Entry {
  state: SavedState;
  /** One that an earlier daemon left has none. */
  readonly claimant?: Claimant;
  owed?: OwedHandBack | undefined;
  /** A call of its claimant hangs, and may yet undo a hand-back. */
  abandoned?: boolean;
  leftAtFull?: boolean;
  /** Why the last hand-back did not leave it to the firmware that had it. */
  problem?: string | undefined;
}

export const groupOf = ({ group, id }: Pick<SavedState, 'group' | 'id'>): string => group ?? id;
export const isDueAtExit = ({ handedBack, onExit }: SavedState): boolean =>
  !handedBack || (onExit !== 'restore' && onExit !== 'keep');

export const modeAfterCrash = ({ onExit }: SavedState): ExitMode => (onExit === 'restore' ? 'safe' : onExit);

export const isFixed = (mode: ExitMode): boolean => mode === 'keep' || staysFixed(mode);

/** One fan that is left at a duty keeps their switch from the firmware, so nothing would regulate the others. */
export const modeInGroup = (mode: ExitMode, group: readonly ExitMode[]): ExitMode =>
  !isFixed(mode) && group.some(isFixed) ? 'full' : mode;

function policyOf(claimant: Claimant): ExitPolicy {
  const mode = claimant.exitMode();
  return mode === 'safe' || mode === 'found' ? 'restore' : mode;
}

/** Knows how every cooler was found, from before it is first written until it has been handed back. */
export class SavedStates {
  /** The ids of those under control. */
  readonly held = new Set<string>();
  readonly entries = new Map<string, Entry>();

  constructor(private readonly deps: SavedStatesDeps) {
    for (const state of deps.store?.inherited ?? []) this.entries.set(state.id, { state });
  }

  /** Whether it may still be where this daemon or an earlier one put it. */
  isTaken(id: string): boolean {
    const state = this.entries.get(id)?.state;
    return state !== undefined && !state.handedBack;
  }

  membersOf(group: string): Entry[] {
    return [...this.entries.values()].filter(({ state }) => groupOf(state) === group);
  }

  /** The setting to come back to. What was found may be our own leftover, or a neighbour's. */
  originalOf(config: CoolerConfig, found: FoundCooler<unknown>): unknown {
    const driver = this.deps.driverFor(config);
    const trusted = (entry: Entry | undefined): unknown => {
      if (entry?.state.driver !== config.driver) return undefined;
      // Once it has been handed back, an automatic mode that it has now is its owner's choice.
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

  /** Keeps other processes from it. Throws if one has it. */
  lock({ cooler }: Claimant, found: FoundCooler<unknown>): void {
    const paths = cooler.guardianWrites?.(found.saved, 'safe').map(({ path }) => path) ?? [];
    this.deps.locks?.acquire(found.id, [groupOf(found), ...paths]);
  }

  /** Notes a cooler whose `on_exit` must hold even if it is never taken. Throws if it is another's. */
  reserve(claimant: Claimant, found: FoundCooler<unknown>): void {
    if (policyOf(claimant) === 'restore' || this.entries.get(found.id)?.claimant === claimant) return;
    const entry = this.#newEntry(claimant, found);
    if (this.isTaken(found.id)) entry.owed = { mode: 'safe', forGood: false, failures: 0 };
    else entry.state = { ...entry.state, handedBack: true };
    this.entries.set(found.id, entry);
    this.store();
  }

  /** Saves a cooler's setting before its first write, and gives it. Unless `essential`, throws if it cannot be stored. */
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

  /** The driver has learned better what must come back. */
  update(id: string, saved: unknown): void {
    const entry = this.entries.get(id);
    if (entry) entry.state = { ...entry.state, saved };
    this.store();
  }

  /** Notes how a crash must leave a cooler now. Only a change is stored. */
  noteExit(claimant: Claimant, id: string): void {
    const entry = this.entries.get(id);
    const onExit = policyOf(claimant);
    if (entry?.claimant !== claimant || entry.state.onExit === onExit) return;
    entry.state = { ...entry.state, onExit };
    this.store();
  }

  /** `rpm` is a held fan's speed if the machine needs it. Only a change of that need is stored. */
  noteBusy({ config }: Claimant, id: string, rpm: number | undefined): void {
    const entry = this.entries.get(id);
    if (!entry || !entry.state.busy === !rpm) return;
    entry.state = { ...entry.state, busy: rpm ? { rpm, options: config.options } : undefined };
    this.store();
  }

  /** Gives the error, if any. The store goes on trying by itself. */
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

  #newEntry(claimant: Claimant, found: FoundCooler<unknown>): Entry {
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
