import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { computer } from '../rig.js';
import {
  boundTo,
  configFrom,
  COOLERS,
  CRITICAL,
  curve,
  ENTRIES,
  FANS,
  HOT,
  SENSORS,
  SENSORS_OF,
  ZONES,
} from './config.js';

export const DEAD = new Error('dead');

export const temperature = fc.oneof(
  { weight: 6, arbitrary: fc.constantFrom(50, 30, 60, 70) },
  { weight: 3, arbitrary: fc.constantFrom('dead', 'asleep', 'dead', 92, 105) },
);

export const setUps = fc.record({
  entries: fc.record(ENTRIES),
  temps: fc.record(Object.fromEntries(SENSORS.map((name) => [name, temperature]))),
  /** The fans that stand, with no automatic mode. */
  dumb: fc.constantFrom([], ['solo'], ['left', 'right'], FANS),
  sharedSwitch: fc.boolean(),
  /** They are not there at the start. */
  late: fc.oneof(fc.constant([]), fc.constantFrom(['solo'], ['left', 'right'], ['cpu'])),
  /** They answer with promises. */
  asynchronous: fc.oneof(fc.constant([]), fc.subarray(COOLERS)),
  /** `lazy`: it takes a fan back, and lets it stand. `stuck`: the fan `solo` of a server never turns. */
  flaw: fc.constantFrom(undefined, undefined, undefined, 'lazy', 'stuck', 'stuck'),
  /** Only the hardware can tell these. */
  soloLevels: fc.constantFrom(undefined, [0, 64, 128, 191, 255]),
});

const CALLS = ['find', 'take', 'set', 'report', 'handBack'];

/** A computer, and what its owner knows: what was asked of the daemon, and what has gone wrong. Nothing of its insides. */
export class World {
  readonly computer = computer();
  entries;
  temps;
  /** The daemon, unless it has ended. */
  process: ReturnType<World['computer']['launch']> | undefined;
  /** How the last daemon ended, which coolers it held in the heat, the duties of those that were cool, and which it could reach. */
  end: { how: string; entries; hot: string[]; cool: Map<string, number>; sure: string[] } | undefined;
  /** A stop, a hand-back after a crash, a reload or a written state is under way. */
  pending = 0;
  pausedMs = 0;
  pausedUntilMs = 0;
  /** Zone names. */
  readonly userMode = new Set<string>();
  readonly overrides = new Map<string, { duty: number; endMs: number }>();
  /** States that were written by hand, as duties, for as long as no governor can have replaced them. */
  readonly written = new Map<string, number>();
  /** Coolers that may be at a state written by hand. */
  readonly perhapsWritten = new Set<string>();
  /** The least duty of coolers whose zones have all gone to user mode. */
  readonly leftAt = new Map<string, number>();
  /** Until when each cooler cannot be expected to obey. */
  readonly excusedUntilMs = new Map<string, number>();
  /** How often each cooler had been touched when it was seen to have been let go for good. */
  readonly letGo = new Map<string, number>();
  readonly #disowned = new Map<string, number>();
  /** The last temperature that each sensor gave. */
  readonly lastRead = {};
  /** For each sensor at or over the critical trip: the most time that its readings can stand for, and when it last read so. */
  readonly heat = new Map<string, { seenMs: number; atMs: number | undefined }>();
  /** A process has ended while its states could not be saved. */
  forgot = false;
  diskHasFailed = false;
  refusesAutomatic = false;
  /** A daemon has ended with an `on_exit`. */
  leftAtFull = false;
  /** How often this daemon has run the critical command. */
  poweredOff = 0;
  /** When anything last happened, and when before that. */
  eventMs = 0;
  earlierEventMs = 0;
  lastEvent = '';
  readonly faults: string[] = [];

