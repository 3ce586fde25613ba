import { FULL_DUTY } from '../../util/duty.js';
import type { ExitMode } from '../saved-states.js';
import { exitMode } from './exit-mode.js';
import type { CoolerFacts, ZoneFacts } from './facts.js';

export type HoldReason =
  | { readonly cause: 'stands-in'; readonly fan: string }
  | {
      readonly cause: 'critical' | 'hot' | 'failsafe' | 'not-slowed' | 'unseen-card';
      readonly zone: ZoneFacts;
    }
  | {
      readonly cause: 'override' | 'fixed' | 'hand' | 'passive' | 'governor';
      readonly bound?: Bound | undefined;
    };

/** The bound that keeps the duty from being the requested one. */
export type Bound = 'floor' | 'max' | 'ceiling';

export type ReleaseReason =
  | { readonly cause: 'unread'; readonly zone: ZoneFacts }
  | { readonly cause: 'stopping' | 'removed' | 'paused' | 'yielded' | 'new-states' }
  | { readonly cause: 'no-zone' | 'not-governed' | 'asleep' | 'undecided' };

export interface Hold {
  readonly action: 'hold';
  readonly duty: number;
  readonly reason: HoldReason;
}

export interface Release {
  readonly action: 'release';
  readonly mode: ExitMode;
  readonly reason: ReleaseReason;
}

export type Decision = Hold | Release;

const hold = (duty: number, reason: HoldReason): Hold => ({ action: 'hold', duty, reason });

const release = (reason: ReleaseReason, mode: ExitMode = 'safe'): Release => ({
  action: 'release',
  mode,
  reason,
});

/** Says what to do with a cooler, and why. It reads no hardware and changes nothing. */
export function decide(facts: CoolerFacts): Decision {
  const { phase } = facts;
  if (phase === 'stopping') return release({ cause: phase }, exitMode(facts));
  if (phase === 'removed') return release({ cause: phase });

  const critical = emergencyZone(facts);
  if (critical) return hold(FULL_DUTY, { cause: 'critical', zone: critical });

  if (!isWanted(facts)) return release(whyUnwanted(facts));
  // A fan with no automatic mode would be unregulated once handed back, so it stays ours during a pause.
  if (phase === 'paused' && facts.regulated) return release({ cause: 'paused' });
  if (facts.contested) return release({ cause: 'yielded' });
  if (!facts.statesAreKnown) return release({ cause: 'new-states' });
  return facts.kind === 'fan' ? fanDuty(facts) : capDuty(facts);
}

/** The range of states that the core's device is clamped to, so that governors and sysfs see what is really in force. */
export function stateBounds(facts: CoolerFacts): { floor: number; ceiling: number } {
  const { kind, duties } = facts;
  if (emergencyZone(facts)) return { floor: duties.length - 1, ceiling: duties.length - 1 };
  const failsafe = kind === 'fan' ? failsafeZone(facts) : undefined;
  const chosen = chosenDuty(facts);
  const ceiling = governorCeiling(facts);
  const chosenState = chosen === undefined ? undefined : lowestReaching(duties, chosen);
  const floor = Math.max(
    failsafe ? lowestReaching(duties, failsafe.failsafeDuty) : 0,
    zoneNeedingAir(facts) ? duties.length - 1 : 0,
    lowestReaching(duties, zoneWithUnseenCard(facts)?.airDuty ?? 0),
    chosenState ?? 0,
  );
  if (chosenState !== undefined && !mayExceedChosen(facts)) return { floor, ceiling: chosenState };
  return { floor: standsIn(facts) ? Math.max(floor, ceiling) : floor, ceiling };
}

/** Whether every governed zone has decided on sensors that all read well, and at least one of them is awake. */
export function allHaveDecided(zones: readonly ZoneFacts[]): boolean {
  let anyAwake = false;
  for (const zone of zones) {
    if (!zone.governing) continue;
    if (!zone.decided || isUnread(zone)) return false;
    anyAwake ||= zone.health === 'ok';
  }
  return anyAwake;
}

/**
 * Whether a cooler responds to a zone's heat. If the hot sensor has failed, a fan assumes that the heat is
 * still there. A cap does not, or it would throttle for ever.
 */
const respondsToHeat = ({ kind }: CoolerFacts, zone: ZoneFacts): boolean =>
  zone.isProtected && (kind === 'fan' || zone.health !== 'failed' || !zone.heatIsPresumed);

