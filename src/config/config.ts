import type { GovernorParams } from '../core/governor.js';
import type { Abi } from '../core/host.js';
import type { TripType } from '../core/trip.js';
import type { Mode } from '../core/zone-spec.js';
import type { Absence } from '../inventory/terms.js';

/**
 * A config after loading: checked, with shorthands expanded, as plain JSON data. Temperatures are in
 * millidegrees Celsius and duties run from 0 to 255. docs/reference/keys.md has the keys as people write them.
 */
export interface Config {
  readonly abi: Abi;
  readonly sensors: readonly SensorConfig[];
  readonly coolers: readonly CoolerConfig[];
  readonly zones: readonly ZoneConfig[];
  readonly profiles: readonly ProfileConfig[];
  /** The profile to start in. The name `default` then refers to it. */
  readonly profile?: string | undefined;
  /** The first rule that applies chooses the profile. */
  readonly rules?: readonly RuleConfig[] | undefined;
  readonly critical: TripAction;
  readonly hot: TripAction;
  readonly alarm: { readonly command?: readonly string[] | undefined; readonly notify?: boolean | undefined };
  /** The ids of parts that are left out on purpose. */
  readonly unwatched?: readonly string[] | undefined;
  readonly server?: ServerConfig | undefined;
  readonly mqtt?: MqttConfig | undefined;
  /** Set by `applyEdits`, not by a key: a sentence for each edit, and the names and fixed duties that edits give to fans. */
  readonly edits?: readonly string[];
  readonly labels?: readonly { readonly cooler: string; readonly text: string }[];
  readonly speeds?: readonly { readonly cooler: string; readonly duty: number }[];
}

interface Entry {
  readonly name: string;
  readonly driver: string;
  /** The driver's own keys, as parsed by its schema. */
  readonly options: object;
  /** Set at run time, not by a key: the hardware is absent, so the driver is not opened. */
  readonly absence?: Absence | undefined;
}

export interface SensorConfig extends Entry {
  /** The shortest time between reads, and the timeout of a read. Both default to the driver's. */
  readonly intervalMs?: number | undefined;
  readonly timeoutMs?: number | undefined;
  /** When the sensor fails it counts as asleep, and triggers no fail-safe. */
  readonly optional?: boolean | undefined;
  /** Readings that mean "no reading" on this hardware. */
  readonly ignore?: readonly number[] | undefined;
  /** The plausible range of readings. A reading above it is accepted only if it persists. */
  readonly range?: readonly [number, number] | undefined;
  /** The sensor has failed if it gives the same reading for this long. */
  readonly frozenMs?: number | undefined;
}

export interface AppliedCalibration {
  /** The chip's tachometers that responded to this output. Empty if the driver has no choice of tachometers. */
  readonly tachs: readonly string[];
  /** The values in the config file, which apply again if the calibrated fan is replaced. */
  readonly written: Pick<CoolerConfig, 'min' | 'stop'>;
}

export interface CoolerConfig extends Entry {
  /** The `type` in the attribute tree, and the N of `cooling_deviceN`. By default, its name and the lowest free. */
  readonly sysfs?: { readonly type?: string | undefined; readonly id?: number | undefined } | undefined;
  /** The duty of each state, never falling. `max_state: N` stands for N even steps. */
  readonly levels?: readonly number[] | undefined;
  /** Duties are kept between these. Only an emergency goes above `max`. */
  readonly min?: number | undefined;
  readonly max?: number | undefined;
  /** `min: auto` or `min: firmware`: `min` is a cautious default, which a calibration may replace. */
  readonly autoMin?: boolean | undefined;
  /** `min: firmware`: the calibrated floor also keeps a share of the speed that the firmware gave it. */
  readonly firmwareMin?: boolean | undefined;
  /** State 0 is off, in spite of `min`. */
  readonly stop?: boolean | undefined;
  /** The duty that starts a stopped fan, and how long that duty is applied. */
  readonly start?: number | undefined;
  readonly kickMs?: number | undefined;
  /** Below this duty the fan is expected to stop, so it is neither kicked nor reported as stalled. */
  readonly spinsFrom?: number | undefined;
  /** Whether a fan is plugged in, so that 0 RPM is a stall from the start. By default, whether a speed was ever seen. */
  readonly connected?: boolean | undefined;
  /** Set by a calibration, not by a key. Present only if the tachometers in use are those that were calibrated. */
  readonly calibration?: AppliedCalibration | undefined;
  /** Set by a calibration, not by a key: the measured duties and speeds, in ascending order. */
  readonly speedCurve?: readonly (readonly [duty: number, rpm: number])[] | undefined;
  /** Never stops, and has a floor even without `min`. */
  readonly pump?: boolean | undefined;
  /** The highest duty that governors may ask for until a hot or critical trip is reached. */
  readonly ceiling?: number | undefined;
  /** `found` is internal: a command that controls the fan only briefly restores its exact earlier state. */
  readonly onExit?: 'restore' | 'found' | 'full' | 'keep' | number | undefined;
  /** For power_allocator: milliwatts at each state, or at the first and the last with even steps between. */
  readonly power?: readonly number[] | undefined;
}

