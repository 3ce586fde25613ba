import type { CoolerConfig } from '../../config/config.js';
import type { FanLoad } from './fan-load.js';

/** What a cooler's decision needs to know of a zone. */
export interface ZoneFacts {
  readonly name: string;
  /** A governor controls the zone's coolers. */
  readonly governing: boolean;
  /** The zone's fail-safe and its hot and critical trips apply. */
  readonly isProtected: boolean;
  /** The state of its worst sensor. `failing` is a failure within the grace, and `failed` is one beyond it. */
  readonly health: 'ok' | 'asleep' | 'failing' | 'failed';
  readonly failingSensor: string | undefined;
  /** The governor has seen a reading, or has seen that all sensors are asleep. */
  readonly decided: boolean;
  /** The hottest of its sensors that read well. */
  readonly temp: number | undefined;
  readonly heat: 'normal' | 'hot' | 'critical';
  /** The zone is so hot that its fans run at their `max`, whatever its governor asks for. */
  readonly needsFullAirflow: boolean;
  /** The sensor that showed the heat has since failed, and no other sensor shows it. */
  readonly heatIsPresumed: boolean;
  readonly failsafeDuty: number;
  /** The minimum duty of its fans while a fanless card cannot be read, as when it is passed through to a guest. */
  readonly airDuty?: number | undefined;
}

/** The inputs of `exitMode`. */
export interface ExitFacts {
  readonly onExit: NonNullable<CoolerConfig['onExit']>;
  /** Below this duty the fan might stop. */
  readonly leastExitDuty: number;
  readonly isHeld: boolean;
  /** Leaving this fan at a fixed duty also takes other fans from the firmware, since they share an enable file. */
  readonly switchesOthers: boolean;
  readonly load: FanLoad;
  /** The duty that the `found` mode would restore, if that is known. */
  readonly originalDuty: number | undefined;
  /** The zones that the cooler is bound to. */
  readonly zones: readonly ZoneFacts[];
  /** Any zone of the machine that is critical. */
  readonly criticalZone: ZoneFacts | undefined;
}

/** The inputs of `decide`, for one cooler. */
export interface CoolerFacts extends ExitFacts {
  readonly kind: 'fan' | 'limit';
  /** `removed`: a reload has taken the cooler out of the config. */
  readonly phase: 'running' | 'paused' | 'removed' | 'stopping';
  /** The duty of each state. */
  readonly duties: readonly number[];
  /** The config's `min`, or a pump's floor, or else 0. */
  readonly floor: number;
  /** False if the hardware has turned out to have other states than `duties`, until the device is registered again. */
  readonly statesAreKnown: boolean;

  /** The name of a stalled fan whose airflow this one must make up for. */
  readonly standsInFor?: string | undefined;
  /** The state that arbitration gave, or that was written to `cur_state`. */
  readonly requestedState: number;
  /**
   * Who set `requestedState`.
   * - `governor`: all of the cooler's zones have decided at least once.
   * - `hand`: a user, through sysfs.
   * - `passive`: a zone's `passive` file binds the cooler.
   */
  readonly requestedBy: 'nobody' | 'governor' | 'hand' | 'passive';
  /** Two duties: the API's override, which heat can raise but not lower, and the config's or the profile's ceiling. */
  readonly override: number | undefined;
  readonly ceiling: number | undefined;
  /** A fixed duty that replaces the governors'. Heat can raise it but not lower it. */
  readonly fixed?: number | undefined;

  /** The firmware or the kernel regulates the cooler whenever we do not. */
  readonly regulated: boolean;
  /** We hold another fan on the same enable file (the switch), so the firmware no longer regulates this one either. */
  readonly switchIsTaken: boolean;
  /** The duty that the cooler had before we last took it, if that is known. */
  readonly foundDuty: number | undefined;
  /** Something else keeps taking the output back, and we are backing off. */
  readonly contested: boolean;
}
