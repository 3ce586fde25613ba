import { expect, test } from 'vitest';
import { allHaveDecided, decide, stateBounds } from '../../../src/daemon/cooler/decision.js';
import { loadOf } from '../../../src/daemon/cooler/fan-load.js';

/** Every object that has one of the given values under each key. */
const combinations = (choices: Record<string, unknown[]>) =>
  Object.entries(choices).reduce(
    (made, [key, values]) =>
      made.flatMap((one) => values.map((value) => Object.assign({}, one, { [key]: value }))),
    [{}],
  );

const BOTH = [false, true];

const ZONES = combinations({
  governing: BOTH,
  isProtected: BOTH,
  health: ['ok', 'asleep', 'failing', 'failed'],
  decided: BOTH,
  heat: ['normal', 'hot', 'critical'],
  heatIsPresumed: BOTH,
  needsFullAirflow: BOTH,
  failsafeDuty: [255],
}).filter(
  // Those that can be: only a protected zone governs or is hot, and heat is presumed only of a failed sensor.
  ({ governing, isProtected, health, heat, heatIsPresumed, needsFullAirflow }) =>
    (!needsFullAirflow || heat !== 'normal') &&
    (isProtected || (!governing && heat === 'normal')) &&
    (health !== 'asleep' || heat === 'normal') &&
    (!heatIsPresumed || (heat !== 'normal' && health.startsWith('fail'))),
);

const zone = (facts) => ({ ...ZONES[0], governing: true, isProtected: true, decided: true, ...facts });

const PLAIN = {
  kind: 'fan',
  phase: 'running',
  onExit: 'restore',
  leastExitDuty: 51,
  isHeld: true,
  switchesOthers: false,
  load: { isBusy: false, isSlow: false },
  duties: [0, 100, 200, 255],
  floor: 0,
  zones: [],
  statesAreKnown: true,
  criticalZone: undefined,
  requestedState: 2,
  requestedBy: 'governor',
  override: undefined,
  fixed: undefined,
  standsInFor: undefined,
  ceiling: undefined,
  regulated: true,
  switchIsTaken: false,
  foundDuty: 210,
  contested: false,
};

const WHO = {
  kind: ['fan', 'limit'],
  requestedBy: ['nobody', 'governor', 'hand', 'passive'],
  chosen: [{}, { override: 50 }, { fixed: 50 }],
  firmware: [{ regulated: false }, { regulated: true }, { regulated: true, switchIsTaken: true }],
  criticalZone: [undefined, zone({ heat: 'critical' })],
};

/** The same, where the values of some keys are several facts each. */
const crossed = (choices: Record<string, unknown[]>) =>
  combinations(choices).map(({ chosen, firmware, range, ...facts }) => ({
    ...facts,
    ...chosen,
    ...firmware,
    ...range,
  }));

const RANGES = [
  { duties: [0, 100, 200, 255], floor: 0 },
  { duties: [0, 60, 100, 150, 220], floor: 60 },
  { duties: [60, 60, 120, 220, 220], floor: 60 },
];

const LEVELS = crossed({
  ...WHO,
  range: RANGES,
  requestedState: [0, 1, 2, 3],
  chosen: [
    {},
    ...[0, 50, 60, 100, 255].map((override) => ({ override })),
    ...[60, 110, 255].map((fixed) => ({ fixed })),
    { override: 50, fixed: 200 },
    { standsInFor: 'other' },
    { standsInFor: 'other', override: 50 },
    { standsInFor: 'other', fixed: 110 },
  ],
  firmware: [{ regulated: false }, { regulated: true }],
  ceiling: [undefined, 30, 100, 130, 255],
  foundDuty: [undefined, 100, 240],
  criticalZone: [undefined],
}).filter(({ kind, standsInFor }) => kind === 'fan' || !standsInFor);

