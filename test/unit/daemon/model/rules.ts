import { COOLERS, CRITICAL, EXIT_DUTY, HOT, SENSORS_OF, ZONES } from './config.js';
import type { World } from './world.js';

/** A slow zone's interval, the grace, and a look at the hardware. */
export const SETTLED_MS = 11_000;
/** A slow zone's interval, and the wait for a tachometer. */
const PROMPT_MS = 2400;
/** These need nothing but the cooler's own write, whatever any other call does. */
const PROMPT_EVENTS = ['pause', 'resume', 'override', 'stop', 'crash', 'temperature'];

export const isSettled = (world: World, name?: string) =>
  world.quietMs >= SETTLED_MS && (name === undefined || world.wellMs(name) >= SETTLED_MS);

/** As the latest event came. */
export const wasSettled = (world: World, name?: string) =>
  world.eventMs - world.earlierEventMs >= SETTLED_MS &&
  (name === undefined || world.wellMs(name) >= SETTLED_MS + world.quietMs);

const isDue = (world: World, name: string) =>
  isSettled(world, name) ||
  (PROMPT_EVENTS.includes(world.lastEvent) && world.quietMs >= PROMPT_MS && wasSettled(world, name));

function factsOf(world: World, name: string) {
  const fan = world.computer.fans[name];
  const entry = world.process && world.entries[name];
  const zones = entry ? world.zonesOf(name) : [];
  const status = entry && world.daemon.status().coolers.find((cooler) => cooler.name === name);
  const override = entry ? world.chosenOf(name) : undefined;
  const isFan = name !== 'cpu';
  const mayBeHot = zones.some((zone) => world.mayBeOver(zone, HOT));
  const mayBeCritical = (isFan ? ZONES : zones).some((zone) => world.mayBeOver(zone, CRITICAL));
  return {
    world,
    name,
    fan,
    entry,
    zones,
    status,
    override,
    isFan,
    mayBeHot,
    mayBeCritical,
    dumb: world.setUp.dumb.includes(name),
    alone: world.mates(name).length === 1,
    hot: zones.some((zone) => world.isOver(zone, HOT)),
    failed: zones.some((zone) => world.isProtected(zone) && world.hasFailed(zone)),
    /** It may be kicked, or may stand in for a fan that has stalled. */
    mayBeRaised: isFan && world.setUp.flaw === 'stuck',
    /** How far a limit holds the processor down. */
    depth: fan.automatic ? 0 : fan.duty,
    /** Nothing lets the daemon leave it to the firmware, or set it otherwise than it is asked to. */
    plain: entry && !world.paused && !mayBeCritical && !world.diskHasFailed && status?.control !== 'yielded',
  };
}

const isNear = ({ world, name, fan, mayBeRaised }: ReturnType<typeof factsOf>, wanted: number) =>
  !fan.automatic && fan.duty >= wanted - 1 && (mayBeRaised || fan.duty <= wanted + 2 * world.stepOf(name));

