import { AT_TRIPS, type BuiltInGovernor } from '../core/governor.js';

/** Sets no device, and sends a `uevent` for each crossing of a trip. */
export const userSpace: BuiltInGovernor = {
  name: 'user_space',
  targets: AT_TRIPS,
  leavesDevicesAlone: true,
  start: (zone) => ({
    decide({ crossed, temp }) {
      for (const trip of crossed) zone.emit('uevent', { trip: trip.index, temp });
    },
  }),
};
