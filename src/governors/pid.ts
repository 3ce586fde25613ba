import { invalid } from '../core/errors.js';
import type { BuiltInGovernor } from '../core/governor.js';
import { clamp } from '../util/clamp.js';
import { type Controller, regulateBy } from './controller.js';

/** The `params` of a zone under the pid governor. A gain that is left out is 0. */
export type PidParams = {
  /** Millidegrees Celsius. */
  setPoint: number;
  /** Percent for each degree above the set point. */
  p?: number;
  /** Percent for each degree and second spent above it. */
  i?: number;
  /** Percent for each degree a second of warming. */
  d?: number;
};

/** The longest time step that is integrated. The temperature during a longer gap, such as a suspend, is unknown. */
const LONGEST_STEP_S = 60;

function checked({ setPoint = NaN, p = 0, i = 0, d = 0 }: Partial<PidParams>): Required<PidParams> {
  if (!Number.isFinite(setPoint))
    throw invalid('the pid governor needs params.setPoint: the temperature to hold, in millidegrees');
  const gains = [p, i, d];
  if (!gains.every((gain) => Number.isFinite(gain) && gain >= 0) || !gains.some((gain) => gain > 0))
    throw invalid('the pid governor needs gains p, i and d of 0 or more, and at least one above 0');
  return { setPoint, p, i, d };
}

/** Throws if the params are invalid. */
export function pidController(params: Partial<PidParams>): Controller {
  const { setPoint, p, i, d } = checked(params);
  let integral = 0;
  let derivative = 0;
  let lastError: number | undefined;
  return (temp, elapsedMs) => {
    const error = (temp - setPoint) / 1000;
    const seconds = elapsedMs / 1000;
    if (lastError !== undefined && seconds > 0) {
      derivative = (d * (error - lastError)) / seconds;
      const rest = p * error + derivative;
      const grown = integral + i * error * Math.min(seconds, LONGEST_STEP_S);
      // Anti-windup: the integral grows only until the output saturates.
      const useful = clamp(grown, Math.min(integral, -rest), Math.max(integral, 100 - rest));
      integral = clamp(useful, 0, 100);
    }
    lastError = error;
    return clamp(p * error + integral + derivative, 0, 100);
  };
}

/** The textbook controller, with gains in percent of full effort. */
export const pid: BuiltInGovernor = {
  name: 'pid',
  ignoresTrips: true,
  targets: { topName: 'set point', temps: ({ params }) => [(params as PidParams).setPoint] },
  start({ params }) {
    const own = checked((params ?? {}) as Partial<PidParams>);
    return {
      ...regulateBy(() => pidController(own)),
      goesByTime: true,
      explain: () => `aiming at ${own.setPoint / 1000} °C`,
    };
  },
};
