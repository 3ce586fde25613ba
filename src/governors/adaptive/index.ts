import type { FanUse, Goal, PartReading } from '../../control/inputs.js';
import type { Binding } from '../../core/binding.js';
import { invalid } from '../../core/errors.js';
import { AT_TRIPS, type BuiltInGovernor, type Regulator, type ZoneUpdate } from '../../core/governor.js';
import type { Trip } from '../../core/trip.js';
import type { ThermalZone } from '../../core/zone.js';
import { clamp } from '../../util/clamp.js';
import { Limit, slowsWork, topOf } from '../quiet/control.js';
import { Readings } from '../quiet/readings.js';
import { Throttle } from '../quiet/throttle.js';
import { reasonOf } from './reason.js';
import { SharedControl } from './shared-control.js';

/** The `params` of a zone under the adaptive governor. */
export type AdaptiveParams = {
  /** For a processor: the temperature at which it is rated to slow itself, in millidegrees. */
  tjmax?: number;
  /** The percentage of its speed that such a processor may lose for the sake of quiet. With 0 it never gives up its limit. */
  speedLoss?: number;
};

/** In percent. That is less than two runs of one program differ by, and it lets the fans run at about half speed. */
export const SPEED_LOSS = 2.3;
/** A processor is slowed by us only if it fails to do that itself. */
const PAST_TJMAX = 3;
/** The time constant of a part that does not say, by how often its zone is read. */
const READINGS_IN_A_TIME_CONSTANT = 100;

/** Enrols a zone in the framework's controller, which moves its fans. The zone's caps are controlled here. */
class Adaptive implements Regulator, Goal {
  readonly goesByTime = true;
  readonly name: string;
  parts: readonly PartReading[] = [];
  fans: readonly FanUse[] = [];
  limit = Infinity;
  tjmax: number | undefined;
  speedLoss = 0;
  needsAll = false;

  #bindings: readonly Binding[] = [];
  #fanBindings: readonly Binding[] = [];
  #throttles = new Map<Binding, Throttle>();
  #trip: Trip | undefined;
  #readings: Readings | undefined;

  constructor(
    private readonly zone: ThermalZone,
    private readonly control: SharedControl,
  ) {
    this.name = zone.spec.label ?? zone.type;
  }

  decide({ temp, elapsedMs, bindings }: ZoneUpdate): void {
    const { zone, control } = this;
    if (bindings !== this.#bindings) this.#arrange(bindings);
    if (!this.#trip?.governed) return this.#release();
    const { tjmax, speedLoss = SPEED_LOSS } = (zone.params ?? {}) as AdaptiveParams;
    const isThrottling = [...this.#throttles.keys()].some(({ target = 0, lower }) => target > lower);
    this.parts = this.#partsAt(temp / 1000);
    this.limit = this.#trip.temp / 1000;
    this.tjmax = tjmax === undefined ? undefined : tjmax / 1000;
    this.speedLoss = ((tjmax === undefined ? undefined : control.speedLoss) ?? speedLoss) / 100;
    this.needsAll = isThrottling || zone.trips.some((trip) => trip.kind === 'hot' && trip.isMetBy(temp));
    control.enrol(zone, this);
    control.updated();
    for (const binding of this.#fanBindings) binding.request(binding.lower);
    if (this.#throttles.size > 0) this.#throttle(temp / 1000, elapsedMs / 1000, isThrottling);
  }

  explain(binding: Binding): string | undefined {
    if (!this.#trip?.governed) return undefined;
    const { target = 0, lower, device } = binding;
    const { controller } = this.control;
    if (this.#throttles.has(binding))
      return `${target > lower ? 'holding' : 'not needed to hold'} ${this.#throttleTemp} °C`;
    const findings = controller.findingsOf(this);
    const isAsked = controller.demandOn(this.control.fanFor(device))?.goal === this;
    return findings && reasonOf(isAsked ? findings : { ...findings, aim: 'none' }, this);
  }

  forget(): void {
    this.parts = [];
    this.#readings = undefined;
    if (this.control.has(this.zone)) this.control.updated();
  }

  stop(): void {
    this.control.withdraw(this.zone);
  }

  get #throttleTemp(): number {
    return this.tjmax === undefined ? this.limit : this.tjmax + PAST_TJMAX;
  }

  /** Withdraws all requests, since the zone's limit trip is switched off. */
  #release(): void {
    this.forget();
    for (const binding of [...this.#fanBindings, ...this.#throttles.keys()])
      if (binding.target !== undefined) binding.request(undefined);
  }

  #arrange(bindings: readonly Binding[]): void {
    const ours = bindings.filter(({ trip }) => trip?.kind === 'active' || trip?.kind === 'passive');
    const known = this.#throttles;
    this.#bindings = bindings;
    [this.#trip] = ours.flatMap(({ trip }) => trip ?? []).sort((a, b) => a.temp - b.temp);
    this.#fanBindings = ours.filter((binding) => !slowsWork(binding));
    this.#throttles = new Map(
      ours.filter(slowsWork).map((one) => [one, known.get(one) ?? new Throttle(one)]),
    );
    this.fans = this.#fanBindings.map(({ device, lower, upper, stage }) => ({
      fan: this.control.fanFor(device),
      lower,
      upper,
      stage,
    }));
  }

  #partsAt(temp: number): readonly PartReading[] {
    const { zone } = this;
    const isEmulated = zone.emulatedTemp !== 0;
    const parts = isEmulated ? undefined : this.control.options.partsOf?.(zone);
    const timeConstantS = clamp((READINGS_IN_A_TIME_CONSTANT * zone.pollingMs) / 1000, 100, 1000);
    if (!parts)
      return [
        {
          id: isEmulated ? 'emulated' : zone.type,
          temp,
          atS: zone.host.settings.clock.now() / 1000,
          timeConstantS,
        },
      ];
    const timed = parts.map((part) => (part.timeConstantS === undefined ? { ...part, timeConstantS } : part));
    if (zone.params?.tjmax === undefined || parts.length < 2) return timed;
    // The sensors of a processor's cores or packages share one reading of its power.
    const hottest = timed.reduce((most, part) => (part.temp > most.temp ? part : most));
    return [{ ...hottest, id: 'processor' }];
  }

  /** A cap costs speed, so it works only when the fans are at their top. */
  #throttle(temp: number, elapsedS: number, isThrottling: boolean): void {
    const readings = (this.#readings ??= new Readings(temp));
    readings.add(temp, Math.max(elapsedS, 0));
    const areFansAtTop = isThrottling || this.fans.length === 0 || this.control.controller.isExhausted(this);
    const limit = new Limit(this.#throttleTemp);
    for (const [binding, throttle] of this.#throttles)
      binding.request(throttle.next(readings, limit, areFansAtTop ? topOf(binding) : binding.lower));
  }
}

/** Holds the limits of all its zones together with the least sound, and learns which fan cools what. */
export const adaptive: BuiltInGovernor = {
  name: 'adaptive',
  targets: AT_TRIPS,
  holdsLimits: true,
  start(zone) {
    const { tjmax = 0, speedLoss = 0 } = (zone.params ?? {}) as AdaptiveParams;
    const control = zone.host.settings.governorData.get(adaptive);
    if (!Number.isFinite(tjmax) || !(speedLoss >= 0 && speedLoss <= 50))
      throw invalid('the adaptive governor takes a tjmax in millidegrees, and a speedLoss from 0 to 50');
    if (!(control instanceof SharedControl))
      throw invalid('this adaptive governor is from another copy of trippoint');
    return new Adaptive(zone, control);
  },
};
