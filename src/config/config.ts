import type { GovernorParams } from '../core/governor.js';
import type { Abi } from '../core/host.js';
import type { TripType } from '../core/trip.js';
import type { Mode } from '../core/zone-spec.js';
import type { Absence } from '../inventory/terms.js';

/**
 * A config after loading: checked, with shorthands spelled out, as plain JSON data. Temperatures are in
 * millidegrees Celsius and duties run from 0 to 255. docs/reference/keys.md has the keys as people write them.
 */
export interface Config {
  readonly abi: Abi;
  readonly sensors: readonly SensorConfig[];
  readonly coolers: readonly CoolerConfig[];
  readonly zones: readonly ZoneConfig[];
  readonly profiles: readonly ProfileConfig[];
  /** The one to start in, which then stands in for `default`. */
  readonly profile?: string | undefined;
  /** The first that applies chooses the profile. */
  readonly rules?: readonly RuleConfig[] | undefined;
  readonly critical: TripAction;
  readonly hot: TripAction;
  readonly alarm: { readonly command?: readonly string[] | undefined; readonly notify?: boolean | undefined };
  /** The ids of parts that are left out on purpose. */
  readonly unwatched?: readonly string[] | undefined;
  readonly server?: ServerConfig | undefined;
  readonly mqtt?: MqttConfig | undefined;
  /** No key sets these: the dashboard's edits in words, and the names and fixed duties that they give to fans. */
  readonly edits?: readonly string[];
  readonly labels?: readonly { readonly cooler: string; readonly text: string }[];
  readonly speeds?: readonly { readonly cooler: string; readonly duty: number }[];
}

interface Entry {
  readonly name: string;
  readonly driver: string;
  /** What the driver's own schema made of its keys. */
  readonly options: object;
  /** No key sets it: its part is away, so its driver is not asked. */
  readonly absence?: Absence | undefined;
}

export interface SensorConfig extends Entry {
  /** The least time between reads, and the most that one may take. By default, the driver's. */
  readonly intervalMs?: number | undefined;
  readonly timeoutMs?: number | undefined;
  /** When it fails it counts as asleep. */
  readonly optional?: boolean | undefined;
  /** Readings that mean "no reading" on this hardware. */
  readonly ignore?: readonly number[] | undefined;
  /** The lowest and the highest reading that is believed at once. */
  readonly range?: readonly [number, number] | undefined;
  /** It has failed if it gives the same reading for this long. */
  readonly frozenMs?: number | undefined;
}

export interface AppliedCalibration {
  /** The chip's tachometers that followed the output. Empty for a driver that has only its own. */
  readonly tachs: readonly string[];
  /** The keys as the config has them, which hold again if another fan turns there. */
  readonly written: Pick<CoolerConfig, 'min' | 'stop'>;
}

export interface CoolerConfig extends Entry {
  /** The `type` in the tree, and the N of `cooling_deviceN`. By default, its name and the lowest free. */
  readonly sysfs?: { readonly type?: string | undefined; readonly id?: number | undefined } | undefined;
  /** The duty of each state, never falling. `max_state: N` stands for N even steps. */
  readonly levels?: readonly number[] | undefined;
  /** Duties are kept between these. Only an emergency goes above `max`. */
  readonly min?: number | undefined;
  readonly max?: number | undefined;
  /** `min: auto` or `min: firmware`: `min` is a cautious one, which a calibration may replace. */
  readonly autoMin?: boolean | undefined;
  /** `min: firmware`: the calibrated floor also keeps a share of the speed that the firmware gave it. */
  readonly firmwareMin?: boolean | undefined;
  /** State 0 is off, in spite of `min`. */
  readonly stop?: boolean | undefined;
  /** The duty that gets a standing fan going, and how long it is given. */
  readonly start?: number | undefined;
  readonly kickMs?: number | undefined;
  /** Below this duty the fan is expected to stand, so it is neither kicked nor called stalled. */
  readonly spinsFrom?: number | undefined;
  /** Whether its tachometer has a fan on it, so that 0 RPM is a stall from the start. By default, whether one has ever turned. */
  readonly connected?: boolean | undefined;
  /** No key sets it. It is there if the tachometers that are read are those that a calibration measured. */
  readonly calibration?: AppliedCalibration | undefined;
  /** No key sets it: the duties and speeds that a calibration measured, from the least up. */
  readonly speedCurve?: readonly (readonly [duty: number, rpm: number])[] | undefined;
  /** Never stops, and has a floor even without `min`. */
  readonly pump?: boolean | undefined;
  /** The most that governors may ask for until a hot or critical trip is reached. */
  readonly ceiling?: number | undefined;
  /** No key sets `found`: a command that only borrows the fan leaves it exactly as it was. */
  readonly onExit?: 'restore' | 'found' | 'full' | 'keep' | number | undefined;
  /** For power_allocator: milliwatts at each state, or at the first and the last with even steps between. */
  readonly power?: readonly number[] | undefined;
}

export interface BindingConfig {
  readonly cooler: string;
  /** States. */
  readonly lower?: number | undefined;
  readonly upper?: number | undefined;
  readonly weight?: number | undefined;
  /** 0 for those under `coolers`, 1 for those under `then`. */
  readonly stage?: number | undefined;
}

export interface TripConfig {
  readonly type: TripType;
  readonly temp: number;
  readonly hysteresis: number;
  /** It was written as the zone's `limit`. */
  readonly isLimit?: boolean | undefined;
  readonly bindings: readonly BindingConfig[];
}

export interface ZoneConfig {
  readonly name: string;
  /** The N of `thermal_zoneN`. By default, the lowest free. */
  readonly id?: number | undefined;
  /** The hottest counts. */
  readonly sensors: readonly string[];
  readonly governor: string;
  /** As the library takes them. */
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
  /** Those on no trip. */
  readonly bindings: readonly BindingConfig[];
  /** The zone's own, or else the config's, or else 5 s and full. */
  readonly failsafe: { readonly graceMs: number; readonly duty: number };
  /** No key sets it: the least duty of its fans, while its card has no fan and cannot be read. */
  readonly airDuty?: number | undefined;
}

export interface ProfileLimit {
  readonly zone: string;
  readonly temp: number;
  /** It was written under `offsets`, so `temp` follows the limit of the base profile. */
  readonly offset?: number | undefined;
}

export interface ProfileConfig {
  readonly name: string;
  /** Moves a zone's highest active or passive trip there, and its other such trips by as much. */
  readonly limits: readonly ProfileLimit[];
  readonly ceilings: readonly { readonly cooler: string; readonly duty: number }[];
  /** In percent, for every processor under the adaptive governor. */
  readonly speedLoss?: number | undefined;
}

/** It applies while all of its conditions hold. */
export interface RuleConfig {
  readonly profile: string;
  /** Local time, from midnight. It runs through the night if it ends before it starts. */
  readonly time?: { readonly fromMinute: number; readonly toMinute: number } | undefined;
  /** Sunday is 0. */
  readonly days?: readonly number[] | undefined;
  readonly power?: 'mains' | 'battery' | undefined;
  /** Any one of these programs. */
  readonly running?: readonly string[] | undefined;
}

export interface TripAction {
  readonly command?: readonly string[] | undefined;
  /** How long the heat must hold before the command runs. */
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
  /** Without one, nothing is announced to Home Assistant. */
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
