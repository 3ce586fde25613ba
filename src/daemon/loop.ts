import type { Timer } from '../core/clock.js';
import type { SharedControl } from '../governors/adaptive/shared-control.js';
import { after, type Awaitable, forAll, isPromise } from '../util/awaitable.js';
import type { Controllers } from './controllers.js';
import type { CoolerController, DaemonState } from './cooler/controller.js';
import type { Journal } from './journal.js';
import { hasPassed, HOUSEKEEPING_MS, nextOnGrid } from './timing.js';
import type { ZoneController } from './zone/controller.js';

/** A sensor that no zone uses is read this often, only for display. */
const UNUSED_SENSOR_MS = 6000;
const UNUSED_PACE = { fastestMs: UNUSED_SENSOR_MS, slowestMs: UNUSED_SENSOR_MS };

export interface LoopEvents {
  /** Every cooler has been given its present decision. */
  steered(): void;
  /** Called every 2 s. */
  housekeeping(): Awaitable<void>;
  /** The readings of one wake-up are in, and the coolers are set. */
  cycleEnded(): void;
}

/** The control cycle. One timer serves every zone, and no zone waits for another. */
export class Loop implements DaemonState {
  /** The end of the present pause, on the machine's clock. */
  pausedUntilMs = -Infinity;
  criticalZone: ZoneController | undefined;
  stalledLaneFan: CoolerController | undefined;
  isSteeringPending = false;
  #lifecycle: 'new' | 'running' | 'stopped' = 'new';
  #housekeepingMs = -Infinity;
  #next: { dueMs: number; timer: Timer } | undefined;

  constructor(
    private readonly controllers: Controllers,
    private readonly control: SharedControl,
    private readonly journal: Journal,
    private readonly events: LoopEvents,
  ) {}

  get phase(): DaemonState['phase'] {
    if (this.#lifecycle === 'stopped') return 'stopping';
    return this.journal.clock.now() < this.pausedUntilMs ? 'paused' : 'running';
  }

  /** Reads every zone now, and schedules the next cycle. */
  start(): Awaitable<void> {
    if (this.#lifecycle === 'stopped') return;
    this.#lifecycle = 'running';
    for (const zone of this.controllers.zones.values()) zone.hurry();
    return this.#cycle();
  }

  /** A stopped loop cannot be started again. */
  stop(): void {
    this.#lifecycle = 'stopped';
    this.#next?.timer.cancel();
    this.#next = undefined;
  }

  /** Steps the whole-machine controller, and applies every cooler's decision. */
  steer(): Awaitable<void> {
    if (this.#lifecycle !== 'running') return;
    const { zones, coolers } = this.controllers;
    this.criticalZone = undefined;
    for (const zone of zones.values()) if (zone.heat === 'critical') this.criticalZone = zone;
    this.stalledLaneFan = undefined;
    for (const cooler of coolers.values())
      if (cooler.coolsUnwatchedLane && cooler.lease.checks?.stallGuard.hasStalled)
        this.stalledLaneFan = cooler;
    this.isSteeringPending = true;
    this.control.step();
    for (const cooler of coolers.values()) cooler.review();
    const steered = forAll(coolers.values(), (cooler) => cooler.steer());
    this.isSteeringPending = false;
    this.events.steered();
    this.#scheduleNextCycle();
    return steered;
  }

  #cycle(): Awaitable<void> {
    const { sensors, zones } = this.controllers;
    const nowMs = this.journal.clock.now();
    const { uptimeMs } = this.journal;
    for (const sensor of sensors.values()) sensor.review(nowMs);
    this.isSteeringPending = true;
    const acted = forAll(zones.values(), (zone) => {
      const sampled = zone.sample(nowMs, uptimeMs);
      return isPromise(sampled) ? sampled.then(() => this.#actLate(zone)) : zone.act();
    });
    const kept =
      uptimeMs >= nextOnGrid(this.#housekeepingMs, HOUSEKEEPING_MS)
        ? this.#housekeeping(nowMs, uptimeMs)
        : undefined;
    const steered = this.steer();
    return after(acted, () => after(steered, () => after(this.events.cycleEnded(), () => kept)));
  }

  #actLate(zone: ZoneController): Awaitable<void> {
    if (this.#lifecycle !== 'running') return;
    this.isSteeringPending = true;
    zone.act();
    return this.steer();
  }

  #housekeeping(nowMs: number, uptimeMs: number): Awaitable<void> {
    this.#housekeepingMs = uptimeMs;
    for (const sensor of this.controllers.sensors.values())
      if (!sensor.used && hasPassed(UNUSED_SENSOR_MS, sensor.askedMs, nowMs))
        void sensor.sample(nowMs, { limit: Infinity, originMs: nowMs - uptimeMs, usual: UNUSED_PACE });
    return this.events.housekeeping();
  }

  #scheduleNextCycle(): void {
    let dueMs = nextOnGrid(this.#housekeepingMs, HOUSEKEEPING_MS);
    for (const zone of this.controllers.zones.values()) dueMs = Math.min(dueMs, zone.dueMs);
    if (dueMs === this.#next?.dueMs) return;
    this.#next?.timer.cancel();
    const timer = this.journal.clock.schedule(Math.max(dueMs - this.journal.uptimeMs, 0), () => {
      this.#next = undefined;
      return this.#cycle();
    });
    this.#next = { dueMs, timer };
  }
}