/** The facts are tried in four crossings, each with every value of those that can bear on one another. */
const CROSSINGS = [
  {
    facts: crossed({
      ...WHO,
      phase: ['running', 'paused', 'removed', 'stopping'],
      contested: BOTH,
      statesAreKnown: BOTH,
    }),
    zones: [[], ...ZONES.map((one) => [one])],
  },
  {
    facts: crossed(WHO),
    zones: ZONES.flatMap((one, at) =>
      ZONES.slice(at).map((other, step) => (step % 2 ? [one, other] : [other, one])),
    ),
  },
  {
    facts: LEVELS,
    zones: [
      [zone({})],
      [zone({ heat: 'hot' })],
      [zone({}), zone({ heat: 'hot', needsFullAirflow: true })],
      [zone({}), zone({ health: 'failing', decided: false })],
      [zone({ health: 'failed', failsafeDuty: 0 })],
      [zone({ health: 'failed', failsafeDuty: 100 }), zone({ health: 'failing' })],
      [zone({ health: 'failed', failsafeDuty: 110 }), zone({ health: 'failed', failsafeDuty: 240 })],
      [zone({ health: 'failed', failsafeDuty: 110 }), zone({ health: 'failed', failsafeDuty: 20 })],
    ],
  },
  {
    facts: combinations({
      phase: ['running', 'paused', 'removed', 'stopping'],
      onExit: ['restore', 'found', 'full', 'keep', 0, 50, 51, 153],
      originalDuty: [undefined, 152, 153],
      isHeld: BOTH,
      switchesOthers: BOTH,
      load: combinations({ isBusy: BOTH, isSlow: BOTH }),
      criticalZone: WHO.criticalZone,
    }),
    zones: [[], ...ZONES.map((one) => [zone({}), one])],
  },
];

const isUnread = ({ health }) => health === 'failing' || health === 'failed';

/** The facts, what was decided, and the words in which the rules speak of them. */
function situation(facts) {
  const { kind, phase, zones, duties, requestedBy, regulated } = facts;
  const chosen = facts.override ?? facts.fixed;
  const decision = decide(facts);
  const fan = kind === 'fan';
  const guarded = zones.filter(({ isProtected }) => isProtected);
  const failed = guarded.filter(({ health }) => health === 'failed');
  // Heat that was last seen by a sensor that has failed since is no cause for a limit.
  const heated = guarded.filter(
    (one) => one.heat !== 'normal' && (fan || !(one.heatIsPresumed && failed.includes(one))),
  );
  const ending = phase === 'stopping' || phase === 'removed';
  const inUse = zones.length > 0 ? guarded.length > 0 : requestedBy !== 'nobody' || chosen !== undefined;
  const emergency =
    !ending &&
    (fan ? facts.criticalZone !== undefined && inUse : heated.some(({ heat }) => heat === 'critical'));
  const top = duties.at(-1);
  return {
    facts,
    decision,
    fan,
    failed,
    heated,
    ending,
    emergency,
    chosen,
    top,
    holds: decision.action === 'hold',
    duty: decision.duty,
    cause: decision.reason.cause,
    /** Somebody says where it should be. */
    asked: requestedBy !== 'nobody' || chosen !== undefined,
    needsAir: fan && zones.some(({ needsFullAirflow }) => needsFullAirflow),
    standsIn: facts.standsInFor !== undefined && requestedBy === 'governor',
    /** The firmware would look after it. */
    looksAfter: regulated && !facts.switchIsTaken,
    anyDecided: zones.some(({ governing, decided }) => governing && decided),
    /** Nothing stands in the way of control. */
    free: !ending && !facts.contested && facts.statesAreKnown && !(phase === 'paused' && regulated),
    ordinary: decision.action === 'hold' && !emergency,
    /** What the core has set. */
    requested: duties[facts.requestedState],
  };
}

type Situation = ReturnType<typeof situation>;

const isHeated = ({ facts }: Situation) =>
  facts.criticalZone !== undefined || facts.zones.some(({ heat }) => heat !== 'normal');

const stops = ({ facts }: Situation) => facts.phase === 'stopping';

const mayNeedMore = ({ facts, asked, fan }: Situation) =>
  fan && !asked && facts.zones.some(({ governing, health }) => governing && health === 'failing');

/** No heat, failure or stall calls for anything. */
const isCalm = (now: Situation) =>
  now.ordinary && now.heated.length + now.failed.length === 0 && !now.standsIn && !mayNeedMore(now);

