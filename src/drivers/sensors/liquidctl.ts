import * as v from 'valibot';
import { described } from '../../util/described.js';
import { suggest } from '../../util/suggest.js';
import { text } from '../../util/units.js';
import { type Pace, SelectorError, type SensorDriver } from '../driver.js';
import { ok } from '../reading.js';
import { STATUS_MS, type TimedStatus, UsbDevice } from '../support/liquidctl/device.js';
import { coolantOf, type Status, temperaturesOf } from '../support/liquidctl/status.js';
import { deviceOptions, TIMEOUT_MS } from '../support/liquidctl/tool.js';

/** A closed loop holds the heat of about half a litre of water. */
const TIME_CONSTANT_MS = 200_000;

const options = v.object({
  ...deviceOptions,
  input: described(v.optional(text), 'A key of `liquidctl status`.', 'the coolant'),
});

function celsiusOf(status: Status, input: string | undefined, description: string): number {
  const all = temperaturesOf(status);
  const key = [...all.keys()].find((name) => name.toLowerCase() === input?.toLowerCase());
  const celsius = input === undefined ? coolantOf(status) : all.get(key ?? '');
  if (celsius !== undefined) return celsius;
  const cure =
    all.size > 0 ? suggest(input ?? 'coolant', [...all.keys()]) : 'it reports no temperature at all';
  throw new SelectorError('absent', `${description} has no input "${input ?? 'coolant'}": ${cure}`, 'input');
}

/** The coolant of a USB cooler, or another of its temperatures, through liquidctl. */
export const liquidctlSensor: SensorDriver<v.InferOutput<typeof options>> = {
  options,
  traits: ({ match, input = 'coolant' }) => ({
    selects: { by: 'usb', match },
    intervalMs: STATUS_MS,
    measures: /coolant|liquid|water/i.test(input) ? { kind: 'coolant' } : undefined,
  }),
  open(selector, { machine }) {
    let found: { readonly description: string; readonly status: () => Promise<TimedStatus> } | undefined;
    let pace: Pace | undefined;
    return {
      get where() {
        return found && `liquidctl: ${found.description}`;
      },
      get device() {
        return found && ({ kind: 'usb', description: found.description } as const);
      },
      get intervalMs() {
        return pace?.fastestMs ?? STATUS_MS;
      },
      get pace() {
        return pace;
      },
      timeoutMs: TIMEOUT_MS,
      // After a power-up, it takes this long to notice that the device does not answer, and to initialise it.
      warmUpMs: TIMEOUT_MS,
      timeConstantMs: TIME_CONSTANT_MS,
      async read() {
        try {
          if (!found) {
            const device = await UsbDevice.find(machine, selector);
            pace = device.quirk.flashingPace;
            found = { description: device.listed.description, status: device.shareStatus() };
          }
          const { status, atMs } = await found.status();
          return { ...ok(celsiusOf(status, selector.input, found.description) * 1000), atMs };
        } catch (error) {
          // The device may come back at another address.
          found = undefined;
          throw error;
        }
      },
    };
  },
};
