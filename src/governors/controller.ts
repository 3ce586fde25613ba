import type { Binding } from '../core/binding.js';
import type { Regulator } from '../core/governor.js';
import type { ThermalZone } from '../core/zone.js';
import { clamp } from '../util/clamp.js';

/** Turns each reading, in millidegrees, into a percentage of full effort. It may keep state between calls. */
export type Controller = (temp: number, elapsedMs: number) => number;

/** Sets the target of each binding that is on no trip or on a governed one, clamped to its `lower` and `upper`. */
export function requestAll(bindings: readonly Binding[], stateOf: (binding: Binding) => number): void {
  for (const binding of bindings)
    if (!binding.trip || binding.trip.governed)
      binding.request(clamp(stateOf(binding), binding.lower, binding.upper));
}

/** Makes a regulator from a controller. `forget` replaces the controller with a new one. */
export function regulateBy(make: () => Controller): Regulator {
  let control = make();
  return {
    decide({ temp, elapsedMs, bindings }) {
      const share = control(temp, elapsedMs) / 100;
      requestAll(bindings, ({ device }) => device.stateFor(share));
    },
    forget() {
      control = make();
    },
  };
}

/** One sensor's reading. The zone's temperature is used if the zone has no `getSensorTemp`, or is emulated. */
export function sensorTemp(zone: ThermalZone, sensor: string, zoneTemp: number): number | undefined {
  const { ops } = zone.spec;
  return ops.getSensorTemp && zone.emulatedTemp === 0 ? ops.getSensorTemp(zone, sensor) : zoneTemp;
}