/** When each rule applies, and what must then be so. */
const RULES: Record<string, [(now: Situation) => unknown, (now: Situation) => unknown]> = {
  'a stop or a removal lets go, whatever else is the case': [(now) => now.ending, (now) => !now.holds],

  'on_exit counts only at a stop': [
    (now) => !now.holds && !stops(now),
    (now) => now.decision.mode === 'safe',
  ],

  'on_exit: full holds at every stop, unless it would take other fans from the firmware': [
    (now) => stops(now) && now.facts.onExit === 'full',
    ({ facts, decision }) => decision.mode === (facts.switchesOthers && !facts.isHeld ? 'safe' : 'full'),
  ],

  'a stop in the heat leaves a fan with the firmware or at full': [
    (now) => stops(now) && (isHeated(now) || now.facts.load.isBusy),
    (now) => ['safe', 'full'].includes(now.decision.mode),
  ],

  'a fan is left at a duty only if its owner asks for that or had set it, and never at a slow one': [
    (now) => stops(now) && !['safe', 'full'].includes(now.decision.mode),
    ({ facts, decision: { mode } }) =>
      facts.onExit === 'restore'
        ? mode === 'found' && facts.originalDuty >= 153
        : mode === facts.onExit &&
          (mode === 'found' || mode >= 51 || (mode === 'keep' && facts.isHeld && !facts.load.isSlow)),
  ],

  'a hot trip never lowers a duty, and never lets a cooler go': [
    (now) => now.heated.length > 0,
    ({ facts, duty = -1 }) => {
      const zones = facts.zones.map((one) => ({ ...one, heat: 'normal', needsFullAirflow: false }));
      return (decide({ ...facts, zones, criticalZone: undefined }).duty ?? -1) <= duty;
    },
  ],

  'a zone that needs all the air gets it, whoever else has a say': [
    (now) => now.free && now.needsAir,
    (now) => now.duty >= now.top && (now.asked || now.duty >= (now.facts.foundDuty ?? 0)),
  ],

  'a critical zone gets full cooling in a pause, a fight or an override too': [
    (now) => now.emergency,
    (now) => now.duty === 255 && now.cause === 'critical',
  ],

  'a fan that nothing else regulates is held once a zone has had its say, or a grace has ended': [
    (now) => now.fan && now.free && !now.looksAfter && (now.anyDecided || now.failed.length > 0),
    (now) => now.holds,
  ],

  'a limit is held once a zone has had its say': [
    (now) => !now.fan && now.free && now.anyDecided,
    (now) => now.holds,
  ],

  'a cooler is held if somebody says where it should be': [
    (now) => now.free && now.asked,
    (now) => now.holds,
  ],

  'the firmware keeps a fan of which nobody says anything, unless `protect` has lost its sensor': [
    (now) => now.fan && now.free && now.looksAfter && !now.asked && !now.emergency && !now.needsAir,
    ({ facts, failed, holds }) =>
      holds === (facts.zones.every(({ governing }) => !governing) && failed.some(({ decided }) => decided)),
  ],

  'nothing is taken before there is a reason': [
    (now) =>
      !now.asked && !now.emergency && !now.needsAir && !now.anyDecided && !(now.fan && now.failed.length > 0),
    (now) => !now.holds,
  ],

  'a pause, a fight or unknown states let go, short of an emergency': [
    (now) => !now.free && !now.emergency,
    (now) => !now.holds,
  ],

  'a pause changes nothing for a fan that nothing else regulates': [
    ({ facts }) => facts.phase === 'paused' && !facts.regulated,
    ({ facts, duty, cause }) => {
      const unpaused = decide({ ...facts, phase: 'running' });
      return unpaused.duty === duty && unpaused.reason.cause === cause;
    },
  ],

  'a fan gets at least the fail-safe of every zone that has lost its sensor': [
    (now) => now.holds && now.fan && now.failed.length > 0,
    ({ failed, duty }) => failed.every(({ failsafeDuty }) => duty >= failsafeDuty),
  ],

  'a fan that is taken before a silent zone has had its say is not slowed': [
    (now) => now.holds && mayNeedMore(now),
    ({ facts, duty }) => duty >= (facts.foundDuty ?? 0),
  ],

  'in the heat no ceiling, override or fixed speed holds back what is asked': [
    (now) => now.holds && now.heated.length > 0,
    ({ duty, requested }) => duty >= requested,
  ],

  'nothing lowers an override or a fixed speed, short of the max': [
    (now) => now.holds && now.chosen !== undefined,
    ({ duty, chosen, top }) => duty >= chosen || duty >= top,
  ],

  'on a calm machine an override or a fixed speed is raised no further than to the next state': [
    (now) => isCalm(now) && now.chosen !== undefined,
    ({ facts, duty, chosen }) =>
      facts.duties.includes(duty) && !facts.duties.some((other) => other >= chosen && other < duty),
  ],

  'on a calm machine a cooler gets what is asked, unless its ceiling is in the way': [
    (now) => isCalm(now) && now.chosen === undefined,
    ({ facts: { ceiling = 255, requestedBy, duties }, duty, requested }) =>
      requested <= ceiling || requestedBy === 'hand'
        ? duty === requested
        : duties.includes(duty) &&
          (duty <= ceiling || duty === duties[0]) &&
          !duties.some((other) => other > duty && other <= ceiling),
  ],

  'only a critical zone, a fail-safe or the duty that it was found at takes a cooler past its max': [
    (now) => now.ordinary && now.duty > now.top,
    ({ facts, duty, fan, failed, asked }) =>
      fan &&
      (failed.some(({ failsafeDuty }) => duty === failsafeDuty) || (!asked && duty === facts.foundDuty)),
  ],

  'a failed sensor never deepens a limit': [
    (now) => now.ordinary && !now.fan && now.failed.length > 0,
    ({ facts, duty }) =>
      duty <= decide({ ...facts, zones: facts.zones.map((one) => ({ ...one, health: 'ok' })) }).duty,
  ],

  'a limit whose sensor has failed is eased to half, unless its owner or heat holds it': [
    (now) => now.ordinary && !now.fan && now.failed.length > 0 && now.heated.length === 0,
    ({ facts: { duties, requestedBy }, duty, chosen }) =>
      chosen !== undefined || requestedBy === 'hand' || duties.indexOf(duty) < duties.length / 2,
  ],

  'the reason for a hold is true': [
    (now) => now.holds,
    (now) => {
      const { facts, duty, requested, decision } = now;
      const { zone, fan } = decision.reason;
      return {
        critical: () => now.emergency && zone.heat === 'critical',
        hot: () => now.fan && zone.needsFullAirflow && duty >= now.top,
        'not-slowed': () => zone.governing && zone.health === 'failing' && duty === facts.foundDuty,
        failsafe: () => now.failed.includes(zone) && (!now.fan || duty >= zone.failsafeDuty),
        'stands-in': () => now.standsIn && fan === facts.standsInFor,
        override: () => facts.override !== undefined,
        fixed: () => facts.override === undefined && facts.fixed !== undefined,
        hand: () => facts.requestedBy === 'hand' && duty === requested,
        passive: () => facts.requestedBy === 'passive' && duty <= requested,
        governor: () => ['governor', 'nobody'].includes(facts.requestedBy) && duty <= requested,
      }[now.cause]();
    },
  ],

  'a floor, max or ceiling that is named sets the duty': [
    ({ decision }) => decision.reason.bound,
    ({ facts: { duties, floor, ceiling }, duty, top, heated, decision }) =>
      ({
        floor: duty > 0 && duty === floor,
        max: duty === top && top < 255,
        ceiling: heated.length === 0 && duties.find((other) => other > duty) > ceiling,
      })[decision.reason.bound],
  ],

  'the reason for a release is true': [
    (now) => !now.holds,
    ({ facts: { phase, zones, contested, statesAreKnown }, decision: { reason }, asked }) => {
      if (phase === 'stopping' || phase === 'removed') return reason.cause === phase;
      const governing = zones.filter((one) => one.governing);
      const unread = zones.filter((one) => one.isProtected && isUnread(one));
      const waits = !asked && zones.length > 0 && unread.length === 0;
      return {
        paused: phase === 'paused',
        yielded: contested,
        'new-states': !statesAreKnown,
        'no-zone': !asked && zones.length === 0,
        unread: !asked && unread.includes(reason.zone),
        'not-governed': waits && governing.length === 0,
        asleep: waits && governing.length > 0 && governing.every(({ health }) => health === 'asleep'),
        undecided: waits && governing.some(({ health }) => health === 'ok'),
      }[reason.cause];
    },
  ],

  'the core shows the state that is held, or the highest if that is beyond them all': [
    ({ holds, cause }) => holds && cause !== 'not-slowed',
    ({ facts, duty, top, chosen, heated, emergency }) => {
      const overridden = chosen !== undefined && heated.length === 0;
      const { floor, ceiling } = stateBounds(facts);
      const state =
        facts.requestedBy === 'hand' ? facts.requestedState : Math.min(facts.requestedState, ceiling);
      const shown = facts.duties[Math.max(overridden ? Math.min(state, ceiling) : state, floor)];
      return shown === Math.min(duty, top) && (!emergency || ceiling === floor);
    },
  ],
};

