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
  /** A processor's throttle point in °C, or `by model` if it must be looked up from the model's name. */
  readonly tjmax?: number | 'by model' | undefined;
  /** How many °C the sensor reads below Tctl, which is the scale of the model's throttle point. */
  readonly tctlOffset?: number;
  /** For a sensor of the processor: how directly it measures the die. The lowest rank is chosen. */
  readonly rank?: number | undefined;
  /** The sensor is not needed if the processor has one of its own. */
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
   * What the cooler cools: the whole case, the processor's liquid loop, or a graphics card. A `cap` throttles the CPU,
   * and a `boost` is a fan that the firmware regulates unless it is switched to full speed.
   */
  readonly role: 'case' | 'loop' | 'card' | 'cap' | 'boost';
  readonly owner?: string | undefined;
  /** The types of the kernel's zones that drive it now, and that trippoint must then govern in their place. */
  readonly takenFrom?: readonly string[];
  readonly onBmc?: boolean;
  /** A calibration could lower its floor. */
  readonly worthCalibrating?: boolean;
}

/** The result of detecting one part of the machine. */
export interface Detected {
  readonly sensors?: readonly DetectedSensor[];
  readonly coolers?: readonly DetectedCooler[];
  /** What is left out and why, for the config's comments. */
  readonly unused?: readonly string[];
  /** Like `unused`, but also printed for the user. */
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

export const gather = async (steps: readonly Promise<Detected>[]): Promise<Required<Detected>> =>
  merge(await Promise.all(steps));

/** Turns a failure or a timeout of one detection step into advice, so that the other steps still count. */
export function attempt(
  machine: Machine,
  what: string,
  look: Promise<Detected>,
  timeoutMs = 3 * READ_TIMEOUT_MS,
): Promise<Detected> {
  return withTimeout(machine, look, timeoutMs).catch((error: unknown) => ({
    advice: [`${what} is left out: ${messageOf(error)}`],
  }));
}

/** Formats a reading. Throws if it has failed, or is implausible for a part of a running machine. */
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

/** Finds a cooler as `check` will. Writes nothing. */
export async function findEntry(machine: Machine, keys: Entry): Promise<FoundCooler<unknown>> {
  const driver = realDrivers.cooler({ name: '', driver: keys.driver });
  return driver.open(v.parse(driver.options, keys), { name: '', machine }).find();
}
