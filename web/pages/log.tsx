import type { VNode } from 'preact';
import type { LogEntry } from '../../src/daemon/log-buffer.js';
import type { RunSummary } from '../../src/daemon/status.js';
import { Card } from '../controls.js';
import { useDashboard } from '../dashboard.js';
import { isEarlier } from '../live.js';
import { timeOfDay } from '../words.js';

const PREFIXES = { info: '', warning: 'Warning: ', alarm: 'Alarm: ' };

type Line = Pick<LogEntry, 'time' | 'level' | 'message'>;

function Lines({ lines, label }: { lines: readonly Line[]; label: string }): VNode {
  return (
    <ol class="rows log" aria-label={label}>
      {lines.toReversed().map(({ time, level, message }, index) => (
        <li key={lines.length - index} class={level}>
          <time dateTime={time}>{timeOfDay(new Date(time))}</time>
          <span class="grows">
            <b>{PREFIXES[level]}</b>
            {message}
          </span>
        </li>
      ))}
    </ol>
  );
}

function PreviousRun({ run: { startedAt, stoppedAt, alarms } }: { run: RunSummary }): VNode {
  const lines = alarms.map(({ raisedAt, message, cleared }): Line => ({
    time: raisedAt,
    level: 'alarm',
    message: cleared ? `${message} (cleared)` : message,
  }));
  const ending =
    stoppedAt === null
      ? 'ended in a crash, a kill or a power cut'
      : `was stopped at ${timeOfDay(new Date(stoppedAt))}`;
  return (
    <Card title="The run before">
      <p class="quiet">
        It started at {timeOfDay(new Date(startedAt))}, and {ending}.{' '}
        {lines.length === 0 && 'It had no alarm.'}
      </p>
      {lines.length > 0 && <Lines lines={lines} label="Its alarms, newest first" />}
    </Card>
  );
}

export function LogPage(): VNode {
  const { live, status } = useDashboard();
  const present = live.log.filter((entry) => !isEarlier(entry));
  const earlier = live.log.filter(isEarlier);
  return (
    <div class="stack">
      <h2 tabIndex={-1}>Log</h2>
      <div class="card">
        {present.length > 0 ? (
          <Lines lines={present} label="Newest first" />
        ) : (
          <p class="quiet">Nothing has happened yet.</p>
        )}
      </div>
      {status.previousRun && <PreviousRun run={status.previousRun} />}
      {earlier.length > 0 && (
        <Card title="Before this start">
          <Lines lines={earlier} label="Earlier lines, newest first" />
        </Card>
      )}
    </div>
  );
}
