import { type Clock, SystemClock } from './core/clock.js';
import type { CoolingDevice, CoolingDeviceSpec } from './core/cooling-device.js';
import { Emitter } from './util/emitter.js';
import { invalid, requireInteger } from './core/errors.js';
import type { Governor, GovernorParams } from './core/governor.js';
import type { Abi, Fault } from './core/host.js';
import { Registry } from './core/registry.js';
import type { ZoneSpec } from './core/zone-spec.js';
import type { ThermalZone } from './core/zone.js';
import { type ControlOptions, SharedControl } from './governors/adaptive/shared-control.js';
import type { CheckedZone, CheckedZoneSpec, CustomGovernor } from './governors/choice.js';
import { governors } from './governors/table.js';
import { Sysfs } from './sysfs/sysfs.js';
import { thermalTree } from './sysfs/thermal-tree.js';

export { ThermalError } from './core/errors.js';
export { ManualClock } from './core/manual-clock.js';
export { governors };
export type { Binding, BindOptions } from './core/binding.js';
export type { Clock, Timer } from './core/clock.js';
export type { CoolingDevice, CoolingDeviceOps, CoolingDeviceSpec } from './core/cooling-device.js';
export type { Governor, GovernorParams, Regulator, ZoneUpdate } from './core/governor.js';
export type { Abi, Fault } from './core/host.js';
export type { Trip, TripEvent, TripSpec, TripType } from './core/trip.js';
export type { Mode, ZoneOps, ZoneSpec } from './core/zone-spec.js';
export type { ThermalZone } from './core/zone.js';
// eslint-disable-next-line no-restricted-imports -- only a type, so nothing of the daemon is loaded
export type { Status } from './daemon/status.js';
export type { AdaptiveParams } from './governors/adaptive/index.js';
export type { CurveParams, CurvePoint } from './governors/curve.js';
export type { LadderParams } from './governors/ladder.js';
export type { MixParams } from './governors/mix.js';
export type { PidParams } from './governors/pid.js';
export type { GovernorName } from './governors/table.js';
export type { Sysfs };

export interface FrameworkOptions<Custom extends string = string> {
  /** Which version of the sysfs interface to show. The default is `classic`. */
  abi?: Abi;
  clock?: Clock;
  /** How long a callback may take before it counts as failed. The default is 5000. */
  callbackTimeoutMs?: number;
  /** Gives every zone an `emul_temp` file. */
  emulation?: boolean;
  /** Your own governors, to be chosen by name or through `policy`. */
  governors?: readonly CustomGovernor<Custom>[];
  /** @internal */
  control?: ControlOptions;
}

class Framework<Custom extends string> extends Emitter<{ fault: Fault }> {
  readonly sysfs: Sysfs;
  /** @internal The controller in which `adaptive` enrols zones. */
  readonly control: SharedControl;
  readonly #registry: Registry;

  constructor(options: FrameworkOptions<Custom> = {}) {
    super();
    const {
      abi = 'classic',
      clock = new SystemClock(),
      callbackTimeoutMs = 5000,
      emulation = false,
    } = options;
    if (!['classic', 'modern'].includes(abi)) throw invalid(`abi must be classic or modern, not "${abi}"`);
    const all = [...Object.values(governors), ...(options.governors ?? [])];
    if (!all.every((governor) => typeof governor?.name === 'string' && typeof governor.start === 'function'))
      throw invalid('each of options.governors needs a name and a start function');
    this.control = new SharedControl(clock, options.control);
    this.#registry = new Registry({
      abi,
      clock,
      emulation,
      callbackTimeoutMs: requireInteger('callbackTimeoutMs', callbackTimeoutMs, 1),
      governors: new Map(all.map((governor) => [governor.name, governor])),
      governorData: new Map([[governors.adaptive, this.control]]),
      defaultGovernor: governors.step_wise,
      report: (fault) => this.emit('fault', fault),
    });
    this.sysfs = new Sysfs(thermalTree(this.#registry));
  }

  get zones(): ThermalZone[] {
    return [...this.#registry.zones];
  }

  get coolingDevices(): CoolingDevice[] {
    return [...this.#registry.devices];
  }

  /** Offers the zone every cooling device. The first reading comes from the clock or from `update()`. */
  registerZone<
    Data = undefined,
    Choice extends string | Governor = string | Governor,
    Params extends object = GovernorParams,
  >(spec: CheckedZoneSpec<Data, Choice, Params, Custom>): Promise<CheckedZone<Data, Custom>>;
  registerZone<Data>(spec: ZoneSpec<Data>): Promise<ThermalZone<Data>> {
    return this.#registry.addZone(spec);
  }

  /** Offers the device to every zone. */
  registerCoolingDevice<Data = undefined>(spec: CoolingDeviceSpec<Data>): Promise<CoolingDevice<Data>> {
    return this.#registry.addDevice(spec);
  }

  /** Unregisters everything and stops all timers. */
  close(): Promise<void> {
    return this.#registry.close();
  }

  /** An error in a `fault` listener is dropped, because reporting it would call that listener again. */
  protected override listenerFailed(): void {}
}

/**
 * Thermal zones, cooling devices, the governors that join them, and the sysfs tree that shows it all. `Custom` is the
 * names of the governors in its options. A new framework has none by default, and the bare type allows any.
 */
export const ThermalFramework: new <Custom extends string = never>(
  options?: FrameworkOptions<Custom>,
) => Framework<Custom> = Framework;
export type ThermalFramework<Custom extends string = string> = Framework<Custom>;
