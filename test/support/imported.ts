import { parse } from 'yaml';
import { importBytes } from '../../src/import/index.js';
import { intervalOf } from '../../src/config/config.js';
import { parseConfig } from '../../src/config/load.js';
import { Daemon } from '../../src/daemon/daemon.js';
import { realDrivers } from '../../src/daemon/deps.js';
import { Machine } from '../../src/drivers/machine.js';
import { ASLEEP, ok } from '../../src/drivers/reading.js';
import { ManualClock } from '../../src/index.js';

/** A root with no chips at all. */
const NOWHERE = '/nonexistent';

export async function imported(source: string | Uint8Array, root = NOWHERE) {
  const machine = new Machine(root, new ManualClock());
  const { config, notes } = await importBytes(Buffer.from(source), 'old', machine);
  return { config, data: parse(config), notes: notes.map(({ line, message }) => `${line}: ${message}`) };
}

/** The message with which a source is refused. */
export const refusal = (source: string | Uint8Array) =>
  imported(source).then(
    () => 'accepted',
    (error) => (error.exitStatus === 2 ? error.message : Promise.reject(error)),
  );

/** °C for each sensor that is not derived, in the config's order. Null is asleep. */
export type Row = number | (number | null)[];

/** Runs the daemon in virtual time, one interval for each row, and gives the coolers' duties after each. */
export async function dutiesFor(text: string, rows: Row[]) {
  const { config } = parseConfig(text);
  const real = config.sensors.filter((entry) => !realDrivers.sensor(entry).inputs).map(({ name }) => name);
  const clock = new ManualClock();
  const duties = new Map<string, number>();
  let row = rows[0];
  const read = (name: string) => {
    const celsius = Array.isArray(row) ? row[real.indexOf(name)] : row;
    return celsius === null ? ASLEEP : ok(celsius * 1000);
  };
  const drivers = {
    sensor: (entry) => ({
      ...realDrivers.sensor(entry),
      ...(real.includes(entry.name) && { open: () => ({ read: () => read(entry.name) }) }),
    }),
    cooler: (entry) => ({
      ...realDrivers.cooler(entry),
      handBack: () => 'restored' as const,
      open: () => ({
        find: () => ({ id: entry.name, where: entry.name, saved: {} }),
        take() {},
        set: (duty) => void duties.set(entry.name, duty),
        report: () => ({}),
      }),
    }),
  };
  const daemon = new Daemon(config, { machine: new Machine(NOWHERE, clock), drivers });
  const seen: number[][] = [];
  for (row of rows) {
    await (seen.length === 0 ? daemon.start() : clock.advance(intervalOf(config.zones[0])));
    seen.push(config.coolers.map(({ name }) => duties.get(name) ?? NaN));
  }
  await daemon.stop();
  return seen;
}

/** The duties of a source's first fan. */
export async function firstFan(source: string, rows: Row[]) {
  return (await dutiesFor((await imported(source)).config, rows)).map(([duty]) => duty);
}
