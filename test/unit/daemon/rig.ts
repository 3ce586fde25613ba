import * as v from 'valibot';
import { parseConfig } from '../../../src/config/load.js';
import { ManualClock } from '../../../src/core/manual-clock.js';
import { Daemon } from '../../../src/daemon/daemon.js';
import { realDrivers } from '../../../src/daemon/deps.js';
import { dryDrivers } from '../../../src/daemon/dry-run.js';
import { Machine } from '../../../src/drivers/machine.js';
import { type Call, Fan, Probe } from './hardware.js';

const RELEASE_MODE = v.union([v.picklist(['found', 'safe', 'full']), v.number()]);

const onDemand = <T>(make: (name: string) => T) =>
  new Proxy({} as Record<string, T>, { get: (made, name: string) => (made[name] ??= make(name)) });

/** In the YAML, PROBE, FAN and LIMIT stand for a driver and its options. */
export const configOf = (yaml: string) =>
  parseConfig(
    `version: 1\n${yaml}`
      .replaceAll('PROBE', 'driver: file, path: /probe')
      .replaceAll('FAN', 'driver: pwm, chip: fan')
      .replaceAll('LIMIT', 'driver: cpufreq'),
  ).config;

/** A state folder. */
export class Folder {
  states = [];
  full = false;
}

