import * as v from 'valibot';
import { integer } from '../../config/schema/fields.js';
import { quantity, temperature, temperatureStep, text } from '../../util/units.js';
import { MOST_ITEMS } from '../plan.js';
import { listOf } from '../yaml-source.js';

const { optional } = v;
const other = optional(v.unknown());
const flag = optional(v.boolean());
const seconds = optional(integer(0, 3600));

const percentFrom = (least: number): v.GenericSchema<unknown, number> =>
  quantity(`a percentage from ${least} to 100`, (amount, unit) =>
    /^%?$/.test(unit) && amount >= least && amount <= 100 ? amount : undefined,
  );
const percent = percentFrom(0);

const tableOf = <Item>(item: v.GenericSchema<unknown, Item>): v.GenericSchema<unknown, Map<string, Item>> =>
  v.pipe(
    v.map(v.string(), item, 'this must be a table'),
    v.maxSize(MOST_ITEMS, `at most ${MOST_ITEMS} entries can be imported`),
  );

const LIST = 'this must be a list, in [ and ]';
const tempSource = v.object({ temp_name: text, device_uid: text });

/** Until 0.18 a channel had these keys itself. */
const speeds = {
  speed_fixed: optional(percent),
  speed_profile: optional(
    listOf(v.strictTuple([temperature, percent], 'a point is a temperature and a duty: [40.0, 20]'), LIST),
  ),
  temp_source: optional(tempSource),
};

const channel = v.object({
  ...speeds,
  profile_uid: optional(text),
  lighting: other,
  lcd: other,
  pwm_mode: other,
  reset_to_default: flag,
});

// The kinds are read as text, so that one from a later version is an error only if a fan depends on it.
const profile = v.object({
  ...speeds,
  uid: text,
  name: optional(v.string(), ''),
  p_type: text,
  function_uid: optional(text),
  function: optional(text),
  member_profile_uids: optional(listOf(text, LIST), []),
  mix_function_type: optional(text),
  offset_profile: optional(
    listOf(v.strictTuple([percent, percentFrom(-100)], 'a point is a duty and an offset: [50, -10]'), LIST),
    [],
  ),
  // These only bound the axis of the graph's editor.
  temp_min: other,
  temp_max: other,
});

const response = v.object({
  uid: text,
  name: optional(v.string(), ''),
  f_type: optional(text),
  duty_minimum: optional(percent, 1),
  duty_maximum: optional(percent, 100),
  step_size_min_decreasing: optional(percent, 0),
  step_size_max_decreasing: optional(percent, 0),
  deviance: optional(v.pipe(temperatureStep, v.minValue(0, 'this cannot be negative'))),
  response_delay: seconds,
  only_downward: flag,
  sample_window: optional(integer(0, 255)),
  // These say when to bypass the minimum step or the delay, which already get notes.
  threshold_hopping: other,
  bypass_min_at_extremes: other,
  rapid_change: other,
});

const customSensor = v.object({
  id: text,
  cs_type: text,
  metric: optional(text, 'Temp'),
  mix_function: optional(text),
  sources: optional(
    listOf(v.object({ temp_source: optional(tempSource), weight: optional(integer(0, 255), 1) }), LIST),
    [],
  ),
  file_path: optional(text),
  offset: optional(temperatureStep),
  time_window_seconds: seconds,
});

export const deviceSettings = v.object({
  name: optional(v.string()),
  disable: flag,
  disabled: flag,
  disable_channels: optional(listOf(text, LIST), []),
  channel_settings: optional(
    tableOf(v.object({ label: optional(v.string()), disabled: flag, extension: other })),
  ),
  extensions: other,
});

export const coolerControlFile = v.object({
  devices: optional(tableOf(v.string())),
  legacy690: optional(tableOf(v.boolean())),
  'device-settings': optional(tableOf(tableOf(channel))),
  profiles: optional(listOf(profile, 'start each profile with [[profiles]]'), []),
  functions: optional(listOf(response, 'start each function with [[functions]]'), []),
  custom_sensors: optional(listOf(customSensor, 'start each sensor with [[custom_sensors]]'), []),
  settings: optional(v.looseObject({ poll_rate: optional(v.number(), 1) }), {}),
});

export type CoolerControlFile = v.InferOutput<typeof coolerControlFile>;
export type Channel = v.InferOutput<typeof channel>;
export type Profile = v.InferOutput<typeof profile>;
/** What CoolerControl calls a function. */
export type ResponseFunction = v.InferOutput<typeof response>;
export type CustomSensor = v.InferOutput<typeof customSensor>;
export type DeviceSettings = v.InferOutput<typeof deviceSettings>;
export type TempSource = v.InferOutput<typeof tempSource>;
