import { SelectorError } from '../../drivers/driver.js';
import { ASLEEP } from '../../drivers/reading.js';
import { describeAbsence } from '../../inventory/terms.js';
import type { Drivers } from '../deps.js';

/**
 * Keeps an entry whose part is absent away from its driver, which might match another part in its place. Such
 * a sensor reads as asleep, and such a cooler is never found.
 */
export const skippingAbsentParts = (drivers: Drivers): Drivers => ({
  sensor(entry) {
    const driver = drivers.sensor(entry);
    return entry.absence ? { ...driver, open: () => ({ read: () => ASLEEP }) } : driver;
  },
  cooler(entry) {
    const driver = drivers.cooler(entry);
    if (!entry.absence) return driver;
    const error = new SelectorError('absent', describeAbsence(entry.absence));
    const refuse = (): never => {
      throw error;
    };
    return { ...driver, open: () => ({ find: refuse, take: refuse, set: refuse, report: refuse }) };
  },
});
