import type * as v from 'valibot';
import type { Activity } from '../control/inputs.js';
import type { Awaitable } from '../util/awaitable.js';
import { FULL_DUTY } from '../util/duty.js';
import type { Machine } from './machine.js';
import type { ChipFamily, Measurand } from './part-kinds.js';
import type { Reading } from './reading.js';
import type { Selection } from './selection.js';
import type { Source } from './source.js';

/**
 * A selector matches no device, several devices, or one that something else controls. The message says what was
 * found.
 */
export class SelectorError extends Error {
  constructor(
    readonly kind: 'absent' | 'ambiguous' | 'taken',
    message: string,
    /** The option at fault, so that `check` can point at its line. */
    readonly option?: string,
  ) {
    super(message);
  }
}

/** What a driver is told about the config entry that it opens. */
export interface Context {
  readonly name: string;
  readonly machine: Machine;
}

interface Driver<Options> {
  /** The driver's own keys in a config entry. The daemon handles all other keys. */
  readonly options: v.GenericSchema<unknown, Options> & { readonly entries: v.ObjectEntries };
  /** Returns an error message if the options are valid one by one, but not in combination. */
  check?(options: Options): string | undefined;
  /** For each option that has no effect in combination with the others, the reason and the fix. */
  unusedOptions?(options: Options): Readonly<Partial<Record<string, string>>>;
  /**
   * The driver runs programs or writes files that the config names, so other users must not be able to change the
   * config.
   */
  readonly trustsConfig?: boolean;
  /**
   * The options and the saved state contain command lines, which may hold passwords. They are never shown or written
   * to disk.
   */
  readonly holdsCommands?: boolean;
}

export interface SensorContext extends Context {
  /** The latest reading of one of the sensors that `inputs` named. */
  readonly input: (name: string) => Reading;
  /** The entry's `timeout`, if it has one: the deadline of a program that the sensor runs. */
  readonly timeoutMs?: number | undefined;
}

/** What can be known about a sensor from its options alone, without the hardware. */
export interface SensorTraits {
  /** The device that it reads, if the inventory can find that. */
  readonly selects?: Selection;
  /** The least time between reads that it is likely to have. */
  readonly intervalMs?: number | undefined;
  /** The sensor's `activity` will probably report the part's power or load. */
  readonly hasActivity?: boolean;
  /** The sensor reads one of the kernel's thermal zones. */
  readonly isKernelZone?: boolean;
  /** The sort of device that it reads. */
  readonly family?: ChipFamily | undefined;
  /** What it measures, if that is known for sure. */
  readonly measures?: Measurand | undefined;
  /** The part that it usually measures, judging by its slot number on the device. */
  readonly usualPart?: 'cpu' | 'gpu' | 'board' | undefined;
}

export interface SensorDriver<Options = object> extends Driver<Options> {
  /** The sensors from which it is derived. Such a sensor's `read` is synchronous and touches nothing. */
  inputs?(options: Options): readonly string[];
  /** The reading is always that of one of the inputs, so the age of the others does not matter. */
  readonly picksOneInput?: boolean;
  /** The source that calls the sensor's `push`. A sensor that is fed by the broker has `MqttOptions`. */
  readonly fedBy?: 'api' | 'broker';
  traits?(options: Options): SensorTraits;
  /** Touches nothing: the hardware may not be there yet. */
  open(options: Options, context: SensorContext): Sensor;
}

/**
 * The polling interval if the config gives none: fastest near the limit or when warming fast, and slowest when far
 * from it and steady.
 */
export interface Pace {
  readonly fastestMs: number;
  readonly slowestMs: number;
  /** The distance from the limit that counts as far, in millidegrees. The default is 15 °C. */
  readonly far?: number;
}

/** One device of a group sensor. The object stays the same for as long as the device is present. */
export interface Member {
  /** Stays the same across boots. */
  readonly id: string;
  /** The kernel's present name for the device, such as `sda`. */
  readonly name: string;
  readonly sensor: Sensor;
}

/** The device that a sensor reads, from which the dashboard looks up a model name. */
export type SensorDevice =
  /** The folder of a hwmon chip or of a thermal zone. */
  | { readonly kind: 'sysfs'; readonly folder: string }
  | { readonly kind: 'nvidia'; readonly busId: string | undefined }
  | { readonly kind: 'usb'; readonly description: string };

