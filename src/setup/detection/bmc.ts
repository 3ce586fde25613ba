import { messageOf } from '../../core/errors.js';
import type { Machine } from '../../drivers/machine.js';
import { RANK } from '../../drivers/part-kinds.js';
import { ipmiReading, measurandOfBmcSensor } from '../../drivers/sensors/ipmi.js';
import { hasBmc, ipmitool, makerOf } from '../../drivers/support/bmc/ipmitool.js';
import { type IpmiSensor, listIpmiSensors } from '../../drivers/support/bmc/sdr.js';
import { defaultsFor } from '../../inventory/part-limits.js';
import {
  describeReading,
  type Entry,
  findEntry,
  type Detected,
  merge,
  type DetectedCooler,
} from './detected.js';
import type { Host } from '../../inventory/host.js';

/** IANA numbers. */
const DELL = [674];
const SUPERMICRO = [10_876, 47_488];
/** The last firmware of an iDRAC 9 that takes fan commands. */
const LAST_OPEN_IDRAC = 3.3;

function sensorSource(sensor: IpmiSensor, all: readonly IpmiSensor[]): Detected {
  const { name, number, entity } = sensor;
  // Dell calls them all "Temp", and entity 3 is a processor.
  const kind = measurandOfBmcSensor(name)?.kind ?? (entity?.startsWith('3.') ? 'cpu' : undefined);
  const twins = all.filter((other) => other.name.toLowerCase() === name.toLowerCase());
  if (!kind || !name || twins.filter((other) => other.number === number).length > 1) return {};
  const keys = { driver: 'ipmi', input: name, number: twins.length > 1 ? number : undefined };
  try {
    const about = `${name} of the BMC: ${describeReading(ipmiReading(sensor))}`;
    const rank = kind === 'cpu' ? RANK.controller : undefined;
    return { sensors: [{ name: defaultsFor(kind).zone, kind, keys, rank, about, onBmc: true }] };
  } catch {
    // An empty socket has no reading.
    return {};
  }
}

const cooler = (name: string, keys: Entry, about: string): DetectedCooler => ({
  name,
  keys,
  about,
  role: 'case',
  onBmc: true,
});

const tachOf = (fans: readonly IpmiSensor[]): string[] | undefined =>
  fans.length > 0 ? fans.map(({ name }) => name) : undefined;

function supermicroZones({ board: model }: Host, fans: readonly IpmiSensor[]): DetectedCooler[] {
  const generation = Number(/^[XH](\d+)/.exec(model)?.[1] ?? 10);
  if (generation < 9 || generation > 13 || model.startsWith('X10QB'))
    throw new Error(`the ${model} has other fan commands`);
  const lettered = fans.filter(({ name }) => /^FAN ?[A-Z]$/i.test(name));
  const zones = [fans.filter((fan) => !lettered.includes(fan)), ...(lettered.length > 0 ? [lettered] : [])];
  return zones.map((own, zone) =>
    cooler(
      zone === 0 ? 'cpu_fans' : 'card_fans',
      { driver: 'supermicro', zone, board: `x${generation}`, floor: '45%', tach: tachOf(own) },
      `Fan zone ${zone} of the BMC. Below its lower threshold a fan makes the BMC run them all at full, hence the floor.`,
    ),
  );
}

async function dellFans(
  machine: Machine,
  { product }: Host,
  fans: readonly IpmiSensor[],
): Promise<DetectedCooler[]> {
  // The R740 is of generation 14, the first with iDRAC 9. Later ones never had firmware old enough.
  const generation = 10 + Number(/PowerEdge [A-Z]+\d(\d)\d/.exec(product)?.[1] ?? 0);
  const firmware = Number(
    /^Firmware Revision\s*: (\d+\.\d+)/m.exec((await ipmitool(machine, {}, ['mc', 'info'])).stdout)?.[1],
  );
  if (generation > 14 || (generation !== 11 && firmware > LAST_OPEN_IDRAC))
    throw new Error('an iDRAC 9 after firmware 3.30 and an iDRAC 10 take no fan commands');
  const about =
    'All the fans. The iDRAC no longer adds air for PCIe cards, so raise the floor if one has no fan.';
  return [cooler('fans', { driver: 'dell', floor: '30%', tach: tachOf(fans) }, about)];
}

async function bmcFans(machine: Machine, host: Host, maker: number): Promise<DetectedCooler[]> {
  if (![...DELL, ...SUPERMICRO].includes(maker))
    throw new Error("only Dell's and Supermicro's fan commands are known");
  const fans = (await listIpmiSensors(machine, {}, 'Fan')).filter(
    ({ value, unit }) => value && unit === 'RPM',
  );
  const coolers = DELL.includes(maker) ? await dellFans(machine, host, fans) : supermicroZones(host, fans);
  await Promise.all(coolers.map(({ keys }) => findEntry(machine, keys)));
  return coolers;
}

/** The sensors and fans of the machine's own BMC. Sends no command that changes anything. */
export async function bmcParts(machine: Machine, host: Host): Promise<Detected> {
  if (!(await hasBmc(machine))) return {};
  const maker = (await makerOf(machine, {})) ?? 0;
  const sensors = await listIpmiSensors(machine);
  const fans = await bmcFans(machine, host, maker).then(
    (coolers): Detected => ({ coolers }),
    (error: unknown) => ({ advice: [`the fans are left to the BMC: ${messageOf(error)}`] }),
  );
  return merge([...sensors.map((sensor) => sensorSource(sensor, sensors)), fans]);
}
