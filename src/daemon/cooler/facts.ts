import type { CoolerConfig } from '../../config/config.js';
import type { FanLoad } from './fan-load.js';

/** What a cooler's decision needs to know of a zone. */
export interface ZoneFacts {
  readonly name: string;
  /** A governor moves its coolers. */
  readonly governing: boolean;
  /** Its fail-safe and its hot and critical trips apply. */
  readonly isProtected: boolean;
  /** The worst of its sensors. `failing` is a failure within the grace, and `failed` one beyond it. */
  readonly health: 'ok' | 'asleep' | 'failing' | 'failed';
  readonly failingSensor: string | undefined;
  /** Its governor has seen a reading, or has seen that all is asleep. */
  readonly decided: boolean;
  /** The hottest of its sensors that read well. */
  readonly temp: number | undefined;
  readonly heat: 'normal' | 'hot' | 'critical';
  /** It is so hot that its fans run at their top, whatever its governor asks for. */
  readonly needsAllAir: boolean;
  /** The heat was last seen by a sensor that has failed since, and no other sensor shows it. */
  readonly heatIsPresumed: boolean;
  readonly failsafeDuty: number;
  /** The least duty of its fans while a card with no fan of its own cannot be read, as when a guest has it. */
  readonly airDuty?: number | undefined;
}

/** All that decides how one cooler is left when the daemon ends. */
export interface ExitFacts {
  readonly onExit: NonNullable<CoolerConfig['onExit']>;
  /** Below this duty it might stand. */
  readonly leastExitDuty: number;
  readonly isHeld: boolean;
  /** To leave it at a duty takes other fans from the firmware. */
  readonly switchesOthers: boolean;
  readonly load: FanLoad;
  /** The duty that it had before we took it, if that is known. */
  readonly foundDuty: number | undefined;
  /** The zones that it is bound to. */
  readonly zones: readonly ZoneFacts[];
  /** Any zone of the machine that is critical. */
  readonly criticalZone: ZoneFacts | undefined;
}

/** All that decides what is done with one cooler. */
export interface CoolerFacts extends ExitFacts {
  readonly kind: 'fan' | 'limit';
  /** `removed`: a reload has taken it out of the config. */
  readonly phase: 'running' | 'paused' | 'removed' | 'stopping';
  /** The duty of each state. */
  readonly duties: readonly number[];
  /** The config's `min`, or a pump's floor; 0 if it has none. */
  readonly floor: number;
  /** False from when hardware turns out to have other states than `duties` until the governors know them. */
  readonly statesAreKnown: boolean;

  /** The name of a stalled fan whose air this one must make up for. */
  readonly standsInFor?: string | undefined;
  /** The state that arbitration gave, or that was written to `cur_state`. */
  readonly requestedState: number;
  /** `governor`: at some time, all of its zones had their say. `passive`: a zone's `passive` file binds it. */
  readonly requestedBy: 'nobody' | 'governor' | 'hand' | 'passive';
  /** Duties, from the API and from the config or the profile. Heat can only raise an override. */
  readonly override: number | undefined;
  readonly ceiling: number | undefined;
  /** A duty that stands in for the governors'. Heat can only raise it. */
  readonly fixed?: number | undefined;

  /** The firmware or the kernel looks after it whenever we do not. */
  readonly regulated: boolean;
  /** Another fan is wanted whose switch it shares, so the firmware loses this one too. */
  readonly switchIsTaken: boolean;
  /** Something else keeps taking it back, and is being left to it for a while. */
  readonly contested: boolean;
}
