// The possible values of the status's fields, which the API's schemas, the metrics and MQTT discovery all list.
import type { CoolerStatus, SensorStatus, ZoneStatus } from '../daemon/status.js';

export const SENSOR_STATES: SensorStatus['state'][] = ['ok', 'asleep', 'failed'];
export const ZONE_STATES: ZoneStatus['state'][] = ['ok', 'asleep', 'failing', 'failsafe', 'hot', 'critical'];
export const COOLER_CONTROLS: CoolerStatus['control'][] = ['held', 'waiting', 'missing', 'yielded'];
export const ZONE_MODES: ZoneStatus['mode'][] = ['kernel', 'user'];
