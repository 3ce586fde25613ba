import type { Binding } from '../../core/binding.js';
import { invalid } from '../../core/errors.js';
import type { Governor, Regulator, ZoneUpdate } from '../../core/governor.js';
import type { FanEffect, Findings, PartReading } from '../../core/telemetry.js';
import type { Trip } from '../../core/trip.js';
import type { ThermalZone } from '../../core/zone.js';
import { clamp } from '../../util/clamp.js';
import { Limit, slowsWork, topOf } from '../quiet/control.js';
import { Readings } from '../quiet/readings.js';
import { Throttle } from '../quiet/throttle.js';
import type { BoundFan } from './allocation.js';
import { Fan } from './fan.js';
import { effectOf, noteOnFan, noteOnProcessor, reasonOf } from './findings.js';
import { MOST_PARTS, readMemory } from './memory.js';
import { type Goal, Part, type PartMemory } from './part.js';

/** The `params` of a zone under the adaptive governor. */
export type AdaptiveParams = {
  /** For a processor: the temperature at which it slows itself, in millidegrees. */
  tjmax?: number;
  /** The percentage of its speed that such a processor may lose for the sake of quiet. With 0 it never gives up its limit. */
  speedLoss?: number;
  /** @internal The machine is known to be idle, so a change of temperature is the fans' doing. */
  idle?: boolean;
};

/** In percent. It is less than runs of one program differ by, and it lets the fans run at about half speed. */
export const SPEED_LOSS = 2.3;
/** A processor is slowed by us only if it fails to do that itself. */
const PAST_TJMAX = 3;
/** The time constant of a part that does not say, by how often its zone is read. */
const READINGS_IN_A_TIME_CONSTANT = 100;

class Adaptive implements Regulator {
  readonly goesByTime = true;
  readonly #parts = new Map<string, Part>();
  readonly #remembered: Map<string, PartMemory>;
  #bindings: readonly Binding[] = [];
  #fans: readonly BoundFan[] = [];
  #throttles = new Map<Binding, Throttle>();
  #trip: Trip | undefined;
  #awake: Part[] = [];
  #readings: Readings | undefined;

  constructor(private readonly zone: ThermalZone) {
    this.#remembered = readMemory(zone.spec.ops.recall?.(zone));
  }

