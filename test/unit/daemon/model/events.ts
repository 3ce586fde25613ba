import fc from 'fast-check';
import { dutiesOf } from '../../../../src/config/levels.js';
import { COOLERS, CRITICAL, ENTRIES, FANS, HOT, SENSORS, ZONES } from './config.js';
import { isSettled, judgePause, wasSettled } from './rules.js';
import { temperature, type World } from './world.js';

interface Event {
  /** How often it is drawn. */
  weight: number;
  args?: fc.Arbitrary<unknown>[];
  /** By default it can happen while a daemon runs. */
  when?(world: World, ...args): unknown;
  happen(world: World, ...args): unknown;
}

const oneOf = <T>(choices: T[]) => fc.constantFrom(...choices);
const always = () => true;
/** The cooler is in the config, and no reload is under way that may be replacing it. */
const isThere = (world: World, name: string) => world.process && world.entries[name] && !world.pending;

/** Gives a fan a fault for a while. Retries slow down, so it may take half a minute more to obey again. */
const fault = (property: string, broken: boolean): Event => ({
  weight: 1,
  args: [oneOf(FANS), oneOf([3, 20])],
  when: (world, name) => world.process && world.computer.fans[name][property] !== broken,
  happen(world, name, seconds) {
    const { fans, clock } = world.computer;
    fans[name][property] = broken;
    clock.schedule(seconds * 1000, () => (fans[name][property] = !broken));
    world.excuse(name, seconds + (seconds > 10 ? 30 : 0));
  },
});

function end(world: World, how: string) {
  const { process, entries, computer } = world;
  // Of a fan that is out of reach as the daemon ends, or has only just come, nothing can be promised.
  const sure = COOLERS.filter((name) => world.wellMs(name) > 3000);
  const isHot = (name: string) =>
    world.zonesOf(name).some((zone) => world.isOver(zone, HOT)) ||
    ZONES.some((zone) => world.isOver(zone, CRITICAL));
  const young = world.pending > 0;
  const { coolers } = process!.daemon.status();
  const held = coolers.filter(({ control }) => control === 'held').map(({ name }) => name);
  const hot = held.filter((name) => wasSettled(world, name) && isHot(name));
  const isCool = (name: string) =>
    !ZONES.some((zone) => world.mayBeOver(zone, CRITICAL)) &&
    world.zonesOf(name).every((zone) => !world.hasFailed(zone) && world.tempOf(zone) < 70);
  const cool = held.filter(
    (name) => wasSettled(world, name) && isCool(name) && computer.fans[name].duty < 166,
  );
  // A guardian has no plain writes for what an earlier daemon left.
  world.end = {
    how: young && how === 'writes' ? 'nothing' : how,
    hot,
    cool: new Map(cool.map((name) => [name, computer.fans[name].duty])),
    entries: young ? {} : entries,
    sure,
  };
  world.leftAtFull ||= young || FANS.some((name) => entries[name]?.on_exit);
  world.forgot ||= computer.disk.full || world.nowMs < (world.excusedUntilMs.get('disk') ?? 0);
  world.process = undefined;
  world.begin(how === 'stop' ? process!.stop() : process!.crash(how as 'restore'));
}

/** A resume gives a fan to its firmware, or stops it if there is none. */
function reset(world: World, name: string) {
  const { fans } = world.computer;
  for (const mate of world.mates(name)) {
    Object.assign(fans[mate], world.setUp.dumb.includes(mate) ? { duty: 0 } : { automatic: true });
    world.disown(mate);
  }
}