  constructor(readonly setUp) {
    const { fans, probes } = this.computer;
    this.temps = { ...setUp.temps };
    if (setUp.sharedSwitch) fans.left.shareSwitchWith(fans.right);
    this.entries = { ...setUp.entries };
    this.computer.time.passes = true;
    this.refusesAutomatic = setUp.flaw === 'lazy';
    for (const name of FANS) {
      const stands = () => this.isStuck(name) || (setUp.flaw === 'lazy' && fans[name].automatic);
      Object.assign(fans[name], { hasTach: true, rpm: (duty: number) => (stands() ? 0 : 51 * duty) });
    }
    for (const name of setUp.dumb) Object.assign(fans[name], { duty: 0, automatic: false });
    for (const name of setUp.late) fans[name].present = false;
    for (const name of COOLERS) fans[name].delays = this.usualDelays(name);
    fans.solo.levels = setUp.soloLevels;
    for (const name of SENSORS) probes[name].value = () => this.#read(name);
  }

  get nowMs() {
    return this.computer.clock.now();
  }

  get daemon() {
    return this.process!.daemon;
  }

  get paused() {
    return this.nowMs < this.pausedUntilMs;
  }

  /** How long nothing has happened. The end of a pause or an override is an event too. */
  get quietMs() {
    const ends = [this.pausedUntilMs, ...[...this.overrides.values()].map(({ endMs }) => endMs)];
    return this.nowMs - Math.max(this.eventMs, ...ends.filter((endMs) => endMs <= this.nowMs));
  }

  note(event: string) {
    this.earlierEventMs = this.nowMs - this.quietMs;
    this.eventMs = this.nowMs;
    this.lastEvent = event;
  }

  usualDelays(name: string) {
    return this.setUp.asynchronous.includes(name) ? Object.fromEntries(CALLS.map((call) => [call, 4])) : {};
  }

  /** The cooler, and any that shares its switch. */
  mates = (name: string) => this.computer.fans[name].switch.fans.map(({ id }) => id);

  zonesOf = (name: string) => ZONES.filter((zone) => boundTo(this.entries, zone).includes(name));

  isProtected = (zone: string) =>
    this.entries[zone] && (!this.userMode.has(zone) || this.entries[zone].protect !== false);

  /** The hottest sensor that reads. */
  tempOf = (zone: string) =>
    Math.max(...SENSORS_OF[zone].map((name) => this.temps[name]).filter((temp) => typeof temp === 'number'));

  hasFailed = (zone: string) => SENSORS_OF[zone].some((name) => this.temps[name] === 'dead');

  isOver = (zone: string, celsius: number) => this.isProtected(zone) && this.tempOf(zone) >= celsius;

  /** A sensor that failed in the heat has not cooled down. */
  mayBeOver = (zone: string, celsius: number) =>
    this.isOver(zone, celsius) ||
    (this.isProtected(zone) &&
      SENSORS_OF[zone].some((name) => this.temps[name] === 'dead' && this.lastRead[name] >= celsius));

  overrideOf(name: string) {
    const override = this.overrides.get(name);
    return override && this.nowMs < override.endMs ? override.duty : undefined;
  }

  /** The duty of its override, or else of its fixed speed. */
  chosenOf = (name: string): number | undefined => this.overrideOf(name) ?? this.entries.speeds[name];

  isStuck = (name: string) => this.setUp.flaw === 'stuck' && name === 'solo';

  get config() {
    return configFrom(this.entries, this.setUp.flaw === 'stuck');
  }

  /** Its setting is one that a daemon made. */
  isOurs = (name: string) => this.#changesOf(name) > (this.#disowned.get(name) ?? 0);

  /** Its present setting is no daemon's doing. */
  disown = (name: string) => this.#disowned.set(name, this.#changesOf(name));

  /** Its zones all govern it, and have readings to go by. */
  isPlainlyGoverned(name: string) {
    const zones = this.zonesOf(name);
    const isPlain = (zone: string) => !this.userMode.has(zone) && !this.hasFailed(zone);
    return zones.every(isPlain) && zones.some((zone) => this.tempOf(zone) > -Infinity);
  }

  /** What the curves of these zones ask of the cooler, within its `max`, and its ceiling unless it is hot. */
  governedDuty(name: string, zones: string[]) {
    const { max = 255, ceiling = 255 } = this.entries[name];
    const own = this.zonesOf(name);
    const asked = Math.max(
      0,
      ...zones.filter((zone) => own.includes(zone)).map((zone) => curve(this.tempOf(zone))),
    );
    return Math.min(
      asked,
      max,
      own.some((zone) => this.isOver(zone, HOT)) ? 255 : this.stepUnder(name, ceiling),
    );
  }

