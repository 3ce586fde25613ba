/** What tells a pump from a fan before either has been measured. */

import { chipQuirk } from '../drivers/quirks.js';

export const isPumpLabel = (label: string | undefined): boolean => /pump|\baio/i.test(label ?? '');

export const isPumpOutput = (chip: string, output: string): boolean =>
  chipQuirk(chip).family === 'liquid-cooler' && output === 'pwm1';

export const drivesOnlyFans = (chip: string): boolean => chipQuirk(chip).drivesOnlyFans ?? false;

/** Few case or tower fans turn faster than this, and most pumps do. */
export const PUMP_RPM = 2500;
/** No pump's full speed is below this. */
export const SLOWEST_PUMP_RPM = 1500;
/** The D5 and the DDC, which are among the fastest pumps, reach about 4800 RPM. A server's fans go far beyond this. */
export const FASTEST_PUMP_RPM = 6000;
/** Boards hold a pump's header at full duty. A fan held there is seldom as fast as this. */
export const HELD_PUMP_RPM = 1800;
/**
 * The lowest duty (60 %) for an output that the board held at full. It is enough for any pump, and gives a 3-pin fan
 * 7 V.
 */
export const HELD_PUMP_FLOOR = 153;

/** A laptop has no pump, unless a cooler is plugged into it. */
export const isOnUsb = (folder: string): boolean => /\/usb\d+\//.test(folder);
