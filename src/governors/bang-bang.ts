import type { Governor } from '../core/governor.js';

/** State 1 from the trip's temperature until it falls through the hysteresis, then state 0. */
export const bangBang: Governor = {
  name: 'bang_bang',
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
