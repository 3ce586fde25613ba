import type { Machine } from '../../machine.js';
import { type Bmc, bmcName, bmcOf, ipmiFailureMessage, ipmitool } from './ipmitool.js';
import { shareCall } from '../tools/run-tool.js';
import { inTurn } from '../turns.js';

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

export const INTERVAL_MS = 5000;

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
  // A BMC has one reservation of its records. Two listings at once cancel each other's, and wait to start again.
  const result = await inTurn(machine, `sdr ${bmcName(bmc)}`, () =>
    ipmitool(machine, bmc, ['sdr', 'type', type], timeoutMs),
  );
  // One sensor that does not answer fails the call, but not the other rows.
  const sensors = result.stdout.split('\n').flatMap(parseRow);
  if (sensors.length === 0 && result.status !== 0) throw new Error(ipmiFailureMessage(result));
  return sensors;
}

/** Returns a function that lists the sensors. All callers for one BMC share each call of ipmitool. */
export const shareListing = (
  machine: Machine,
  bmc: Bmc,
  type: SensorType,
  timeoutMs?: number,
): (() => Promise<IpmiSensor[]>) =>
  shareCall(machine, `ipmitool ${type} ${JSON.stringify(bmcOf(bmc))}`, INTERVAL_MS, () =>
    listIpmiSensors(machine, bmc, type, timeoutMs),
  );
