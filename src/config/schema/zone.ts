import * as v from 'valibot';
import type { TripType } from '../../core/trip.js';
import { parseMode } from '../../core/zone-spec.js';
import { shorten, suggest } from '../../util/suggest.js';
import { duty, keyword, temperature } from '../../util/units.js';
import { governors } from '../../governors/table.js';
import type { BindingConfig } from '../config.js';
import { delay, integer, interval, milliwatts, oneOrMore, type References } from './fields.js';
import { governorKeys, hysteresis, tuning } from './governors.js';

const MAX_TRIPS = 1000;
const TRIP_KINDS = ['active', 'passive', 'hot', 'critical'];

export const failsafe = v.nullish(v.object({ grace: v.optional(delay), level: v.optional(duty) }));

const tripType = v.pipe(
  v.string(),
  v.metadata({ words: TRIP_KINDS, orPattern: '^active[0-9]+$' }),
  v.toLowerCase(),
  v.check(
    (type) => TRIP_KINDS.includes(type) || /^active\d{1,4}$/.test(type),
    ({ input }) => `"${shorten(input)}" is not a type of trip: ${suggest(input, TRIP_KINDS)}`,
  ),
  v.transform((type) => type as TripType),
);

type Bindings = BindingConfig[] | null | undefined;

export interface TripKeys {
  readonly type: TripType;
  readonly temp: number;
  readonly hysteresis?: number | undefined;
  readonly coolers?: Bindings;
  readonly then?: Bindings;
}

const settings = {
  governor: v.optional(keyword(...Object.keys(governors))),
  interval: v.optional(interval, '1s'),
  passive_interval: v.optional(interval),
  mode: v.optional(
    v.pipe(
      keyword('kernel', 'user', 'enabled', 'disabled'),
      v.transform((mode) => parseMode(mode)),
    ),
    'kernel',
  ),
  protect: v.optional(v.boolean(), true),
  id: v.optional(integer(0)),
  failsafe,
  limit: v.optional(temperature),
  hot: v.optional(temperature),
  critical: v.optional(temperature),
  sustainable_power: v.optional(milliwatts),
  slope: tuning,
  offset: tuning,
};

export interface ZoneKeys extends v.InferOutput<v.ObjectSchema<typeof settings, undefined>> {
  readonly sensor?: string[] | undefined;
  readonly sensors?: string[] | undefined;
  readonly trips?: TripKeys[] | null | undefined;
  readonly coolers?: Bindings;
  readonly then?: Bindings;
}

export function zoneSchema({ sensor, cooler }: References): v.GenericSchema<unknown, ZoneKeys> {
  const state = v.optional(integer(0));
  const binding = v.union(
    [
      v.pipe(
        cooler,
        v.transform((name) => ({ cooler: name })),
      ),
      v.object({ cooler, lower: state, upper: state, weight: v.optional(integer(0)) }),
    ],
    "write a cooler's name, or { cooler: NAME, lower: 1, upper: 2 }",
  );
  const bindings = v.nullish(oneOrMore<BindingConfig>(binding));
  const trip = v.object({
    type: tripType,
    temp: temperature,
    hysteresis: v.optional(hysteresis),
    coolers: bindings,
    then: bindings,
  });
  return v.object({
    sensor: v.optional(oneOrMore(sensor)),
    sensors: v.optional(oneOrMore(sensor)),
    trips: v.nullish(
      v.pipe(
        v.array(trip, 'trips are a list: start each with "- "'),
        v.maxLength(MAX_TRIPS, `a zone has at most ${MAX_TRIPS} trips: remove some`),
      ),
    ),
    coolers: bindings,
    then: bindings,
    ...settings,
    ...Object.fromEntries([...governorKeys.values()].flatMap(({ entries = {} }) => Object.entries(entries))),
  });
}