  /** How far apart its states may be. */
  stepOf = (name: string) => (name === 'cpu' ? 13 : this.computer.fans[name].levels ? 64 : 1);

  stepUnder = (name: string, duty: number) => (duty < 255 ? duty - this.stepOf(name) + 1 : duty);

  /** How long the cooler and its switch have worked without a fault. */
  wellMs(name: string) {
    const { fans, busyUntilMs } = this.computer;
    const sinceMs = (mate: string) =>
      fans[mate].present
        ? Math.max(this.excusedUntilMs.get(mate) ?? -Infinity, busyUntilMs.get(fans[mate]) ?? -Infinity)
        : Infinity;
    return this.nowMs - Math.max(...this.mates(name).map(sinceMs));
  }

  excuse(name: string, seconds: number) {
    this.excusedUntilMs.set(name, Math.max(this.excusedUntilMs.get(name) ?? 0, this.nowMs + seconds * 1000));
  }

  /** Nobody waits for it, as for a signal. */
  begin(work: Promise<unknown>) {
    this.pending++;
    void work.catch((error) => this.faults.push(`unexpected: ${error.stack}`)).finally(() => this.pending--);
  }

  start() {
    this.process = this.computer.launch(this.config);
    this.end = undefined;
    this.poweredOff = 0;
    this.pausedUntilMs = 0;
    for (const facts of [this.userMode, this.overrides, this.written, this.perhapsWritten, this.leftAt])
      facts.clear();
    for (const zone of ZONES) if (this.entries[zone]?.mode) this.userMode.add(zone);
    for (const name of COOLERS) if (this.entries[name] || this.forgot) this.#mayTouch(name);
    this.begin(this.daemon.start());
  }

  reload(name: string, entry) {
    const before = this.entries;
    this.entries = { ...before, [name]: entry };
    const changed = !isDeepStrictEqual({ ...before[name] }, { ...entry }) || !before[name] !== !entry;
    if (ZONES.includes(name) && (!before[name] || before[name].mode !== entry?.mode))
      this.setMode(name, entry?.mode === 'user');
    if (COOLERS.includes(name) && changed)
      for (const facts of [this.overrides, this.written, this.leftAt]) facts.delete(name);
    for (const cooler of COOLERS) {
      const zones = ZONES.filter((zone) => boundTo(before, zone).includes(cooler));
      if (!isDeepStrictEqual(zones, this.zonesOf(cooler)))
        for (const facts of [this.written, this.leftAt]) facts.delete(cooler);
    }
    if (entry && COOLERS.includes(name)) this.#mayTouch(name);
    this.begin(this.daemon.reload(this.config));
  }

  setMode(zone: string, user: boolean) {
    if (user) return void this.userMode.add(zone);
    this.userMode.delete(zone);
    for (const name of this.entries[zone]?.coolers ?? [])
      for (const facts of [this.written, this.leftAt]) facts.delete(name);
  }

  #changesOf(name: string) {
    const { touches, refusals } = this.computer.fans[name];
    return touches - refusals;
  }

  #mayTouch(name: string) {
    for (const mate of this.mates(name)) this.letGo.delete(mate);
  }

  #read(name: string) {
    const temp = this.temps[name];
    const heat = this.heat.get(name);
    if (temp === 'dead' && heat) heat.atMs = undefined;
    if (temp === 'dead') throw DEAD;
    this.lastRead[name] = temp;
    // After a failure, a reading stands for one turn.
    const seenMs = heat ? heat.seenMs + this.nowMs - (heat.atMs ?? this.nowMs - 1000) : 0;
    if (temp >= CRITICAL) this.heat.set(name, { seenMs, atMs: this.nowMs });
    const zone = Object.values(SENSORS_OF).find((sensors) => sensors.includes(name))!;
    if (!zone.some((sensor) => this.lastRead[sensor] >= CRITICAL || this.temps[sensor] >= CRITICAL))
      for (const sensor of zone) this.heat.delete(sensor);
    return temp === 'asleep' ? { state: 'asleep' } : { state: 'ok', temp: temp * 1000 };
  }
}