/** Each gives undefined if it does not apply, and otherwise whether it holds. */
export const RULES: Record<string, (facts: ReturnType<typeof factsOf>) => boolean | undefined> = {
  'a fan that the firmware does not have turns as fast as its zones ask'(facts) {
    const { world, name, fan, entry, zones, override, hot } = facts;
    if (!entry || !facts.isFan || fan.automatic || (override !== undefined && !hot)) return;
    const governing = zones.filter((zone) => !world.userMode.has(zone) && !world.hasFailed(zone));
    if (governing.length === 0 || facts.status?.control === 'yielded') return;
    if (governing.every((zone) => world.tempOf(zone) === -Infinity)) return;
    return fan.duty >= world.governedDuty(name, governing) - 1;
  },

  'a fan that the firmware does not have is at full when its sensor has failed'(facts) {
    const { fan, isFan, failed, status } = facts;
    if (isFan && failed && !fan.automatic && status?.control !== 'yielded') return fan.duty === 255;
  },

  'a critical zone gets full cooling, whatever else is the case'({ world, fan, zones, isFan }) {
    const critical = (isFan ? ZONES : zones).some((zone) => world.isOver(zone, CRITICAL));
    if (critical && zones.some(world.isProtected)) return `${fan}` === '255 manual';
  },

  'a cooler is where its governors put it'(facts) {
    const { world, name, entry, zones, override, plain, isFan } = facts;
    if (!plain || override !== undefined || !world.isPlainlyGoverned(name)) return;
    const wanted = Math.max(world.governedDuty(name, zones), (isFan && entry.min) || 0);
    return isNear(facts, wanted);
  },

  'an override or a fixed speed holds unless it is hot or a sensor has failed'(facts) {
    const { entry, override } = facts;
    if (!facts.plain || override === undefined || facts.mayBeHot || facts.failed) return;
    const { min = 0, max = 255 } = facts.isFan ? entry : {};
    return isNear(facts, Math.min(Math.max(override, min), max));
  },

  'heat never lowers an override or a fixed speed'({ fan, entry, override, plain, hot }) {
    if (plain && hot && override !== undefined)
      return !fan.automatic && fan.duty >= Math.min(override, entry.max ?? 255) - 1;
  },

  'a hot zone has its fans at their top'({ fan, entry, isFan, plain, hot }) {
    if (plain && hot && isFan) return !fan.automatic && fan.duty >= (entry.max ?? 255);
  },

  "a server's fans make up for one that has stalled"({ world, name, fan, entry, plain, mayBeRaised }) {
    if (!plain || !mayBeRaised || world.isStuck(name) || !world.isPlainlyGoverned(name)) return;
    const { alarms, uptimeSeconds } = world.daemon.status();
    const stall = alarms.find(({ kind, subject }) => kind === 'stall' && subject === 'solo');
    if (!stall || uptimeSeconds - stall.sinceSeconds < 3 || world.overrideOf(name) !== undefined) return;
    return fan.duty >= Math.min(entry.max ?? 255, entry.ceiling ?? 255);
  },

  'a state written in user mode holds'({ world, name, fan, override, plain, failed, ...facts }) {
    if (facts.isFan && (facts.mayBeHot || facts.mayBeRaised)) return;
    if (plain && world.written.has(name) && override === undefined && !failed)
      return `${fan}` === `${world.written.get(name)} manual`;
  },

  'user mode leaves a fan where its governor had it'({ world, name, fan, entry, isFan, override, status }) {
    if (!entry || !isFan || !world.leftAt.has(name) || override !== undefined || fan.automatic) return;
    if (status?.control === 'yielded') return;
    return fan.duty >= Math.min(world.leftAt.get(name)!, world.stepUnder(name, entry.ceiling ?? 255)) - 1;
  },

  'a pause gives the firmware all that it can regulate'({ world, fan, entry, dumb, mayBeCritical }) {
    if (!entry || !world.paused || dumb || mayBeCritical || world.refusesAutomatic || world.forgot) return;
    // A hand-back that failed as the pause began leaves the fan under control.
    if (world.wellMs(fan.id) < world.nowMs - world.pausedMs) return;
    return (
      fan.automatic || (!world.isOurs(fan.id) && fan.duty === 255) || (fan.duty >= 102 && world.leftAtFull)
    );
  },

  'a limit is lifted when its cause has gone'({ world, name, entry, zones, isFan, override, depth }) {
    if (isFan || !entry || override !== undefined || world.perhapsWritten.has(name)) return;
    if (zones.some((zone) => world.hasFailed(zone) || world.tempOf(zone) > 40)) return;
    return depth === 0;
  },

  'a limit is at most half deep when no sensor shows heat'({ world, name, entry, zones, isFan, ...facts }) {
    if (isFan || !entry || facts.override !== undefined || world.perhapsWritten.has(name)) return;
    if (zones.every((zone) => world.tempOf(zone) <= 40)) return facts.depth <= 128;
  },

  'a cooler that the daemon does not hold is with the firmware, at full, or as its on_exit says'(facts) {
    const { world, name, fan, status, isFan } = facts;
    const { how, sure } = world.end ?? {};
    if (status?.control === 'held' || !world.isOurs(name) || how === 'nothing') return;
    if (sure && !sure.includes(name)) return;
    return fan.automatic || (isFan && fan.duty >= (world.leftAtFull ? 102 : 255));
  },

  'on_exit: full holds however the daemon ends'({ world, name, fan, isFan, alone }) {
    const { how, entries, sure } = world.end ?? {};
    if (isFan && entries?.[name]?.on_exit === 'full' && how !== 'nothing' && sure!.includes(name))
      return `${fan}` === '255 manual' || (!alone && fan.automatic);
  },

  'a duty or keep holds however the daemon of a cool machine ends'({ world, name, fan }) {
    const { how, entries, cool, sure } = world.end ?? {};
    if (!cool?.has(name) || how === 'nothing' || !sure!.includes(name)) return;
    const onExit = entries[name]?.on_exit;
    if (onExit === EXIT_DUTY) return `${fan}` === `${EXIT_DUTY} manual`;
    if (onExit === 'keep' && cool.get(name)! >= 115) return `${fan}` === `${cool.get(name)} manual`;
  },

  'a hot machine has its fans with the firmware or at full, however the daemon ends'({
    world,
    name,
    fan,
    isFan,
  }) {
    const { how, hot, sure } = world.end ?? {};
    if (isFan && hot?.includes(name) && how !== 'nothing' && sure!.includes(name))
      return fan.automatic || fan.duty === 255;
  },

  'a firmware that lets the fans of a hot machine stand does not keep them'({ world, name, fan, isFan }) {
    const { how, hot, sure } = world.end ?? {};
    if (world.setUp.flaw !== 'lazy' || !isFan || !hot?.includes(name) || !sure!.includes(name)) return;
    if (how === 'stop' || how === 'restore') return `${fan}` === '255 manual';
  },

  'an automatic mode comes back however the daemon ends'({ world, name, fan, dumb }) {
    const { how, sure } = world.end ?? {};
    if (!how || how === 'nothing' || !sure!.includes(name) || dumb) return;
    if (!world.leftAtFull && !world.refusesAutomatic && !world.forgot) return fan.automatic;
  },

  'a cooler that was let go for good is never touched again'({ world, name, fan }) {
    const inUse = world.process && world.mates(name).some((mate) => world.entries[mate]);
    const { how = 'stop', sure = COOLERS } = world.end ?? {};
    if (world.letGo.has(name)) return fan.touches === world.letGo.get(name);
    if (
      !inUse &&
      ['stop', 'restore'].includes(how) &&
      sure.includes(name) &&
      isSettled(world, name) &&
      !world.pending
    )
      world.letGo.set(name, fan.touches);
  },

  'late hardware gets its real states'({ fan, status }) {
    if (status && fan.levels) return status.maxState === fan.levels.length - 1;
  },

  'status gives the duty that the hardware has'({ fan, status }) {
    if (status?.control === 'held') return `${fan}` === `${status.duty} manual`;
  },

  'status gives a reason that is true'({ world, name, fan, entry, status, zones, ...facts }) {
    if (!status) return;
    if (status.reason.startsWith('raised to keep it turning')) return world.isStuck(name);
    const claims: [RegExp, unknown][] = [
      [/^critical/, facts.mayBeCritical && fan.duty === 255],
      [/^fail-safe/, facts.failed],
      [/^hot/, facts.mayBeHot],
      [/manual override/, world.overrideOf(name) !== undefined],
      [/fixed speed/, world.entries.speeds[name]],
      [/making up for solo/, world.isStuck('solo')],
      [/set by hand/, world.perhapsWritten.has(name)],
      [/at its floor/, fan.duty === entry.min],
      [/at its max/, fan.duty === entry.max],
      [/at its ceiling/, fan.duty <= entry.ceiling && !facts.hot],
      [/handed back for a pause/, world.paused && (fan.automatic || !facts.alone || world.leftAtFull)],
      [/left at full/, `${fan}` === '255 manual' || !world.isOurs(name) || !facts.alone],
      [/^zone (\w+) at/, zones.includes(status.zone) && !world.userMode.has(status.zone)],
      [/about to/, false],
      [/cannot be controlled/, world.computer.disk.full],
    ];
    return claims.every(([words, isTrue]) => !words.test(status.reason) || isTrue);
  },
};

