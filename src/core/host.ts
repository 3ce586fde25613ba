import type { Binding } from './binding.js';
import type { Clock } from './clock.js';
import type { CoolingDevice } from './cooling-device.js';
import type { Governor } from './governor.js';
import type { ThermalZone } from './zone.js';

/** `classic` follows the 2008 document, `modern` Linux 6.12. */
export type Abi = 'classic' | 'modern';

/** A callback, governor or listener that threw, rejected or did not return. */
export interface Fault {
  source: ThermalZone | CoolingDevice;
  /** Such as `getTemp`. */
  during: string;
  error: unknown;
}

export type Change =
  | { kind: 'zone'; zone: ThermalZone; present: boolean }
  | { kind: 'device'; device: CoolingDevice; present: boolean }
  | { kind: 'binding'; binding: Binding; present: boolean };

export interface Settings {
  readonly abi: Abi;
  readonly clock: Clock;
  readonly callbackTimeoutMs: number;
  readonly emulation: boolean;
  readonly governors: ReadonlyMap<string, Governor>;
  /** For each governor, the data that all its zones share. */
  readonly governorData: ReadonlyMap<Governor, unknown>;
  /** Also drives the `passive` attribute, whatever the zone's own governor is. */
  readonly defaultGovernor: Governor;
  report(fault: Fault): void;
}

/** What zones and devices need from the registry that holds them. */
export interface Host {
  readonly settings: Settings;
  readonly devices: Iterable<CoolingDevice>;
  /** Whether the device is registered here, and is not being unregistered. */
  holds(device: CoolingDevice): boolean;
  announce(change: Change): void;
  removeZone(zone: ThermalZone): Promise<void>;
  removeDevice(device: CoolingDevice): Promise<void>;
}
