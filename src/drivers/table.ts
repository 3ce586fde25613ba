import { applesmc } from './coolers/applesmc.js';
import { asus } from './coolers/asus.js';
import { commandCooler } from './coolers/command.js';
import { coolingDevice } from './coolers/cooling-device.js';
import { cpufreq } from './coolers/cpufreq.js';
import { dell } from './coolers/dell.js';
import { fileCooler } from './coolers/file.js';
import { liquidctlCooler } from './coolers/liquidctl.js';
import { nvidiaFans } from './coolers/nvidia.js';
import { pwm } from './coolers/pwm/index.js';
import { radeon } from './coolers/radeon/index.js';
import { rapl } from './coolers/rapl.js';
import { supermicro } from './coolers/supermicro.js';
import { thinkpadFan } from './coolers/thinkpad.js';
import type { CoolerDriver, CoolerTraits, SensorDriver, SensorTraits } from './driver.js';
import { commandSensor } from './sensors/command.js';
import { difference, max, mean, min, offset, sum } from './sensors/derived.js';
import { disk } from './sensors/disk/index.js';
import { ds18b20 } from './sensors/ds18b20.js';
import { fileSensor } from './sensors/file.js';
import { hwmon } from './sensors/hwmon.js';
import { ipmi } from './sensors/ipmi.js';
import { liquidctlSensor } from './sensors/liquidctl.js';
import { mqttSensor } from './sensors/mqtt.js';
import { nvidia } from './sensors/nvidia.js';
import { pushSensor } from './sensors/push.js';
import { thermal } from './sensors/thermal.js';
import { thinkpadSensor } from './sensors/thinkpad.js';

/** Every sensor driver, by its name in a config. */
export const sensorDrivers: ReadonlyMap<string, SensorDriver> = new Map<string, SensorDriver>([
  ['hwmon', hwmon],
  ['thermal', thermal],
  ['file', fileSensor],
  ['disk', disk],
  ['nvidia', nvidia],
  ['liquidctl', liquidctlSensor],
  ['ipmi', ipmi],
  ['thinkpad', thinkpadSensor],
  ['ds18b20', ds18b20],
  ['command', commandSensor],
  ['push', pushSensor],
  ['mqtt', mqttSensor],
  ['max', max],
  ['min', min],
  ['mean', mean],
  ['sum', sum],
  ['difference', difference],
  ['offset', offset],
]);

/** Every cooler driver, by its name in a config and in the record of what to hand back. */
export const coolerDrivers: ReadonlyMap<string, CoolerDriver> = new Map<string, CoolerDriver>([
  ['pwm', pwm],
  ['cooling_device', coolingDevice],
  ['cpufreq', cpufreq],
  ['rapl', rapl],
  ['nvidia', nvidiaFans],
  ['radeon', radeon],
  ['liquidctl', liquidctlCooler],
  ['applesmc', applesmc],
  ['asus', asus],
  ['thinkpad', thinkpadFan],
  ['supermicro', supermicro],
  ['dell', dell],
  ['command', commandCooler],
  ['file', fileCooler],
]);

/** A sensor or a cooler of a config. */
export interface Entry {
  readonly driver: string;
  readonly options: object;
}

export const sensorTraits = ({ driver, options }: Entry): SensorTraits =>
  sensorDrivers.get(driver)?.traits?.(options) ?? {};

export const coolerTraits = ({ driver, options }: Entry): CoolerTraits =>
  coolerDrivers.get(driver)?.traits?.(options) ?? {};

export const feederOf = ({ driver }: Entry): SensorDriver['fedBy'] => sensorDrivers.get(driver)?.fedBy;

/** For a sensor's or a cooler's driver. */
export const holdsCommands = (driver: string): boolean =>
  [sensorDrivers, coolerDrivers].some((table) => table.get(driver)?.holdsCommands);
