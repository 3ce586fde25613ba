import { commandCooler, commandSensor } from './command.js';
import { coolingDevice } from './cooling-device.js';
import { cpufreq } from './cpufreq.js';
import { difference, max, mean, offset, sum } from './derived.js';
import { disk } from './disk.js';
import type { CoolerDriver, SensorDriver } from './driver.js';
import { ds18b20 } from './ds18b20.js';
import { fileCooler } from './file-cooler.js';
import { fileSensor } from './file.js';
import { hwmon } from './hwmon.js';
import { dell, supermicro } from './ipmi-fans.js';
import { ipmi } from './ipmi.js';
import { mqttSensor } from './mqtt.js';
import { nvidia } from './nvidia.js';
import { pushSensor } from './push.js';
import { pwm } from './pwm.js';
import { rapl } from './rapl.js';
import { thermal } from './thermal.js';
import { thinkpadFan, thinkpadSensor } from './thinkpad.js';

/** Every sensor driver, by its name in a config. */
export const sensorDrivers: ReadonlyMap<string, SensorDriver> = new Map<string, SensorDriver>([
  ['hwmon', hwmon],
  ['thermal', thermal],
  ['file', fileSensor],
  ['disk', disk],
  ['nvidia', nvidia],
  ['ipmi', ipmi],
  ['thinkpad', thinkpadSensor],
  ['ds18b20', ds18b20],
  ['command', commandSensor],
  ['push', pushSensor],
  ['mqtt', mqttSensor],
  ['max', max],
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
  ['thinkpad', thinkpadFan],
  ['supermicro', supermicro],
  ['dell', dell],
  ['command', commandCooler],
  ['file', fileCooler],
]);
