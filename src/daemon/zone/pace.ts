import { allBindings, intervalOf, type ZoneConfig } from '../../config/config.js';
import type { ThermalZone } from '../../core/zone.js';
import type { Pace } from '../../drivers/driver.js';
import { learns } from '../../governors/table.js';
import type { SensorMonitor } from '../sensor/monitor.js';
import type { PaceRequest } from '../sensor/pace.js';
import { HOUSEKEEPING_MS, nextOnGrid } from '../timing.js';

/** A part with this much headroom is read at the slowest rate. With half as much, it is read at every heartbeat. */
const IDLE_HEADROOM = 30_000;

/** Says when a zone is next read: at its `interval`, or else when the first of its sensors needs a read. */
export class ZonePace {
  readonly #steady: Pace;
  /**
   * The pace under a learning governor. Far from its limit, the zone is read only when the heartbeat wakes
   * the daemon anyway.
   */
  readonly #relaxed: Pace;
  readonly #hasCoolers: boolean;
  /** By sensor name. Empty while the zone is read at its `interval`. */
  readonly #requests = new Map<string, PaceRequest>();
  #intervalsMs: readonly number[] = [];

  constructor(
    private readonly config: ZoneConfig,
    private readonly zone: ThermalZone,
    private readonly sensors: ReadonlyMap<string, SensorMonitor>,
    /** The lowest temperature of a sensor at which the governor cools at its maximum, or an alarm is due. */
    private readonly limitOf: (sensor: string) => number,
  ) {
    this.#steady = { fastestMs: intervalOf(config), slowestMs: intervalOf(config) };
    this.#relaxed = { fastestMs: intervalOf(config), slowestMs: 2 * HOUSEKEEPING_MS, far: IDLE_HEADROOM };
    this.#hasCoolers = allBindings(config).length > 0;
  }

  /** The requests for the sensors that are about to be read, by name. */
  requests(originMs: number): ReadonlyMap<string, PaceRequest> {
    const { zone, config } = this;
    const usual = learns(zone.governor.name) ? this.#relaxed : this.#steady;
    if (!this.#applies) this.#requests.clear();
    else
      for (const name of config.sensors)
        this.#requests.set(name, { limit: this.limitOf(name), originMs, usual });
    return this.#requests;
  }

  /** Collects the sensors' next intervals. To be called when they have been read. */
  plan(): void {
    const { sensors } = this;
    // A governor that steps or averages once for each update needs a constant interval, even if its sensors are
    // read less often.
    this.#intervalsMs =
      this.zone.regulator.goesByTime || !this.#hasCoolers
        ? [...this.#requests].map(([name, request]) => sensors.get(name)?.paceMs(request) ?? Infinity)
        : [];
  }

  /** Both times are in the daemon's uptime. */
  nextAfter(sampledMs: number): number {
    let dueMs = Infinity;
    for (const intervalMs of this.#intervalsMs) dueMs = Math.min(dueMs, nextOnGrid(sampledMs, intervalMs));
    return dueMs < Infinity && this.#applies ? dueMs : nextOnGrid(sampledMs, this.zone.updater.pollDelayMs);
  }

  /** Whether the sensors choose the pace. They do not if `interval` is set, or while `passive_interval` is in force. */
  get #applies(): boolean {
    const { config, zone } = this;
    return (
      config.intervalMs === undefined &&
      zone.passive.temp === 0 &&
      zone.updater.pollDelayMs === intervalOf(config)
    );
  }
}
