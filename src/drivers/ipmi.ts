import * as v from 'valibot';
import {
  type Bmc,
  BMC_TIMEOUT_MS,
  bmcName,
  bmcOf,
  bmcOptions,
  checkBmc,
  ipmiComplaint,
  ipmitool,
} from './bmc.js';
import { SelectorError, type SensorDriver } from './driver.js';
import type { Machine } from './machine.js';
import { suggest } from './nearest.js';
import { failed, ok, type Reading } from './reading.js';
import { shareCall } from './tool.js';
import { text } from './units.js';

export interface IpmiSensor {
  readonly name: string;
  /** Such as `0Eh`. Names repeat, and these seldom do. */
  readonly number: string | undefined;
  /** Such as `3.1`: the first processor. */
  readonly entity: string | undefined;
  /** Undefined if it has no reading. */
  readonly value: number | undefined;
  /** `degrees C`, `RPM` and so on; for a sensor with no value, what it says instead. */
  readonly unit: string;
}

type SensorType = 'Temperature' | 'Fan';

const INTERVAL_MS = 5000;

/** The layouts of `sdr` (3 columns), `sdr type` and `sdr elist` (5), and `sensor` (10). */
function parseRow(line: string): IpmiSensor[] {
  const cells = line.split('|').map((cell) => cell.trim());
  const [name = '', second = '', third = '', entity, last = ''] = cells;
  const said = { 3: second, 5: last, 10: `${second} ${third}` }[cells.length];
  if (said === undefined) return [];
  const [, digits, unit] = /^(-?\d+(?:[.,]\d+)?) ([^,]+)/.exec(said) ?? [];
  const value = digits === undefined ? undefined : Number(digits.replace(',', '.'));
  const numbered = cells.length === 5 ? { number: second, entity } : { number: undefined, entity: undefined };
  return [{ name, ...numbered, value, unit: (unit ?? said).trim() }];
}

export async function listIpmiSensors(
  machine: Machine,
  bmc: Bmc = {},
  type: SensorType = 'Temperature',
  timeoutMs?: number,
): Promise<IpmiSensor[]> {
  const result = await ipmitool(machine, bmc, ['sdr', 'type', type], timeoutMs);
  // One sensor that does not answer fails the call, but not the other rows.
  const sensors = result.stdout.split('\n').flatMap(parseRow);
  if (sensors.length === 0 && result.status !== 0) throw new Error(ipmiComplaint(result));
  return sensors;
}

/** One sensor's or fan's share of the listing. */
export const shareListing = (
  machine: Machine,
  bmc: Bmc,
  type: SensorType,
  timeoutMs?: number,
): (() => Promise<IpmiSensor[]>) =>
  shareCall(machine, `ipmitool ${type} ${JSON.stringify(bmcOf(bmc))}`, INTERVAL_MS, () =>
    listIpmiSensors(machine, bmc, type, timeoutMs),
  );

export function ipmiReading({ name, value, unit }: IpmiSensor): Reading {
  if (value === undefined)
    return failed('absent', `IPMI sensor "${name}" has no reading (${unit || 'blank'})`);
  if (unit === 'degrees C') return ok(value * 1000);
  if (unit === 'degrees F') return ok(((value - 32) * 5000) / 9);
  return failed('unparsable', `IPMI sensor "${name}" is in ${unit}, not degrees`);
}

/** Gives the number as ipmitool prints it. */
const sensorNumber = v.pipe(
  v.union([v.number(), v.string()]),
  v.transform((number) =>
    typeof number === 'number' ? `${number.toString(16)}h` : number.replace(/^0x(.*)/, '$1h'),
  ),
  v.regex(/^[0-9a-f]{1,2}h$/i, 'write the number as `ipmitool sdr type Temperature` prints it, such as 0Eh'),
  v.transform((number) => `${number.slice(0, -1).toUpperCase().padStart(2, '0')}h`),
);

const options = v.object({ input: v.optional(text), number: v.optional(sensorNumber), ...bmcOptions });
type Options = v.InferOutput<typeof options>;

function choose(sensors: readonly IpmiSensor[], { input, number }: Options): IpmiSensor {
  const named = sensors.filter(
    ({ name }) => input === undefined || name.toLowerCase() === input.toLowerCase(),
  );
  if (named.length === 0 && input !== undefined) {
    const names = sensors.map(({ name }) => name);
    throw new SelectorError(
      'absent',
      `no IPMI sensor is named "${input}": ${suggest(input, names)}`,
      'input',
    );
  }
  const [match, rival] = named.filter((sensor) => number === undefined || sensor.number === number);
  if (match && !rival) return match;
  const choices = named.map((sensor) => `${sensor.number ?? '?'} (${sensor.name})`).join(', ') || 'none';
  if (!match)
    throw new SelectorError(
      'absent',
      `no such IPMI sensor has the number ${number}: there are ${choices}`,
      'number',
    );
  throw new SelectorError(
    'ambiguous',
    `several IPMI sensors match: give both input and number, of ${choices}`,
    'input',
  );
}

/** A temperature that a server's BMC measures. */
export const ipmi: SensorDriver<Options> = {
  options,
  // It sends the contents of a file to a host, and the config names both.
  trustsConfig: true,
  check: (selector) =>
    (selector.input ?? selector.number) === undefined
      ? 'give input, the name in `ipmitool sdr type Temperature`, or number'
      : checkBmc(selector),
  open(selector, { machine, timeoutMs = BMC_TIMEOUT_MS }) {
    const sensors = shareListing(machine, selector, 'Temperature', timeoutMs);
    return {
      where: `${selector.input ?? selector.number} of ${bmcName(selector)}`,
      intervalMs: INTERVAL_MS,
      timeoutMs,
      read: async () => ipmiReading(choose(await sensors(), selector)),
    };
  },
};
