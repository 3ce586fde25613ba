import { expect, test } from 'vitest';
import { allHaveDecided, decide, stateBounds } from '../../../src/daemon/cooler/decision.js';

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
  needsAllAir: BOTH,
  failsafeDuty: [255],
}).filter(
  // Those that can be: only a protected zone governs or is hot, and heat is presumed only of a failed sensor.
  ({ governing, isProtected, health, heat, heatIsPresumed, needsAllAir }) =>
    (!needsAllAir || heat !== 'normal') &&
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
      [zone({}), zone({ heat: 'hot', needsAllAir: true })],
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
  const roundedUp = (wanted: number) => duties.find((duty) => duty >= wanted) ?? top;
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
    roundedUp,
    holds: decision.action === 'hold',
    duty: decision.duty,
    cause: decision.reason.cause,
    /** Somebody says where it should be. */
    asked: requestedBy !== 'nobody' || chosen !== undefined,
    needsAir: fan && zones.some(({ needsAllAir }) => needsAllAir),
    standsIn: facts.standsInFor !== undefined && requestedBy === 'governor',
    /** The firmware would look after it. */
    looksAfter: regulated && !facts.switchIsTaken,
    anyDecided: zones.some(({ governing, decided }) => governing && decided),
    /** Nothing stands in the way of control. */
    free: !ending && !facts.contested && facts.statesAreKnown && !(phase === 'paused' && regulated),
    ordinary: decision.action === 'hold' && !emergency,
    failsafe: Math.max(...failed.map(({ failsafeDuty }) => Math.max(failsafeDuty, roundedUp(failsafeDuty)))),
  };
}

type Situation = ReturnType<typeof situation>;

/** What the hand or the governors ask for. */
function governed({ facts, heated, fan, failed, standsIn, top }: Situation) {
  const { duties, ceiling = 255, requestedState, requestedBy } = facts;
  const wanted = standsIn ? top : duties[requestedState];
  if (requestedBy === 'hand' || heated.length > 0) return wanted;
  const eased = fan || failed.length === 0 ? 255 : duties[Math.floor((duties.length - 1) / 2)];
  return Math.min(wanted, eased, duties.findLast((duty) => duty <= ceiling) ?? duties[0]);
}

/** An override or a fixed speed stands in for that, unless heat or a stalled neighbour calls for more. */
function request(now: Situation) {
  const { facts, chosen, heated, standsIn, roundedUp } = now;
  if (chosen === undefined) return governed(now);
  const isLeast = heated.length > 0 || (standsIn && facts.override === undefined);
  return Math.max(roundedUp(chosen), isLeast ? governed(now) : 0);
}

const isChosen = (now: Situation) => now.chosen !== undefined && request(now) === now.roundedUp(now.chosen);

const isHeated = ({ facts }: Situation) =>
  facts.criticalZone !== undefined || facts.zones.some(({ heat }) => heat !== 'normal');

const stops = ({ facts }: Situation) => facts.phase === 'stopping';

const mayNeedMore = ({ facts, asked, fan }: Situation) =>
  fan && !asked && facts.zones.some(({ governing, health }) => governing && health === 'failing');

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

  'a fan is left at a duty only if its owner asks for that, and never at a slow one': [
    (now) => stops(now) && !['safe', 'full'].includes(now.decision.mode),
    ({ facts, decision: { mode } }) =>
      mode === facts.onExit &&
      (mode === 'found' || mode >= 51 || (mode === 'keep' && facts.isHeld && !facts.load.isSlow)),
  ],

  'a hot trip never lowers a duty, and never lets a cooler go': [
    (now) => now.heated.length > 0,
    ({ facts, duty = -1 }) => {
      const zones = facts.zones.map((one) => ({ ...one, heat: 'normal', needsAllAir: false }));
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

  'a fan gets the most of what is asked, its fail-safe, its top in the heat, and what a silent zone may need':
    [
      (now) => now.ordinary && now.fan,
      (now) => {
        const least = Math.max(request(now), now.failsafe, now.needsAir ? now.top : 0);
        const kept = mayNeedMore(now) || (now.needsAir && !now.asked) ? (now.facts.foundDuty ?? 0) : 0;
        return now.duty === Math.max(least, kept);
      },
    ],

  'a limit gets what is asked: a failed sensor never deepens it, and eases it to half': [
    (now) => now.ordinary && !now.fan,
    (now) => now.duty === request(now),
  ],

  'the reason for a hold is true': [
    (now) => now.holds,
    (now) => {
      const { facts, duty, cause, failed } = now;
      const { zone } = now.decision.reason;
      if (cause === 'critical') return now.emergency && zone.heat === 'critical';
      if (cause === 'hot') return zone.needsAllAir && duty > Math.max(request(now), now.failsafe);
      if (cause === 'not-slowed')
        return zone.governing && zone.health === 'failing' && duty === facts.foundDuty && duty > request(now);
      if (now.fan && failed.length > 0 && duty === now.failsafe)
        return cause === 'failsafe' && zone === failed.toSorted((a, b) => b.failsafeDuty - a.failsafeDuty)[0];
      if (isChosen(now) && facts.override !== undefined) return cause === 'override';
      if (!isChosen(now) && facts.requestedBy === 'hand') return cause === 'hand';
      if (!now.fan && failed.length > 0 && now.heated.length === 0)
        return cause === 'failsafe' && failed.includes(zone);
      if (isChosen(now)) return cause === 'fixed';
      if (now.standsIn) return cause === 'stands-in' && now.decision.reason.fan === facts.standsInFor;
      return cause === (facts.requestedBy === 'passive' ? 'passive' : 'governor');
    },
  ],

  'the floor, max or ceiling is named if it sets the duty, and only then': [
    ({ holds, decision }) => holds && !decision.reason.zone,
    ({ facts, duty, cause, top, heated, decision }) => {
      const { duties, floor, ceiling = 255 } = facts;
      const isCapped = cause !== 'override' && cause !== 'hand' && heated.length === 0;
      const next = duties.find((other) => other > duty);
      let bound;
      if (['fixed', 'stands-in'].includes(cause) || (cause === 'override' && duty === facts.override))
        bound = undefined;
      else if (duty > 0 && duty === floor) bound = 'floor';
      else if (isCapped && duty <= ceiling && next > ceiling) bound = 'ceiling';
      else if (duty === top && top < 255) bound = 'max';
      return decision.reason.bound === bound;
    },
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

const HOT = [zone({ health: 'ok', heat: 'hot' })];
const NEEDS_AIR = [zone({ health: 'ok', heat: 'hot', needsAllAir: true })];
const ASLEEP = [zone({ health: 'asleep' })];
const WITH_MAX = [0, 100, 200, 220];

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

const BUSY = { load: { isBusy: true, isSlow: false } };
const SLOW = { load: { isBusy: false, isSlow: true } };

test.each([
  ['restore', {}, 'safe'],
  ['restore', BUSY, 'safe'],
  ['found', {}, 'found'],
  ['found', BUSY, 'safe'],
  ['full', { isHeld: false }, 'full'],
  [153, {}, 153],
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
  expect(decide({ ...PLAIN, phase: 'stopping', onExit, ...facts }).mode).toBe(mode);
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
