/** What a thinkfan file says, in either syntax. Temperatures are in millidegrees. */
export interface Source {
  readonly sensors: readonly SourceSensor[];
  readonly fans: readonly SourceFan[];
  readonly levels: readonly SourceLevel[];
  /** The line at which a missing section is reported. */
  readonly lastLine: number;
}

interface Device<Kind> {
  readonly kind: Kind;
  /** A file, a folder, a PCI address or a chip's name, depending on the kind. */
  readonly path: string;
  readonly line: number;
  /** The name or the model of a chip to search for below the path. */
  readonly name?: string | undefined;
  readonly model?: string | undefined;
  readonly indices?: readonly number[] | undefined;
  readonly optional?: boolean | undefined;
  readonly maxErrors?: number | undefined;
}

export interface SourceSensor extends Device<'hwmon' | 'tpacpi' | 'atasmart' | 'nvml' | 'chip'> {
  readonly ids?: readonly string[] | undefined;
  readonly correction?: readonly number[] | undefined;
}

export type SourceFan = Device<'hwmon' | 'tpacpi'>;

/** One limit for the hottest sensor, or a list with one for each sensor. Infinity is a limit that nothing reaches. */
export type Limits = number | readonly number[];

export interface SourceLevel {
  /** One speed for all fans, or one for each fan. */
  readonly speeds: readonly string[];
  readonly lower: Limits | undefined;
  readonly upper: Limits | undefined;
  readonly line: number;
}

export const THINKPAD_FAN = '/proc/acpi/ibm/fan';
export const THINKPAD_SENSORS = '/proc/acpi/ibm/thermal';