const HOT = [zone({ health: 'ok', heat: 'hot' })];
const NEEDS_AIR = [zone({ health: 'ok', heat: 'hot', needsFullAirflow: true })];
const ASLEEP = [zone({ health: 'asleep' })];
const WITH_MAX = [0, 100, 200, 220];
const failed = (failsafeDuty: number) => zone({ health: 'failed', failsafeDuty });
const unseen = (airDuty: number) => zone({ health: 'asleep', airDuty });
const SILENT = {
  requestedBy: 'nobody',
  regulated: false,
  zones: [zone({ health: 'ok' }), zone({ health: 'failing', decided: false })],
};
const BLIND_LIMIT = { kind: 'limit', zones: [failed(255)] };

// The fan has the duties 0, 100, 200 and 255, was found at 210, and its governor asks for 200.
test.each([
  ['nothing else', {}, 200, 'governor'],
  ['a ceiling', { ceiling: 150 }, 100, 'governor'],
  ['a ceiling in the heat', { ceiling: 150, zones: HOT }, 200, 'governor'],
  ['a low override', { override: 50 }, 100, 'override'],
  ['a low override in the heat', { override: 50, zones: HOT }, 200, 'governor'],
  ['a high override in the heat', { override: 255, zones: HOT }, 255, 'override'],
  [
    'an override in the heat, in user mode',
    { override: 255, zones: HOT, requestedBy: 'nobody' },
    255,
    'override',
  ],
  ['a low fixed speed', { fixed: 100 }, 100, 'fixed'],
  ['a low fixed speed in the heat', { fixed: 100, zones: HOT }, 200, 'governor'],
  ['a high fixed speed in the heat', { fixed: 255, zones: HOT }, 255, 'fixed'],
  ['a fixed speed and an override', { fixed: 255, override: 0 }, 0, 'override'],
  ['a fixed speed and a failed sensor', { fixed: 100, zones: [zone({ health: 'failed' })] }, 255, 'failsafe'],
  ['a fixed speed and a stalled neighbour', { fixed: 100, standsInFor: 'other' }, 255, 'stands-in'],
  ['an override and a stalled neighbour', { override: 100, standsInFor: 'other' }, 100, 'override'],
  [
    'a stalled neighbour and a ceiling',
    { ceiling: 200, standsInFor: 'other', requestedState: 0 },
    200,
    'stands-in',
  ],
  ['a zone that needs all the air', { fixed: 100, zones: NEEDS_AIR }, 255, 'hot'],
  ['the same, and a state set by hand', { requestedBy: 'hand', zones: NEEDS_AIR }, 255, 'hot'],
  ['the same, and a max', { duties: WITH_MAX, zones: NEEDS_AIR }, 220, 'hot'],
  [
    'the same, taken from a firmware that gave more',
    { duties: [0, 100], requestedState: 0, requestedBy: 'nobody', zones: NEEDS_AIR },
    210,
    'hot',
  ],
  ['the same, for a limit', { kind: 'limit', zones: NEEDS_AIR }, 200, 'governor'],
  ['the same, in a pause', { phase: 'paused', zones: NEEDS_AIR }, 'safe', 'paused'],
  ['a max, and a critical zone', { duties: WITH_MAX, criticalZone: HOT[0] }, 255, 'critical'],
  ['a state set by hand, over the ceiling', { requestedBy: 'hand', ceiling: 150 }, 200, 'hand'],
  ['a passive file', { requestedBy: 'passive' }, 200, 'passive'],
  ['a ceiling under every state', { duties: [60, 100, 200], ceiling: 30 }, 60, 'governor'],
  ['an override that the governor equals in the heat', { override: 200, zones: HOT }, 200, 'override'],
  ['all the air, which the governor gives already', { requestedState: 3, zones: NEEDS_AIR }, 255, 'governor'],
  ['all the air, and less than it was found at', { duties: [0, 50, 60, 100], zones: NEEDS_AIR }, 100, 'hot'],
  ['a fail-safe under what is asked', { zones: [failed(100)] }, 200, 'governor'],
  ['a fail-safe at what is asked', { zones: [failed(200)] }, 200, 'failsafe'],
  ['a fail-safe between two states', { requestedState: 0, zones: [failed(110)] }, 200, 'failsafe'],
  ['a fail-safe over the max', { duties: WITH_MAX, zones: [failed(240)] }, 240, 'failsafe'],
  ['two fail-safes', { requestedState: 0, zones: [failed(20), failed(110), failed(90)] }, 200, 'failsafe'],
  [
    'a ceiling, in heat that was last seen by a failed sensor',
    { ceiling: 100, zones: [{ ...failed(0), heat: 'hot', heatIsPresumed: true }] },
    200,
    'governor',
  ],
  ['a fail-safe of 0', { requestedState: 0, zones: [failed(0)] }, 0, 'failsafe'],
  ['a silent zone, on a board with no automatic mode', SILENT, 210, 'not-slowed'],
  ['the same, found at what is asked', { ...SILENT, foundDuty: 200 }, 200, 'governor'],
  ['the same, once all have had their say', { ...SILENT, requestedBy: 'governor' }, 200, 'governor'],
  ['a limit that has lost its sensor', BLIND_LIMIT, 100, 'failsafe'],
  ['the same, under an override', { ...BLIND_LIMIT, override: 200 }, 200, 'override'],
  ['the same, set by hand', { ...BLIND_LIMIT, requestedBy: 'hand' }, 200, 'hand'],
  ['the same, beside a hot zone', { ...BLIND_LIMIT, zones: [failed(255), ...HOT] }, 200, 'governor'],
  [
    'a card that cannot be read',
    { fixed: 0, zones: [unseen(50), unseen(110), unseen(90)] },
    200,
    'unseen-card',
  ],
  ['the same, and a governor that asks for more', { zones: [unseen(100)] }, 200, 'governor'],
  [
    'the same, and nobody else',
    { requestedBy: 'nobody', requestedState: 0, zones: [unseen(100)] },
    100,
    'unseen-card',
  ],
  ['the same, for a limit', { kind: 'limit', requestedState: 0, zones: [unseen(100)] }, 0, 'governor'],
  ['a sleeping zone', { zones: ASLEEP, requestedBy: 'nobody' }, 'safe', 'asleep'],
  [
    'a sleeping zone on a taken switch',
    { zones: ASLEEP, requestedBy: 'nobody', requestedState: 0, switchIsTaken: true },
    0,
    'governor',
  ],
])('with %s the decision is the expected one', (_, facts, outcome, cause) => {
  const decision = decide({ ...PLAIN, zones: [zone({ health: 'ok' })], ...facts });
  expect([decision.duty ?? decision.mode, decision.reason.cause]).toEqual([outcome, cause]);
});

