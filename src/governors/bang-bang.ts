import { AT_TRIPS, type BuiltInGovernor } from '../core/governor.js';

/** State 1 from the trip's temperature until it falls through the hysteresis, then state 0. */
export const bangBang: BuiltInGovernor = {
  name: 'bang_bang',
  targets: AT_TRIPS,
  start: () => ({
    decide({ bindings, crossed }) {
      for (const binding of bindings) {
        const { trip } = binding;
        if (trip?.governed && (binding.fresh || crossed.includes(trip)))
          binding.request(trip.reached ? 1 : 0);
      }
    },
  }),
};
