import type { Binding } from '../core/binding.js';
import { invalid } from '../core/errors.js';
import {
  AT_TRIPS,
  type BuiltInGovernor,
  type GovernorParams,
  type Regulator,
  type ZoneUpdate,
} from '../core/governor.js';
import type { Trip } from '../core/trip.js';
import type { ThermalZone } from '../core/zone.js';
import { clamp } from '../util/clamp.js';
import { sumOf } from '../util/mean.js';

/** Gains and weights are fixed-point numbers, in which 1024 means 1. */
const ONE = 1024;
/** The kernel rounds the passive delay up to its timer tick. */
const TICK_MS = 4;
const SETTINGS = ['sustainablePower', 'kD', 'integralCutoff'] as const;

const divideToNearest = (a: number, b: number): number => Math.floor((a + Math.floor(b / 2)) / b);

async function powerAt({ device }: Binding, state: number): Promise<number> {
  return device.call('stateToPower', () => device.spec.ops.stateToPower?.(device, state));
}

async function requestOf({ device }: Binding): Promise<number> {
  return device.call('getRequestedPower', () => device.spec.ops.getRequestedPower?.(device));
}

async function stateAt({ device }: Binding, power: number): Promise<number> {
  return device.call('powerToState', () => device.spec.ops.powerToState?.(device, power));
}

/** Splits the budget in proportion to the requests. What exceeds one device's maximum goes to those below theirs. */
function grant(budget: number, actors: { want: number; top: number }[]): number[] {
  const wanted = sumOf(actors.map(({ want }) => want)) || 1;
  const shares = actors.map(({ want, top }) => {
    const fair = divideToNearest(want * budget, wanted);
    return { power: Math.min(fair, top), surplus: Math.max(fair - top, 0), room: Math.max(top - fair, 0) };
  });
  const rooms = sumOf(shares.map(({ room }) => room));
  const spare = Math.min(sumOf(shares.map(({ surplus }) => surplus)), rooms);
  return shares.map(({ power, room }) => power + (spare > 0 ? divideToNearest(room * spare, rooms) : 0));
}

class Allocator implements Regulator {
  readonly #switchOn: Trip | undefined;
  readonly #control: Trip | undefined;
  readonly #params: GovernorParams;
  readonly #ownsParams: boolean;
  #gainsFor = 0;
  #errorSum = 0;
  #lastError = 0;
  #budget: number | undefined;
  #active = false;

  constructor(private readonly zone: ThermalZone) {
    const passive = zone.trips.filter(({ kind }) => kind === 'passive');
    this.#switchOn = passive.length > 1 ? passive[0] : undefined;
    this.#control = passive.at(-1) ?? zone.trips.findLast(({ kind }) => kind === 'active');
    const unfit = zone.bindings.find(
      ({ trip, device }) => trip && trip === this.#control && !device.hasPowerModel,
    );
    if (unfit)
      throw invalid(`power_allocator needs a power model, which "${unfit.device.type}" does not have`);
    if (zone.passiveMs === 0)
      throw invalid(
        `power_allocator divides by the passive delay: give zone "${zone.type}" a passiveMs above 0`,
      );
    for (const name of SETTINGS)
      if (!Number.isFinite(zone.params?.[name] ?? 0))
        throw invalid(`params.${name} of zone "${zone.type}" must be a number`);
    this.#ownsParams = zone.params === undefined;
    this.#params = zone.params ??= {};
    this.#deriveGains();
  }

  async decide({ temp, bindings }: ZoneUpdate): Promise<void> {
    const control = this.#control;
    if (!control) return;
    const actors = bindings.filter(({ trip, device }) => trip === control && device.hasPowerModel);
    if (this.#switchOn && temp < this.#switchOn.temp) return this.#switchOff(actors);
    this.#active = true;
    if (actors.length === 0) return;

    const weighted = sumOf(actors.map(({ weight }) => weight)) !== 0;
    const needs = await Promise.all(
      actors.map(async (actor) => {
        const [request, top] = await Promise.all([requestOf(actor), powerAt(actor, actor.lower)]);
        return { want: weighted ? Math.floor((actor.weight * request) / ONE) : request, top };
      }),
    );
    this.#params.sustainablePower ||= sumOf(
      await Promise.all(actors.map((actor) => powerAt(actor, actor.upper))),
    );
    if (this.#params.sustainablePower !== this.#gainsFor) this.#deriveGains();

    this.#budget = this.#nextBudget(control.temp - temp, sumOf(needs.map(({ top }) => top)));
    const grants = grant(this.#budget, needs);
    await Promise.all(
      actors.map(async (actor, index) =>
        actor.request(clamp(await stateAt(actor, grants[index] ?? 0), actor.lower, actor.upper)),
      ),
    );
  }

  explain(): string | undefined {
    return this.#budget === undefined ? undefined : `budget ${(this.#budget / 1000).toFixed(1)} W`;
  }

  forget(): void {
    this.#errorSum = 0;
    this.#lastError = 0;
    this.#budget = undefined;
  }

  stop(): void {
    if (this.#ownsParams) this.zone.params = undefined;
  }

  #switchOff(actors: Binding[]): void {
    this.forget();
    for (const actor of actors) actor.aim(0);
    if (this.#active) for (const { device } of actors) device.settle();
    this.#active = false;
  }

  #deriveGains(): void {
    const power = (this.#gainsFor = this.#params.sustainablePower ?? 0);
    const signedSpan = (this.#control?.temp ?? 0) - (this.#switchOn?.temp ?? 0);
    if (signedSpan === 0) return;
    // The kernel's span is unsigned, so trips in falling order give gains of nearly nothing.
    const span = signedSpan >>> 0;
    const kPu = Math.floor((2 * ONE * power) / span);
    Object.assign(this.#params, {
      kPo: Math.floor((ONE * power) / span),
      kPu,
      kI: Math.max(Math.floor(kPu / 10), 1),
    });
  }

  /** A PID controller around the sustainable power. */
  #nextBudget(error: number, most: number): number {
    const { sustainablePower = 0, kPo = 0, kPu = 0, kI = 0, kD = 0, integralCutoff = 0 } = this.#params;
    if (error < integralCutoff && Math.abs(kI * (this.#errorSum + error)) < ONE * most)
      this.#errorSum += error;
    const periodMs = Math.ceil(this.zone.passiveMs / TICK_MS) * TICK_MS;
    const proportional = error * (error < 0 ? kPo : kPu);
    const derivative = Math.trunc((ONE * kD * (error - this.#lastError)) / periodMs);
    this.#lastError = error;
    return clamp(
      sustainablePower + Math.floor((proportional + kI * this.#errorSum + derivative) / ONE),
      0,
      most,
    );
  }
}

/** Holds the last passive trip's temperature by sharing out a power budget. */
export const powerAllocator: BuiltInGovernor = {
  name: 'power_allocator',
  targets: AT_TRIPS,
  needsPowerModel: true,
  start: (zone) => new Allocator(zone),
};
