import * as v from 'valibot';
import { described } from '../../util/described.js';
import { suggest } from '../../util/suggest.js';
import { text } from '../../util/units.js';
import { SelectorError, type SensorDriver } from '../driver.js';
import type { Measurand } from '../part-kinds.js';
import { failed, ok, type Reading } from '../reading.js';
import { BMC_TIMEOUT_MS, bmcName, bmcOptions, checkBmc } from '../support/bmc/ipmitool.js';
import { INTERVAL_MS, type IpmiSensor, shareListing } from '../support/bmc/sdr.js';

/** The first match decides. The inlet temperature has no row, because no fan can lower it. */
const SENSORS: readonly (Measurand & { readonly name: RegExp })[] = [
  { name: /\bVR|VRM/i, kind: 'vrm' },
  { name: /DIMM|\bMem/i, kind: 'dimm' },
  { name: /\bCPU ?\d*( Temp)?$/i, kind: 'cpu' },
  { name: /PCH|Chipset$/i, kind: 'chipset' },
  { name: /Exhaust|^(System|Peripheral|Planar) Temp/i, kind: 'board' },
];

export const measurandOfBmcSensor = (name: string): Measurand | undefined =>
  SENSORS.find((row) => row.name.test(name));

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

const options = v.object({
  input: described(v.optional(text), "The sensor's name in `ipmitool sdr`."),
  number: described(v.optional(sensorNumber), 'Its number, such as `0Eh`. Give either or both.'),
  ...bmcOptions,
});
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
  // The config names a password file and the host to which its contents are sent.
  trustsConfig: true,
  check: (selector) =>
    (selector.input ?? selector.number) === undefined
      ? 'give input, the name in `ipmitool sdr type Temperature`, or number'
      : checkBmc(selector),
  traits: ({ input = '' }) => ({ intervalMs: INTERVAL_MS, measures: measurandOfBmcSensor(input) }),
  open(selector, { machine, timeoutMs = BMC_TIMEOUT_MS }) {
    const sensors = shareListing(machine, selector, 'Temperature', timeoutMs);
    return {
      where: `${selector.input ?? selector.number} of ${bmcName(selector)}`,
      intervalMs: INTERVAL_MS,
      timeoutMs,
      async read() {
        const listed = await sensors();
        if (listed.length > 0) return ipmiReading(choose(listed, selector));
        return failed('absent', `${bmcName(selector)} lists no temperatures: it may be starting up`);
      },
    };
  },
};
