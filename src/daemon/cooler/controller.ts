import { isDeepStrictEqual } from 'node:util';
import type { CoolerConfig } from '../../config/config.js';
import { dutiesOf, floorOf, leastExitDutyOf } from '../../config/levels.js';
import { coolsUnwatchedLane } from '../../config/speeds.js';
import type { Fan } from '../../control/inputs.js';
import type { CoolingDevice } from '../../core/cooling-device.js';
import { ThermalError } from '../../core/errors.js';
import type { Cooler, CoolerDriver, FoundCooler } from '../../drivers/driver.js';
import type { Machine } from '../../drivers/machine.js';
import type { ThermalFramework } from '../../index.js';
import { describeAbsence } from '../../inventory/terms.js';
import { after, type Awaitable, isPromise } from '../../util/awaitable.js';
import type { ExitMode } from '../saved-states.js';
import { finishesWithin, HOUSEKEEPING_MS, RELEASE_MS } from '../timing.js';
import type { ZoneController } from '../zone/controller.js';
import { controlledFan } from './controlled-fan.js';
import { allHaveDecided, decide, type Decision, lowestReaching, stateBounds } from './decision.js';
import { exitMode, isOverheated } from './exit-mode.js';
import type { CoolerFacts, ExitFacts, ZoneFacts } from './facts.js';
import { type FanLoad, loadOf } from './fan-load.js';
import { leadingDemand, targetOf } from './leading-demand.js';
import { CoolerLease, type LeaseDeps } from './lease.js';
import { powerOps } from './power-model.js';
import { explainHold, explainRelease, type Explanation } from './reason-text.js';

/** The daemon-wide state that every cooler's decision depends on. */
export interface DaemonState {
  readonly phase: 'running' | 'paused' | 'stopping';
  readonly criticalZone: ZoneFacts | undefined;
  /** A stalled fan that may cool a card with no sensor (`coolsUnwatchedLane`). The other such fans make up for it. */
  readonly stalledLaneFan: CoolerController | undefined;
  /** The governors are running, and the loop will set every cooler afterwards. Until then, no duty is written. */
  readonly isSteeringPending: boolean;
}

export interface CoolerDeps extends LeaseDeps {
  readonly thermal: ThermalFramework;
  readonly machine: Machine;
  readonly daemonState: DaemonState;
  readonly coolers: ReadonlyMap<string, CoolerController>;
  /** Requests another call of `register`, which is made once no reload is under way. */
  statesChanged(): void;
}

/**
 * One cooler of the config. It implements the core's cooling device, gathers the facts for `decide`, and owns
 * the lease that carries the decision out.
 */
export class CoolerController {
  readonly kind: 'fan' | 'limit';
  readonly lease: CoolerLease;
  readonly coolsUnwatchedLane: boolean;
  /** The zones that this cooler is bound to. */
  zones: readonly ZoneController[] = [];
  /** The highest duty that governors may ask for, from the config or the profile. */
  ceiling: number | undefined;
  /** The fixed duty and the display name, both from the dashboard's edits. */
  fixed: number | undefined;
  label: string | undefined;
  override: { readonly duty: number; readonly endMs: number } | undefined;
  /** The cooling state that the core last set. */
  state = 0;
  /** What the whole-machine controller sees of this cooler. Undefined for a cap. */
  fan: Fan | undefined;

  readonly #cooler: Cooler;
  #registered: { device: CoolingDevice; duties: readonly number[]; hasTach: boolean } | undefined;
  /** Caches `statesAreKnown` for the last result of `find`. */
  #compared: { found: FoundCooler<unknown> | undefined; matches: boolean } | undefined;
  /** Set once all of its zones have decided. The cooler then stays ours if a sensor fails or a zone enters user mode. */
  #governed = false;
  /**
   * By zone name: the demands of zones that a reload has removed or replaced. Each is kept until the zones
   * that the cooler now has have decided.
   */
  readonly #carriedDemands = new Map<string, number>();
  /** The load that was last passed to the guardian. `loadOf` needs it for its hysteresis. */
  #notedLoad: FanLoad | undefined;
  #removed = false;
  #closed: Promise<boolean> | undefined;

