import type { Config } from '../config/config.js';
import type { MachineMemory } from '../control/memory.js';
import { invalid, messageOf, ThermalError } from '../core/errors.js';
import type { Mode } from '../core/zone-spec.js';
import type { SensorDevice } from '../drivers/driver.js';
import { type Fault, ThermalFramework } from '../index.js';
import { describeAbsence } from '../inventory/terms.js';
import { after, type Awaitable, forAll } from '../util/awaitable.js';
import { FULL_DUTY } from '../util/duty.js';
import { Emitter } from '../util/emitter.js';
import { suggest } from '../util/suggest.js';
import { AlarmActions } from './alarm-actions.js';
import { ConfigQueue } from './config-queue.js';
import { Controllers } from './controllers.js';
import { KnownFans } from './cooler/known-fans.js';
import type { DaemonDeps } from './deps.js';
import { describeCooler, describeSensor, describeZone } from './describe.js';
import { describeFindings } from './findings.js';
import { HandBacks } from './hand-backs.js';
import { Journal } from './journal.js';
import { Loop } from './loop.js';
import { skippingAbsentParts } from './parts/absent-drivers.js';
import { hasTrouble, healthOf } from './parts/health.js';
import { PartWatch } from './parts/watch.js';
import { ProfileSelector } from './profiles/selector.js';
import type { DaemonEvent, Status } from './status.js';
import { finishesWithin, HOUSEKEEPING_MS, RELEASE_MS } from './timing.js';
import { ZoneController } from './zone/controller.js';

export interface DaemonEvents {
  event: DaemonEvent;
  /** The readings of one wake-up are in, and the coolers are set. */
  cycle: undefined;
  /** The heartbeat, which comes every 2 s while the loop runs. */
  beat: undefined;
}

const LONGEST_OVERRIDE_MS = 86_400_000;
const NO_INVENTORY = { inventory: [], adoptCommand: null };

/** Looks a name up. Throws ENOENT, with a suggestion, if there is no such entry. */
function named<T>(things: ReadonlyMap<string, T>, kind: string, name: string): T {
  const thing = things.get(name);
  if (thing) return thing;
  throw new ThermalError('ENOENT', `there is no ${kind} "${name}": ${suggest(name, things.keys())}`);
}

/** Runs a config. It knows nothing of processes or files, and reaches the world only through its `DaemonDeps`. */
export class Daemon extends Emitter<DaemonEvents> {
  readonly thermal: ThermalFramework;
  readonly journal: Journal;
  readonly #controllers = new Controllers();
  readonly #handBacks: HandBacks;
  readonly #knownFans: KnownFans;
  readonly #loop: Loop;
  readonly #profiles: ProfileSelector;
  readonly #lastFault = new WeakMap<Fault['source'], string>();
  readonly #parts: PartWatch | undefined;
  readonly #configs: ConfigQueue;
  /** The first cycle of the present config. */
  #firstCycle: Awaitable<void> = undefined;
  #stopped: Promise<boolean> | undefined;