export interface BindingConfig {
  readonly cooler: string;
  /** The lowest and the highest state that the governor may ask for. */
  readonly lower?: number | undefined;
  readonly upper?: number | undefined;
  readonly weight?: number | undefined;
  /** 0 for a binding under `coolers`, 1 for one under `then`. */
  readonly stage?: number | undefined;
}

export interface TripConfig {
  readonly type: TripType;
  readonly temp: number;
  readonly hysteresis: number;
  /** The trip was written as the zone's `limit`. */
  readonly isLimit?: boolean | undefined;
  readonly bindings: readonly BindingConfig[];
}

export interface ZoneConfig {
  readonly name: string;
  /** The N of `thermal_zoneN`. By default, the lowest free. */
  readonly id?: number | undefined;
  /** The zone's temperature is the highest of these sensors. */
  readonly sensors: readonly string[];
  readonly governor: string;
  /** The governor's parameters, in the library's units. */
  readonly params: GovernorParams;
  /** Without one, each sensor is read as often as its device and its temperature call for. See `intervalOf`. */
  readonly intervalMs?: number | undefined;
  /** The interval while a passive trip is reached. */
  readonly passiveMs: number;
  readonly mode: Mode;
  /** Fail-safes and the hot and critical trips hold even in user mode. */
  readonly protect: boolean;
  /** A `limit` comes first, as an active trip. */
  readonly trips: readonly TripConfig[];
  /** The bindings that belong to no trip. */
  readonly bindings: readonly BindingConfig[];
  /** The zone's own, or else the config's, or else 5 s and full. */
  readonly failsafe: { readonly graceMs: number; readonly duty: number };
  /** Set at run time, not by a key: the minimum duty of the zone's fans while its fanless card cannot be read. */
  readonly airDuty?: number | undefined;
}

export interface ProfileLimit {
  readonly zone: string;
  readonly temp: number;
  /** Set for an entry under `offsets`, whose `temp` follows the limit of the base profile. */
  readonly offset?: number | undefined;
}

export interface ProfileConfig {
  readonly name: string;
  /** Each moves a zone's highest active or passive trip to `temp`, and its other such trips by the same amount. */
  readonly limits: readonly ProfileLimit[];
  readonly ceilings: readonly { readonly cooler: string; readonly duty: number }[];
  /** In percent, for every processor under the adaptive governor. */
  readonly speedLoss?: number | undefined;
}

/** A rule applies while all of its conditions hold. */
export interface RuleConfig {
  readonly profile: string;
  /** Minutes since local midnight. A range that ends before it starts spans midnight. */
  readonly time?: { readonly fromMinute: number; readonly toMinute: number } | undefined;
  /** Sunday is 0. */
  readonly days?: readonly number[] | undefined;
  readonly power?: 'mains' | 'battery' | undefined;
  /** The condition holds while any of these programs runs. */
  readonly running?: readonly string[] | undefined;
}

export interface TripAction {
  readonly command?: readonly string[] | undefined;
  /** How long the trip must stay reached before the command runs. */
  readonly holdMs: number;
}

export interface Address {
  /** As in a URL, so an IPv6 address has its brackets. */
  readonly host: string;
  readonly port: number;
}

export interface ServerConfig {
  readonly listen?: Address | undefined;
  /** The further names by which clients reach this machine. */
  readonly hosts?: readonly string[] | undefined;
}

export interface MqttConfig {
  readonly url: string;
  /** Paths of files. */
  readonly credentials?: string | undefined;
  readonly ca?: string | undefined;
  /** By default, the host name and `trippoint/NAME`. */
  readonly name?: string | undefined;
  readonly topic?: string | undefined;
  /** Without a prefix, nothing is announced to Home Assistant. */
  readonly discoveryPrefix?: string | undefined;
  readonly intervalMs: number;
}

/** The profile that the config starts in: the one that it names, or else the config as written. */
export const DEFAULT_PROFILE = 'default';

/** The names by which a profile can be chosen. Edits may have put `default` among the profiles. */
export const profileNames = ({ profiles }: Config): string[] => [
  ...new Set([DEFAULT_PROFILE, ...profiles.map(({ name }) => name)]),
];

export const DEFAULT_INTERVAL_MS = 1000;

/** The shortest time between a zone's updates. */
export const intervalOf = (zone: Pick<ZoneConfig, 'intervalMs'>): number =>
  zone.intervalMs ?? DEFAULT_INTERVAL_MS;

export function allBindings(zone: ZoneConfig): BindingConfig[] {
  return [...zone.trips.flatMap((trip) => trip.bindings), ...zone.bindings];
}
