import * as v from 'valibot';
import type { Clock } from '../../core/clock.js';
import type { Sensor, SensorDriver } from '../driver.js';
import { failed, type Measurement } from '../reading.js';
import { described } from '../../util/described.js';
import { duration } from '../../util/units.js';

export const expires = described(
  v.optional(v.pipe(duration, v.minValue(1000, 'this is too short: use 1s or more')), '2min'),
  'How long a reading stands.',
);

/** A sensor whose temperature is pushed to it. Each value is valid for `expiresMs`. */
export function fedSensor(where: string, expiresMs: number, clock: Clock): Sensor {
  let last: Required<Measurement> | undefined;
  return {
    where,
    warmUpMs: expiresMs,
    push(temp) {
      last = { state: 'ok', temp: Math.round(temp), atMs: clock.now() };
    },
    read() {
      if (!last) return failed('absent', `no reading has come from ${where} yet`);
      if (clock.now() - last.atMs < expiresMs) return last;
      return failed('stale', `no reading has come from ${where} for ${expiresMs / 1000} s`);
    },
  };
}

const options = v.object({ expires });

export const pushSensor: SensorDriver<v.InferOutput<typeof options>> = {
  options,
  fedBy: 'api',
  open: ({ expires }, { machine }) => fedSensor('the HTTP API', expires, machine.clock),
};
