import type { Clock } from '../core/clock.js';
import type { Alarm, DaemonEvent } from './status.js';

/** The daemon's uptime, its log and its active alarms. An alarm is logged once, however long it stays active. */
export class Journal {
  readonly #alarms = new Map<Alarm['kind'], Map<string, Alarm>>();
  readonly #startMs: number;

  constructor(
    readonly clock: Clock,
    private readonly logged: (event: DaemonEvent) => void,
    private readonly raised: (alarm: Alarm) => void,
    /** In a dry run, messages say what would be done. */
    readonly dryRun = false,
  ) {
    this.#startMs = clock.now();
  }

  /** The verb for messages about hardware: "is", or "would be" in a dry run. */
  get is(): string {
    return this.dryRun ? 'would be' : 'is';
  }

  get uptimeMs(): number {
    return this.clock.now() - this.#startMs;
  }

  get uptimeSeconds(): number {
    return Math.round(this.uptimeMs) / 1000;
  }

  get alarms(): Alarm[] {
    return [...this.#alarms.values()].flatMap((alarms) => [...alarms.values()]);
  }

  log(level: DaemonEvent['level'], message: string): void {
    this.logged({ level, message, atSeconds: this.uptimeSeconds });
  }

  isActive(kind: Alarm['kind'], subject: string): boolean {
    return this.#alarms.get(kind)?.has(subject) ?? false;
  }

  raise(kind: Alarm['kind'], subject: string, message: string): void {
    if (this.isActive(kind, subject)) return;
    const alarm = { kind, subject, message, sinceSeconds: this.uptimeSeconds };
    this.#alarms.set(kind, (this.#alarms.get(kind) ?? new Map<string, Alarm>()).set(subject, alarm));
    this.log('alarm', message);
    this.raised(alarm);
  }

  /** Ends an alarm. `message` is logged only if the alarm was active. */
  clear(kind: Alarm['kind'], subject: string, message?: string): void {
    if (this.#alarms.get(kind)?.delete(subject) && message) this.log('info', message);
  }
}
