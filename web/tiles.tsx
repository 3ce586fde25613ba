// The summaries of a zone and of a fan, each of which links to its page.
import type { VNode } from 'preact';
import type { CoolerStatus, ZoneStatus } from '../src/daemon/status.js';
import type { History } from '../src/server/http/history.js';
import { Badge } from './controls.js';
import { useDashboard } from './dashboard.js';
import { colourAt, conditionOf, fanName, thresholdOf, modelOf } from './parts.js';
import { linkTo } from './route.js';
import { duration, percent, rpm } from './words.js';

/** A gauge starts at room temperature, and has its threshold at this share of its width, so that all gauges line up. */
const ROOM_CELSIUS = 20;
const THRESHOLD_SHARE = 0.8;
/** A sparkline's axis covers at least this range, so that sensor noise does not fill its height. */
const MIN_RANGE_CELSIUS = 12;

function Sparkline({ history, name }: { history: History; name: string }): VNode {
  const { atSeconds, zones } = history;
  const values = zones.find((series) => series.name === name)?.values ?? [];
  const known = values.filter((value) => value !== null);
  const low = Math.min(...known);
  const high = Math.max(...known);
  const first = atSeconds[0] ?? 0;
  const last = atSeconds.at(-1) ?? 0;
  const steps = values.map((value, at) => {
    if (value === null) return '';
    const x = (((atSeconds[at] ?? 0) - first) / Math.max(last - first, 1)) * 100;
    const y = 50 - ((value - (low + high) / 2) / Math.max(high - low, MIN_RANGE_CELSIUS)) * 90;
    return `${typeof values[at - 1] === 'number' ? 'L' : 'M'}${x.toFixed(1)} ${y.toFixed(1)}`;
  });
  return (
    <svg class="sparkline" viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
      <path d={steps.join('')} />
    </svg>
  );
}

export function PartTile({ zone, history }: { zone: ZoneStatus; history?: History }): VNode {
  const dashboard = useDashboard();
  const threshold = thresholdOf(zone);
  const { tone, text, shortText = text } = conditionOf(dashboard.status, zone, threshold);
  const model = modelOf(dashboard, zone);
  const share =
    threshold &&
    (THRESHOLD_SHARE * ((zone.celsius ?? ROOM_CELSIUS) - ROOM_CELSIUS)) /
      Math.max(threshold.celsius - ROOM_CELSIUS, 1);
  return (
    <a class={`part ${tone}`} href={linkTo('part', zone.name)}>
      <span class="name">{zone.name}</span>
      <span class="reading">{zone.celsius === null ? '–' : `${Math.round(zone.celsius)}°`}</span>
      <span class="model" title={model}>
        {model === zone.name ? '' : model}
      </span>
      {history && <Sparkline history={history} name={zone.name} />}
      {share !== undefined && (
        <span
          class="gauge"
          style={{ '--share': Math.min(Math.max(share, 0), 1), '--limit': THRESHOLD_SHARE }}
        />
      )}
      <span class="mark">
        {shortText && <b>{shortText}</b>} {threshold && `${threshold.name} ${threshold.celsius}°`}
      </span>
    </a>
  );
}

export const BackLink = (): VNode => (
  <a class="back" href={linkTo('overview')} aria-label="Back to the overview">
    <svg viewBox="0 0 24 24" aria-hidden="true">
      <path d="M14.5 6l-6 6l6 6" />
    </svg>
  </a>
);

const BLADE = 'M20 20c-3.2-2.6-3.4-9.4 .4-10.4c4.6-1 6.6 3.4 3 6.2c-1.6 1.2-3 2.2-3.4 4.2z';

/** A ring that fills with the duty. */
export function Dial({ cooler }: { cooler: CoolerStatus }): VNode {
  const { status } = useDashboard();
  const colour = cooler.stalled ? '--bad' : colourAt(status.coolers.indexOf(cooler));
  return (
    <svg class="dial" viewBox="0 0 40 40" style={{ color: `var(${colour})` }} aria-hidden="true">
      <circle class="track" cx="20" cy="20" r="18" />
      {!!cooler.percent && (
        <circle cx="20" cy="20" r="18" pathLength={100} stroke-dasharray={`${cooler.percent} 100`} />
      )}
      {cooler.kind === 'fan' ? (
        [0, 120, 240].map((angle) => <path key={angle} d={BLADE} transform={`rotate(${angle} 20 20)`} />)
      ) : (
        <path d="M22 10l-8 12h5l-1 8l8-12h-5z" />
      )}
    </svg>
  );
}

export function FanBadges({ cooler: { stalled, control, override } }: { cooler: CoolerStatus }): VNode {
  return (
    <>
      {stalled && <Badge tone="bad">stalled</Badge>}
      {(control === 'missing' || control === 'yielded') && <Badge tone="bad">{control}</Badge>}
      {override && <Badge tone="note">{duration(override.secondsLeft)} left</Badge>}
    </>
  );
}

export const FanSpeed = ({ cooler }: { cooler: CoolerStatus }): VNode => (
  <span class="speed">
    <b>{percent(cooler.percent)}</b>
    <small>{cooler.kind === 'limit' ? 'throttling' : cooler.rpm === null ? '' : rpm(cooler.rpm)}</small>
  </span>
);

export const FanRows = ({ coolers }: { coolers: readonly CoolerStatus[] }): VNode => (
  <ul class="fans">
    {coolers.map((cooler) => (
      <li key={cooler.name}>
        <a class="fan" href={linkTo('fan', cooler.name)}>
          <Dial cooler={cooler} />
          <span class="name">
            <b>{fanName(cooler)}</b> <FanBadges cooler={cooler} />
          </span>
          <FanSpeed cooler={cooler} />
          <span class="reason">{cooler.reason}</span>
        </a>
      </li>
    ))}
  </ul>
);