export const EVENTS: Record<string, Event> = {
  read: {
    weight: 10,
    args: [oneOf(SENSORS), temperature],
    when: always,
    happen(world, name, temp) {
      if ([temp, world.temps[name]].every((one) => one !== 'dead')) world.lastEvent = 'temperature';
      world.temps[name] = temp;
    },
  },
  pause: {
    weight: 4,
    args: [oneOf([60, 5])],
    happen(world, seconds) {
      world.pausedMs = world.nowMs;
      world.pausedUntilMs = world.nowMs + seconds * 1000;
      const { eventMs } = world;
      const judge = (failure) => world.eventMs === eventMs && world.paused && judgePause(world, failure);
      world.daemon.pause(seconds * 1000).then(judge, judge);
    },
  },
  resume: {
    weight: 2,
    happen(world) {
      world.pausedUntilMs = 0;
      void world.daemon.resume();
    },
  },
  wake: {
    weight: 2,
    happen(world) {
      for (const name of COOLERS) reset(world, name);
      void world.daemon.retake();
    },
  },
  reload: {
    weight: 8,
    args: [oneOf(Object.keys(ENTRIES)).chain((name) => fc.tuple(fc.constant(name), ENTRIES[name]))],
    happen: (world, [name, entry]) => world.reload(name, entry),
  },
  override: {
    weight: 4,
    args: [oneOf(COOLERS), oneOf([0, 40, 100, null]), oneOf([60, 5])],
    when: isThere,
    happen(world, name, percent, seconds) {
      if (percent === null) world.overrides.delete(name);
      else world.overrides.set(name, { duty: percent * 2.55, endMs: world.nowMs + seconds * 1000 });
      void world.daemon.override(name, percent === null ? null : { percent, forMs: seconds * 1000 });
    },
  },
  mode: {
    weight: 4,
    args: [oneOf(ZONES), oneOf(['user', 'user', 'kernel'])],
    when: isThere,
    happen(world, zone, mode) {
      const governed = COOLERS.filter(
        (name) => world.entries[name] && world.isPlainlyGoverned(name) && wasSettled(world, name),
      );
      const needs = governed.map((name) => [name, world.governedDuty(name, [zone])] as const);
      world.setMode(zone, mode === 'user');
      if (mode === 'user') for (const [name, duty] of needs) if (duty > 0) world.leftAt.set(name, duty);
      void world.daemon.setMode(zone, mode);
    },
  },
  write: {
    weight: 6,
    args: [oneOf(COOLERS), oneOf([0, 0.5, 1])],
    when: (world, name) => isThere(world, name) && isSettled(world, name),
    async happen(world, name, share) {
      const device = world.daemon.thermal.coolingDevices.find(({ devdata }) => devdata === name)!;
      const state = Math.round(share * device.maxState);
      const config = world.daemon.config.coolers.find((cooler) => cooler.name === name)!;
      world.perhapsWritten.add(name);
      world.leftAt.delete(name);
      if (world.zonesOf(name).every((zone) => world.userMode.has(zone)))
        world.written.set(name, dutiesOf(config, world.computer.fans[name].levels)[state]);
      await world.daemon.thermal.sysfs.write(
        `class/thermal/cooling_device${device.id}/cur_state`,
        `${state}`,
      );
    },
  },
  stop: { weight: 2, happen: (world) => end(world, 'stop') },
  crash: {
    weight: 2,
    args: [oneOf(['restore', 'restore', 'writes', 'nothing'])],
    // The docs say that nothing covers the death of both processes while the states cannot be saved.
    when: (world, upTo) => world.process && (upTo === 'restore' || !world.diskHasFailed),
    happen: end,
  },
  restore: {
    weight: 3,
    when: (world) => !world.process && !world.pending && !world.forgot,
    happen(world) {
      world.end!.sure = world.end!.sure.filter((name) => world.wellMs(name) > 0);
      if (world.end!.how !== 'stop') world.end!.how = 'restore';
      world.begin(world.computer.restore());
    },
  },
  start: { weight: 16, when: (world) => !world.process && !world.pending, happen: (world) => world.start() },
  plug: {
    weight: 4,
    args: [oneOf(COOLERS), oneOf([true, true, true, false])],
    when: (world, name, present) => world.process && world.computer.fans[name].present !== present,
    happen(world, name, present) {
      for (const mate of world.mates(name)) {
        world.computer.fans[mate].present = present;
        world.excuse(mate, 0);
      }
    },
  },
  reset: {
    weight: 1,
    args: [oneOf(COOLERS)],
    happen(world, name) {
      reset(world, name);
      // Only a report can show it.
      world.excuse(name, (world.computer.fans[name].delays.report ?? 0) / 1000 + 30);
    },
  },
  slow: {
    weight: 4,
    args: [oneOf(COOLERS), oneOf(['set', 'find', 'take', 'report', 'handBack']), oneOf([0.7, 3, 25])],
    happen(world, name, call, seconds) {
      const { fans, clock } = world.computer;
      fans[name].delays = { ...fans[name].delays, [call]: seconds * 1000 };
      clock.schedule(15_000, () => (fans[name].delays = world.usualDelays(name)));
      if (call !== 'report') world.excuse(name, 15);
    },
  },
  refuseWrites: fault('writable', false),
  refuseAutomatic: {
    ...fault('returnable', false),
    happen(world, ...args) {
      world.refusesAutomatic = true;
      fault('returnable', false).happen(world, ...args);
    },
  },
  jam: fault('jammed', true),
  disk: {
    weight: 2,
    args: [fc.boolean()],
    when: (world, full) => world.process && world.computer.disk.full !== full,
    happen(world, full) {
      world.computer.disk.full = full;
      world.diskHasFailed = true;
      world.excuse('disk', 3);
    },
  },
};
