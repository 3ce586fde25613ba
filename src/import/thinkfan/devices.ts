import { basename, join } from 'node:path';
import { listThinkpadTemperatures } from '../../drivers/sensors/thinkpad.js';
import { tryText } from '../../drivers/support/sysfs/files.js';
import { chipMatching } from '../bus-names.js';
import type { ChipChoice, Hardware } from '../hardware.js';
import { chipOutput, chipSensor, diskSensor, nvidiaSensor, outputAt, sensorAt } from '../paths.js';
import { limited, type ImportedEntry, quoted, ImportError } from '../plan.js';
import type { Temperature } from './required.js';
import { type SourceFan, type SourceSensor, THINKPAD_FAN, THINKPAD_SENSORS } from './source.js';

/** The embedded controller has this many slots, or on some models twice as many. */
const USUAL_SLOTS = 8;

/** The chip that an entry picks by `name` or `model`, if it does. */
async function searchedChip(hardware: Hardware, entry: SourceSensor): Promise<ChipChoice | undefined> {
  const { name, model, path } = entry;
  if (name === undefined && model === undefined) return undefined;
  let chips = hardware.chips.filter((chip) => name === undefined || chip.name === name);
  if (model !== undefined) {
    const models = await Promise.all(chips.map(({ folder }) => tryText(join(folder, 'device/model'))));
    chips = chips.filter((_, at) => models[at] === model);
  }
  const [chip, other] = chips.length > 1 ? await hardware.within(path, chips) : chips;
  if (chip && !other) return hardware.choose(chip);
  const choice = hardware.named(
    name ?? 'nvme',
    /^\/sys\/devices\/(?!virtual)(.+?)(\/hwmon.*|\/)?$/.exec(path)?.[1],
  );
  if (model === undefined) return choice;
  return {
    ...choice,
    notes: [...choice.notes, `no one disk here is a ${quoted(model)}: check chip and device`],
  };
}

function checkPath({ path, line }: SourceSensor): void {
  if (!path.startsWith('/'))
    throw new ImportError(line, `${quoted(path)} is not a whole path: start it with /`);
}

/** The files that a `hwmon` entry stands for. `file` gives the file name for an index. */
function filesOf(entry: SourceSensor, file: (index: number) => string): string[] {
  const { path, indices, name, line } = entry;
  checkPath(entry);
  if (indices) return limited(indices, 'indices', line).map((index) => join(path, file(index)));
  if (name === undefined && !/^(hwmon\d*|device)$/.test(basename(path))) return [path];
  throw new ImportError(line, `${quoted(path)} is a folder: add indices, or name a file in it`);
}

function notePath(path: string, usual: string): string[] {
  return path === usual ? [] : [`${usual} is used in place of ${quoted(path)}`];
}

/** The temperatures of a ThinkPad's embedded controller. `slots` is their number, if the levels imply one. */
async function thinkpadSlots(
  hardware: Hardware,
  entry: SourceSensor,
  slots: number | undefined,
): Promise<Temperature[]> {
  const readings = await listThinkpadTemperatures(hardware.machine).catch(() => []);
  const here = readings.length;
  const count = slots ?? (here || Math.max(USUAL_SLOTS, entry.correction?.length ?? 0));
  const notes = notePath(entry.path, THINKPAD_SENSORS);
  if (!entry.indices && slots === undefined && here === 0)
    notes.push(
      `this machine has no ${THINKPAD_SENSORS}, so ${count} slots are taken: add more if yours has them`,
    );
  const indices = limited(entry.indices ?? [...Array(count).keys()], 'indices', entry.line);

  return indices.map((index, at) => ({
    preferredName: `ec${index}`,
    keys: { driver: 'thinkpad', index },
    slot: { index, hasReading: here > 0 ? readings[index]?.state === 'ok' : undefined },
    notes: at === 0 ? notes : [],
  }));
}

/** The temperatures that one entry stands for, in order. */
export async function sensorsOf(
  hardware: Hardware,
  entry: SourceSensor,
  slots: number | undefined,
): Promise<Temperature[]> {
  const { kind, path, ids = [], line } = entry;
  if (kind === 'tpacpi') return thinkpadSlots(hardware, entry, slots);
  if (kind === 'atasmart') return [await diskSensor(hardware, path)];
  if (kind === 'nvml') return [nvidiaSensor(path)];
  if (kind === 'chip') {
    if (ids.length === 0) throw new ImportError(line, 'a chip needs ids: list the inputs to read');
    const choice = chipMatching(hardware, `^${path.replace(/\*/g, '.*')}$`, () => true);
    return Promise.all(limited(ids, 'ids', line).map((id) => chipSensor(choice, id)));
  }
  const known = await searchedChip(hardware, entry);
  return Promise.all(
    filesOf(entry, (index) => `temp${index}_input`).map((file) => sensorAt(hardware, file, known)),
  );
}

export async function fansOf(hardware: Hardware, entry: SourceFan): Promise<ImportedEntry[]> {
  if (entry.kind === 'tpacpi')
    return [
      { preferredName: 'fan', keys: { driver: 'thinkpad' }, notes: notePath(entry.path, THINKPAD_FAN) },
    ];
  const known = await searchedChip(hardware, entry);
  const files = filesOf(entry, (index) => `pwm${index}`);
  return Promise.all(
    files.map(async (file) => (known ? chipOutput(known, basename(file)) : outputAt(hardware, file))),
  );
}