/** How often each rule has applied. A rule that never does proves nothing. */
export const applied = Object.fromEntries(Object.keys(RULES).map((rule) => [rule, 0]));

export function check(world: World) {
  for (const name of COOLERS.filter((name) => isDue(world, name))) {
    const facts = factsOf(world, name);
    for (const [rule, holds] of Object.entries(RULES)) {
      const verdict = holds(facts);
      if (verdict !== undefined) applied[rule]++;
      if (verdict === false)
        world.faults.push(`${rule}: ${name} is at ${facts.fan} (${facts.status?.reason})`);
    }
  }
  checkCriticalCommand(world);
  if (world.faults.length > 0)
    throw new Error([...world.faults, `at ${world.nowMs} ms, after:`, ...world.computer.log].join('\n'));
}

function checkCriticalCommand(world: World) {
  const critical = ZONES.some((zone) => world.isOver(zone, CRITICAL));
  if (world.process && critical && isSettled(world) && world.poweredOff === 0)
    world.faults.push('lasting heat has not run the critical command');
}

/** It needs heat that was seen to last for 3 s. One sensor may take over from another between two readings. */
export function judgeCriticalCommand(world: World, zone: string) {
  const spans = SENSORS_OF[zone].flatMap((name) => world.heat.get(name)?.seenMs ?? []);
  const seenMs = spans.reduce((sum, ms) => sum + ms + 1000, -1000);
  if (seenMs < 2900 || !world.isProtected(zone))
    world.faults.push(`the critical command ran after ${seenMs} ms`);
}

/** `pause` fails if a hand-back has failed, and only then. */
export function judgePause(world: World, failure: Error | undefined) {
  const mayFail = world.refusesAutomatic || COOLERS.some((name) => world.wellMs(name) < SETTLED_MS);
  if (failure && !mayFail) world.faults.push(`pause failed for no reason: ${failure.message}`);
  if (failure || world.pending || world.forgot) return;
  for (const { name, fan, entry, status, dumb } of COOLERS.map((name) => factsOf(world, name))) {
    if (!entry || dumb || !fan.present || !world.isOurs(name) || fan.automatic) continue;
    if (world.daemon.status().zones.some(({ state }) => state === 'critical')) continue;
    const wasLeftAtFull = status?.control !== 'held' && (world.leftAtFull || world.refusesAutomatic);
    if (!wasLeftAtFull || fan.duty < (world.leftAtFull ? 102 : 255))
      world.faults.push(`pause succeeded, and ${name} is at ${fan}`);
  }
}