export interface Sensor {
  /**
   * Looks for the hardware if need be, and reads it, without blocking the event loop. An error counts
   * as `absent`. The daemon never has two reads under way, and judges plausibility itself.
   */
  read(): Awaitable<Reading>;
  /** Where the last read found it, such as a path. */
  readonly where?: string | undefined;
  readonly device?: SensorDevice | undefined;
  /** The device that the last read found, if that says more than the options do. */
  readonly source?: Source | undefined;
  /** The least time between reads, for hardware that is slow or costly to ask. */
  readonly intervalMs?: number | undefined;
  /** For a device on which each read has a cost. This replaces `intervalMs` if the config gives no interval. */
  readonly pace?: Pace | undefined;
  /** The device's model name. */
  readonly model?: string | undefined;
  /**
   * For a group sensor, which is the hottest of a changing set of devices. The daemon reads the members, and not the
   * group.
   */
  members?(): Awaitable<readonly Member[]>;
  /** How long a read may take before the sensor counts as stale, if the usual 2 s is too short. */
  readonly timeoutMs?: number | undefined;
  /** How long its first reading may take to come. The fail-safe's grace starts only then. */
  readonly warmUpMs?: number | undefined;
  /** The part's power and load, for the adaptive governor. It is called just after a good reading, and never fails. */
  activity?(): Awaitable<Activity> | undefined;
  /** Roughly how long the part takes to warm. */
  readonly timeConstantMs?: number | undefined;
  /** Takes a temperature from outside, if it is that kind of sensor. */
  push?(temp: number): void;
}

/**
 * How to release a cooler. `found` restores exactly the setting that was found. `safe` does the same, except that a
 * fan with no automatic mode goes to full. `full` or a duty leaves a fan at that speed. A cap is always lifted.
 */
export type ReleaseMode = 'found' | 'safe' | 'full' | number;

/** Whether the fan is to stay at one duty, and not to go back to the firmware. */
export const staysFixed = (release: ReleaseMode): release is 'full' | number =>
  release === 'full' || typeof release === 'number';

/** The same for a fan that only its firmware can stop, and that therefore goes back to it for a duty of 0. */
export const staysManual = (release: ReleaseMode): boolean => staysFixed(release) && release !== 0;

/** The duty of a fan that does not go back to the firmware. */
export const fixedDuty = (release: ReleaseMode): number =>
  typeof release === 'number' ? release : FULL_DUTY;

export interface PlainWrite {
  /** A path on this host, the root included. */
  readonly path: string;
  readonly text: string;
}

/** What can be known about a cooler from its options alone, without the hardware. */
export interface CoolerTraits {
  /** The device that it drives, if the inventory can find that. */
  readonly selects?: Selection;
  /** The cooler will probably report a speed. */
  readonly hasTach?: boolean;
  /** The output drives only built-in fans, and never a pump. */
  readonly drivesOnlyFans?: boolean;
  readonly isPump?: boolean;
  /** The part that the cooler is built into or made for. A hub's header may have `any` fan on it. */
  readonly usualPart?: 'gpu' | 'coolant' | 'any';
  /** Such fans are most often a laptop's. */
  readonly isInLaptop?: boolean;
  /** The cooler is an output of a hwmon chip, and its `tach` option may name any of that chip's tachometers. */
  readonly isChipOutput?: boolean;
  /** Only `find` can tell its states. */
  readonly statesFromHardware?: boolean;
  /** For a fan that the firmware sets in levels from 0 to `top`: the level for a duty, or undefined for automatic. */
  readonly fanLevels?: { readonly top: number; at(duty: number): number | undefined };
}

/** `Saved` goes to the state folder as JSON, so every later release must be able to read it. */
export interface CoolerDriver<Options = object, Saved = unknown> extends Driver<Options> {
  /**
   * `limit` means a cap, which costs performance and not noise. A failed sensor never drives a cap, and it gets no
   * start-up kick.
   */
  kind(options: Options): 'fan' | 'limit';
  /** The duty of each state, if there are fewer than 256. Must not need the hardware. */
  levels?(options: Options): readonly number[] | undefined;
  traits?(options: Options): CoolerTraits;
  /** The id of the output to which a tachometer usually belongs, on the same chip as the output `id`. */
  usualOutputOf?(tach: string, id: string): string;
  /** Touches nothing: the hardware may not be there yet. */
  open(options: Options, context: Context): Cooler<Saved>;

