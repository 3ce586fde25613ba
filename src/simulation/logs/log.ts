import type { Problem } from '../../config/problems.js';
import type { HintedPart } from '../name-hints.js';
import type { Unit } from './measures.js';

/** What a column holds. `unknown` may be anything, and `other` is plainly of no use, such as a voltage. */
export type Measure = 'power' | 'load' | 'temperature' | 'fan' | 'unknown' | 'other';

export interface Column {
  /** Counts from 0. */
  readonly at: number;
  readonly heading: string;
  readonly measure: Measure;
  /** The unit of cells that have none of their own. Undefined if the log does not say. */
  readonly unit: Unit | undefined;
  readonly subject: HintedPart | undefined;
  /** Some of its numbers, from all through the log and in their order. */
  readonly sample: readonly number[];
  /** A fan's speed at full duty, if the log shows that. */
  readonly fullRpm?: number | undefined;
  /** The daemon drove this fan, so its speeds say nothing of the firmware. */
  readonly isHeld?: boolean;
}

/** A column to be read, and how. */
export interface Channel {
  readonly column: Column;
  readonly measure: 'power' | 'temperature' | 'fan';
  readonly unit: Unit | undefined;
  /** Converts a load from 0 to 1 into watts. Without this, the load is given as it is. */
  readonly wattsAt?: (share: number) => number;
}

/** What the user said about reading a log, apart from the columns of its parts. */
export interface LogSettings {
  /** As typed after `--column time=`. */
  readonly timeColumn?: string | undefined;
  readonly intervalMs?: number | undefined;
  /** As typed after `--column card=`: the graphics card to read, where each has rows of its own. */
  readonly card?: string | undefined;
}

export interface Samples {
  /** Starts at 0 and never decreases. */
  readonly timesMs: readonly number[];
  readonly lines: readonly number[];
  /** The rows that follow a long gap, or one of unknown length. */
  readonly breaks: readonly number[];
  /** For each channel, a value for each time: in W, °C, RPM or a share of full. NaN where there was none. */
  readonly values: readonly (readonly number[])[];
  /** Says where the times came from. */
  readonly clock: string;
  readonly warnings: readonly Problem[];
}

/** A table of readings over time, whoever wrote it. */
export interface Log {
  readonly file: string;
  /** The program that wrote it, if that is known. */
  readonly logger: string | undefined;
  /** The line of the headings, or 0 if there are none. */
  readonly headerLine: number;
  /** All columns but those of the time and the date. */
  readonly columns: readonly Column[];
  /** Tells the user how to make this program log a power. */
  readonly powerAdvice: string | undefined;
  /** Throws a ConfigError that names the lines. */
  read(channels: readonly Channel[]): Samples;
}
