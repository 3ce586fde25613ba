import type { Binding } from '../../core/binding.js';
import type { CoolingDevice } from '../../core/cooling-device.js';
import type { SharedControl } from '../../governors/adaptive/shared-control.js';
import { degrees } from '../format.js';
import type { ZoneController } from '../zone/controller.js';
import type { LeadingDemand } from './reason-text.js';

/** The distance to the binding's trip. A zone with no reading sorts last. */
const headroom = ({ trip, zone }: Binding): number =>
  zone.temp === undefined ? Number.MAX_SAFE_INTEGER : (trip?.temp ?? zone.temp) - zone.temp;

/** The state that a binding's zone asks of its device, directly or through the whole-machine controller. */
export function targetOf(binding: Binding, control: SharedControl): number | undefined {
  const demand = control.demandFor(binding);
  return demand === undefined ? binding.target : Math.max(demand, binding.target ?? 0);
}

function ruleOf(binding: Binding): string {
  const { trip, zone } = binding;
  const { governor, regulator } = zone;
  const side = trip?.governed && `${trip.reached ? 'over' : 'under'} the trip at ${degrees(trip.temp)}`;
  const detail = regulator.explain?.(binding) ?? (!governor.ignoresTrips && side);
  return detail ? `${governor.name}, ${detail}` : governor.name;
}

/** The binding that decides the device's state. Undefined if a zone that is no longer governed has left it higher. */
export function leadingDemand(
  device: CoolingDevice,
  zones: readonly ZoneController[],
  control: SharedControl,
): LeadingDemand | undefined {
  const governing = zones.filter((zone) => zone.governing);
  // Among equal demands, the binding nearest to its trip wins, since it will be the next to change.
  const [binding] = [...device.bindings]
    .filter((one) => governing.some(({ zone }) => zone === one.zone))
    .sort((a, b) => (targetOf(b, control) ?? -1) - (targetOf(a, control) ?? -1) || headroom(a) - headroom(b));
  const zone = governing.find((one) => one.zone === binding?.zone);
  if (!binding || !zone) return undefined;
  if (device.state > (targetOf(binding, control) ?? 0) && governing.length < zones.length) return undefined;
  return { zone, rule: ruleOf(binding) };
}