  constructor(
    config: Config,
    private readonly deps: DaemonDeps,
  ) {
    super();
    const { machine, store, locks, drivers, emulation, dryRun } = deps;
    this.#parts =
      deps.parts &&
      new PartWatch(machine, drivers, deps.parts, (level, message) => this.journal.log(level, message));
    this.#knownFans = deps.knownFans ?? new KnownFans();
    this.journal = new Journal(
      machine.clock,
      (event) => this.emit('event', event),
      (alarm) => alarmActions.alarmed(alarm),
      dryRun,
    );
    this.#configs = new ConfigQueue(config, this.#parts, this.journal, (fitted) => this.#run(fitted));
    this.thermal = new ThermalFramework({
      abi: config.abi,
      clock: machine.clock,
      emulation,
      control: {
        memory: deps.memory,
        isIdle: deps.isIdle,
        partsOf: ({ devdata }) => (devdata instanceof ZoneController ? devdata.parts : undefined),
        fanOf: ({ devdata }) => this.#controllers.coolers.get(String(devdata))?.fan,
        stepFollows: () => this.#loop.isSteeringPending,
      },
    });
    this.thermal.on('fault', (fault) => this.#fault(fault));
    this.#handBacks = new HandBacks({
      machine,
      store,
      locks,
      dryRun,
      watchesFirmware: deps.watchesFirmware,
      log: (level, message) => this.journal.log(level, message),
      driverFor: (entry) => drivers.cooler(entry),
    });
    const alarmActions = new AlarmActions(this.#controllers, this.journal, () => this.config, deps);
    this.#profiles = new ProfileSelector(
      this.#controllers,
      this.thermal.control,
      this.journal,
      () => this.config,
      deps,
    );
    this.#loop = new Loop(this.#controllers, this.thermal.control, this.journal, {
      steered: () => alarmActions.review(),
      cycleEnded: () => this.emit('cycle', undefined),
      housekeeping: () => {
        this.emit('beat', undefined);
        this.#configs.reviewParts(() => hasTrouble(this.#controllers));
        const reviewed = this.#profiles.review();
        return after(this.#handBacks.retry(), () => reviewed);
      },
    });
  }

  get config(): Config {
    return this.#configs.config;
  }

  /** Resolves after the first cycle. Add event listeners before calling this. */
  start(profile?: string): Promise<void> {
    this.#profiles.startIn(profile);
    return this.reload(this.config);
  }

  /** Sensors, zones and coolers whose entries have not changed go on undisturbed. */
  async reload(config: Config): Promise<void> {
    const { clock } = this.journal;
    await this.#configs.replace(config);
    // These waits are outside the queue of changes, so that a slow cooler cannot delay the next change.
    await finishesWithin(clock, HOUSEKEEPING_MS, this.#firstCycle);
    const taken = forAll(this.#controllers.coolers.values(), ({ lease }) => lease.idle);
    await finishesWithin(clock, HOUSEKEEPING_MS, taken);
    // Hand back whatever an earlier daemon left behind and this one has not taken.
    if (!this.#stopped) await finishesWithin(clock, RELEASE_MS, this.#handBacks.releaseLeftovers());
  }

  /** Hands everything back. Returns true if all hand-backs succeeded. */
  stop(): Promise<boolean> {
    return (this.#stopped ??= this.#stop());
  }

  status(): Status {
    const { sensors, zones, coolers } = this.#controllers;
    const { journal } = this;
    const { fitted } = this.#configs;
    const inOrder = <T>(entries: readonly { name: string }[], controllers: Map<string, T>): T[] =>
      entries.flatMap(({ name }) => controllers.get(name) ?? []);
    const { control } = this.thermal;
    const allCoolers = inOrder(fitted.coolers, coolers);
    const zoneStatus = inOrder(fitted.zones, zones).map((zone) => describeZone(zone, control, allCoolers));
    const coolerStatus = allCoolers.map((cooler) => describeCooler(cooler, journal));
    return {
      version: 1,
      uptimeSeconds: journal.uptimeSeconds,
      dryRun: this.deps.dryRun ?? false,
      paused: this.#loop.phase === 'paused',
      ...this.#profiles.describe(),
      sensors: inOrder(fitted.sensors, sensors).map(describeSensor),
      zones: zoneStatus,
      coolers: coolerStatus,
      alarms: journal.alarms,
      ...(this.#parts?.describe((entry, id) => healthOf(this.#controllers, entry, id)) ?? NO_INVENTORY),
      previousRun: this.deps.previousRun ?? null,
      edits: this.config.edits ?? [],
      learned: describeFindings(zoneStatus, coolerStatus).map(({ text }) => text),
    };
  }

  /** The device that each sensor reads, by the sensor's name. */
  get sensorDevices(): ReadonlyMap<string, SensorDevice | undefined> {
    return new Map([...this.#controllers.sensors].map(([name, { sensor }]) => [name, sensor.device]));
  }

  /**
   * The power of a sensor's part at its last reading, in watts. From this call until the next reload, the power is read
   * along with the temperature. It is never read by itself, which would keep a graphics card awake.
   */
  trackPower(sensor: string): number | undefined {
    const monitor = this.#controllers.sensors.get(sensor);
    if (!monitor) return undefined;
    monitor.readsActivity = true;
    return monitor.reading.state === 'ok' ? monitor.lastGood?.activity?.watts : undefined;
  }

  /** What the controller has learned, for the next daemon. */
  get memory(): MachineMemory {
    return this.thermal.control.controller.memory;
  }

  /** The longest thermal time constant that any sensor's driver reports. */
  get slowestTimeConstantMs(): number {
    return Math.max(
      0,
      ...[...this.#controllers.sensors.values()].flatMap(({ parts }) =>
        parts.map((part) => 1000 * (part.timeConstantS ?? 0)),
      ),
    );
  }

  /** With null, the config and its rules decide again. */
  async setProfile(name: string | null): Promise<void> {
    this.#profiles.choose(name);
    await this.#loop.steer();
  }

  async setMode(zone: string, mode: Mode): Promise<void> {
    const controller = named(this.#controllers.zones, 'zone', zone);
    await controller.zone.setMode(mode);
    this.journal.log('info', `zone ${zone} is now in ${mode} mode`);
    controller.act();
    await this.#loop.steer();
  }

  /** Holds a cooler at a percentage for a while. Null ends the override. Heat and fail-safes can still raise the duty. */
  async override(cooler: string, setting: { percent: number; forMs: number } | null): Promise<void> {
    const controller = named(this.#controllers.coolers, 'cooler', cooler);
    if (setting) {
      const { percent, forMs } = setting;
      const { absence } = controller.config;
      if (absence) throw invalid(`${cooler} is out of use: ${describeAbsence(absence)}`);
      if (!(percent >= 0 && percent <= 100)) throw invalid('an override is a percentage, from 0 to 100');
      if (!(forMs > 0 && forMs <= LONGEST_OVERRIDE_MS)) throw invalid('an override must end within a day');
      const endMs = this.journal.clock.now() + forMs;
      controller.override = { duty: Math.round((percent * FULL_DUTY) / 100), endMs };
      this.journal.log('info', `${cooler} is overridden to ${percent} % for ${forMs / 1000} s`);
    } else if (controller.override) {
      controller.override = undefined;
      this.journal.log('info', `the override of ${cooler} is ended`);
    }
    await this.#loop.steer();
  }

  /** Sets the temperature, in millidegrees, of a sensor that is fed from outside. */
  push(name: string, temp: number): void {
    const { sensor, config } = named(this.#controllers.sensors, 'sensor', name);
    if (!sensor.push)
      throw invalid(`sensor "${name}" has the driver ${config.driver}, which takes no readings from outside`);
    sensor.push(temp);
  }

  /**
   * Hands the coolers back, as before a suspend, until `resume` or until `forMs` of time awake has passed.
   * Throws if a cooler cannot be handed back, but the others stay paused. With `suspendFollows`, drivers that
   * a suspend freezes are not called during the pause.
   */
  async pause(forMs: number, suspendFollows = false): Promise<void> {
    this.#loop.pausedUntilMs = this.journal.clock.now() + forMs;
    if (suspendFollows) this.deps.machine.suspendingUntilMs = this.#loop.pausedUntilMs;
    this.journal.log('info', `pausing for at most ${forMs / 1000} s`);
    const retried = this.#handBacks.retryAll();
    const leaving = [...this.#controllers.coolers.values()].filter(
      ({ decision }) => decision.action === 'release',
    );
    void this.#loop.steer();
    const handedBack = Promise.all([retried, ...leaving.map(({ lease }) => lease.idle)]);
    const finished = await finishesWithin(this.journal.clock, 2 * RELEASE_MS, handedBack);
    const { problems } = this.#handBacks;
    for (const { config, lease } of finished ? [] : leaving)
      if (lease.entry && !lease.entry.state.handedBack) problems.set(config.name, 'it does not answer');
    const failures = [...problems].map(([name, problem]) => `${name} is not handed back: ${problem}`);
    if (failures.length > 0) throw new ThermalError('EIO', failures.join('; '));
  }

  /** Ends a pause. */
  resume(): Promise<void> {
    this.#loop.pausedUntilMs = this.deps.machine.suspendingUntilMs = -Infinity;
    return this.retake();
  }

  /** Takes again every cooler that should be held, after a suspend or a hand-back by the guardian. */
  async retake(): Promise<void> {
    for (const { lease } of this.#controllers.coolers.values()) lease.retake();
    await this.#loop.steer();
  }

  protected override listenerFailed(name: keyof DaemonEvents, error: unknown): void {
    if (name !== 'event') this.journal.log('warning', `a listener for ${name} failed: ${messageOf(error)}`);
  }

  async #run(fitted: Config): Promise<void> {
    const { machine, drivers } = this.deps;
    const { thermal, journal } = this;
    await this.#controllers.follow(fitted, skippingAbsentParts(drivers), {
      thermal,
      journal,
      machine,
      handBacks: this.#handBacks,
      sensors: this.#controllers.sensors,
      knownFans: this.#knownFans,
      daemonState: this.#loop,
      action: (kind) => this.config[kind],
      statesChanged: () =>
        void this.#configs
          .reapply()
          .catch((error: unknown) =>
            journal.log('warning', `a cooler cannot be given its real states: ${messageOf(error)}`),
          ),
    });
    this.#profiles.follow();
    this.#firstCycle = this.#loop.start();
  }

  async #stop(): Promise<boolean> {
    this.#loop.stop();
    const leftovers = finishesWithin(this.journal.clock, 2 * RELEASE_MS, this.#handBacks.releaseLeftovers());
    const closed = this.#controllers.close();
    // A reload that is under way takes no output from now on, but it may add coolers whose `on_exit` must be
    // applied.
    const closedLate = this.#configs
      .close()
      .then(() => closed)
      .then(() => this.#controllers.close());
    const finished = await Promise.all([leftovers, closed, closedLate]);
    await this.thermal.close();
    return finished.every(Boolean) && this.#handBacks.allSucceeded;
  }

  /** A failing governor fails at every cycle, so a repeated message is not logged again. */
  #fault({ source, during, error }: Fault): void {
    const message = `${source.type}: ${during} failed: ${messageOf(error)}`;
    if (during === 'getTemp' || this.#lastFault.get(source) === message) return;
    this.#lastFault.set(source, message);
    this.journal.log('warning', message);
  }
}
