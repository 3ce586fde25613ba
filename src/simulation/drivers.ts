import * as v from 'valibot';
import { ignore } from '../util/awaitable.js';
import type { CoolerDriver, Sensor, SensorDriver } from '../drivers/driver.js';

const options = v.looseObject({});

export const simulatedSensor = (sensor: Sensor): SensorDriver => ({ options, open: () => sensor });

/** The simulated hardware behind one cooler. */
export interface Actuator {
  readonly kind: 'fan' | 'limit';
  readonly where: string;
  /** The duty of each state, for a cooler whose real driver reads its states from the hardware. */
  readonly levels?: readonly number[] | undefined;
  /** A duty from 0 to 255. Undefined hands the output back to the firmware. */
  set(duty: number | undefined): void;
  readonly rpm?: (() => number) | undefined;
  readonly load?: (() => number) | undefined;
}

export function simulatedCooler(actuator: Actuator): CoolerDriver {
  const { kind, where, levels, rpm, load } = actuator;
  return {
    options,
    saved: v.null(),
    kind: () => kind,
    isRegulated: () => true,
    open: (_, { name }) => ({
      find: () => ({ id: name, where, levels, saved: null, hasTach: rpm !== undefined }),
      take: ignore,
      set: (duty) => actuator.set(duty),
      report: () => (rpm ? { rpm: rpm() } : {}),
      ...(load && { load }),
    }),
    handBack() {
      actuator.set(undefined);
      return 'restored';
    },
  };
}
