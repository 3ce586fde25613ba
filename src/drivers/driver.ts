import type * as v from 'valibot';
import type { Activity } from '../control/inputs.js';
import type { Awaitable } from '../util/awaitable.js';
import { FULL_DUTY } from '../util/duty.js';
import type { Machine } from './machine.js';
import type { ChipFamily, Measurand } from './part-kinds.js';
import type { Reading } from './reading.js';
import type { Selection } from './selection.js';
import type { Source } from './source.js';

/** A selector that matches nothing, more than one thing, or something that another drives. The message says what there is instead. */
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
  /** The driver's own keys in a config entry. Anything more is for the daemon. */
  readonly options: v.GenericSchema<unknown, Options> & { readonly entries: v.ObjectEntries };
  /** Says what is wrong with options that are each sound, but not together. */
  check?(options: Options): string | undefined;
  /** For each option that would do nothing beside the others, the reason and the cure. */
  unusedOptions?(options: Options): Readonly<Partial<Record<string, string>>>;
  /** It runs what the config names, or writes where it says, so the config must be safe from other users. */
  readonly trustsConfig?: boolean;
  /** Its options, and what it saves, have commands with their arguments. They are neither shown nor stored on a disk. */
  readonly holdsCommands?: boolean;
}

export interface SensorContext extends Context {
  /** The latest reading of one of the sensors that `inputs` named. */
  readonly input: (name: string) => Reading;
  /** The entry's `timeout`, if it has one: the deadline of a program that the sensor runs. */
  readonly timeoutMs?: number | undefined;
}

/** What a sensor's options tell of it, for those who have no hardware to ask. */
export interface SensorTraits {
  /** The device that it reads, if the inventory can find that. */
  readonly selects?: Selection;
  /** The least time between reads that it is likely to have. */
  readonly intervalMs?: number | undefined;
  /** Its `activity` is likely to tell what the part is doing. */
  readonly hasActivity?: boolean;
  /** It reads one of the kernel's thermal zones. */
  readonly isKernelZone?: boolean;
  /** The sort of device that it reads. */
  readonly family?: ChipFamily | undefined;
  /** What it measures, if that is known for sure. */
  readonly measures?: Measurand | undefined;
  /** What it usually measures, if its place among the device's sensors says. */
  readonly usualPart?: 'cpu' | 'gpu' | 'board' | undefined;
}

export interface SensorDriver<Options = object> extends Driver<Options> {
  /** The sensors from which it is derived. Such a sensor's `read` is synchronous and touches nothing. */
  inputs?(options: Options): readonly string[];
  /** Its reading is always that of one of its inputs, so the age of the others does not matter. */
  readonly picksOneInput?: boolean;
  /** Who gives it its readings, through `push`. One that a broker feeds has `MqttOptions`. */
  readonly fedBy?: 'api' | 'broker';
  traits?(options: Options): SensorTraits;
  /** Touches nothing: the hardware may not be there yet. */
  open(options: Options, context: SensorContext): Sensor;
}

/** How often a device is read if the config gives no interval: near its limit or warming fast, and far from it and steady. */
export interface Pace {
  readonly fastestMs: number;
  readonly slowestMs: number;
  /** How far is far, in millidegrees, if not the usual 15 °C. */
  readonly far?: number;
}

/** One of the devices that a sensor stands for. It is the same object for as long as the device stays. */
export interface Member {
  /** Stays the same across boots. */
  readonly id: string;
  /** What the system calls it now. */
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
  /** What it found there, if that tells more than its options do. */
  readonly source?: Source | undefined;
  /** The least time between reads, for hardware that is slow or costly to ask. */
  readonly intervalMs?: number | undefined;
  /** For a device that pays for each read. It replaces `intervalMs` if the config gives no interval. */
  readonly pace?: Pace | undefined;
  /** What its maker calls the device. */
  readonly model?: string | undefined;
  /** For a sensor that is the hottest of devices that come and go. The daemon reads those, and not this. */
  members?(): Awaitable<readonly Member[]>;
  /** How long a read may take before the sensor counts as stale, if the usual 2 s is too short. */
  readonly timeoutMs?: number | undefined;
  /** How long its first reading may take to come. The fail-safe's grace starts only then. */
  readonly warmUpMs?: number | undefined;
  /** What the part is doing, for a governor that learns. Asked just after a good reading. Never fails. */
  activity?(): Awaitable<Activity> | undefined;
  /** Roughly how long the part takes to warm. */
  readonly timeConstantMs?: number | undefined;
  /** Takes a temperature from outside, if it is that kind of sensor. */
  push?(temp: number): void;
}