/** Fake hardware in virtual time, on which real daemons start, stop and crash. */
export function computer() {
  const clock = new ManualClock();
  const probes = onDemand(() => new Probe());
  const fans = onDemand((name) => new Fan(name));
  const log = [] as string[];
  const commands = [] as string[];
  /** The level of each line of the log. */
  const levels = new Map<string, string>();
  const disk = new Folder();
  /** The process that has each output. */
  const owners = new Map<string, { owner: object; keys: string[] }>();
  /** When the last slow call of each fan ends. */
  const busyUntilMs = new Map<Fan, number>();
  let turn: Promise<void> | undefined;
  /** Set by a test that goes on advancing the clock while a daemon ends. */
  const time = { passes: false };
  const shell = { run: async (command: string[]) => void commands.push(command.join(' ')) };

  /** A read shows the moment at which it starts, and a write lands when it ends, if its process still lives. */
  function call(process, fan: Fan, name: Call, ...args) {
    const make = () => (process.alive ? fan[name](...args) : new Promise(() => {}));
    const ms = fan.delays[name];
    if (ms === undefined) return make();
    if (name !== 'report' && ms > 100)
      busyUntilMs.set(fan, Math.max(busyUntilMs.get(fan) ?? 0, clock.now() + ms));
    const early = ['find', 'report'].includes(name) && Promise.allSettled([(async () => make())()]);
    return clock.sleep(ms).then(async () => {
      if (!early || !process.alive) return make();
      const [outcome] = await early;
      return outcome.status === 'fulfilled' ? outcome.value : Promise.reject(outcome.reason);
    });
  }

  const driversOf = (process) => ({
    sensor(entry) {
      const real = realDrivers.sensor(entry);
      return real.inputs ? real : { ...real, open: () => probes[entry.name] };
    },
    cooler(entry) {
      const real = realDrivers.cooler(entry);
      const isLimit = real.kind({}) === 'limit';
      const fan = fans[entry.name];
      const calls = ['find', 'take', 'set', 'report', 'keepAlive'] as const;
      const modeOf = (mode) => (v.assert(RELEASE_MODE, mode), isLimit ? 'found' : mode);
      const guardianWrites = (saved, mode) => [
        { path: entry.name, text: JSON.stringify([saved, modeOf(mode)]) },
      ];
      return {
        ...real,
        saved: v.object({ id: v.string(), duty: v.number(), automatic: v.boolean() }),
        isRegulated: (saved) => saved.automatic,
        inherit: (found, sibling) => ({ ...found, automatic: sibling.automatic }),
        open: () => ({
          ...Object.fromEntries(
            calls.filter((name) => fan[name]).map((name) => [name, call.bind(null, process, fan, name)]),
          ),
          reportMs: fan.reportMs,
          writeMs: fan.writeMs,
          guardianWrites: fan.hasPlainWrites ? guardianWrites : undefined,
        }),
        handBack: (saved, mode) => call(process, fan, 'handBack', saved, modeOf(mode)),
      };
    },
  });

  const locksOf = (owner: object, process = { alive: true }) => ({
    acquire(id: string, aliases: readonly string[]) {
      const keys = [id, ...aliases];
      for (const lock of owners.values())
        if (lock.owner !== owner && lock.keys.some((key) => keys.includes(key)))
          throw new Error('another trippoint has it');
      if (process.alive && !owners.has(id)) owners.set(id, { owner, keys });
    },
    release: (id: string) => void (owners.get(id)?.owner === owner && owners.delete(id)),
  });

  /** Makes a daemon, which is yet to be started. */
  function launch(
    config,
    { folder = disk, inherited = folder.states, dryRun = false, owner = {}, deps = {} } = {},
  ) {
    const process = { alive: true };
    const guardian = { states: inherited, writes: [], saves: 0 };
    const store = {
      inherited,
      save(states, writesOf) {
        if (!process.alive) return;
        Object.assign(guardian, { states, writes: states.flatMap(writesOf), saves: guardian.saves + 1 });
        const changed = JSON.stringify(states) !== JSON.stringify(folder.states);
        if (folder.full && changed) throw new Error('the disk is full');
        folder.states = states;
      },
    };
    const ownClock = {
      now: () => clock.now(),
      schedule: (ms, task) => clock.schedule(ms, () => process.alive && (task() ?? turn)),
    };
    const parsed = typeof config === 'string' ? configOf(config) : config;
    const drivers = driversOf(process);
    const daemon = new Daemon(parsed, {
      machine: new Machine('/', ownClock),
      ...deps,
      ...(dryRun
        ? { dryRun, drivers: dryDrivers(drivers, (message) => log.push(message)) }
        : {
            drivers,
            store,
            watchesFirmware: time.passes,
            locks: locksOf(owner, process),
            runCommand: (...args) => shell.run(...args),
          }),
    });
    const listener = ({ level, message }) => (log.push(message), levels.set(message, level));
    daemon.on('event', listener);
    // The file is written again at each beat until that succeeds.
    daemon.on('beat', () => void (folder.full || dryRun || (folder.states = guardian.states)));

    /** Ends the process. The guardian gets as far as `upTo`. */
    async function crash(upTo: 'nothing' | 'writes' | 'restore' = 'restore') {
      process.alive = false;
      for (const { path, text } of upTo === 'nothing' ? [] : guardian.writes)
        try {
          fans[path].handBack(...(JSON.parse(text) as [unknown, string]));
        } catch {
          // `restore` tries again.
        }
      if (upTo === 'restore') await restore({ folder, inherited: guardian.states, owner });
      for (const id of owners.keys()) locksOf(owner).release(id);
    }

    /** As the service ends: after a failure the guardian tries for itself. */
    async function stop() {
      const sound = await daemon.stop();
      await crash(sound ? 'nothing' : 'restore');
      return sound;
    }
    return { daemon, guardian, crash, stop, stopLogging: () => daemon.off('event', listener) };
  }

  /** A daemon that stops before it starts does just what `trippoint restore` does. */
  async function restore(options = {}) {
    const { daemon, crash } = launch({ sensors: [], coolers: [], zones: [], profiles: [] }, options);
    const sound = await daemon.stop();
    await crash('nothing');
    return sound;
  }

  /** Unlike the bare clock, it lets promises run after every timer, as an event loop does. */
  async function wait(seconds: number) {
    turn = Promise.resolve();
    await clock.advance(seconds * 1000);
    turn = undefined;
  }
  return {
    clock,
    probes,
    fans,
    log,
    levels,
    commands,
    shell,
    time,
    disk,
    owners,
    busyUntilMs,
    wait,
    launch,
    restore,
  };
}

/** A computer with one daemon, which is yet to be started. `prepare` sets its hardware up first. */
export function rig(yaml: string, prepare?: (made: ReturnType<typeof computer>) => unknown) {
  const made = computer();
  prepare?.(made);
  return { ...made, ...made.launch(yaml) };
}

export async function started(...args: Parameters<typeof rig>) {
  const made = rig(...args);
  await made.daemon.start();
  return made;
}
