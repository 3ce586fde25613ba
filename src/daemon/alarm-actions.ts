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

/** A critical command that has failed is started again after this long, if the heat is still there. */
const CRITICAL_RETRY_MS = 5000;

/** Answers what goes wrong with alarms and with the config's commands. */
export class AlarmActions {
  /** When the critical command last failed, until it is started again. */
  #criticalFailedMs: number | undefined;

  constructor(
    private readonly controllers: Controllers,
    private readonly journal: Journal,
    private readonly config: () => Config,
    private readonly runCommand: DaemonDeps['runCommand'],
  ) {}

  /** To be called when the coolers have been steered. */
  review(): void {
    this.#reviewSensors();
    const { hot, critical } = this.config();
    for (const zone of this.controllers.zones.values()) {
      if (hot.command && zone.hot.confirmed && !zone.hot.answered) this.#overheated(zone, 'hot');
      if (critical.command && zone.critical.confirmed) this.#reviewCritical(zone);
    }
  }

  alarmed({ kind, subject, message }: Alarm): void {
    void this.#run('alarm', { ALARM: kind, SUBJECT: subject, MESSAGE: message });
  }

  /** One alarm for each sensor that has outlasted a grace, however many zones it serves. */
  #reviewSensors(): void {
    const { sensors, zones, coolers } = this.controllers;
    for (const sensor of sensors.values()) {
      const { reading } = sensor;
      const { name } = sensor.config;
      if (reading.state !== 'failed') this.journal.clear('sensor', name, `sensor ${name} reads well again`);
      if (reading.state !== 'failed' || this.journal.stands('sensor', name)) continue;
      const blind = [...zones.values()].filter((zone) => zone.failsafe && zone.hasOutlasted(sensor));
      if (blind.length === 0) continue;
      const answers = [...coolers.values()]
        .filter((cooler) => cooler.kind === 'fan' && blind.some((zone) => cooler.zones.includes(zone)))
        .map((cooler) => this.#answerOf(cooler));
      const failure = `sensor ${name} has failed (${reading.cause}): ${reading.detail}`;
      this.journal.raise('sensor', name, [failure, ...answers].join('; '));
    }
  }

  #answerOf({ config: { name }, decision, lease }: CoolerController): string {
    if (decision.action === 'release' || lease.state.name === 'missing') return `${name} is left as it is`;
    const goes = this.journal.dryRun ? 'would go' : 'goes';
    const level = decision.reason.cause === 'failsafe' ? 'its fail-safe ' : '';
    return `${name} ${goes} to ${level}${percentOf(decision.duty)} %`;
  }

  #reviewCritical(zone: ZoneController): void {
    // A machine is powered off once, however many of its zones are critical.
    const answered = [...this.controllers.zones.values()].some(({ critical }) => critical.answered);
    const failedMs = this.#criticalFailedMs;
    const retry = failedMs !== undefined && hasPassed(CRITICAL_RETRY_MS, failedMs, this.journal.clock.now());
    zone.critical.answered = true;
    if (answered && !retry) return;
    this.#criticalFailedMs = undefined;
    this.#overheated(zone, 'critical');
  }

  #overheated(zone: ZoneController, kind: 'hot' | 'critical'): void {
    zone[kind].answered = true;
    const facts = { SUBJECT: zone.name, CELSIUS: String((zone.temp ?? 0) / 1000) };
    void this.#run(kind, facts).then((failed) => {
      if (failed && kind === 'critical') this.#criticalFailedMs = this.journal.clock.now();
    });
  }

  /** Says whether the command failed. */
  async #run(event: 'alarm' | 'hot' | 'critical', facts: Record<string, string>): Promise<boolean> {
    const { journal, runCommand } = this;
    const { command } = this.config()[event];
    if (!command) return false;
    const shown = `the ${event} command (${programOf(command)})`;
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