function emergencyZone(facts: CoolerFacts): ZoneFacts | undefined {
  const { kind, zones, criticalZone } = facts;
  // Stryker disable next-line ConditionalExpression: it only saves time in the usual case
  if (!criticalZone) return undefined;
  const own = zones.find((zone) => zone.heat === 'critical' && respondsToHeat(facts, zone));
  if (own || kind === 'limit') return own;
  // Every fan helps a critical zone. A fan that is in no zone is touched only if something has already
  // requested it.
  const helps = zones.length > 0 ? zones.some(({ isProtected }) => isProtected) : isAskedFor(facts);
  return helps ? criticalZone : undefined;
}

const isHot = (facts: CoolerFacts): boolean =>
  facts.zones.some((zone) => zone.heat !== 'normal' && respondsToHeat(facts, zone));

const zoneNeedingAir = ({ kind, zones }: CoolerFacts): ZoneFacts | undefined =>
  kind === 'fan' ? zones.find(({ needsFullAirflow }) => needsFullAirflow) : undefined;

/** The duty that the owner has chosen in place of the governors'. */
const chosenDuty = ({ override, fixed }: CoolerFacts): number | undefined => override ?? fixed;

/** The name of the stalled fan that this one must make up for. */
const standsIn = ({ standsInFor, requestedBy }: CoolerFacts): string | undefined =>
  requestedBy === 'governor' ? standsInFor : undefined;

/** Whether the chosen duty is only a minimum, which the governors may exceed. */
const mayExceedChosen = (facts: CoolerFacts): boolean =>
  isHot(facts) || (standsIn(facts) !== undefined && facts.override === undefined);

const isAskedFor = (facts: CoolerFacts): boolean =>
  facts.requestedBy !== 'nobody' || chosenDuty(facts) !== undefined;

/** Of the zones whose sensor has failed, the first with the highest fail-safe duty. */
function failsafeZone({ zones }: CoolerFacts): ZoneFacts | undefined {
  let most: ZoneFacts | undefined;
  for (const zone of zones)
    if (zone.isProtected && zone.health === 'failed' && zone.failsafeDuty > (most?.failsafeDuty ?? -1))
      most = zone;
  return most;
}

/** Of the zones with a fanless card that cannot be read, the first with the highest `airDuty`. */
function zoneWithUnseenCard({ kind, zones }: CoolerFacts): ZoneFacts | undefined {
  let most: ZoneFacts | undefined;
  for (const zone of zones)
    if (kind === 'fan' && zone.isProtected && (zone.airDuty ?? 0) > (most?.airDuty ?? 0)) most = zone;
  return most;
}

/** Whether anything has a duty for this cooler. If not, it is better left to the firmware. */
function isWanted(facts: CoolerFacts): boolean {
  const { kind, zones, regulated, switchIsTaken } = facts;
  if (isAskedFor(facts) || zoneNeedingAir(facts) || zoneWithUnseenCard(facts)) return true;
  const anyDecided = zones.some(({ governing, decided }) => governing && decided);
  if (kind === 'limit') return anyDecided;
  if (!regulated || switchIsTaken) return anyDecided || failsafeZone(facts) !== undefined;
  // With no governor, only `protect` can take the fan. It does so when a sensor fails, unless that has never
  // read.
  const noGovernor = !zones.some(({ governing }) => governing);
  return noGovernor && zones.some((zone) => zone.isProtected && zone.health === 'failed' && zone.decided);
}

const isUnread = ({ health }: ZoneFacts): boolean => health === 'failing' || health === 'failed';

function whyUnwanted({ zones }: CoolerFacts): ReleaseReason {
  if (zones.length === 0) return { cause: 'no-zone' };
  const unread = zones.find((zone) => zone.isProtected && isUnread(zone));
  if (unread) return { cause: 'unread', zone: unread };
  const governing = zones.filter((zone) => zone.governing);
  if (governing.length === 0) return { cause: 'not-governed' };
  return { cause: governing.every(({ health }) => health === 'asleep') ? 'asleep' : 'undecided' };
}

function governorCeiling(facts: CoolerFacts): number {
  const { kind, duties, ceiling } = facts;
  const top = duties.length - 1;
  if (isHot(facts)) return top;
  const allowed = ceiling === undefined ? top : highestWithin(duties, ceiling);
  // After a sensor failure nothing will lift a cap, so it is kept to the lighter half of its states.
  return kind === 'limit' && failsafeZone(facts) ? Math.min(allowed, Math.floor(top / 2)) : allowed;
}

