import type { DaemonEvent } from './status.js';

export interface LogEntry extends DaemonEvent {
  /** By the wall clock, in ISO 8601. */
  readonly time: string;
}

export const MOST_ENTRIES = 200;

export const dated = (event: DaemonEvent): LogEntry => ({ ...event, time: new Date().toISOString() });

/** The latest lines of the log, oldest first, and a count of all lines so far by level. */
export class LogBuffer {
  constructor(
    readonly entries: LogEntry[] = [],
    readonly totals: Record<LogEntry['level'], number> = { info: 0, warning: 0, alarm: 0 },
  ) {}

  note(event: DaemonEvent | LogEntry): void {
    this.totals[event.level]++;
    if (this.entries.push('time' in event ? event : dated(event)) > MOST_ENTRIES) this.entries.shift();
  }
}
