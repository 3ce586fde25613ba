import type { CoolerDriver, SensorDriver } from './driver.js';
import { fileSensor } from './file.js';
import { hwmon } from './hwmon.js';
import { pwm } from './pwm.js';
import { thermal } from './thermal.js';

/** Every sensor driver, by its name in a config. */
export const sensorDrivers: ReadonlyMap<string, SensorDriver> = new Map<string, SensorDriver>([
  ['hwmon', hwmon],
  ['thermal', thermal],
  ['file', fileSensor],
]);

/** Every cooler driver, by its name in a config and in the record of what to hand back. */
export const coolerDrivers: ReadonlyMap<string, CoolerDriver> = new Map<string, CoolerDriver>([['pwm', pwm]]);
