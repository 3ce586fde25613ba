import { AT_TRIPS, type BuiltInGovernor } from '../core/governor.js';

/** The more trips are reached, the more cooling; the devices of each trip split it by weight. */
export const fairShare: BuiltInGovernor = {
  name: 'fair_share',
  targets: AT_TRIPS,
  start: ({ trips }) => ({
    decide({ bindings }) {
      // The first trip reached counts for nothing, as in the kernel.
      const level = Math.max(trips.filter((trip) => trip.reached).length - 1, 0);
      for (const trip of trips.filter(({ governed }) => governed)) {
        const sharers = bindings.filter((binding) => binding.trip === trip);
        const weights = sharers.reduce((sum, { weight }) => sum + weight, 0);
        for (const binding of sharers) {
          const part = weights > 0 ? Math.max(binding.weight, 0) : 1;
          const whole = weights > 0 ? weights : sharers.length;
          binding.request(Math.floor((level * binding.device.maxState * part) / (trips.length * whole)));
        }
      }
    },
  }),
};
