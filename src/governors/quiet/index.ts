import type { Binding } from '../../core/binding.js';
import { AT_TRIPS, type BuiltInGovernor, type Regulator, type ZoneUpdate } from '../../core/governor.js';
import { type Control, Limit, slowsWork, topOf } from './control.js';
import { Fan } from './fan.js';
import { Readings } from './readings.js';
import { Throttle } from './throttle.js';

const atTop = (binding: Binding): boolean => (binding.target ?? 0) >= topOf(binding);
const isActive = ({ target = 0, lower }: Binding): boolean => target > lower;

/** A binding's control, and the bindings of the same trip in earlier and later stages. */
interface StagedControl {
  readonly control: Control;
  readonly earlier: readonly Binding[];
  readonly later: readonly Binding[];
}

class Quiet implements Regulator {
  #readings: Readings | undefined;
  #bindings: readonly Binding[] = [];
  /** In order of stage. */
  #controls = new Map<Binding, StagedControl>();

  decide({ temp, elapsedMs, bindings }: ZoneUpdate): void {
    const readings = (this.#readings ??= new Readings(temp / 1000));
    readings.add(temp / 1000, Math.max(elapsedMs, 0) / 1000);
    if (bindings !== this.#bindings) this.#arrange(bindings);
    for (const [binding, { control, earlier, later }] of this.#controls) {
      const { trip, lower } = binding;
      if (!trip?.governed) {
        // The binding's trip has been switched off.
        if (binding.target !== undefined) binding.request(undefined);
        continue;
      }
      const top = earlier.every(atTop) ? topOf(binding) : lower;
      const state = later.some(isActive)
        ? control.stayAt(top, readings)
        : control.next(readings, new Limit(trip.temp / 1000), top);
      binding.request(Math.max(state, lower));
    }
  }

  explain(binding: Binding): string | undefined {
    const staged = this.#controls.get(binding);
    const readings = this.#readings;
    if (!staged || !readings || !binding.trip?.governed) return undefined;
    const limit = new Limit(binding.trip.temp / 1000);
    const holding = readings.smooth > limit.temp ? `over ${limit.temp} °C` : `holding ${limit.temp} °C`;
    // This is the binding's `upper`. The device's own ceiling is reported by whoever set it.
    if (atTop(binding) && topOf(binding) < binding.device.ceiling) return `${holding}, at its ceiling`;
    const idle = !isActive(binding) && readings.smooth <= limit.temp;
    return (
      staged.control.reason?.(readings, limit) ?? (idle ? `not needed to hold ${limit.temp} °C` : holding)
    );
  }

  forget(): void {
    this.#readings = undefined;
    this.#bindings = [];
    this.#controls.clear();
  }

  #arrange(bindings: readonly Binding[]): void {
    const known = this.#controls;
    const ours = bindings.filter(({ trip }) => trip?.kind === 'active' || trip?.kind === 'passive');
    this.#bindings = bindings;
    this.#controls = new Map();
    for (const binding of ours.sort((a, b) => a.stage - b.stage)) {
      const peers = ours.filter(({ trip }) => trip === binding.trip);
      const earlier = peers.filter(({ stage }) => stage < binding.stage);
      const later = peers.filter(({ stage }) => stage > binding.stage);
      const Kind = earlier.length > 0 || slowsWork(binding) ? Throttle : Fan;
      const kept = known.get(binding)?.control;
      this.#controls.set(binding, {
        control: kept instanceof Kind ? kept : new Kind(binding),
        earlier,
        later,
      });
    }
  }
}

/** Keeps the zone under each trip's temperature, with as little noise and throttling as possible. */
export const quiet: BuiltInGovernor = {
  name: 'quiet',
  targets: AT_TRIPS,
  holdsLimits: true,
  start: () => new Quiet(),
};
