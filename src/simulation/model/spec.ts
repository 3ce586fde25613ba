export const PART_KINDS = ['cpu', 'gpu', 'disk', 'ssd', 'board'] as const;
export type PartKind = (typeof PART_KINDS)[number];

/** The air around the machine. This name may be used wherever that of a part may. */
export const ROOM = 'room';

/** A chip on a heat sink. The sink stores heat and gives it to the air; the chip runs hotter by its power. */
export interface PartSpec {
  readonly name: string;
  /** Decides which share of a load it gets, and which sensors are taken to read it. */
  readonly kind: PartKind;
  readonly idleWatts: number;
  readonly peakWatts: number;
  /** The thermal resistance from the chip to its sink, and the chip's time constant. */
  readonly kelvinPerWatt: number;
  readonly lagSeconds: number;
  readonly joulesPerKelvin: number;
  /** The thermal conductance from the sink to the air, with every fan standing. */
  readonly wattsPerKelvin: number;
  /** The part whose sink is the air around this one, such as a case. By default, the room. */
  readonly inside?: string | undefined;
  /** The share of its speed that is left under the strongest cap. Without this it cannot be throttled. */
  readonly slowest?: number | undefined;
  /** The temperature that a processor keeps itself under, by lowering its own clock. */
  readonly tjmaxCelsius?: number | undefined;
  /** Its sensors have a random error of up to `jitter` either way, and read in multiples of `resolution`. */
  readonly jitterKelvin: number;
  readonly resolutionKelvin: number;
  /** The RMS error with which `fit` matched these figures to a log. */
  readonly fitErrorKelvin?: number;
}

/** Shares of full duty. A standing fan needs `start`, and a turning one stops below `stop`. */
export interface Thresholds {
  readonly start: number;
  readonly stop: number;
}

export interface FanSpec {
  readonly name: string;
  /** A `pump` carries the heat from the chips that it cools to their sinks. A `case` fan belongs to no one part. */
  readonly role?: 'pump' | 'case' | undefined;
  /** The conductance that it adds to each part at full speed. The part that it mainly serves comes first. */
  readonly cools: readonly { readonly part: string; readonly wattsPerKelvin: number }[];
  readonly fullRpm: number;
  readonly fullDba: number;
  readonly lagSeconds: number;
  /** The default is `USUAL_THRESHOLDS`, or the config's lower `min` and `start`. */
  readonly thresholds?: Thresholds | undefined;
  /** The curve that it follows in automatic mode. Without a curve the fan then stands. */
  readonly firmware?: FirmwareCurve | undefined;
}

export interface FirmwareCurve {
  /** Temperatures in rising order, each with a share of full duty or speed. */
  readonly points: readonly (readonly [celsius: number, share: number])[];
  /** Duty and speed differ only for a fan that was calibrated. */
  readonly sets: 'duty' | 'speed';
  /** The part whose temperature is the curve's input. By default, the first that the fan cools. */
  readonly follows?: string | undefined;
  /** A `stand-in` only repeats how a fan ran in a log, which may not have been under the firmware. */
  readonly origin: 'usual' | 'measured' | 'stand-in';
}

/** A straight line from the share `least` to full speed. */
export interface Ramp {
  readonly fromCelsius: number;
  readonly toCelsius: number;
  readonly least: number;
}

export interface MachineSpec {
  readonly name: string;
  readonly roomCelsius: number;
  readonly parts: readonly PartSpec[];
  readonly fans: readonly FanSpec[];
}

export const USUAL_THRESHOLDS: Thresholds = { start: 0.2, stop: 0.12 };