  readonly saved: v.GenericSchema<unknown, Saved>;
  /**
   * Whether the firmware or the kernel regulates an output in the saved state. If not, the output stays at a fixed
   * duty.
   */
  isRegulated(saved: Saved): boolean;
  /** The duty that restoring a saved setting gives, if that is known. */
  dutyOf?(saved: Saved): number | undefined;
  /** Merges what was found with what was saved for a cooler of the same group, which was taken earlier. */
  inherit?(found: Saved, sibling: Saved): Saved;
  /**
   * Releases the hardware and verifies that, using only `saved`. It may run in another process, and more than once.
   * If restoring fails it sets full speed, and if that fails too it throws. The result `full` is also returned for a
   * fixed duty that was asked for.
   */
  handBack(saved: Saved, release: ReleaseMode, machine: Machine): Awaitable<'restored' | 'full'>;
}

export interface FoundCooler<Saved> {
  /** Names this output for the whole of a boot, whatever number its chip has. Anyone may see it. */
  readonly id: string;
  /** For people, such as a path. */
  readonly where: string;
  /** Coolers of one group share a switch between automatic and manual control. */
  readonly group?: string | undefined;
  /** Switching this output to manual also switches other fans, and leaves them at whatever duty they had. */
  readonly switchesOthers?: boolean | undefined;
  /** The output's present setting, and everything else that `handBack` needs. */
  readonly saved: Saved;
  /** The present duty, if that can be read. */
  readonly duty?: number | undefined;
  /** Whether `report` gives a speed. */
  readonly hasTach?: boolean | undefined;
  /** A fan is known to be connected even before it has been seen to turn, because the tachometer exists only with one. */
  readonly hasFan?: boolean | undefined;
  /** For an output of a hwmon chip: the chip's name and folder, the output's file, and the `fanN` that is most often its own. */
  readonly chipOutput?: {
    readonly chip: string;
    readonly folder: string;
    readonly output: string;
    readonly usualTach: string;
  };
  /** The duty of each state, if only the hardware can tell. */
  readonly levels?: readonly number[] | undefined;
  /** Why a calibration of this output would be meaningless. */
  readonly whyNotMeasured?: string | undefined;
  /** Why taking control of this output cannot be undone. */
  readonly whyOneWay?: string | undefined;
  /** What to try if it ignores its duty. */
  readonly remedy?: string | undefined;
}

/** A fan that, by design, does not run at the duty that it was given. */
export interface Deviation {
  /** For `status`, such as "the driver has it, and keeps it standing". */
  readonly why: string;
  /** The duty that it does run at, if that is known. */
  readonly duty?: number | undefined;
}

/** What the hardware reports. Any part may be unknown. */
export interface CoolerReport {
  /** Why we have lost control of the output, such as "pwm2_enable reads 5". */
  readonly lost?: string | undefined;
  readonly duty?: number | undefined;
  readonly rpm?: number | undefined;
  readonly deviation?: Deviation | undefined;
}

/**
 * One output. A duty runs from 0, the least cooling, to 255, the most. The daemon makes one call at a time,
 * except that `report` may run beside the others. After any error it starts again at `find`, so a chip that has moved is found again.
 */
export interface Cooler<Saved = unknown> {
  /** Looks for the hardware and reads its setting. Writes nothing. */
  find(): Awaitable<FoundCooler<Saved>>;
  /**
   * Takes control of the output. `set` is called next. `held` has the ids of all outputs that the daemon already
   * controls. `saved` is the record for the hand-back, and may differ from what `find` saw, which an earlier run may
   * have left. `update` replaces that record, and never throws. Call it from `take`, `set` or `keepAlive` before any
   * write that the old record would not undo.
   */
  take(held: ReadonlySet<string>, saved: Saved, update: (saved: Saved) => void): Awaitable<void>;
  set(duty: number): Awaitable<void>;
  /**
   * Called every 2 s while the output is held at `duty`, or every 4 s once it has settled. It must not write, because
   * it may finish after a hand-back.
   */
  report(duty: number): Awaitable<CoolerReport>;
  /** Called as often as `report`, for periodic writes such as feeding a watchdog. */
  keepAlive?(duty: number): Awaitable<void>;
  /**
   * For an output with several tachometers: the names of those that have shown a speed. The daemon adds those of
   * earlier runs.
   */
  readonly turnedTachs?: Set<string>;
  /** For power_allocator: the share, from 0 to 1, of the allowed power that is in use. */
  load?(): number;
  /** A hand-back as plain writes, which the guardian makes before it starts `restore`. */
  guardianWrites?(saved: Saved, release: ReleaseMode): readonly PlainWrite[];
  /** The least time between reports, for hardware that is slow or costly to ask. */
  readonly reportMs?: number | undefined;
  /** True while a report would keep the device from suspending. The daemon then postpones the report. */
  readonly isResting?: boolean;
  /** The least time between a governor's changes, for hardware that is costly to set. A large rise does not wait. */
  readonly writeMs?: number | undefined;
}