  constructor(
    readonly config: CoolerConfig,
    driver: CoolerDriver,
    private readonly deps: CoolerDeps,
  ) {
    this.kind = driver.kind(config.options);
    this.ceiling = config.ceiling;
    this.coolsUnwatchedLane = coolsUnwatchedLane(config);
    this.#cooler = driver.open(config.options, { name: config.name, machine: deps.machine });
    this.lease = new CoolerLease(config, driver, this.#cooler, this, deps);
  }

  get device(): CoolingDevice {
    if (!this.#registered) throw new ThermalError('ENODEV', `${this.config.name} is not registered yet`);
    return this.#registered.device;
  }

  get decision(): Decision {
    return decide(this.#facts());
  }

  /** How the cooler would be left if the daemon ended now. */
  get exitMode(): ExitMode {
    return this.#removed ? 'safe' : exitMode(this.#exitFacts());
  }

  /** Why the cooler is at its present duty: the decision's reason, or what keeps the lease from obeying it. */
  get explanation(): Explanation {
    const { decision, lease } = this;
    const { state, contention, entry } = lease;
    if (this.config.absence) return { text: `out of use: ${describeAbsence(this.config.absence)}` };
    if (state.name === 'missing') return { text: `cannot be controlled: ${state.outage.problem}` };
    if (decision.reason.cause === 'yielded') return { text: `yielded: ${contention.problem}` };
    if (decision.action === 'release')
      return { text: explainRelease(decision.reason, entry, this.deps.journal.dryRun) };
    if (state.name === 'free') return { text: 'about to be taken' };
    const { text, zone } = explainHold(
      decision.reason,
      leadingDemand(this.device, this.zones, this.deps.thermal.control),
    );
    const lead = lease.checks?.whyRaised(decision.duty) ?? lease.deviation?.why;
    return { text: lead ? `${lead}; ${text}` : text, zone };
  }

  /** False if the hardware was found late, and has other states than the registered device, or an extra tachometer. */
  get statesAreKnown(): boolean {
    const { found } = this.lease;
    if (!found || !this.#registered) return true;
    if (this.#compared?.found !== found) {
      const { duties, hasTach } = this.#registered;
      const matches =
        isDeepStrictEqual(dutiesOf(this.config, found.levels), duties) && hasTach >= !!found.hasTach;
      this.#compared = { found, matches };
      if (!matches) this.deps.statesChanged();
    }
    return this.#compared.matches;
  }

  /** Registers a cooling device with the states that are known now, in place of any earlier device. */
  async register(): Promise<void> {
    const { name, sysfs, power } = this.config;
    const earlier = this.#registered?.device;
    const { levels, hasTach = false } = this.lease.found ?? {};
    const duties = dutiesOf(this.config, levels);
    const getRpm = (): number => {
      if (this.lease.rpm === undefined) throw new ThermalError('ENODATA', `${name} has no speed to report`);
      return this.lease.rpm;
    };
    const writtenDuty = earlier?.byHand ? this.#registered?.duties[earlier.state] : undefined;
    await earlier?.unregister();
    this.state = 0;
    this.fan = this.kind === 'fan' ? controlledFan(this, duties, this.deps.journal.dryRun) : undefined;
    const device = await this.deps.thermal.registerCoolingDevice<unknown>({
      type: sysfs?.type ?? name,
      id: sysfs?.id ?? earlier?.id,
      devdata: name,
      pwm: this.kind === 'fan' && duties,
      speeds: this.fan?.speeds,
      ops: {
        getMaxState: () => duties.length - 1,
        // The hardware's readback is not used here, since it rounds and lags.
        getCurState: () => this.state,
        // The write is not awaited, so that no zone waits for a slow cooler.
        setCurState: (_, state) => {
          this.state = state;
          if (!this.deps.daemonState.isSteeringPending) void this.lease.obey();
        },
        ...(hasTach && { getRpm }),
        ...(power && powerOps(power, duties.length - 1, this.#cooler)),
      },
    });
    this.#registered = { device, duties, hasTach };
    this.#compared = undefined;
    this.#carriedDemands.clear();
    this.#governed = false;
    if (writtenDuty !== undefined) await device.setState(lowestReaching(duties, writtenDuty));
  }

  /**
   * Drops expired overrides and demands. The loop calls this on every cooler before it steers any, since the
   * decisions for coolers that share an enable file depend on each other.
   */
  review(): void {
    const { journal } = this.deps;
    const { device, zones } = this;
    if (this.override && journal.clock.now() >= this.override.endMs) {
      this.override = undefined;
      journal.log('info', `the override of ${this.config.name} has expired`);
    }
    this.#governed = zones.length > 0 && (this.#governed || allHaveDecided(zones));
    if (this.#carriedDemands.size > 0) this.#dropCarriedDemands();
    if (this.kind === 'limit' && device.state > 0 && !device.byHand) this.#dropStaleDemands();
  }

  /** Applies the decision: first its bounds to the core's device, then its duty to the hardware. */
  steer(): Awaitable<void> {
    const { device } = this;
    const { floor, ceiling } = stateBounds(this.#facts());
    device.setBounds(floor, ceiling);
    void device.flush();
    const obeyed = this.lease.obey();
    this.#noteLoad();
    return isPromise(obeyed) ? obeyed.then(() => this.#noteLoad()) : undefined;
  }

  /**
   * Keeps the demand of a zone that a reload is about to remove, so that the other zones cannot lower the
   * cooler before the replacement has decided.
   */
  carryDemandOver({ name, zone }: ZoneController): void {
    const { device } = this;
    const before = this.#carriedDemands.get(name);
    const targets = zone.bindings.map(
      (binding) => (binding.device === device && targetOf(binding, this.deps.thermal.control)) || 0,
    );
    const demand = Math.max(before ?? 0, ...targets);
    device.demandChanged(before, demand);
    this.#carriedDemands.set(name, demand);
  }

  /** Closes a cooler that a reload has removed from the config. */
  remove(): Promise<boolean> {
    this.#removed = true;
    return this.close();
  }

  /** Hands the cooler back after a stop or a removal. Returns true if that finished in time. */
  close(): Promise<boolean> {
    return (this.#closed ??= this.#close());
  }

  async #close(): Promise<boolean> {
    const { lease } = this;
    const { clock } = this.deps.machine;
    const isClosed = (): boolean => lease.state.name === 'closed';
    void lease.obey();
    if (!isClosed()) await finishesWithin(clock, HOUSEKEEPING_MS, lease.idle);
    const handedBack = after(isClosed() ? undefined : lease.abandon(), () => isClosed() && lease.idle);
    return (await finishesWithin(clock, 2 * RELEASE_MS, handedBack)) && isClosed();
  }

  /** Tells the guardian how to leave the fan after a crash, and whether to check that the firmware takes over. */
  #noteLoad(): void {
    if (this.kind !== 'fan') return;
    const facts = this.#exitFacts();
    this.#notedLoad = facts.load;
    this.lease.updateCrashState(facts.load.isBusy || isOverheated(facts));
  }

  /** `switchIsTaken` is costly to work out, and matters only for a cooler that no governor controls. */
  #facts(switchIsTaken = !this.#governed && this.#switchIsTaken()): CoolerFacts {
    const { config, lease } = this;
    const { phase, stalledLaneFan } = this.deps.daemonState;
    const { device, duties = [] } = this.#registered ?? {};
    const exit = this.#exitFacts();
    // This runs several times a cycle. With a spread here, V8 makes the whole daemon about ten times slower.
    return {
      onExit: exit.onExit,
      leastExitDuty: exit.leastExitDuty,
      isHeld: exit.isHeld,
      originalDuty: exit.originalDuty,
      switchesOthers: exit.switchesOthers,
      load: exit.load,
      zones: exit.zones,
      criticalZone: exit.criticalZone,
      kind: this.kind,
      phase: this.#removed ? 'removed' : phase,
      duties,
      floor: floorOf(config),
      statesAreKnown: this.statesAreKnown,
      standsInFor:
        this.coolsUnwatchedLane && stalledLaneFan !== this ? stalledLaneFan?.config.name : undefined,
      requestedState: device?.state ?? 0,
      requestedBy: device ? this.#requestedBy(device) : 'nobody',
      override: this.override?.duty,
      ceiling: this.ceiling,
      fixed: this.fixed,
      regulated: lease.regulated,
      switchIsTaken,
      foundDuty: lease.foundDuty,
      contested: lease.contention.isBackingOff,
    };
  }

  #exitFacts(): ExitFacts {
    const { config, zones } = this;
    const { state, found, originalDuty, regulated } = this.lease;
    const duty = state.name === 'held' ? state.duty : undefined;
    return {
      onExit: config.onExit ?? 'restore',
      leastExitDuty: leastExitDutyOf(config),
      isHeld: duty !== undefined,
      originalDuty,
      switchesOthers: found?.switchesOthers === true && regulated,
      load: loadOf(this.#notedLoad, duty, (this.override ?? this.fixed) !== undefined, zones),
      zones,
      criticalZone: this.deps.daemonState.criticalZone,
    };
  }

  /**
   * Whether another fan on the same enable file is held. That fan is decided with `switchIsTaken` false, or
   * two neighbours would keep each other held for ever.
   */
  #switchIsTaken(): boolean {
    const group = this.lease.found?.group;
    if (group === undefined) return false;
    for (const other of this.deps.coolers.values()) {
      if (other === this || other.lease.found?.group !== group || other.lease.state.name === 'missing')
        continue;
      if (decide(other.#facts(false)).action === 'hold') return true;
    }
    return false;
  }

  #requestedBy(device: CoolingDevice): CoolerFacts['requestedBy'] {
    if (device.byHand) return 'hand';
    if (this.#governed) return device.control === 'automatic' ? 'governor' : 'hand';
    for (const binding of device.bindings) if (binding.zone.passive.owns(binding)) return 'passive';
    return 'nobody';
  }

  #dropCarriedDemands(): void {
    const { device, zones } = this;
    for (const [name, demand] of this.#carriedDemands) {
      const successor = zones.find((zone) => zone.name === name);
      const isKept =
        successor && !successor.governing
          ? this.kind === 'fan' || !successor.hasCooledUngoverned
          : zones.some(({ governing, decided }) => governing && !decided);
      if (isKept) continue;
      device.demandChanged(demand, undefined);
      this.#carriedDemands.delete(name);
      if (!device.byHand) device.settle();
      this.#governed &&= zones.some(({ governing }) => governing);
    }
  }

  /**
   * A zone that is no longer governed leaves its coolers as they were. A cap, though, is lifted once the zone
   * has cooled.
   */
  #dropStaleDemands(): void {
    const cooled = this.zones.filter((zone) => zone.hasCooledUngoverned);
    if (cooled.length === 0) return;
    for (const binding of this.device.bindings)
      if (cooled.some(({ zone }) => zone === binding.zone && !zone.passive.owns(binding)))
        binding.aim(undefined);
    this.device.settle();
  }
}
