import { closeSync, existsSync, fsyncSync, openSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import type { CoolerConfig } from '../../config/config.js';

import { readIfThere, writeAtomically } from '../../daemon/process/state-folder.js';
import { FULL_DUTY } from '../../util/duty.js';
import { parseJson } from '../../util/json.js';

const VERSION = 1;

const duty = v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(FULL_DUTY));

const response = v.object({
  /** Neither kind of pump is ever slowed far enough to learn where it stops. */
  kind: v.picklist(['fan', 'pump', 'possible-pump']),
  /** The chip's tachometers that follow the output. Empty for a driver that has only its own. */
  tach: v.array(v.pipe(v.string(), v.regex(/^fan\d+$/))),
  /** Duty and RPM, from the least duty up. */
  curve: v.pipe(v.array(v.tuple([duty, v.number()])), v.nonEmpty()),
  /** The least duty at which it kept turning, if it stopped below that. */
  holds: v.optional(duty),
  /** The least duty that got it going from a standstill. */
  starts: v.optional(duty),
  /** The firmware had it standing, so it may stand. */
  stands: v.optional(v.boolean()),
  /** Its speed as the calibration began, if the firmware regulated it then or before an earlier one. */
  firmwareRpm: v.optional(v.pipe(v.number(), v.minValue(0))),
  /** The least duty to run it at. */
  floor: duty,
});
export type FanResponse = v.InferOutput<typeof response>;

const calibration = v.object({
  id: v.string(),
  /** For people: a cooler may be renamed. */
  name: v.string(),
  /** How the config selected it, which identifies it while its chip is absent. */
  selector: v.record(v.string(), v.unknown()),
  measured: v.string(),
  /** Null if no tachometer followed it. */
  response: v.nullable(response),
});
export type Calibration = v.InferOutput<typeof calibration>;

const contents = v.object({ version: v.literal(VERSION), coolers: v.array(calibration) });

export const calibrationPath = (folder: string): string => join(folder, 'calibration.json');

/** The options that say which output is meant, as they are after a trip through JSON. */
export const selectorOf = ({ driver, options }: CoolerConfig): Calibration['selector'] =>
  parseJson(JSON.stringify({ driver, ...options, tach: undefined })) as Calibration['selector'];

export type Stored =
  | { readonly state: 'sound'; readonly coolers: readonly Calibration[] }
  | { readonly state: 'damaged' | 'newer'; readonly problem: string };

/** Changes nothing. Throws if the file is there and cannot be read. */
export function readCalibrations(folder: string): Stored {
  const path = calibrationPath(folder);
  const text = readIfThere(path);
  if (text === undefined) return { state: 'sound', coolers: [] };
  const data = parseJson(text);
  const parsed = v.safeParse(contents, data);
  if (parsed.success) return { state: 'sound', coolers: parsed.output.coolers };
  if (v.is(v.object({ version: v.number() }), data) && data.version > VERSION)
    return { state: 'newer', problem: `${path} was written by a newer trippoint` };
  const where = v.getDotPath(parsed.issues[0]);
  return { state: 'damaged', problem: `${path} is damaged${where ? ` at ${where}` : ''}` };
}

/** A fan that the firmware did not have this time says nothing new of the firmware's speed. */
function withFirmwareRpm(fresh: Calibration, earlier: Calibration | undefined): Calibration {
  const firmwareRpm = fresh.response?.firmwareRpm ?? earlier?.response?.firmwareRpm;
  if (!fresh.response || firmwareRpm === undefined) return fresh;
  return { ...fresh, response: { ...fresh.response, firmwareRpm } };
}

/** The calibrations of a state folder, for the process that holds its lock. */
export class CalibrationFile {
  #coolers: readonly Calibration[] = [];

  constructor(
    private readonly folder: string,
    warn: (message: string) => void,
  ) {
    const stored = readCalibrations(folder);
    if (stored.state === 'sound') this.#coolers = stored.coolers;
    else if (stored.state === 'newer') throw new Error(`${stored.problem}: upgrade, or move it away`);
    else warn(`${stored.problem}, and is kept as ${this.#setAside()}`);
  }

  /** Replaces the earlier result for the same output, and keeps all others. */
  add(fresh: Calibration): void {
    const earlier = this.#coolers.findLast(({ id }) => id === fresh.id);
    const coolers = [...this.#coolers.filter(({ id }) => id !== fresh.id), withFirmwareRpm(fresh, earlier)];
    const text = JSON.stringify({ version: VERSION, coolers }, undefined, 2);
    const compact = text.replace(/\[\n\s+(\d+),\n\s+(\d+)\n\s+\]/g, '[$1, $2]');
    // Anyone may read it, so that `check` and a dry run need no root.
    writeAtomically(calibrationPath(this.folder), `${compact}\n`, { mode: 0o644, durable: true });
    this.#coolers = coolers;
    // The new name survives a power cut only once its folder is on the disk too.
    const fd = openSync(this.folder, 'r');
    try {
      fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
  }

  #setAside(): string {
    const path = calibrationPath(this.folder);
    let aside = `${path}.damaged`;
    for (let count = 2; existsSync(aside); count++) aside = `${path}.damaged-${count}`;
    renameSync(path, aside);
    return aside;
  }
}
