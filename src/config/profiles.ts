import * as v from 'valibot';
import { governorTraits } from '../governors/table.js';
import { described } from '../util/described.js';
import { duty, temperature, temperatureStep } from '../util/units.js';
import {
  type CoolerConfig,
  DEFAULT_PROFILE,
  type ProfileConfig,
  type ProfileLimit,
  type ZoneConfig,
} from './config.js';
import { checkCeiling } from './coolers.js';
import { celsius, defined, type References, speedLoss } from './schema/fields.js';
import type { Findings } from './findings.js';
import { ownLimit } from './profile-limits.js';
import { isGoverned } from './zones.js';

type Table = Map<string, number> | null | undefined;
type ProfileSchema = v.GenericSchema<
  unknown,
  { limits?: Table; offsets?: Table; ceilings?: Table; speed_loss?: number | undefined }
>;

const LARGEST_OFFSET = 50_000;

const offset = v.pipe(
  temperatureStep,
  v.check(
    (step) => Math.abs(step) <= LARGEST_OFFSET,
    `an offset is at most ${celsius(LARGEST_OFFSET)} either way: write a temperature under "limits"`,
  ),
);

export const profileSchema = ({ zone, cooler }: References): ProfileSchema =>
  v.nullish(
    v.object({
      limits: described(
        v.nullish(v.map(zone, temperature)),
        "Temperatures by zone: `{ cpu: 82 }`. The zone's highest active or passive trip moves there, and the others move as far.",
      ),
      offsets: described(
        v.nullish(v.map(zone, offset)),
        'Degrees by zone, from [the limit of the profile that the config starts in](config.md#offsets): `{ cpu: -9 }`.',
      ),
      ceilings: described(v.nullish(v.map(cooler, duty)), 'Duties by cooler: `{ fan: 40% }`.'),
      speed_loss: described(v.optional(speedLoss), 'Replaces `speed_loss` in every zone that has a `tjmax`.'),
    }),
    {},
  );

function limitProblem({ name, trips }: ZoneConfig, { temp, offset }: ProfileLimit): string | undefined {
  if (!trips.some(isGoverned))
    return `zone "${name}" has no limit or active or passive trip to move: set a ceiling on its coolers instead`;
  if (offset !== undefined) return undefined;
  const [passed] = trips
    .filter((trip) => !isGoverned(trip) && trip.temp <= temp)
    .sort((a, b) => a.temp - b.temp);
  return passed && `this is not below the zone's ${passed.type} trip at ${celsius(passed.temp)}: lower it`;
}

export function readProfile(
  findings: Findings,
  name: string,
  schema: ProfileSchema,
  zones: ReadonlyMap<string, ZoneConfig>,
  coolers: readonly CoolerConfig[],
): ProfileConfig | undefined {
  const path = ['profiles', name];
  if (name.toLowerCase() === DEFAULT_PROFILE)
    findings.error(path, `"${DEFAULT_PROFILE}" stands for the config as written: choose another name`);
  const keys = findings.read(schema, path);
  if (!keys) return undefined;
  const limits: ProfileLimit[] = [...(keys.limits ?? [])].map(([zone, temp]) => ({ zone, temp }));
  for (const [zone, offset] of keys.offsets ?? []) {
    const own = zones.get(zone);
    if (keys.limits?.has(zone))
      findings.error([...path, 'offsets', zone], '"limits" has this zone too: remove one of the two');
    // `resolveLimits` computes the final temperature once all profiles have been read.
    else if (own) limits.push({ zone, temp: ownLimit(own) + offset, offset });
  }
  for (const limit of limits) {
    const zone = zones.get(limit.zone);
    const at = [...path, limit.offset === undefined ? 'limits' : 'offsets', limit.zone];
    const problem = zone && limitProblem(zone, limit);
    if (problem) findings.error(at, problem);
    else if (zone && governorTraits(zone.governor).ignoresTrips)
      findings.unused(
        at,
        `${zone.governor} does not go by trips: set a ceiling on the zone's coolers instead`,
      );
  }
  for (const cooler of keys.ceilings ? coolers : [])
    checkCeiling(findings, [...path, 'ceilings', cooler.name], cooler, keys.ceilings?.get(cooler.name));
  if (![...zones.values()].some(({ params }) => params.tjmax !== undefined))
    findings.unused(
      [...path, 'speed_loss'],
      'no zone has a "tjmax", so no processor trades speed: remove it',
    );
  const ceilings = [...(keys.ceilings ?? [])].map(([cooler, duty]) => ({ cooler, duty }));
  return defined({ name, limits, ceilings, speedLoss: keys.speed_loss });
}
