// Opens a release's files with the present build. The recorder keeps what these give, and the tests compare with that.
import { existsSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { startDaemon } from '../support/cli.js';
import type { Context } from '../support/machine.js';
import { clientOf, holdPort } from '../system/server/served.js';
import { Computer } from './computer.js';
import type { Release } from './release.js';
import { succeed } from './run.js';

/** At a steady temperature these give one duty. The others learn, and may be tuned. */
const STEADY_GOVERNORS = ['curve', 'ladder', 'mix', 'bang_bang'];

const byName = (entries, describe) =>
  Object.fromEntries(entries.map((entry) => [entry.name, describe(entry)]));

/** The part of a status that follows from the config, and from no wording or timing. */
export function meaningOf({ profiles, sensors, zones, coolers }) {
  const isSteady = (name: string) =>
    zones.every((zone) => !zone.coolers.includes(name) || STEADY_GOVERNORS.includes(zone.governor));
  return {
    profiles,
    sensors: byName(sensors, ({ driver, celsius }) => ({ driver, celsius })),
    zones: byName(zones, ({ governor, mode, sensors, coolers, trips }) => ({
      governor,
      mode,
      sensors,
      coolers,
      trips: trips.map(({ type, celsius }) => `${type} ${celsius}`),
    })),
    coolers: byName(coolers, ({ name, driver, kind, maxState, ceilingPercent, duty, rpm }) => ({
      driver,
      kind,
      maxState,
      ceilingPercent,
      rpm,
      ...(isSteady(name) && { duty }),
    })),
  };
}

async function runConfig(computer: Computer, config: string) {
  const daemon = startDaemon(computer, config, ['--listen', '0'], computer.env);
  const { send } = await clientOf(daemon, computer.stateDir);
  return async () => meaningOf((await send('GET', '/api/status')).json);
}

/** Runs a config on the computer, and gives a way to see what the daemon makes of it. */
export async function openConfig(context: Context, release: Release, name: string) {
  const computer = release.computer(context);
  // A broker that never answers.
  const { port } = await holdPort(context);
  return runConfig(
    computer,
    release.readFor(computer, `configs/${name}.yaml`).replaceAll('@PORT@', `${port}`),
  );
}

/** A calibration holds only for fans that turn as they were measured, which the computer's usual readings do not. */
const MEASURED_SPEEDS = { fan3_input: 670, fan5_input: 2400 };

/**
 * The same for the config that was calibrated, with one of its fans standing. A speed only shows which tachometer
 * is read, so it is given as that tachometer's usual reading.
 */
export async function openCalibration(context: Context, release: Release) {
  const computer = new Computer(context);
  const { board } = computer;
  const usualReadings = new Map<number, number>();
  for (const [file, rpm] of Object.entries(MEASURED_SPEEDS)) {
    usualReadings.set(rpm, Number(board.get(file)));
    board.set(file, rpm);
  }
  board.set('fan2_input', 0);
  computer.write('state/calibration.json', release.read('calibration/calibration.json'));
  const look = await runConfig(computer, release.read('calibration/config.yaml'));
  return async () => {
    const meaning = await look();
    for (const cooler of Object.values(meaning.coolers))
      cooler.rpm = usualReadings.get(cooler.rpm) ?? cooler.rpm;
    return meaning;
  };
}

/** Leaves the computer as the killed daemon did, runs `restore`, and gives the computer. */
export async function restoreSaved(context: Context, release: Release, held: object, asGuardian = false) {
  const computer = release.computer(context);
  computer.set('.', { ...held });
  computer.write('state/saved.json', release.readFor(computer, 'saved/saved.json'), 0o600);
  const words = asGuardian ? ['--guardian', 'died'] : ['--root', computer.root];
  await succeed(['restore', '--state-dir', computer.stateDir, ...words], computer.env);
  return computer;
}

const SIMULATION_FILES = { '--machine': 'machine.yaml', '--load': 'load.csv', '--replay': 'recording.jsonl' };

/** Simulates with the files of one folder, and gives the samples as CSV. */
export function simulate(release: Release, name: string) {
  const path = (file: string) => release.path(`simulations/${name}/${file}`);
  const flags = Object.entries(SIMULATION_FILES).flatMap(([flag, file]) =>
    existsSync(path(file)) ? [flag, path(file)] : [],
  );
  return succeed(['simulate', path('config.yaml'), ...flags, '--csv', '-']);
}

export const rowsOf = (csv: string): Record<string, string | number>[] =>
  parse(csv, { columns: true, cast: true });
