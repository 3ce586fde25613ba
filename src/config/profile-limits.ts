import {
  type Config,
  type CoolerConfig,
  allBindings,
  DEFAULT_PROFILE,
  type ProfileConfig,
  type ZoneConfig,
} from './config.js';
import { isFan } from './coolers.js';
import { celsius } from './schema/fields.js';
import type { Findings } from './findings.js';
import { BALANCED, COOL, COOL_MARGIN, offsetLimit, SILENT } from './profile-rules.js';
import { isGoverned } from './zones.js';

/** An offset keeps this far under a zone's hot and critical trips, and under a processor's Tjmax. */
const OFFSET_HEADROOM = 5000;

/** The zone's highest active or passive trip. */
export const ownLimit = ({ trips }: ZoneConfig): number =>
  Math.max(...trips.filter(isGoverned).map(({ temp }) => temp));

export const limitIn = (profile: ProfileConfig | undefined, zone: ZoneConfig): number =>
  profile?.limits.find((limit) => limit.zone === zone.name)?.temp ?? ownLimit(zone);

/** The highest limit that an offset may give a zone. Infinity if the zone has no hot trip, critical trip or Tjmax. */
export function highestByOffset({ trips, params: { tjmax } }: ZoneConfig): number {
  const alarmTemps = trips.filter((trip) => !isGoverned(trip)).map(({ temp }) => temp);
  return Math.min(...alarmTemps, typeof tjmax === 'number' ? tjmax : Infinity) - OFFSET_HEADROOM;
}

/**
 * The profile that offsets count from, which is the one that the config starts in. If that profile has offsets itself,
 * the base is `balanced`, or else the config as written.
 */
export function baseProfileOf({
  profile = DEFAULT_PROFILE,
  profiles,
}: Pick<Config, 'profile' | 'profiles'>): string {
  const isFixed = (name: string): boolean =>
    name === DEFAULT_PROFILE ||
    profiles.some((one) => one.name === name && one.limits.every(({ offset }) => offset === undefined));
  return [profile, BALANCED].find(isFixed) ?? DEFAULT_PROFILE;
}

/** Sets one zone's limit in a profile, and keeps the offset that it may have. */
export function withLimit(profile: ProfileConfig, zone: string, temp: number): ProfileConfig {
  const limits = profile.limits.some((limit) => limit.zone === zone)
    ? profile.limits.map((limit) => (limit.zone === zone ? { ...limit, temp } : limit))
    : [...profile.limits, { zone, temp }];
  return { ...profile, limits };
}

function withOffsets(
  profile: ProfileConfig,
  base: ProfileConfig | undefined,
  zones: readonly ZoneConfig[],
): ProfileConfig {
  const limits = profile.limits.map((limit) => {
    const zone = zones.find(({ name }) => name === limit.zone);
    if (!zone || limit.offset === undefined) return limit;
    return { ...limit, temp: offsetLimit(limitIn(base, zone), limit.offset, highestByOffset(zone)) };
  });
  return { ...profile, limits };
}

/** A zone with no fan holds its limit by slowing the processor, so there a lower limit is the quieter one. */
const hasFan = (zone: ZoneConfig, coolers: readonly CoolerConfig[]): boolean =>
  allBindings(zone).some(({ cooler }) => coolers.some((one) => one.name === cooler && isFan(one)));

/** Moves the limits of `cool` and `silent` so that `cool` is no warmer than `balanced`, and `silent` no cooler. */
function inNamedOrder(
  findings: Findings,
  profile: ProfileConfig,
  balanced: ProfileConfig,
  { zones, coolers }: Pick<Config, 'zones' | 'coolers'>,
): ProfileConfig {
  let ordered = profile;
  for (const zone of zones) {
    const own = profile.limits.find((limit) => limit.zone === zone.name);
    const isWritten = own !== undefined && own.offset === undefined;
    const temp = limitIn(profile, zone);
    const middle = limitIn(balanced, zone);
    const isTooWarm = profile.name === COOL && (isWritten ? temp >= middle : temp > middle);
    const isTooCool = profile.name === SILENT && temp < middle && hasFan(zone, coolers);
    if (!isTooWarm && !isTooCool) continue;
    const moved = isTooWarm && own ? middle - 1000 * COOL_MARGIN : middle;
    ordered = withLimit(ordered, zone.name, moved);
    if (own)
      findings.warn(
        ['profiles', profile.name, isWritten ? 'limits' : 'offsets', zone.name],
        `${BALANCED} has ${celsius(middle)}, so this is taken as ${celsius(moved)}: ` +
          `give it ${isTooWarm ? 'a negative' : 'a positive'} number of degrees under "offsets" instead`,
      );
  }
  return ordered;
}

/** The profiles with every limit as a temperature, and with the limits ordered cool ≤ balanced ≤ silent. */
export function resolveLimits(
  findings: Findings,
  config: Pick<Config, 'profile' | 'profiles' | 'zones' | 'coolers'>,
): ProfileConfig[] {
  const baseName = baseProfileOf(config);
  const base = config.profiles.find(({ name }) => name === baseName);
  const profiles = config.profiles.map((profile) => withOffsets(profile, base, config.zones));
  const balanced = profiles.find(({ name }) => name === BALANCED);
  if (!balanced) return profiles;
  return profiles.map((profile) => inNamedOrder(findings, profile, balanced, config));
}
