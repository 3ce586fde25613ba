import type { Config, ZoneConfig } from '../config/config.js';
import { isGoverned } from '../config/zones.js';
import type { CurveParams } from '../governors/curve.js';
import type { PidParams } from '../governors/pid.js';

/** The temperatures at which a zone's governor acts, lowest first, in millidegrees. */
export function aimsOf({ trips, params }: ZoneConfig): number[] {
  const { curve = [], setPoint } = params as Partial<CurveParams & PidParams>;
  const most = Math.max(...curve.map(({ percent }) => percent));
  const rising = curve.slice(0, curve.findIndex(({ percent }) => percent === most) + 1);
  const own = [...rising.map(({ temp }) => temp), ...(setPoint === undefined ? [] : [setPoint])];
  const governed = trips.filter(isGoverned);
  const bound = governed.filter(({ bindings }) => bindings.length > 0);
  const temps = own.length > 0 ? own : (bound.length > 0 ? bound : governed).map(({ temp }) => temp);
  return temps.sort((a, b) => a - b);
}

/** A zone with its trips where a profile puts them. */
export function underProfile(zone: ZoneConfig, { profiles }: Config, profile: string): ZoneConfig {
  const limit = profiles.find(({ name }) => name === profile)?.limits.find((one) => one.zone === zone.name);
  if (!limit) return zone;
  const shift = limit.temp - Math.max(...zone.trips.filter(isGoverned).map(({ temp }) => temp));
  return {
    ...zone,
    trips: zone.trips.map((trip) => (isGoverned(trip) ? { ...trip, temp: trip.temp + shift } : trip)),
  };
}

/** A temperature that it is worth knowing the time over. */
export interface Mark {
  readonly zone: string;
  /** That of a trip, or `curve top` or `set point`. */
  readonly type: string;
  readonly celsius: number;
}

export function marksOf(zone: ZoneConfig): Mark[] {
  const own = { curve: 'curve top', pid: 'set point' }[zone.governor];
  const top = aimsOf(zone).at(-1);
  const all = [...zone.trips, ...(own && top !== undefined ? [{ type: own, temp: top }] : [])];
  return all.map(({ type, temp }) => ({ zone: zone.name, type, celsius: temp / 1000 }));
}
