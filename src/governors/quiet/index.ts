import type { Governor } from '../../core/governor.js';
import { clamp } from '../clamp.js';

/** Each stage goes from nothing to its top over this many millidegrees. */
const BAND = 12_000;
const LATER_BAND = 2000;
const RELEASE_MS = 90_000;

/** Follows the recent peak temperature, so that it is quick to speed up and slow to slow down. */
export const quiet: Governor = {
  name: 'quiet',
  start() {
    let peak: number | undefined;
    return {
      decide({ temp, elapsedMs, bindings }) {
        peak = temp + Math.max((peak ?? temp) - temp, 0) * Math.exp(-elapsedMs / RELEASE_MS);
        for (const binding of bindings) {
          const { trip, device, stage, lower, upper } = binding;
          if (!trip?.governed) continue;
          const share = stage === 0 ? 1 + (peak - trip.temp) / BAND : (temp - trip.temp) / LATER_BAND;
          binding.request(clamp(device.stateFor(share), lower, upper));
        }
      },
      explain: ({ trip }) => (trip?.governed ? `holding ${trip.temp / 1000} °C` : undefined),
      forget: () => (peak = undefined),
    };
  },
};
