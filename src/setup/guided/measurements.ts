import { existsSync, linkSync, renameSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { SetupContext } from './context.js';
import { digestOfFile, unusedName } from './files.js';
import type { ChangeOf } from './record.js';

type Place = Pick<SetupContext, 'record' | 'stateFolder'>;
type Measurement = ChangeOf<'measurement'>;

export const LEARNED = 'learned.json';
/** What a calibration writes in the state folder. */
const MEASUREMENTS = ['calibration.json', LEARNED];

/** Stands for the digest of a file that is not there. */
const ABSENT = '';

const digestNow = ({ stateFolder }: Place, name: string): string =>
  digestOfFile(join(stateFolder, name)) ?? ABSENT;

const lastChangeOf = ({ record }: Place, name: string): Measurement | undefined =>
  record.all('measurement').findLast((change) => change.name === name);

/** To be called before a calibration. Backs up each file, unless it is as an earlier setup left it. */
export function backUpMeasurements(place: Place): void {
  const { record, stateFolder } = place;
  for (const name of MEASUREMENTS) {
    const written = digestNow(place, name);
    if (lastChangeOf(place, name)?.written === written) continue;
    const file = join(stateFolder, name);
    const existed = existsSync(file);
    const backup = unusedName(`${file}.before-setup`);
    record.add({ kind: 'measurement', name, existed, backup: basename(backup), written });
    // The file is only ever replaced, so a second name keeps its content, with its owner and its mode.
    if (existed) linkSync(file, backup);
  }
}

/** To be called when the calibration has ended. If setup is killed before that, an undo leaves the files. */
export function noteMeasurements(place: Place): void {
  for (const name of MEASUREMENTS) {
    const change = lastChangeOf(place, name);
    if (change) place.record.replace(change, { ...change, written: digestNow(place, name) });
  }
}

/** A file that is not as setup left it has what was measured or learned since, and stays. Says whether it does. */
export function undoMeasurement(place: Place, change: Measurement): boolean {
  const { name, existed, written, backup = `${name}.before-setup` } = change;
  const file = join(place.stateFolder, name);
  const old = join(place.stateFolder, backup);
  const isOurs = digestNow(place, name) === written;
  if (isOurs && !existed) rmSync(file, { force: true });
  if (isOurs && existed && existsSync(old)) renameSync(old, file);
  // A rename between two names of one file leaves both.
  if (existed) rmSync(old, { force: true });
  return !isOurs && existsSync(file);
}
