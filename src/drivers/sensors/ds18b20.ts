import * as v from 'valibot';
import { SelectorError, type SensorDriver } from '../driver.js';
import { listFolder, readText } from '../support/sysfs/files.js';
import type { Machine } from '../machine.js';
import { described } from '../../util/described.js';
import { suggest } from '../../util/suggest.js';
import { failed, ok, type Reading } from '../reading.js';
import { text } from '../../util/units.js';

const DEVICES = '/sys/bus/w1/devices';
/** The families that w1_therm serves: DS18S20, DS1822, DS18B20, DS1825 and DS28EA00. */
const PROBE = /^(10|22|28|3b|42)-[0-9a-f]{12}$/;
const POWER_ON = 85_000;
const STARVED = 127_900;

/** The ids of the 1-wire thermometers. */
async function listProbes(machine: Machine): Promise<string[]> {
  return (await listFolder(machine.path(DEVICES))).filter((name) => PROBE.test(name));
}

function parse(content: string, where: string): Reading {
  const [, verdict, bytes = '', number] =
    /crc=\w+ (YES|NO)\s+((?:[0-9a-f]{2} ){9})t=(-?\d{1,7})\s*$/.exec(content) ?? [];
  if (!verdict) return failed('unparsable', `${where} reads ${JSON.stringify(content.slice(0, 40))}`);
  if (verdict === 'NO') return failed('unparsable', `${where} fails its checksum: check the wiring`);
  const temp = Number(number);
  // These three pass the checksum. A true 85 °C has 10 as its seventh byte.
  if (/^(00 )+$/.test(bytes)) return failed('implausible', `${where} reads only zeros: check the pull-up`);
  if (temp === POWER_ON && bytes.split(' ')[6] === '0c')
    return failed('implausible', `${where} gives its power-on value, 85 °C: check its supply`);
  if (temp >= STARVED && temp < 128_000)
    return failed('implausible', `${where} had too little power to measure: check its supply`);
  return ok(temp);
}

async function findProbe(machine: Machine, id: string | undefined): Promise<string> {
  const probes = await listProbes(machine);
  const [match, rival] = probes.filter((probe) => id === undefined || probe === id);
  if (rival)
    throw new SelectorError(
      'ambiguous',
      `there are ${probes.length} probes: add an id, of ${probes.join(', ')}`,
    );
  if (match) return match;
  if (probes.length === 0)
    throw new SelectorError(
      'absent',
      `no probe is in ${DEVICES}: load w1-gpio and w1_therm, and check the wiring`,
    );
  throw new SelectorError('absent', `no probe has the id "${id}": ${suggest(id ?? '', probes)}`, 'id');
}

const options = v.object({
  id: described(
    v.optional(v.pipe(text, v.toLowerCase(), v.regex(PROBE, 'an id looks like 28-0316a2794aff'))),
    'The 1-wire address, such as `28-0316a2794aff`.',
    'the only one',
  ),
});

/** A conversion takes 750 ms, and the probes of one bus may have to take turns. */
const INTERVAL_MS = 5000;

/** A 1-wire thermometer. */
export const ds18b20: SensorDriver<v.InferOutput<typeof options>> = {
  options,
  traits: () => ({ intervalMs: INTERVAL_MS }),
  open({ id }, { machine }) {
    let where: string | undefined;
    return {
      get where() {
        return where;
      },
      intervalMs: INTERVAL_MS,
      timeoutMs: 10_000,
      async read() {
        where = machine.path(`${DEVICES}/${await findProbe(machine, id)}/w1_slave`);
        return parse(await readText(where), where);
      },
    };
  },
};
