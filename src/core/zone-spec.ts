import type { Awaitable } from '../util/awaitable.js';
import type { CoolingDevice } from './cooling-device.js';
import { invalid, requireInteger } from './errors.js';
import type { Governor, GovernorParams } from './governor.js';
import { Trip, type TripSpec, type TripType } from './trip.js';
import type { ThermalZone } from './zone.js';

/** Who manages the zone's cooling. The modern ABI spells these `enabled` and `disabled`. */
export type Mode = 'kernel' | 'user';

export interface ZoneOps<Data> {
  /** Millidegrees Celsius. Throw, with an errno name in `code` if there is one, when there is no reading. */
  getTemp(zone: ThermalZone<Data>): Awaitable<number>;
  /** For ladder and mix: the temperature of one of the zone's sensors at the last `getTemp`, if it had one. */
  getSensorTemp?(zone: ThermalZone<Data>, sensor: string): number | undefined;
  /** Called once for every cooling device, whether the zone or the device was registered first. */
  bind?(zone: ThermalZone<Data>, device: CoolingDevice): Awaitable<unknown>;
  /** Called when a device or the zone is unregistered. Any bindings that remain afterwards are removed. */
  unbind?(zone: ThermalZone<Data>, device: CoolingDevice): Awaitable<unknown>;
  getMode?(zone: ThermalZone<Data>): Awaitable<Mode>;
  setMode?(zone: ThermalZone<Data>, mode: Mode): Awaitable<unknown>;
  getTripType?(zone: ThermalZone<Data>, trip: number): Awaitable<TripType>;
  getTripTemp?(zone: ThermalZone<Data>, trip: number): Awaitable<number>;
}

export interface ZoneSpec<Data> {
  /** 1 to 19 characters. Zones of one type share a hwmon device. */
  type: string;
  devdata?: Data;
  /** The N of `thermal_zoneN`. By default, the lowest that is free. */
  id?: number;
  /** Shown in hwmon as `tempN_label`. */
  label?: string;
  /** `false` keeps the zone out of hwmon. */
  hwmon?: boolean;
  /** The trips, or how many there are if `getTripType` and `getTripTemp` describe them. */
  trips?: readonly TripSpec[] | number;
  governor?: string | Governor;
  params?: GovernorParams;
  mode?: Mode;
  /** Time between updates; 0, the default, means none. */
  pollingMs?: number;
  /** Time between updates while a passive trip is reached. */
  passiveMs?: number;
  /** @internal The owner runs the updates itself, as often as `pollDelayMs` says. */
  ownerPolls?: boolean;
  ops: ZoneOps<Data>;
}

export const MAX_ZONE_TYPE_LENGTH = 19;
const MAX_TRIPS = 1024;

export function checkZoneSpec<Data>({
  type,
  trips = 0,
  pollingMs = 0,
  passiveMs = 0,
  ops,
}: ZoneSpec<Data>): void {
  if (typeof type !== 'string' || type === '' || type.length > MAX_ZONE_TYPE_LENGTH)
    throw invalid(
      `a zone's type must be 1 to ${MAX_ZONE_TYPE_LENGTH} characters, not ${JSON.stringify(type)}`,
    );
  if (typeof ops?.getTemp !== 'function') throw invalid(`zone "${type}" needs ops.getTemp`);
  requireInteger(`pollingMs of zone "${type}"`, pollingMs, 0);
  requireInteger(`passiveMs of zone "${type}"`, passiveMs, 0);
  requireInteger(
    `the number of trips of zone "${type}"`,
    Array.isArray(trips) ? trips.length : trips,
    0,
    MAX_TRIPS,
  );
  if (typeof trips === 'number' && trips > 0 && !(ops.getTripType && ops.getTripTemp))
    throw invalid(`zone "${type}" gives only a count of trips: add ops.getTripType and ops.getTripTemp`);
}

/** @internal Makes the zone's trips, asking its callbacks for what the spec does not list. */
export async function gatherTrips<Data>(zone: ThermalZone<Data>, into: Trip[]): Promise<void> {
  const { trips = [], ops } = zone.spec;
  const count = typeof trips === 'number' ? trips : trips.length;
  for (let index = 0; index < count; index++) {
    const listed = typeof trips === 'number' ? undefined : trips[index];
    const type =
      listed?.type ?? (await zone.callbacks.call('getTripType', () => ops.getTripType?.(zone, index)));
    const temp =
      listed?.temp ?? (await zone.callbacks.call('getTripTemp', () => ops.getTripTemp?.(zone, index)));
    if (type === undefined || temp === undefined) throw invalid(`trip ${index} needs a type and a temp`);
    into.push(new Trip(index, { ...listed, type, temp }));
  }
}

export function parseMode(mode: string): Mode {
  if (mode === 'kernel' || mode === 'enabled') return 'kernel';
  if (mode === 'user' || mode === 'disabled') return 'user';
  throw invalid(`"${mode}" is not a mode: use kernel or user`);
}
