import { speedScaleOf } from '../../config/speeds.js';
import type { Fan } from '../../control/inputs.js';
import { coolerTraits } from '../../drivers/table.js';
import { hardwareIdOf } from '../hardware-id.js';
import type { CoolerController } from './controller.js';

/** A cooler as the whole-machine controller sees it: its speed in each state, and what it is doing now. */
export function controlledFan(cooler: CoolerController, duties: readonly number[], dryRun: boolean): Fan {
  const { config } = cooler;
  const { fullRpm, at } = speedScaleOf(config);
  return {
    id: hardwareIdOf(config),
    speeds: duties.map(at),
    fullRpm,
    isPump: config.pump ?? coolerTraits(config).isPump ?? false,
    read() {
      const { state, rpm, deviation, checks } = cooler.lease;
      const topState = cooler.device.ceiling;
      if (checks?.stallGuard.hasStalled) return { speed: 0, obeys: false, topState };
      // A fan that is about to be taken counts as obeying, so that it is taken at the right speed.
      if (state.name !== 'held' || dryRun)
        return { speed: undefined, obeys: state.name !== 'missing', topState };
      const { duty } = deviation ?? state;
      const isFree = (cooler.override ?? cooler.fixed) === undefined && cooler.device.control === 'automatic';
      return {
        speed: duty === undefined ? undefined : at(duty),
        rpm,
        obeys: isFree && checks?.effect.problem === undefined,
        topState,
      };
    },
  };
}
