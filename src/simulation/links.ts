import type { Config } from '../config/config.js';
import type { ClassifiedConfig } from './classify.js';
import type { MachineSpec } from './model/spec.js';

/** A simulated machine, and what is known of how configs connect to it. */
export interface Model {
  readonly spec: MachineSpec;
  /** The configs for which the machine was built. */
  readonly classified?: ReadonlyMap<Config, ClassifiedConfig>;
  /** The parts and fans that a machine file chooses for the sensors and coolers of a config. */
  readonly sensors?: ReadonlyMap<string, string>;
  readonly coolers?: ReadonlyMap<string, string>;
}

/** Connects a sensor or a cooler of a config to the simulated machine. */
export interface Link {
  readonly name: string;
  /** A part, a fan, `PART.sink` or `room`. Null for a cooler that has nothing to act on. */
  readonly to: string | null;
  /** The reason, which is only shown to the user. */
  readonly why: string;
}

/** Derived sensors have no link: they are calculated from the others, as in a real run. */
export interface Mapping {
  readonly sensors: readonly (Link & { readonly to: string })[];
  readonly coolers: readonly Link[];
}

export const BY_MACHINE_FILE = 'the machine file';
