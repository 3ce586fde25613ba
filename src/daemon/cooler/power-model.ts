import type { CoolingDeviceOps } from '../../core/cooling-device.js';
import type { Cooler } from '../../drivers/driver.js';

type PowerOps = Required<
  Pick<CoolingDeviceOps<unknown>, 'getRequestedPower' | 'stateToPower' | 'powerToState'>
>;

/** The callbacks that power_allocator needs, from milliwatts at evenly spaced states. */
export function powerOps(points: readonly number[], maxState: number, cooler: Cooler): PowerOps {
  const table = Array.from({ length: maxState + 1 }, (_, state) => {
    const position = (state * (points.length - 1)) / (maxState || 1);
    const [from = 0, to = from] = points.slice(Math.floor(position));
    return Math.round(from + (to - from) * (position % 1));
  });
  return {
    // If the driver does not know the load, the device is assumed to draw all that its present state allows.
    getRequestedPower: ({ state }) => Math.round((table[state] ?? 0) * (cooler.load?.() ?? 1)),
    stateToPower: (_, state) => table[state] ?? 0,
    powerToState: (_, power) => {
      const state = table.findIndex((milliwatts) => milliwatts <= power);
      return state < 0 ? maxState : state;
    },
  };
}
