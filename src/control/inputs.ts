// The controller's inputs. Temperatures are in °C, times in seconds, and speeds are shares of full speed.

/** What a part is doing. Any of it may be unknown. */
export interface Activity {
  readonly watts?: number | undefined;
  /** Where `watts` cannot be read: an estimate, as a multiple of what it draws when idle. */
  readonly relativePower?: number | undefined;
  /** The share of a processor's time that is busy, from 0 to 1, and how many threads it has. */
  readonly load?: number | undefined;
  readonly threads?: number | undefined;
  /** The clock of its busy cores, as a share of their highest. */
  readonly clock?: number | undefined;
  /** The temperature at which a processor says that it throttles. */
  readonly throttleTemp?: number | undefined;
}

/** One chip or disk. */
export interface PartReading {
  /** Stays the same across restarts. */
  readonly id: string;
  readonly temp: number;
  /** When the reading was taken. A reading that is given again is not learned from twice. */
  readonly atS: number;
  readonly activity?: Activity | undefined;
  /** Roughly how long such a part takes to warm. */
  readonly timeConstantS?: number | undefined;
}

/** What a fan does at this moment. */
export interface FanReading {
  /** Undefined while something else sets it. */
  readonly speed: number | undefined;
  readonly rpm?: number | undefined;
  /** The fan follows requests: it has not stalled, and its speed is not fixed. */
  readonly obeys: boolean;
  /** The highest state that it may be asked for. */
  readonly topState: number;
}

export interface Fan {
  /** Stays the same across restarts. */
  readonly id: string;
  /** Its speed in each state. */
  readonly speeds: readonly number[];
  /** Its full speed, if `speeds` were measured and not assumed. */
  readonly fullRpm: number | undefined;
  /** A pump's speed is expected to have little effect. */
  readonly isPump: boolean;
  read(): FanReading;
}

/** A fan that a goal may use, between two of its states. */
export interface FanUse {
  readonly fan: Fan;
  readonly lower: number;
  readonly upper: number;
  /** Those of a later stage work only once all of the earlier ones are at their top. */
  readonly stage: number;
}

/** The owner's settings for some parts. The caller changes it in place, and the controller reads it at every step. */
export interface Goal {
  /** The zone's name. */
  readonly name: string;
  /** The parts that are awake. The caller makes a new array whenever there are new readings. */
  readonly parts: readonly PartReading[];
  /** The caller makes a new array whenever the fans change. */
  readonly fans: readonly FanUse[];
  /** The limit applies to the mean temperature over about a minute. */
  readonly limit: number;
  /** For a processor that protects itself, and so may pass its limit: the temperature at which it is rated to throttle. */
  readonly tjmax: number | undefined;
  /** The share of its speed that a processor may lose. With 0, the fans hold its limit however loud they get. */
  readonly speedLoss: number;
  /** The fans must run at their top, as at a hot trip or while a cap is throttling. */
  readonly needsAll: boolean;
}