test.each([
  [{}, undefined],
  [{ requestedState: 0 }, undefined],
  [{ requestedState: 3 }, undefined],
  [{ requestedState: 1, floor: 100 }, 'floor'],
  [{ requestedState: 3, duties: WITH_MAX }, 'max'],
  [{ ceiling: 150 }, 'ceiling'],
  [{ ceiling: 200, requestedState: 1 }, undefined],
  [{ override: 50, floor: 100 }, 'floor'],
  [{ override: 100, floor: 100 }, undefined],
  [{ override: 255, duties: WITH_MAX }, 'max'],
])('with %o the bound that is named is %s', (facts, bound) => {
  expect(decide({ ...PLAIN, zones: [zone({ health: 'ok' })], ...facts }).reason.bound).toBe(bound);
});

// A busy fan is also the one that the firmware must be seen to take over.
test.each([
  ['a duty of 203', undefined, 203, false, {}, false],
  ['a duty of 204', undefined, 204, false, {}, true],
  ['a duty of 255 that its owner chose', undefined, 255, true, {}, false],
  ['79.9 °C', undefined, undefined, false, { temp: 79_900 }, false],
  ['80 °C', undefined, 0, true, { temp: 80_000 }, true],
  ['a failed sensor', undefined, 0, false, { health: 'failed' }, true],
  ['a duty that falls to 166', { isBusy: true }, 166, false, {}, true],
  ['a duty that falls to 165', { isBusy: true }, 165, false, {}, false],
  ['heat that falls to 70 °C', { isBusy: true }, 0, false, { temp: 70_000 }, true],
  ['heat that falls to 69.9 °C', { isBusy: true }, 0, false, { temp: 69_900 }, false],
])('%s decides whether a fan is busy', (_, before, duty, isChosen, facts, isBusy) => {
  expect(loadOf(before, duty, isChosen, [zone({}), zone(facts)]).isBusy).toBe(isBusy);
});