  decide({ temp, elapsedMs, bindings }: ZoneUpdate): void {
    if (bindings !== this.#bindings) this.#arrange(bindings);
    if (!this.#trip?.governed) return this.#standDown();
    const nowMs = this.zone.host.settings.clock.now();
    const goal = this.#goal;
    const allOut = [...this.#throttles.keys()].some(({ target = 0, lower }) => target > lower);
    // At a hot trip the fans do not wait for the model, which a sudden rise can mislead for a minute.
    const isHot = this.zone.trips.some((trip) => trip.kind === 'hot' && trip.reached && temp >= trip.temp);
    for (const { fan } of this.#fans) fan.observe(nowMs / 1000);
    const before = this.#awake;
    this.#awake = this.#partReadings(temp, nowMs).map((reading) => {
      const part = this.#partFor(reading);
      part.update(reading, goal, allOut || isHot);
      return part;
    });
    for (const part of before) if (!this.#awake.includes(part)) part.rest();
    for (const { fan } of this.#fans) fan.steer(nowMs / 1000);
    if (this.#throttles.size > 0) this.#throttle(temp / 1000, elapsedMs / 1000, goal, allOut);
  }

  explain(binding: Binding): string | undefined {
    if (!this.#trip?.governed) return undefined;
    const { target = 0, lower } = binding;
    if (this.#throttles.has(binding))
      return `${target > lower ? 'holding' : 'not needed to hold'} ${throttleTemp(this.#goal)} °C`;
    const [part] = this.#awake.toSorted((a, b) => b.effort - a.effort || b.temp - a.temp);
    return part && reasonOf(part, this.#goal);
  }

  findings(): Findings {
    const parts = [...this.#parts.values()];
    const fans = this.#fans.map(
      ({ fan }): [Fan['device'], { effect: FanEffect | undefined; note: string | undefined }] => [
        fan.device,
        { effect: effectOf(parts, fan), note: noteOnFan(fan) },
      ],
    );
    const note = parts[0] && this.#fans.length > 0 ? noteOnProcessor(parts[0], this.#goal) : undefined;
    return { note, fans: new Map(fans) };
  }

  memory(): PartMemory[] {
    for (const { id, memory } of this.#parts.values()) {
      if (!memory) continue;
      // Those seen last come last, and are the last to be dropped.
      this.#remembered.delete(id);
      this.#remembered.set(id, memory);
    }
    return [...this.#remembered.values()].slice(-MOST_PARTS);
  }

  forget(): void {
    for (const part of this.#awake) part.rest();
    this.#awake = [];
    this.#readings = undefined;
    // Another zone may have to carry the fan's state from now on.
    const nowS = this.zone.host.settings.clock.now() / 1000;
    for (const { fan } of this.#fans) if (fan.demands.size > 0) fan.steer(nowS);
  }

  stop(): void {
    this.forget();
  }

  get #goal(): Goal {
    const { tjmax, speedLoss = SPEED_LOSS, idle = false } = (this.zone.params ?? {}) as AdaptiveParams;
    const limit = (this.#trip?.temp ?? 0) / 1000;
    return { limit, tjmax: tjmax === undefined ? undefined : tjmax / 1000, speedLoss: speedLoss / 100, idle };
  }

  /** Its limit has been switched off. */
  #standDown(): void {
    this.forget();
    for (const binding of [...this.#fans.map((bound) => bound.binding), ...this.#throttles.keys()])
      if (binding.target !== undefined) binding.request(undefined);
  }

  /** What is known of the parts is kept, as far as their fans are the same. */
  #arrange(bindings: readonly Binding[]): void {
    this.memory();
    for (const part of this.#parts.values()) part.rest();
    this.#parts.clear();
    this.#awake = [];
    this.#bindings = bindings;
    const ours = bindings.filter(({ trip }) => trip?.kind === 'active' || trip?.kind === 'passive');
    [this.#trip] = ours.flatMap(({ trip }) => trip ?? []).sort((a, b) => a.temp - b.temp);
    this.#fans = ours
      .filter((binding) => !slowsWork(binding))
      .map((binding) => ({ binding, fan: Fan.of(binding.device) }));
    const known = this.#throttles;
    this.#throttles = new Map(
      ours.filter(slowsWork).map((one) => [one, known.get(one) ?? new Throttle(one)]),
    );
  }

  #partReadings(temp: number, atMs: number): readonly PartReading[] {
    const { zone } = this;
    const parts = zone.emulatedTemp === 0 ? zone.spec.ops.getParts?.(zone) : undefined;
    if (!parts) return [{ id: zone.emulatedTemp === 0 ? zone.type : 'emulated', temp, atMs }];
    if (zone.params?.tjmax === undefined || parts.length < 2) return parts;
    // The sensors of a processor's cores or packages share one reading of its power.
    const hottest = parts.reduce((most, part) => (part.temp > most.temp ? part : most));
    return [{ ...hottest, id: 'processor' }];
  }

  #partFor({ id, timeConstantMs }: PartReading): Part {
    const known = this.#parts.get(id);
    if (known) return known;
    const usualMs =
      timeConstantMs ?? clamp(READINGS_IN_A_TIME_CONSTANT * this.zone.pollingMs, 100_000, 1_000_000);
    const part = new Part(id, this.#fans, usualMs / 1000, this.#remembered.get(id));
    this.#parts.set(id, part);
    return part;
  }

  /** A limit on power costs speed, so it works only when the fans can do no more. */
  #throttle(temp: number, elapsedS: number, goal: Goal, atWork: boolean): void {
    const readings = (this.#readings ??= new Readings(temp));
    readings.add(temp, Math.max(elapsedS, 0));
    const spent = atWork || this.#awake.some((part) => part.exhausted);
    const limit = new Limit(throttleTemp(goal));
    for (const [binding, throttle] of this.#throttles)
      binding.request(throttle.next(readings, limit, spent ? topOf(binding) : binding.lower));
  }
}

const throttleTemp = ({ limit, tjmax }: Goal): number => (tjmax === undefined ? limit : tjmax + PAST_TJMAX);

/** Holds the limits of all its zones together with the least sound, and learns which fan cools what. */
export const adaptive: Governor = {
  name: 'adaptive',
  holdsLimits: true,
  learns: true,
  start(zone) {
    const { tjmax = 0, speedLoss = 0 } = (zone.params ?? {}) as AdaptiveParams;
    if (!Number.isFinite(tjmax) || !(speedLoss >= 0 && speedLoss <= 50))
      throw invalid('the adaptive governor takes a tjmax in millidegrees, and a speedLoss from 0 to 50');
    return new Adaptive(zone);
  },
};
