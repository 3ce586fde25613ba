import { FULL_DUTY } from '../util/duty.js';
import type { CoolerConfig } from './config.js';

/** Most fans turn at about this share of their speed at the least duty that keeps them going. */
const USUAL_LEAST_SPEED = 0.2;

/** Only a server's fans are faster. */
export const SERVER_FAN_RPM = 6000;

type Curve = NonNullable<CoolerConfig['speedCurve']>;

/** Between the measured points at which it turned. Below the first it is no slower, for all that is known. */
function rpmAt(turning: Curve, duty: number): number {
  const next = turning.findIndex(([measured]) => measured >= duty);
  const [toDuty, toRpm] = turning.at(next) ?? [duty, 0];
  const [fromDuty, fromRpm] = next > 0 ? (turning[next - 1] ?? [toDuty, toRpm]) : [toDuty, toRpm];
  return toDuty === fromDuty
    ? toRpm
    : fromRpm + ((toRpm - fromRpm) * (duty - fromDuty)) / (toDuty - fromDuty);
}

/** The least duty at which a measured fan reaches a speed, or full duty if it never does. */
export function dutyForRpm(speedCurve: Curve, rpm: number): number | undefined {
  const { fullRpm, at } = speedScaleOf({ speedCurve });
  if (fullRpm === undefined) return undefined;
  for (let duty = 0; duty < FULL_DUTY; duty++) if (at(duty) * fullRpm >= rpm) return duty;
  return FULL_DUTY;
}

/** A server's fans each blow down a lane of their own, and a card with no sensor may lie in this one's. */
export const coolsUnwatchedLane = (cooler: CoolerConfig): boolean =>
  cooler.firmwareMin === true && (speedScaleOf(cooler).fullRpm ?? 0) > SERVER_FAN_RPM;

/** A fan's speed at each duty, as a share of its full speed, and that full speed if it was measured. */
export function speedScaleOf({ speedCurve = [] }: Pick<CoolerConfig, 'speedCurve'>): {
  readonly fullRpm: number | undefined;
  at(this: void, duty: number): number;
} {
  let fastest = 0;
  // A tachometer's noise must not make more duty seem slower.
  const turning = speedCurve
    .filter(([, rpm]) => rpm > 0)
    .map(([duty, rpm]) => [duty, (fastest = Math.max(fastest, rpm))] as const);
  if (turning.length < 2)
    return {
      fullRpm: undefined,
      at: (duty) => (duty > 0 ? USUAL_LEAST_SPEED + ((1 - USUAL_LEAST_SPEED) * duty) / FULL_DUTY : 0),
    };
  const standsUpTo = speedCurve.findLast(([, rpm]) => rpm === 0)?.[0] ?? -1;
  return { fullRpm: fastest, at: (duty) => (duty <= standsUpTo ? 0 : rpmAt(turning, duty) / fastest) };
}
