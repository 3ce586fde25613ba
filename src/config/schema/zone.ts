import * as v from 'valibot';
import type { TripType } from '../../core/trip.js';
import { parseMode } from '../../core/zone-spec.js';
import { described } from '../../util/described.js';
import { shorten, suggest } from '../../util/suggest.js';
import { duty, keyword, temperature } from '../../util/units.js';
import { governors } from '../../governors/table.js';
import type { BindingConfig } from '../config.js';
import { delay, integer, interval, milliwatts, oneOrMore, type References } from './fields.js';
import { governorKeys, hysteresis, tuning } from './governors.js';

const MAX_TRIPS = 1000;
const TRIP_KINDS = ['active', 'passive', 'hot', 'critical'];

export const failsafe = v.nullish(
  v.object({
    grace: described(
      v.optional(delay),
      "How long a sensor may fail before its zones' fans go to `failsafe.level`.",
      '`5s`',
    ),
    level: described(v.optional(duty), 'The least duty of those fans from then on.', '`100%`'),
  }),
);

const zoneFailsafe = v.nullish(
  v.object({
    grace: described(v.optional(delay), "This zone's own grace.", "the top level's"),
    level: described(v.optional(duty), "This zone's own fail-safe level.", "the top level's"),
  }),
);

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
  governor: described(
    v.optional(keyword(...Object.keys(governors))),
    'The [governor](governors.md) that decides.',
    'by its other keys',
  ),
  interval: described(
    v.optional(interval),
    'The time between updates. Without it, costly sensors are read less often while cool.',
    '`1s`',
  ),
  passive_interval: described(
    v.optional(interval),
    'The time between updates while a passive trip is reached.',
    '`interval`',
  ),
  mode: described(
    v.optional(
      v.pipe(
        keyword('kernel', 'user', 'enabled', 'disabled'),
        v.transform((mode) => parseMode(mode)),
      ),
      'kernel',
    ),
    'In `user` (or `disabled`) mode the zone is read, but moves no cooler.',
  ),
  protect: described(
    v.optional(v.boolean(), true),
    'The fail-safe and the hot and critical trips hold even in `user` mode.',
  ),
  id: described(v.optional(integer(0)), 'The N of `thermal_zoneN`.', 'the lowest free'),
  failsafe: zoneFailsafe,
  limit: described(
    v.optional(temperature),
    "A temperature to stay under. It is short for an active trip with the zone's `coolers` and `then`.",
  ),
  hot: described(
    v.optional(temperature),
    'Short for a hot trip at this temperature, with a hysteresis of 5 °C. A zone with none gets [that of its part](safety.md#too-hot).',
  ),
  critical: described(v.optional(temperature), 'The same for a critical trip.'),
  sustainable_power: described(
    v.optional(milliwatts),
    'For `power_allocator`, the power that the zone can shed at its control temperature.',
    'estimated',
  ),
  slope: described(tuning, 'A whole number for the attribute of that name. It changes no reading.'),
  offset: described(tuning, 'The same for `offset`. To correct a reading, use the `offset` driver.'),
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
      v.object({
        cooler: described(cooler, "The cooler's name."),
        lower: described(state, 'The lowest state that the governor may ask for.', '`0`'),
        upper: described(state, 'The highest state that it may ask for.', 'the last'),
        weight: described(
          v.optional(integer(0)),
          "The cooler's share under `fair_share` and `power_allocator`.",
        ),
      }),
    ],
    "write a cooler's name, or { cooler: NAME, lower: 1, upper: 2 }",
  );
  const bindings = v.nullish(oneOrMore<BindingConfig>(binding));
  const trip = v.object({
    type: described(
      tripType,
      '`active` (or `active0`, `active1`, …) and `passive` are for the governor. `hot` brings air and an alarm, and `critical` full cooling.',
    ),
    temp: described(temperature, 'The trip is reached at this temperature or above.'),
    hysteresis: described(
      v.optional(hysteresis),
      'It lets go once the zone is more than this far below `temp`.',
      '`0`',
    ),
    coolers: described(bindings, 'The bindings that the governor drives for this trip.'),
    then: described(bindings, 'As in a zone.'),
  });
  return v.object({
    sensor: described(
      v.optional(oneOrMore(sensor)),
      'The sensor to read, or a list of which the hottest counts. A zone needs one.',
    ),
    sensors: described(v.optional(oneOrMore(sensor)), 'Another spelling of `sensor`.'),
    trips: described(
      v.nullish(
        v.pipe(
          v.array(trip, 'trips are a list: start each with "- "'),
          v.maxLength(MAX_TRIPS, `a zone has at most ${MAX_TRIPS} trips: remove some`),
        ),
      ),
      'A list of trips.',
    ),
    coolers: described(bindings, 'The coolers to drive: one binding, or a list.'),
    then: described(
      bindings,
      'Under `adaptive` and `quiet`, the bindings to use when `coolers` can do no more.',
    ),
    ...settings,
    ...Object.fromEntries([...governorKeys.values()].flatMap(({ entries = {} }) => Object.entries(entries))),
  });
}