/**
 * How to let go. `found`: exactly as it was found. `safe`: the same, except that a fan with no automatic
 * mode to return to goes to full. `full`, or a duty: a fan at that, whatever it was. A limit is always lifted.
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

/** What a cooler's options tell of it, for those who have no hardware to ask. */
export interface CoolerTraits {
  /** The device that it drives, if the inventory can find that. */
  readonly selects?: Selection;
  /** It is likely to report a speed. */
  readonly hasTach?: boolean;
  /** What it drives is built in, and is no pump. */
  readonly drivesOnlyFans?: boolean;
  readonly isPump?: boolean;
  /** What it cools, if it is built into that or made for it. A hub's header may have `any` fan on it. */
  readonly usualPart?: 'gpu' | 'coolant' | 'any';
  /** Such fans are most often a laptop's. */
  readonly isInLaptop?: boolean;
  /** It is an output of a hwmon chip, any of whose tachometers its `tach` option may name. */
  readonly isChipOutput?: boolean;
  /** Only `find` can tell its states. */
  readonly statesFromHardware?: boolean;
  /** For a fan that the firmware sets in levels from 0 to `top`: the level for a duty, or undefined for automatic. */
  readonly fanLevels?: { readonly top: number; at(duty: number): number | undefined };
}

/** `Saved` goes to the state folder as JSON, so every later release must be able to read it. */
export interface CoolerDriver<Options = object, Saved = unknown> extends Driver<Options> {
  /** A `limit` costs performance, not noise: a failed sensor never drives it, and it is never kicked. */
  kind(options: Options): 'fan' | 'limit';
  /** The duty of each state, if there are fewer than 256. Must not need the hardware. */
  levels?(options: Options): readonly number[] | undefined;
  traits?(options: Options): CoolerTraits;
  /** Of the outputs on the chip of the one with this id, the id of that to which a tachometer usually belongs. */
  usualOutputOf?(tach: string, id: string): string;
  /** Touches nothing: the hardware may not be there yet. */
  open(options: Options, context: Context): Cooler<Saved>;

  readonly saved: v.GenericSchema<unknown, Saved>;
  /** Whether the firmware or the kernel looks after an output that is as `saved` says. If not, it stays put. */
  isRegulated(saved: Saved): boolean;
  /** Merges what was found with what was saved for a cooler of the same group, which was taken earlier. */
  inherit?(found: Saved, sibling: Saved): Saved;
  /**
   * Gives the hardware back and verifies that, from `saved` alone, perhaps in another process and perhaps
   * for the second time. Falls back to full. Throws if it can do neither. `full` also stands for the duty that was asked for.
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
  /** Its switch takes other fans from the firmware too, and leaves them at whatever duty they had. */
  readonly switchesOthers?: boolean | undefined;
  /** Its present setting, and all else that `handBack` needs. */
  readonly saved: Saved;
  /** The duty that it stands at, if that can be read. */
  readonly duty?: number | undefined;
  /** Whether `report` gives a speed. */
  readonly hasTach?: boolean | undefined;
  /** Its tachometer is there only if a fan is, so that fan is known to exist before it has been seen to turn. */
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
  /** Why a calibration would learn nothing true of it. */
  readonly whyNotMeasured?: string | undefined;
  /** Why, once it is taken, it cannot go back to the control that it has now. */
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
  /** Why it is no longer ours, such as "pwm2_enable reads 5". */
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
   * Takes control; `set` follows. `held` has the ids of all that the daemon already controls. `saved` is
   * the record that will be handed back: what `find` saw may be left over from an earlier run.
   * `update` replaces that record, for the hand-back, the guardian and the next `take`, and never throws. It is
   * called from this, `set` and `keepAlive`, before any write that the old record would not undo.
   */
  take(held: ReadonlySet<string>, saved: Saved, update: (saved: Saved) => void): Awaitable<void>;
  set(duty: number): Awaitable<void>;
  /** Asked every 2 s, or 4 s once it has settled, while the output is held at `duty`. It writes nothing, since it may end after a hand-back. */
  report(duty: number): Awaitable<CoolerReport>;
  /** Called as often, for the writes that holding needs, such as feeding a watchdog. */
  keepAlive?(duty: number): Awaitable<void>;
  /** For one with several tachometers: the names of those that have turned. The daemon adds those of earlier runs. */
  readonly turnedTachs?: Set<string>;
  /** For power_allocator: the share, from 0 to 1, of the allowed power that is in use. */
  load?(): number;
  /** A hand-back as plain writes, which the guardian makes before it starts `restore`. */
  guardianWrites?(saved: Saved, release: ReleaseMode): readonly PlainWrite[];
  /** The least time between reports, for hardware that is slow or costly to ask. */
  readonly reportMs?: number | undefined;
  /** A report now would keep its device from powering down, so one that is due waits. */
  readonly isResting?: boolean;
  /** The least time between a governor's changes, for hardware that is costly to set. A large rise does not wait. */
  readonly writeMs?: number | undefined;
}
