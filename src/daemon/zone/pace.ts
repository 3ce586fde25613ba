import { allBindings, type ZoneConfig } from '../../config/config.js';
import type { ThermalZone } from '../../core/zone.js';
import type { Pace } from '../../drivers/driver.js';
import { learns } from '../../governors/table.js';
import type { SensorMonitor } from '../sensor/monitor.js';
import type { PaceRequest } from '../sensor/pace.js';
import { HOUSEKEEPING_MS, nextOnGrid } from '../timing.js';

/** A part this far below its limit is idle. From half as far, it is read at each housekeeping. */
const IDLE_HEADROOM = 30_000;

/** Says when a zone is next read: at its `interval`, or without one as its sensors and their heat call for. */
export class ZonePace {
  readonly #steady: Pace;
  /** While it is far from its limit, a zone need not wake a daemon that wakes for its fans anyway. */
  readonly #relaxed: Pace;
  readonly #hasCoolers: boolean;
  /** One for each sensor, or none while the zone is read at its interval. */
  readonly #requests = new Map<string, PaceRequest>();
  #intervalsMs: readonly number[] = [];

  constructor(
    private readonly config: ZoneConfig,
    private readonly zone: ThermalZone,
    private readonly sensors: ReadonlyMap<string, SensorMonitor>,
    /** The lowest temperature of a sensor at which the governor does its most, or an alarm is due. */
    private readonly limitOf: (sensor: string) => number,
  ) {
    this.#steady = { fastestMs: config.intervalMs, slowestMs: config.intervalMs };
    this.#relaxed = { fastestMs: config.intervalMs, slowestMs: 2 * HOUSEKEEPING_MS, far: IDLE_HEADROOM };
    this.#hasCoolers = allBindings(config).length > 0;
  }

  /** What to tell the sensors that are about to be asked, by name. */
  requests(originMs: number): ReadonlyMap<string, PaceRequest> {
    const { zone, config } = this;
    const usual = learns(zone.governor.name) ? this.#relaxed : this.#steady;
    if (!this.#applies) this.#requests.clear();
    else
      for (const name of config.sensors)
        this.#requests.set(name, { limit: this.limitOf(name), originMs, usual });
    return this.#requests;
  }

  /** To be called when they have answered. */
  plan(): void {
    const { sensors } = this;
    // A governor that steps or averages by the update keeps its cycle, whatever is read in it.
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

  /** A `passive_interval` is obeyed as an `interval` is. */
  get #applies(): boolean {
    const { config, zone } = this;
    return (
      config.isPaced === true && zone.passive.temp === 0 && zone.updater.pollDelayMs === config.intervalMs
    );
  }
}
