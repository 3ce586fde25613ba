import { allBindings, type ZoneConfig } from '../../config/config.js';
import { NO_TEMPERATURE } from '../../core/trip.js';
import type { ThermalZone } from '../../core/zone.js';
import type { Pace } from '../../drivers/driver.js';
import { learns } from '../../governors/table.js';
import type { SensorMonitor } from '../sensor/monitor.js';
import type { PaceRequest } from '../sensor/pace.js';
import { HOUSEKEEPING_MS, nextOnGrid } from '../timing.js';

/** A part this far below its limit is idle. From half as far, it is read at each housekeeping. */
const IDLE_HEADROOM = 30_000;

/** The lowest temperature at which the zone's governor does its most, or an alarm is due. */
function limitOf({ trips, regulator }: ThermalZone): number {
  let governed = regulator.limitTemp ?? -Infinity;
  let alarm = Infinity;
  for (const trip of trips) {
    if (trip.temp === NO_TEMPERATURE) continue;
    if (trip.governed) governed = Math.max(governed, trip.temp);
    else alarm = Math.min(alarm, trip.temp);
  }
  return Math.min(governed === -Infinity ? Infinity : governed, alarm);
}

/** Says when a zone is next read: at its `interval`, or without one as its sensors and their heat call for. */
export class ZonePace {
  readonly #steady: Pace;
  /** While it is far from its limit, a zone need not wake a daemon that wakes for its fans anyway. */
  readonly #relaxed: Pace;
  readonly #hasCoolers: boolean;
  #request: PaceRequest | undefined;
  #intervalsMs: readonly number[] = [];

  constructor(
    private readonly config: ZoneConfig,
    private readonly zone: ThermalZone,
    private readonly sensors: ReadonlyMap<string, SensorMonitor>,
  ) {
    this.#steady = { fastestMs: config.intervalMs, slowestMs: config.intervalMs };
    this.#relaxed = { fastestMs: config.intervalMs, slowestMs: 2 * HOUSEKEEPING_MS, far: IDLE_HEADROOM };
    this.#hasCoolers = allBindings(config).length > 0;
  }

  /** What to tell the sensors that are about to be asked. */
  request(originMs: number): PaceRequest | undefined {
    const { zone } = this;
    const usual = learns(zone.governor.name) ? this.#relaxed : this.#steady;
    return (this.#request = this.#applies ? { limit: limitOf(zone), originMs, usual } : undefined);
  }

  /** To be called when they have answered. */
  plan(): void {
    const request = this.#request;
    // A governor that steps or averages by the update keeps its cycle, whatever is read in it.
    this.#intervalsMs =
      request && (this.zone.regulator.goesByTime || !this.#hasCoolers)
        ? this.config.sensors.map((name) => this.sensors.get(name)?.paceMs(request) ?? Infinity)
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
