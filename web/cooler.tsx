import type { VNode } from 'preact';
import type { CoolerStatus, Status, ZoneStatus } from '../src/daemon/status.js';
import type { Act } from './api.js';
import { Badge } from './controls.js';
import { lasting, percent } from './words.js';

const COLOURS = 6;

/** A cooler has one colour in every zone. */
export const colourOf = ({ coolers }: Status, cooler: CoolerStatus): string =>
  `--line-${coolers.indexOf(cooler) % COLOURS}`;

export const zonesOf = ({ zones }: Status, { name }: CoolerStatus): ZoneStatus[] =>
  zones.filter(({ coolers }) => coolers.includes(name));

/** What the parts of the page can set going. */
export interface Actions {
  readonly act: Act;
  readonly askOverride: (cooler: CoolerStatus) => void;
}

interface CoolerProps extends Actions {
  cooler: CoolerStatus;
  colour: string;
  /** The zone under which it is shown. */
  zone?: string;
  /** Other zones have it too. */
  shared?: boolean;
}

function Standing({ cooler, zone, shared }: Pick<CoolerProps, 'cooler' | 'zone' | 'shared'>): VNode {
  const { stalled, control, override } = cooler;
  return (
    <>
      {stalled && <Badge tone="bad">stalled</Badge>}
      {control !== 'held' && <Badge tone={control === 'waiting' ? 'calm' : 'bad'}>{control}</Badge>}
      {override && (
        <Badge tone="note">
          {percent(override.percent)} for {lasting(override.secondsLeft)}
        </Badge>
      )}
      {cooler.zone !== null && (shared || cooler.zone !== zone) && (
        <Badge tone="calm">driven by {cooler.zone}</Badge>
      )}
    </>
  );
}

export function CoolerRow({ cooler, colour, zone, shared, act, askOverride }: CoolerProps): VNode {
  const { name, kind, rpm, override, state, maxState, ceilingPercent } = cooler;
  const facts = [
    rpm !== null && `${rpm} rpm`,
    kind === 'limit' && 'throttling',
    maxState < 100 && `state ${state} of ${maxState}`,
    ceilingPercent !== null && `ceiling ${percent(ceilingPercent)}`,
  ];
  const end = (): Promise<void> => act('DELETE', `coolers/${encodeURIComponent(name)}/override`);
  return (
    <li class="cooler" style={{ '--colour': `var(${colour})` }}>
      <p class="title">
        <i class="swatch" />
        <b title={cooler.where ?? undefined}>{name}</b>
        <Standing cooler={cooler} zone={zone} shared={shared} />
      </p>
      <p class="reason quiet">{cooler.reason}</p>
      <div class="level">
        <p>
          <b>{percent(cooler.percent)}</b>
          <span class="quiet">
            {facts.flatMap((fact) => (fact ? fact.replaceAll(' ', '\u00a0') : [])).join(' · ')}
          </span>
        </p>
        <div class="bar">
          <i style={{ width: `${cooler.percent ?? 0}%` }} />
        </div>
      </div>
      <button
        type="button"
        aria-label={`${override ? 'End override of' : 'Override'} ${name}`}
        onClick={() => (override ? void end() : askOverride(cooler))}
      >
        {override ? 'End override' : 'Override'}
      </button>
    </li>
  );
}
