import { join } from 'node:path';
import * as v from 'valibot';
import { outputKeys, replaces } from '../../daemon/output-records.js';
import { PUBLIC } from '../../daemon/process/atomic-write.js';
import { type FileFormat, type Stored, StoredFile } from '../../daemon/process/stored-file.js';
import { FULL_DUTY } from '../../util/duty.js';

const duty = v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(FULL_DUTY));

const response = v.object({
  /** A pump or a possible pump is never slowed far enough to find where it stops. */
  kind: v.picklist(['fan', 'pump', 'possible-pump']),
  /** The chip's tachometers that follow the output. Empty for a driver that has only its own. */
  tach: v.array(v.pipe(v.string(), v.regex(/^fan\d+$/))),
  /** Duty and RPM, from the least duty up. */
  curve: v.pipe(v.array(v.tuple([duty, v.number()])), v.nonEmpty()),
  /** The least duty at which it kept turning, if it stopped below that. */
  holds: v.optional(duty),
  /** The least duty that got it going from a standstill. */
  starts: v.optional(duty),
  /** The firmware had the fan stopped, so the daemon may stop it too. */
  stands: v.optional(v.boolean()),
  /** The fan's speed under the firmware's control, from the start of this calibration or of an earlier one. */
  firmwareRpm: v.optional(v.pipe(v.number(), v.minValue(0))),
  /** The least duty to run it at. */
  floor: duty,
});
export type FanResponse = v.InferOutput<typeof response>;

const calibration = v.object({
  ...outputKeys,
  measured: v.string(),
  /** Null if no tachometer followed it. */
  response: v.nullable(response),
});
export type Calibration = v.InferOutput<typeof calibration>;

interface Contents {
  readonly coolers: readonly Calibration[];
}

export const CALIBRATION_FORMAT: FileFormat<Contents> = {
  version: 1,
  contents: v.object({ coolers: v.array(calibration) }),
  // `check` and a dry run then need no root.
  access: PUBLIC,
  indented: true,
};

export const calibrationPath = (folder: string): string => join(folder, 'calibration.json');

const fileIn = (folder: string): StoredFile<Contents> =>
  new StoredFile(calibrationPath(folder), CALIBRATION_FORMAT);

/** Changes nothing. Throws if the file is there and cannot be read. */
export const readCalibrations = (folder: string): Stored<Contents> => fileIn(folder).read();

/** Keeps the earlier `firmwareRpm` if the firmware was not regulating the fan this time. */
function withFirmwareRpm(fresh: Calibration, earlier: Calibration | undefined): Calibration {
  const firmwareRpm = fresh.response?.firmwareRpm ?? earlier?.response?.firmwareRpm;
  if (!fresh.response || firmwareRpm === undefined) return fresh;
  return { ...fresh, response: { ...fresh.response, firmwareRpm } };
}

/** The calibrations of a state folder, for the process that holds its lock. */
export class CalibrationFile {
  readonly #file: StoredFile<Contents>;
  #coolers: readonly Calibration[];

  constructor(folder: string, warn: (message: string) => void) {
    this.#file = fileIn(folder);
    const stored = this.#file.read();
    if (stored.state === 'newer') throw new Error(`${stored.problem}: upgrade, or move it away`);
    if (stored.state === 'damaged') warn(`${stored.problem}, and is kept as ${this.#file.setAside()}`);
    this.#coolers = stored.contents?.coolers ?? [];
  }

  /** Replaces the earlier result for the same output, and keeps all others. */
  add(fresh: Calibration): void {
    const earlier = this.#coolers.findLast((known) => replaces(fresh, known));
    const others = this.#coolers.filter((known) => !replaces(fresh, known));
    const coolers = [...others, withFirmwareRpm(fresh, earlier)];
    this.#file.write({ coolers });
    this.#coolers = coolers;
  }
}
