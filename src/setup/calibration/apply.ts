import { access } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { AppliedCalibration, Config, CoolerConfig } from '../../config/config.js';
import { FIRMWARE_FLOOR, PUMP_FLOOR } from '../../config/levels.js';
import { dutyForRpm } from '../../config/speeds.js';
import { messageOf } from '../../core/errors.js';
import { recordFor } from '../../daemon/output-records.js';
import type { ProbeResult } from '../../daemon/probe.js';
import { coolerDrivers, coolerTraits } from '../../drivers/table.js';
import { FULL_DUTY, percentOf } from '../../util/duty.js';
import { type Calibration, readCalibrations, type FanResponse } from './file.js';

/** Added to the measured start duty, which rises with a fan's age and in the cold. */
const START_MARGIN = 26;

export const percent = (duty: number): string => `${percentOf(duty)} %`;

/** A cooler whose unset keys have been filled in from a calibration. */
export interface Filled {
  readonly cooler: CoolerConfig;
  /** Each key that was filled in, with a phrase for the user, such as "min 25 %". */
  readonly added: readonly { readonly key: string; readonly text: string }[];
}

const hasNoTachKey = (cooler: CoolerConfig): boolean =>
  coolerTraits(cooler).isChipOutput === true &&
  !('tach' in cooler.options && cooler.options.tach !== undefined);

function withTach(cooler: CoolerConfig, tach: readonly string[]): Filled {
  if (tach.length === 0 || !hasNoTachKey(cooler)) return { cooler, added: [] };
  return {
    cooler: { ...cooler, options: { ...cooler.options, tach } },
    added: [{ key: 'tach', text: `tach ${tach.join(' and ')}` }],
  };
}

/** The duty that gives FIRMWARE_FLOOR times the firmware's speed, or the pump floor while that speed is unknown. */
function firmwareFloor({ curve, firmwareRpm }: FanResponse): number {
  if (firmwareRpm === undefined) return PUMP_FLOOR;
  return dutyForRpm(curve, FIRMWARE_FLOOR * firmwareRpm) ?? PUMP_FLOOR;
}

export const lacksFirmwareRpm = ({ firmwareMin }: CoolerConfig, { firmwareRpm }: FanResponse): boolean =>
  firmwareMin === true && firmwareRpm === undefined;

function floorKeys(cooler: CoolerConfig, response: FanResponse): Partial<CoolerConfig> {
  const { kind, floor, holds, stands } = response;
  const { driver, options, autoMin, firmwareMin, min, max = FULL_DUTY, levels, pump, stop } = cooler;
  // `pump: true` may have been added to the config after the calibration.
  const least = Math.max(floor, pump ? PUMP_FLOOR : 0, firmwareMin ? firmwareFloor(response) : 0);
  if (autoMin)
    return {
      min: Math.min(least, max),
      ...(stands && stop === undefined && !pump && !firmwareMin && { stop: true }),
    };
  if (min !== undefined || pump || levels || coolerDrivers.get(driver)?.levels?.(options)) return {};
  if (kind === 'pump' && pump === undefined && !stop) return { min: Math.min(floor, max) };
  // Without a min the fan could stop at state 0, and it still may. Only the duties at which it would stall are
  // excluded.
  return holds === undefined ? {} : { min: Math.min(floor, max), stop: stop ?? true };
}

/** Returns undefined if the config names none of the tachometers that were measured. */
function appliedTo(written: CoolerConfig, { tach }: FanResponse): AppliedCalibration | undefined {
  const { options, min, stop } = written;
  const named: unknown = 'tach' in options ? options.tach : undefined;
  const tachs = Array.isArray(named) ? tach.filter((name) => named.includes(name)) : tach;
  if (coolerTraits(written).isChipOutput && tachs.length === 0) return undefined;
  return { tachs, written: { min, stop } };
}

