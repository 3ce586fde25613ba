import { existsSync, linkSync, renameSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { SetupContext } from './context.js';
import { digestOfFile, unusedName } from './files.js';
import type { ChangeOf } from './record.js';

type MeasurementContext = Pick<SetupContext, 'record' | 'stateFolder'>;
type Measurement = ChangeOf<'measurement'>;

export const LEARNED = 'learned.json';
/** What a calibration writes in the state folder. */
const MEASUREMENTS = ['calibration.json', LEARNED];

/** Stands for the digest of a file that is not there. */
const ABSENT = '';

const digestNow = ({ stateFolder }: MeasurementContext, name: string): string =>
  digestOfFile(join(stateFolder, name)) ?? ABSENT;

const lastChangeOf = ({ record }: MeasurementContext, name: string): Measurement | undefined =>
  record.all('measurement').findLast((change) => change.name === name);

/** To be called before a calibration. Backs up each file, unless it is as an earlier setup left it. */
export function backUpMeasurements(context: MeasurementContext): void {
  const { record, stateFolder } = context;
  for (const name of MEASUREMENTS) {
    const written = digestNow(context, name);
    if (lastChangeOf(context, name)?.written === written) continue;
    const file = join(stateFolder, name);
    const existed = existsSync(file);
    const backup = unusedName(`${file}.before-setup`);
    record.add({ kind: 'measurement', name, existed, backup: basename(backup), written });
    // The file is only ever replaced by a rename, so a hard link keeps its content, owner and mode.
    if (existed) linkSync(file, backup);
  }
}

/** To be called when the calibration has ended. If setup is killed before that, an undo leaves the files. */
export function noteMeasurements(context: MeasurementContext): void {
  for (const name of MEASUREMENTS) {
    const change = lastChangeOf(context, name);
    if (change) context.record.replace(change, { ...change, written: digestNow(context, name) });
  }
}

/** A file that has changed since setup holds newer measurements, and is kept. Returns true if it is kept. */
export function undoMeasurement(context: MeasurementContext, change: Measurement): boolean {
  const { name, existed, written, backup = `${name}.before-setup` } = change;
  const file = join(context.stateFolder, name);
  const old = join(context.stateFolder, backup);
  const isOurs = digestNow(context, name) === written;
  if (isOurs && !existed) rmSync(file, { force: true });
  if (isOurs && existed && existsSync(old)) renameSync(old, file);
  // rename(2) does nothing if both names are links to the same file.
  if (existed) rmSync(old, { force: true });
  return !isOurs && existsSync(file);
}