test.each([
  [101, false, true],
  [102, false, false],
  [114, true, true],
  [115, true, false],
  [undefined, true, false],
])('a fan at %s, which was slow before: %s, is slow: %s', (duty, wasSlow, isSlow) => {
  expect(loadOf({ isBusy: false, isSlow: wasSlow }, duty, false, []).isSlow).toBe(isSlow);
});

const BUSY = { load: { isBusy: true, isSlow: false } };
const SLOW = { load: { isBusy: false, isSlow: true } };

test.each([
  ['restore', { originalDuty: undefined }, 'safe'],
  ['restore', BUSY, 'safe'],
  ['restore', { originalDuty: 152 }, 'safe'],
  ['restore', { originalDuty: 153 }, 'found'],
  ['restore', { ...BUSY, originalDuty: 153 }, 'safe'],
  ['restore', { zones: HOT, originalDuty: 255 }, 'safe'],
  ['restore', { originalDuty: 0, foundDuty: 255 }, 'safe'],
  ['found', {}, 'found'],
  ['found', BUSY, 'safe'],
  ['full', { isHeld: false }, 'full'],
  [153, {}, 153],
  [153, { zones: [zone({})] }, 153],
  [153, SLOW, 153],
  [153, { isHeld: false }, 153],
  [153, { switchesOthers: true }, 153],
  [153, { switchesOthers: true, isHeld: false }, 'safe'],
  [153, BUSY, 'full'],
  [153, { zones: [zone({}), ...HOT] }, 'full'],
  [153, { criticalZone: HOT[0] }, 'full'],
  [51, {}, 51],
  [50, {}, 'safe'],
  [0, BUSY, 'safe'],
  ['keep', {}, 'keep'],
  ['keep', SLOW, 'safe'],
  ['keep', BUSY, 'full'],
  ['keep', { ...BUSY, isHeld: false }, 'safe'],
])('a stop with on_exit: %s and %o lets go as %s', (onExit, facts, mode) => {
  expect(decide({ ...PLAIN, phase: 'stopping', onExit, ...facts })).toMatchObject({
    action: 'release',
    mode,
  });
});

