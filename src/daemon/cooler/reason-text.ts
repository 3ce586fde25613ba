import { degrees } from '../format.js';
import type { SavedEntry } from '../saved-states.js';
import type { Bound, HoldReason, ReleaseReason } from './decision.js';
import type { ZoneFacts } from './facts.js';

/** The binding that wins the core's arbitration. */
export interface LeadingDemand {
  readonly zone: ZoneFacts;
  /** The governor's name, followed by its own short explanation. */
  readonly rule: string;
}

/** A decision's reason in words, and the zone that it names. */
export interface Explanation {
  readonly text: string;
  readonly zone?: string | undefined;
}

const BOUNDS: Record<Bound, string> = {
  floor: 'at its floor',
  max: 'at its max',
  ceiling: 'at its ceiling',
};

const REQUESTS = {
  override: 'manual override',
  fixed: 'at its fixed speed',
  hand: 'set by hand',
  passive: "set by a zone's passive file",
  governor: 'left where it was when one of its zones was last governed',
};

function zoneAt({ name, temp, failingSensor }: ZoneFacts): string {
  if (temp !== undefined) return `zone ${name} at ${degrees(temp)}`;
  return failingSensor ? `zone ${name} waits for sensor ${failingSensor}` : `zone ${name} is asleep`;
}

/** `entry` is the cooler's saved state, which shows how far the hand-back has got. */
export function explainRelease(
  reason: ReleaseReason,
  entry: SavedEntry | undefined,
  dryRun: boolean,
): string {
  if (entry && !entry.state.handedBack)
    return entry.problem ? `cannot be handed back: ${entry.problem}` : 'waiting to be handed back';
  const would = dryRun ? 'would be ' : '';
  const left = `${would}left ${entry?.leftAtFull ? 'at full' : 'as found'}`;
  const given = entry?.leftAtFull ? left : `${would}handed back`;
  if (reason.cause === 'unread') return `${left} until sensor ${reason.zone.failingSensor} reads well`;
  return {
    stopping: `${given}, as the daemon is stopping`,
    removed: `${given}, as it is no longer in the config`,
    paused: `${given} for a pause`,
    yielded: 'yielded',
    'new-states': 'about to be taken',
    undecided: 'about to be taken',
    'no-zone': `${left}: no zone uses it`,
    'not-governed': `${left} until a state is written`,
    asleep: `${left} while its sensors are asleep`,
  }[reason.cause];
}

/** `leader` is undefined if no active governor asks for the present state. */
export function explainHold(reason: HoldReason, leader: LeadingDemand | undefined): Explanation {
  if (reason.cause === 'stands-in')
    return { text: `making up for ${reason.fan}, which has stalled and may cool a card with no sensor` };
  if ('zone' in reason) {
    const { name, failingSensor, heatIsPresumed } = reason.zone;
    const heat = heatIsPresumed
      ? `sensor ${failingSensor} of zone ${name} failed in the heat`
      : zoneAt(reason.zone);
    const texts = {
      critical: `critical: ${heat}`,
      hot: `hot: ${heat}`,
      failsafe: `fail-safe: sensor ${failingSensor} of zone ${name} has failed`,
      'unseen-card': `giving air to the card of zone ${name}, which has no fan and cannot be read now`,
      'not-slowed': `kept as it was found until sensor ${failingSensor} of zone ${name} reads well`,
    };
    return { text: texts[reason.cause], zone: name };
  }
  const demand = reason.cause === 'governor' ? leader : undefined;
  let asker = REQUESTS[reason.cause];
  if (demand) asker = zoneAt(demand.zone) + (demand.zone.temp === undefined ? '' : `, ${demand.rule}`);
  return { text: reason.bound ? `${BOUNDS[reason.bound]}; ${asker}` : asker, zone: demand?.zone.name };
}
