import type { ZoneConfig } from '../config/config.js';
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