/** The duty that the governors or a write to `cur_state` ask for, within the cooler's range. */
function governed(facts: CoolerFacts): Hold {
  const { duties, requestedBy, requestedState } = facts;
  const allowed = requestedBy === 'hand' ? FULL_DUTY : dutyAt(duties, governorCeiling(facts));
  const stalled = standsIn(facts);
  if (stalled !== undefined) return hold(allowed, { cause: 'stands-in', fan: stalled });
  const duty = Math.min(dutyAt(duties, requestedState), allowed);
  const cause = requestedBy === 'nobody' ? 'governor' : requestedBy;
  return hold(duty, { cause, bound: boundAt(facts, duty, allowed) });
}

/**
 * The owner's chosen duty if there is one, or else the governed duty. Heat may raise a chosen duty, but never
 * lowers it.
 */
function requested(facts: CoolerFacts): Hold {
  const { duties, override } = facts;
  const usual = governed(facts);
  const chosen = chosenDuty(facts);
  if (chosen === undefined) return usual;
  const duty = dutyAt(duties, lowestReaching(duties, chosen));
  if (usual.duty > duty && mayExceedChosen(facts)) return usual;
  if (override === undefined) return hold(duty, { cause: 'fixed' });
  return hold(duty, { cause: 'override', bound: duty === override ? undefined : boundAt(facts, duty) });
}

function boundAt({ duties, floor }: CoolerFacts, duty: number, ceilingDuty?: number): Bound | undefined {
  if (duty > 0 && duty === floor) return 'floor';
  if (duty === duties.at(-1)) return duty < FULL_DUTY ? 'max' : undefined;
  return duty === ceilingDuty ? 'ceiling' : undefined;
}

function fanDuty(facts: CoolerFacts): Hold {
  const { duties, zones, foundDuty = 0 } = facts;
  let most = requested(facts);
  const unseen = zoneWithUnseenCard(facts);
  if (unseen) {
    const duty = dutyAt(duties, lowestReaching(duties, unseen.airDuty ?? 0));
    if (duty >= most.duty) most = hold(duty, { cause: 'unseen-card', zone: unseen });
  }
  const failsafe = failsafeZone(facts);
  if (failsafe) {
    // The fail-safe duty may exceed `max`. Below `max` it is rounded up to a state.
    const level = failsafe.failsafeDuty;
    const duty = Math.max(dutyAt(duties, lowestReaching(duties, level)), level);
    if (duty >= most.duty) most = hold(duty, { cause: 'failsafe', zone: failsafe });
  }
  const hot = zoneNeedingAir(facts);
  if (hot) {
    // A fan that is taken only because of the heat must not slow down, even if the firmware had it above its
    // `max`.
    const duty = Math.max(dutyAt(duties, duties.length - 1), isAskedFor(facts) ? 0 : foundDuty);
    if (duty > most.duty) most = hold(duty, { cause: 'hot', zone: hot });
  }
  if (isAskedFor(facts) || foundDuty <= most.duty) return most;
  // The fan was taken before all of its zones had decided. The zone with no reading may need the duty that it
  // had.
  const unread = zones.find((zone) => zone.governing && zone.health === 'failing');
  return unread ? hold(foundDuty, { cause: 'not-slowed', zone: unread }) : most;
}

function capDuty(facts: CoolerFacts): Hold {
  const asked = requested(facts);
  const isRelaxedOnFailure = !['override', 'hand'].includes(asked.reason.cause) && !isHot(facts);
  const failsafe = isRelaxedOnFailure ? failsafeZone(facts) : undefined;
  return failsafe ? hold(asked.duty, { cause: 'failsafe', zone: failsafe }) : asked;
}

const dutyAt = (duties: readonly number[], state: number): number => duties[state] ?? FULL_DUTY;

export function lowestReaching(duties: readonly number[], wanted: number): number {
  const state = duties.findIndex((duty) => duty >= wanted);
  return state < 0 ? duties.length - 1 : state;
}

function highestWithin(duties: readonly number[], ceiling: number): number {
  const state = duties.findLastIndex((duty) => duty <= ceiling);
  return Math.max(state, 0);
}