test('of two equal fail-safes, the reason names the first', () => {
  const zones = [failed(255), failed(255)];
  expect(decide({ ...PLAIN, zones }).reason.zone).toBe(zones[0]);
});

test('a cooler is governed once each governor has decided on sensors that read well, and one is awake', () => {
  for (const zones of CROSSINGS[1].zones) {
    const governing = zones.filter((one) => one.governing);
    const wanted =
      governing.every((one) => one.decided && !isUnread(one)) &&
      governing.some(({ health }) => health === 'ok');
    if (allHaveDecided(zones) !== wanted) expect.fail(JSON.stringify(zones));
  }
});

test('the decision keeps every rule, for all combinations of facts', () => {
  const rules = Object.entries(RULES);
  const unused = new Set(Object.keys(RULES));
  for (const crossing of CROSSINGS)
    for (const some of crossing.facts) {
      const facts = Object.assign({ ...PLAIN }, some);
      for (const zones of crossing.zones) {
        facts.zones = zones;
        facts.criticalZone = some.criticalZone ?? zones.find(({ heat }) => heat === 'critical');
        const now = situation(facts);
        for (const [rule, [applies, holds]] of rules) {
          if (!applies(now)) continue;
          unused.delete(rule);
          if (!holds(now)) expect.fail(`${rule}: ${JSON.stringify([now.decision, now.facts])}`);
        }
      }
    }
  expect([...unused]).toEqual([]);
});
