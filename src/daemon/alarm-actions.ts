import type { Config } from '../config/config.js';
import { messageOf } from '../core/errors.js';
import { programOf } from '../drivers/support/tools/secrets.js';
import { percentOf } from '../util/duty.js';
import type { Controllers } from './controllers.js';
import type { CoolerController } from './cooler/controller.js';
import type { DaemonDeps } from './deps.js';
import type { Journal } from './journal.js';
import type { Alarm } from './status.js';
import { hasPassed } from './timing.js';
import type { ZoneController } from './zone/controller.js';

/** A critical command that has failed is run again after this long, if the zone is still critical. */
const CRITICAL_RETRY_MS = 5000;

/** Raises the alarms for failed sensors, and runs the config's `alarm`, `hot` and `critical` commands. */
export class AlarmActions {
  /** When the critical command last failed. It is cleared when the command is run again. */
  #criticalFailedMs: number | undefined;

  constructor(
    private readonly controllers: Controllers,
    private readonly journal: Journal,
    private readonly config: () => Config,
    private readonly deps: Pick<DaemonDeps, 'runCommand' | 'onSkippedCommand'>,
  ) {}

  /** To be called after the coolers have been set, since an alarm's text says what they now do. */
  review(): void {
    this.#reviewSensors();
    const { hot, critical } = this.config();
    for (const zone of this.controllers.zones.values()) {
      if (hot.command && zone.hot.confirmed && !zone.hot.commandStarted) this.#runTripCommand(zone, 'hot');
      if (critical.command && zone.critical.confirmed) this.#reviewCritical(zone);
    }
  }

  alarmed({ kind, subject, message }: Alarm): void {
    void this.#run('alarm', { ALARM: kind, SUBJECT: subject, MESSAGE: message });
  }

  /** Raises one alarm for each sensor that has failed for longer than a zone's grace, however many zones read it. */
  #reviewSensors(): void {
    const { sensors, zones, coolers } = this.controllers;
    for (const sensor of sensors.values()) {
      const { reading } = sensor;
      const { name } = sensor.config;
      if (reading.state !== 'failed') this.journal.clear('sensor', name, `sensor ${name} reads well again`);
      if (reading.state !== 'failed' || this.journal.isActive('sensor', name)) continue;
      const failedZones = [...zones.values()].filter((zone) => zone.failsafe && zone.isPastGrace(sensor));
      if (failedZones.length === 0) continue;
      const responses = [...coolers.values()]
        .filter((cooler) => cooler.kind === 'fan' && failedZones.some((zone) => cooler.zones.includes(zone)))
        .map((cooler) => this.#responseOf(cooler));
      const failure = `sensor ${name} has failed (${reading.cause}): ${reading.detail}`;
      this.journal.raise('sensor', name, [failure, ...responses].join('; '));
    }
  }

  #responseOf({ config: { name }, decision, lease }: CoolerController): string {
    if (decision.action === 'release' || lease.state.name === 'missing') return `${name} is left as it is`;
    const goes = this.journal.dryRun ? 'would go' : 'goes';
    const level = decision.reason.cause === 'failsafe' ? 'its fail-safe ' : '';
    return `${name} ${goes} to ${level}${percentOf(decision.duty)} %`;
  }

  #reviewCritical(zone: ZoneController): void {
    // The command usually powers the machine off, so it runs once however many zones are critical.
    const commandStarted = [...this.controllers.zones.values()].some(
      ({ critical }) => critical.commandStarted,
    );
    const failedMs = this.#criticalFailedMs;
    const retry = failedMs !== undefined && hasPassed(CRITICAL_RETRY_MS, failedMs, this.journal.clock.now());
    zone.critical.commandStarted = true;
    if (commandStarted && !retry) return;
    this.#criticalFailedMs = undefined;
    this.#runTripCommand(zone, 'critical');
  }

  #runTripCommand(zone: ZoneController, kind: 'hot' | 'critical'): void {
    zone[kind].commandStarted = true;
    const facts = { SUBJECT: zone.name, CELSIUS: String((zone.temp ?? 0) / 1000) };
    void this.#run(kind, facts).then((failed) => {
      if (failed && kind === 'critical') this.#criticalFailedMs = this.journal.clock.now();
    });
  }

  /** Runs the config's command for an event. Returns true if the command failed. */
  async #run(event: 'alarm' | 'hot' | 'critical', facts: Record<string, string>): Promise<boolean> {
    const { journal } = this;
    const { runCommand, onSkippedCommand } = this.deps;
    const { command } = this.config()[event];
    if (!command) return false;
    const shown = `the ${event} command (${programOf(command)})`;
    if (!runCommand) onSkippedCommand?.(event);
    if (!runCommand) journal.log('warning', `a real run would now start ${shown}`);
    else if (event !== 'alarm') journal.log('warning', `running ${shown}`);
    const env = Object.entries({ EVENT: event, ...facts }).map(
      ([key, value]) => [`TRIPPOINT_${key}`, value] as const,
    );
    try {
      await runCommand?.(command, Object.fromEntries(env));
      return false;
    } catch (error) {
      journal.log('warning', `${shown} failed: ${messageOf(error)}`);
      return true;
    }
  }
}
