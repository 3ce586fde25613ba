import type { Config, ZoneConfig } from '../config/config.js';
import { topTempOf } from '../config/target-temps.js';
import { isGoverned } from '../config/zones.js';
import { governorTraits } from '../governors/table.js';

/** A zone with its trips shifted to the profile's limit. */
export function underProfile(zone: ZoneConfig, { profiles }: Config, profile: string): ZoneConfig {
  const limit = profiles.find(({ name }) => name === profile)?.limits.find((one) => one.zone === zone.name);
  if (!limit) return zone;
  const shift = limit.temp - Math.max(...zone.trips.filter(isGoverned).map(({ temp }) => temp));
  return {
    ...zone,
    trips: zone.trips.map((trip) => (isGoverned(trip) ? { ...trip, temp: trip.temp + shift } : trip)),
  };
}

/** A temperature for which the report gives the time spent above it. */
export interface Threshold {
  readonly zone: string;
  /** The type of a trip, or `curve top`, `top rung` or `set point`. */
  readonly type: string;
  readonly celsius: number;
}

export function thresholdTempsOf(zone: ZoneConfig): Threshold[] {
  const { ignoresTrips, targets } = governorTraits(zone.governor);
  const own = ignoresTrips && targets?.topName;
  const top = topTempOf(zone);
  const all = [...zone.trips, ...(own && top !== undefined ? [{ type: own, temp: top }] : [])];
  return all.map(({ type, temp }) => ({ zone: zone.name, type, celsius: temp / 1000 }));
}
