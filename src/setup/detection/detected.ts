import * as v from 'valibot';
import type { Keys } from '../../config/yaml/write.js';
import { messageOf } from '../../core/errors.js';
import { realDrivers } from '../../daemon/deps.js';
import { degrees } from '../../daemon/format.js';
import type { FoundCooler } from '../../drivers/driver.js';
import type { Machine } from '../../drivers/machine.js';
import type { SensorKind } from '../../drivers/part-kinds.js';
import { ASLEEP, type Reading } from '../../drivers/reading.js';
import type { OwnLimits } from '../../inventory/part-limits.js';
import { withTimeout } from '../timeout.js';

/** Longer than the daemon waits for an ordinary sensor. */
export const READ_TIMEOUT_MS = 3000;

export type Entry = Keys & { readonly driver: string };

/** A temperature that can be trusted. */
export interface DetectedSensor {
  readonly name: string;
  readonly kind: SensorKind;
  readonly keys: Entry;
  readonly about: string;
  readonly own?: OwnLimits;
  /** For a processor that slows itself: the temperature at which it does, in °C, or that its model tells. */
  readonly tjmax?: number | 'by model' | undefined;
  /** How far it reads under the Tctl for which its model's figure holds, in °C. */
  readonly tctlOffset?: number;
  /** For those that stand for the processor. */
  readonly rank?: number | undefined;
  /** It adds nothing where the processor has a sensor. */
  readonly redundant?: boolean;
  /** The type of the kernel's zone that it reads. */
  readonly zoneType?: string;
  readonly onBmc?: boolean;
  /** The id of its part in the inventory. */
  readonly partId?: string | undefined;
  /** It is on a graphics card that only the case's fans cool. */
  readonly hasNoFan?: boolean;
  /** The graphics card or fan controller that it belongs to. */
  readonly owner?: string | undefined;
}

/** Something that can be controlled. */
export interface DetectedCooler {
  readonly name: string;
  readonly keys: Entry;
  readonly about: string;
  /** The reason for `stop: true`, which is given only if the config has that key. */
  readonly whyStop?: string;
  /**
   * What it cools: the whole case, the processor and its liquid, or a graphics card. A `limit` slows the CPU, and
   * a `boost` is a fan that stays the firmware's unless it is put to full.
   */
  readonly role: 'case' | 'loop' | 'card' | 'limit' | 'boost';
  readonly owner?: string | undefined;
  /** The types of the kernel's zones that it is taken from, whose work we must then do. */
  readonly takenFrom?: readonly string[];
  readonly onBmc?: boolean;
  /** A calibration could lower its floor. */
  readonly worthCalibrating?: boolean;
}

/** What a look at some part of the machine has brought. */
export interface Detected {
  readonly sensors?: readonly DetectedSensor[];
  readonly coolers?: readonly DetectedCooler[];
  /** What is left out and why, for the config's comments. */
  readonly unused?: readonly string[];
  /** The same, where the user should hear of it at once. */
  readonly advice?: readonly string[];
}

export function merge(parts: readonly Detected[]): Required<Detected> {
  return {
    sensors: parts.flatMap(({ sensors = [] }) => sensors),
    coolers: parts.flatMap(({ coolers = [] }) => coolers),
    unused: parts.flatMap(({ unused = [] }) => unused),
    advice: parts.flatMap(({ advice = [] }) => advice),
  };
}

export const gather = async (looks: readonly Promise<Detected>[]): Promise<Required<Detected>> =>
  merge(await Promise.all(looks));

/** One thing that fails or hangs hides nothing else. */
export function attempt(
  machine: Machine,
  what: string,
  look: Promise<Detected>,
  limitMs = 3 * READ_TIMEOUT_MS,
): Promise<Detected> {
  return withTimeout(machine, look, limitMs).catch((error: unknown) => ({
    advice: [`${what} is left out: ${messageOf(error)}`],
  }));
}

/** In words. Throws unless it is what a part of a running machine could have. */
export function describeReading(reading: Reading, lowest = 1000): string {
  if (reading.state === 'asleep') return 'asleep';
  if (reading.state === 'failed') throw new Error(reading.detail);
  if (reading.temp < lowest || reading.temp > 125_000) throw new Error(`it reads ${degrees(reading.temp)}`);
  return `${degrees(reading.temp)} now`;
}

/** Reads an entry as `check` will, so that nothing is written that it would refuse. */
export async function readEntry(machine: Machine, keys: Entry): Promise<Reading> {
  const driver = realDrivers.sensor({ name: '', driver: keys.driver });
  const sensor = driver.open(v.parse(driver.options, keys), { name: '', machine, input: () => ASLEEP });
  return withTimeout(machine, sensor.read(), sensor.timeoutMs ?? READ_TIMEOUT_MS);
}

/** The same for a cooler. Writes nothing. */
export async function findEntry(machine: Machine, keys: Entry): Promise<FoundCooler<unknown>> {
  const driver = realDrivers.cooler({ name: '', driver: keys.driver });
  return driver.open(v.parse(driver.options, keys), { name: '', machine }).find();
}
