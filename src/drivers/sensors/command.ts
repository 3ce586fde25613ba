import * as v from 'valibot';
import { errnoOf, messageOf } from '../../core/errors.js';
import { described } from '../../util/described.js';
import { argumentList, temperatureUnit } from '../../util/units.js';
import type { SensorDriver } from '../driver.js';
import { ASLEEP, failed, parseReading } from '../reading.js';
import { commandOutput } from '../support/tools/command-output.js';
import { pattern, pickNumber } from '../support/tools/output-pattern.js';
import { shareCall } from '../support/tools/run-tool.js';
import { programOf, withoutSecrets } from '../support/tools/secrets.js';

const TIMEOUT_MS = 5000;
const INTERVAL_MS = 2000;

const sensorOptions = v.object({
  command: described(argumentList, 'The command that prints the temperature.'),
  unit: described(temperatureUnit, '`celsius` or `millicelsius`.'),
  match: described(v.optional(pattern), 'A regular expression whose one group picks out the number.'),
});

/** A program that prints a temperature, or the word `asleep`. */
export const commandSensor: SensorDriver<v.InferOutput<typeof sensorOptions>> = {
  options: sensorOptions,
  trustsConfig: true,
  holdsCommands: true,
  traits: () => ({ intervalMs: INTERVAL_MS }),
  open({ command, unit, match }, { machine, timeoutMs = TIMEOUT_MS }) {
    const key = JSON.stringify([command, timeoutMs]);
    const output = shareCall(machine, key, INTERVAL_MS, () => commandOutput(machine, command, { timeoutMs }));
    const where = `the output of ${programOf(command)}`;
    return {
      where,
      intervalMs: INTERVAL_MS,
      timeoutMs,
      async read() {
        try {
          const printed = await output();
          if (printed.trim() === 'asleep') return ASLEEP;
          const number = pickNumber(printed, match);
          if (number === undefined) return failed('unparsable', `nothing in ${where} matches ${match}`);
          const reading = parseReading(number, where, unit);
          // The error message quotes the output, so parse it again with any secrets removed.
          return reading.state === 'ok'
            ? reading
            : parseReading(withoutSecrets(number, command), where, unit);
        } catch (error) {
          if (errnoOf(error) === 'ETIMEDOUT') return failed('stale', messageOf(error));
          if (errnoOf(error) === 'EFBIG') return failed('unparsable', messageOf(error));
          throw error;
        }
      },
    };
  },
};