/** Fills in the keys that the config does not set. */
export function fillIn(written: CoolerConfig, response: FanResponse): Filled {
  const { starts, holds, tach } = response;
  const keys = { ...floorKeys(written, response) };
  // A fan that starts at every duty at which it keeps turning needs no kick.
  if (starts !== undefined && starts > (holds ?? 0) && written.start === undefined)
    keys.start = Math.min(starts + START_MARGIN, written.max ?? FULL_DUTY);
  if (holds !== undefined && written.spinsFrom === undefined) keys.spinsFrom = holds;
  const calibration = appliedTo(written, response);
  const { cooler, added } = withTach({ ...written, ...keys, speedCurve: response.curve, calibration }, tach);
  const duties = Object.entries({ min: keys.min, start: keys.start, spins_from: keys.spinsFrom });
  return {
    cooler,
    added: [
      ...duties.flatMap(([key, duty]) =>
        duty === undefined ? [] : { key, text: `${key} ${percent(duty)}` },
      ),
      ...(written.autoMin && keys.stop ? [{ key: 'stop', text: 'stop, as the firmware does' }] : []),
      ...added,
    ],
  };
}

/** Whether this output's default tachometer, the one with its number, was found to follow another output. */
function tachFollowsOtherOutput(
  cooler: CoolerConfig,
  { id }: Calibration,
  all: readonly Calibration[],
): boolean {
  const driver = coolerDrivers.get(cooler.driver);
  return all.some((other) =>
    other.response?.tach.some((tach) => driver?.usualOutputOf?.(tach, other.id) === id),
  );
}

/** Whether the measured tachometers still exist. A missing one would keep the daemon from taking the fan. */
async function hasTachs(where: string | undefined, tach: readonly string[]): Promise<boolean> {
  if (where === undefined) return true;
  const results = await Promise.allSettled(tach.map((name) => access(join(dirname(where), `${name}_input`))));
  return results.every(({ status }) => status === 'fulfilled');
}

async function calibrate(
  written: CoolerConfig,
  finding: ProbeResult | undefined,
  all: readonly Calibration[],
): Promise<{ cooler: CoolerConfig; note: string | undefined }> {
  const calibration = recordFor(all, written, finding?.id);
  const response = calibration?.response;
  if (response && (await hasTachs(finding?.where, response.tach))) {
    const { cooler, added } = fillIn(written, response);
    const cure = lacksFirmwareRpm(written, response)
      ? "; the firmware's speed is not known, so calibrate while the firmware regulates it"
      : '';
    return {
      cooler,
      note: added.length > 0 ? `calibrated: ${added.map(({ text }) => text).join(', ')}${cure}` : undefined,
    };
  }
  if (calibration && !response) {
    const { cooler } = withTach(written, tachFollowsOtherOutput(written, calibration, all) ? ['none'] : []);
    return { cooler, note: 'no fan followed it when it was calibrated' };
  }
  return {
    cooler: written,
    note: written.autoMin ? `min ${percent(written.min ?? 0)} until calibrated` : undefined,
  };
}

export interface Calibrated {
  readonly config: Config;
  /** A note for the user, by cooler name. */
  readonly notes: ReadonlyMap<string, string>;
}

/** Completes a config from the state folder. A file that cannot be used leaves the config as it is. */
export async function applyCalibration(
  config: Config,
  findings: readonly ProbeResult[],
  folder: string,
  warn: (message: string) => void,
): Promise<Calibrated> {
  let all: readonly Calibration[] = [];
  try {
    const stored = readCalibrations(folder);
    if (stored.state === 'sound') all = stored.contents.coolers;
    else if (stored.state !== 'absent')
      warn(
        `${stored.problem}, so it is not used: ${stored.state === 'newer' ? 'upgrade' : 'calibrate again'}`,
      );
  } catch (error) {
    warn(`no calibration is used: ${messageOf(error)}`);
  }
  const coolers = [] as CoolerConfig[];
  const notes = new Map<string, string>();
  for (const written of config.coolers) {
    const finding = findings.find(({ path }) => path[0] === 'coolers' && path[1] === written.name);
    const { cooler, note } = await calibrate(written, finding, all);
    coolers.push(cooler);
    if (note) notes.set(cooler.name, note);
  }
  return { config: { ...config, coolers }, notes };
}
