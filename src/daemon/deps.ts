import type { MachineMemory } from '../control/memory.js';
import type { CoolerDriver, SensorDriver } from '../drivers/driver.js';
import type { Machine } from '../drivers/machine.js';
import { coolerDrivers, sensorDrivers } from '../drivers/table.js';
import type { KnownFans } from './cooler/known-fans.js';
import type { Absence } from '../inventory/terms.js';
import type { PartWatchDeps } from './parts/watch.js';
import type { Conditions } from './profiles/rules.js';
import type { ProfileStore } from './profiles/selector.js';
import type { OutputLocks, SavedStateStore } from './saved-states.js';
import type { RunSummary } from './status.js';

interface Named {
  /** The names of the config entry and of its driver. */
  readonly name: string;
  readonly driver: string;
  readonly absence?: Absence | undefined;
}

/** Chooses the driver for each entry. A simulation or a dry run replaces the hardware here. */
export interface Drivers {
  sensor(entry: Named): SensorDriver;
  cooler(entry: Named): CoolerDriver;
}

/** A daemon's only access to the outside world. Leaving an optional member out turns its feature off. */
export interface DaemonDeps {
  readonly machine: Machine;
  readonly drivers: Drivers;
  readonly store?: SavedStateStore | undefined;
  readonly locks?: OutputLocks | undefined;
  /** What the controller learned in an earlier run. */
  readonly memory?: MachineMemory | undefined;
  /** How the previous run ended. It is only shown in `status`. */
  readonly previousRun?: RunSummary | undefined;
  /** The fans that earlier runs saw turning. This run adds to them. */
  readonly knownFans?: KnownFans | undefined;
  /** The machine is known to be idle, as during a calibration. */
  readonly isIdle?: boolean | undefined;
  readonly profileStore?: ProfileStore | undefined;
  /** With this, the config is fitted to the parts that the machine has at each moment. */
  readonly parts?: PartWatchDeps | undefined;
  /** What profile rules test. Without it, no rule chooses a profile. */
  readonly conditions?: Conditions | undefined;
  /** Runs a config's command with these extra environment variables, and rejects if the command fails. */
  readonly runCommand?:
    ((command: readonly string[], env: Record<string, string>) => Promise<void>) | undefined;
  /** Without `runCommand`: called for each command that a real run would start, just before the log says so. */
  readonly onSkippedCommand?: ((event: 'alarm' | 'hot' | 'critical') => void) | undefined;
  /** A hand-back may wait to check that the firmware takes over. This needs a clock that advances by itself. */
  readonly watchesFirmware?: boolean | undefined;
  /** Changes only the wording of `status` and the log. It is `drivers` that keeps a dry run from writing. */
  readonly dryRun?: boolean | undefined;
  /** Gives every zone an `emul_temp` file. */
  readonly emulation?: boolean | undefined;
}

function lookUp<Driver>(table: ReadonlyMap<string, Driver>, name: string): Driver {
  const driver = table.get(name);
  if (driver) return driver;
  throw new Error(`this version of trippoint has no driver "${name}"`);
}

export const realDrivers: Drivers = {
  sensor: ({ driver }) => lookUp(sensorDrivers, driver),
  cooler: ({ driver }) => lookUp(coolerDrivers, driver),
};
