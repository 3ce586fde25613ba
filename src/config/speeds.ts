import { FULL_DUTY } from '../util/duty.js';
import type { CoolerConfig } from './config.js';

/** Most fans turn at about this share of their speed at the least duty that keeps them going. */
const USUAL_LEAST_SPEED = 0.2;

/** Only a server's fans are faster. */
export const SERVER_FAN_RPM = 6000;

type Curve = NonNullable<CoolerConfig['speedCurve']>;

/** Interpolates between the points at which the fan turned. Outside them, the nearest point's speed is assumed. */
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

/** Whether this is a server fan with `min: firmware`. Each such fan has its own air duct, which may hold a card with no sensor. */
export const coolsUnwatchedLane = (cooler: CoolerConfig): boolean =>
  cooler.firmwareMin === true && (speedScaleOf(cooler).fullRpm ?? 0) > SERVER_FAN_RPM;

/** A fan's speed at each duty, as a share of its full speed, and that full speed if it was measured. */
export function speedScaleOf({ speedCurve = [] }: Pick<CoolerConfig, 'speedCurve'>): {
  readonly fullRpm: number | undefined;
  at(this: void, duty: number): number;
} {
  let fastest = 0;
  // The running maximum keeps the curve monotonic in spite of tachometer noise.
  const turning = speedCurve
    .filter(([, rpm]) => rpm > 0)
    .map(([duty, rpm]) => [duty, (fastest = Math.max(fastest, rpm))] as const);
  if (turning.length < 2)
    return {
      fullRpm: undefined,
      at: (duty) => (duty > 0 ? USUAL_LEAST_SPEED + ((1 - USUAL_LEAST_SPEED) * duty) / FULL_DUTY : 0),
    };
  const stoppedUpTo = speedCurve.findLast(([, rpm]) => rpm === 0)?.[0] ?? -1;
  return { fullRpm: fastest, at: (duty) => (duty <= stoppedUpTo ? 0 : rpmAt(turning, duty) / fastest) };
}
