import { staysFixed } from '../drivers/driver.js';
import { after, ignore } from '../util/awaitable.js';
import { percentOf } from '../util/duty.js';
import type { Drivers } from './deps.js';

/** Drivers that find and read the real hardware, but only log what they would write. */
export function dryDrivers(drivers: Drivers, say: (message: string) => void): Drivers {
  /** The names of the caps. A hand-back always lifts a cap, and never leaves it at full. */
  const caps = new Set<string>();
  return {
    sensor: (entry) => drivers.sensor(entry),
    cooler(entry) {
      const real = drivers.cooler(entry);
      return {
        ...real,
        open(options, context) {
          const cooler = real.open(options, context);
          if (real.kind(options) === 'limit') caps.add(entry.name);
          else caps.delete(entry.name);
          return {
            find: () => cooler.find(),
            take: ignore,
            set: (duty) => say(`dry run: would set ${entry.name} to ${percentOf(duty)} % (${duty})`),
            // Only the speed is passed on, since the real mode and duty would look like a loss of control.
            report: (duty) => after(cooler.report(duty), ({ rpm }) => ({ rpm })),
            reportMs: cooler.reportMs,
          };
        },
        handBack(saved, mode) {
          const full = staysFixed(mode) || (mode === 'safe' && !real.isRegulated(saved));
          return full && !caps.has(entry.name) ? 'full' : 'restored';
        },
      };
    },
  };
}
